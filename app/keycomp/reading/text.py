"""Text files: their character set and their delimiter."""

import codecs
import csv
import io
import re
import string
import unicodedata
from collections.abc import Iterator
from itertools import islice

from keycomp.reading.grid import Grid, bounded, refusal
from keycomp.reading.headings import recognised
from keycomp.reading.numbers import looks_numeric

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "is an old or password-protected Excel file. Save it as .xlsx or .csv",
    b"%PDF": "is a PDF. Copy its table into a spreadsheet, or paste it as text",
}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a"))
# Letters, digits, point and signs as East Asian keyboards type them. Not the delimiters.
_FULL_WIDTH = {ord(c) + 0xFEE0: c for c in f"{string.ascii_letters}{string.digits}.+-()%"}
# In the order preferred.
_DELIMITERS = ("\t", ";", ",", "|")
# Two spaces stand for a wide gap, and one for any gap.
GAPS = ("  ", " ")
_SAMPLED_ROWS = 60
_SAMPLED_CHARACTERS = 200_000


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the character set used: the file's own mark, else UTF-8, else cp1252."""
    for start, advice in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise refusal(advice)
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(content)
    for name in [known] if known else ["utf-8", "cp1252"]:
        try:
            text = content.decode(name)
        except UnicodeError:
            continue
        if "\0" in text.rstrip("\0"):
            raise refusal("is neither text nor an .xlsx workbook")
        return clean(text.rstrip("\0")), name
    tried = known or "UTF-8 or Windows-1252"
    raise refusal(f"is not text in {tried}. Save it as UTF-8, or set the option “encoding”")


def clean(text: str) -> str:
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE | _FULL_WIDTH))


def _unmarked_utf16(content: bytes) -> str | None:
    """In UTF-16 every other byte of digits and Latin letters is zero."""
    start = content[:400]
    for name, half in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if half.count(0) > 0.6 * len(half):
            return name
    return None


def split(text: str) -> Grid:
    if declared := re.match(r'"?sep=([,;|\t])"?[^\S\r\n]*(?=[\r\n])', text, re.IGNORECASE):
        delimiter = declared[1]
        text = text[declared.end() :]
    else:
        delimiter = _delimiter_of(text[:_SAMPLED_CHARACTERS])
    try:
        return Grid(bounded(_rows(text, delimiter)), delimiter)
    except csv.Error as error:
        raise refusal(f"cannot be split into cells: {error}") from None


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter in GAPS:
        gap = re.compile(rf"[ \t]{{{len(delimiter)},}}")
        for number, line in enumerate(io.StringIO(text, newline=None), 1):
            yield number, gap.split(line.strip())
        return
    # A quotation mark that is never closed would swallow the rest, and this last line with it.
    lines = io.StringIO(f"{text}\n\x1a", newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    for cells in reader:
        if cells and cells[-1].endswith("\x1a"):
            if cells != ["\x1a"]:
                raise csv.Error(f"the quotation mark in row {number} is never closed")
            return
        yield number, [cell.strip() for cell in cells]
        number = reader.line_num + 1


def _delimiter_of(text: str) -> str:
    fits = {candidate: _fit(text, candidate) for candidate in _DELIMITERS}
    # Titles, names and long numbers have gaps too, so gaps count only where nothing else does.
    if not any(headed or (rows and mark != ",") for mark, (headed, rows) in fits.items()):
        fits |= {candidate: _fit(text, candidate) for candidate in GAPS}
    return max(fits, key=fits.__getitem__)


def _fit(text: str, delimiter: str) -> tuple[bool, int]:
    """How much the text looks like a table under this delimiter: by headings, then by rows."""
    headings = numeric_rows = 0
    try:
        filled = (cells for _, cells in _rows(text, delimiter) if any(cells))
        for cells in islice(filled, _SAMPLED_ROWS):
            numbers = sum(map(looks_numeric, cells[:20]))
            if not numbers:
                headings = max(headings, sum(map(recognised, cells[:20])))
            numeric_rows += min(numbers, 2) if len(cells) > 1 else 0
    except csv.Error:
        pass
    return headings > 1, numeric_rows
