"""Text files: their character set and their delimiter."""

import codecs
import csv
import io
import re
import string
import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from keycomp.reading.files import markdown
from keycomp.reading.grid import Grid, bounded, refusal
from keycomp.reading.spelling.footnotes import number_without_mark
from keycomp.reading.spelling.headings import recognised
from keycomp.reading.spelling.numbers import looks_numeric, starts_as_number

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a"))
# Letters, digits, point and signs as East Asian keyboards type them. Not the delimiters.
_FULL_WIDTH = {ord(c) + 0xFEE0: c for c in f"{string.ascii_letters}{string.digits}.+-()%"}
_PLAIN = _INVISIBLE | _FULL_WIDTH
# The italic and bold letters of formulae, as they are copied from a PDF or from Word.
_MATHEMATICAL = re.compile("[\U0001d400-\U0001d7ff\u210e]")
# JSON can spell these halves of a character, which no text can hold.
_SURROGATE = re.compile("[\ud800-\udfff]")
# In the order preferred.
_DELIMITERS = ("\t", ";", ",", "|")
# Two spaces stand for a wide gap, and one for any gap.
GAPS = ("  ", " ")
_SAMPLED_ROWS = 60
_SAMPLED_CHARACTERS = 200_000


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the character set used: the file's own mark, else UTF-8, else cp1252."""
    if content.startswith(b"%PDF"):
        raise refusal("is a PDF. Copy its table into a spreadsheet, or paste it as text")
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(content)
    for name in [known] if known else ["utf-8", "cp1252"]:
        try:
            text = content.decode(name)
        except (UnicodeError, LookupError):
            continue
        if "\0" in text.rstrip("\0"):
            raise refusal("is neither text nor a workbook")
        return clean(text.rstrip("\0")), name
    tried = known or "UTF-8 or Windows-1252"
    raise refusal(f"is not text in {tried}. Save it as UTF-8, or set the option “encoding”")


def clean(text: str) -> str:
    text = _MATHEMATICAL.sub(lambda letter: unicodedata.normalize("NFKC", letter[0]), text)
    return unicodedata.normalize("NFC", _SURROGATE.sub("\ufffd", text).translate(_PLAIN))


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
        if delimiter == "|" and markdown.is_table(text):
            return Grid(bounded(markdown.rows(text)), delimiter)
        wide = dict(_rows(text, "  ")) if delimiter == " " and "  " in text else {}
        return Grid(bounded(_rows(text, delimiter)), delimiter, at_wide_gaps=wide)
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
    if markdown.is_table(text):
        return "|"
    fits = {candidate: _fit(text, candidate) for candidate in _DELIMITERS}
    # Titles, names and long numbers have gaps too, so gaps count only where nothing else does.
    if not any(fit.has_figures and (fit.headed or mark != ",") for mark, fit in fits.items()):
        fits |= {candidate: _fit(text, candidate) for candidate in GAPS}
    return max(fits, key=fits.__getitem__)


class _Fit(NamedTuple):
    """How much a text looks like a table under one delimiter, the weightiest sign first."""

    has_figures: bool
    headed: bool
    numbers: int


def _fit(text: str, delimiter: str) -> _Fit:
    numbers = known = width = 0
    has_figures = headed = False
    try:
        filled = (cells for _, cells in _rows(text, delimiter) if any(cells))
        for cells in islice(filled, _SAMPLED_ROWS):
            bare = [number_without_mark(cell)[0] for cell in cells[:20]]
            if count := sum(map(looks_numeric, bare)):
                # One known heading will do, if the row below has as many cells.
                headed = headed or (known > 0 and len(cells) == width > 2)
            known = 0 if count else sum(map(recognised, cells[:20]))
            headed, width = headed or known > 1, len(cells)
            if len(cells) > 1:
                numbers += min(count, 2)
                has_figures |= count > 0 or (headed and any(map(starts_as_number, bare)))
    except csv.Error:
        pass
    return _Fit(has_figures, headed, numbers)
