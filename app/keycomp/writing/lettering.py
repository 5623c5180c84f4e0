"""How much room text takes, in points, and which text XML can hold.

The widths are those of Times New Roman, which Word gets. Libertinus Serif, which sets the PDF and
the figures, is within a few per cent of it.
"""

import re
import unicodedata
from functools import lru_cache
from html import escape

# In thousandths of the font's size.
_LETTERS = {
    180: "'",
    200: "|",
    250: " ,.·\N{NO-BREAK SPACE}\N{PUNCTUATION SPACE}",
    278: "/:;\\ijlt",
    300: "⁰¹²³⁴⁵⁶⁷⁸⁹⁻",
    333: "!()-I[]`fr’",
    389: "Js",
    408: '"°ζτ',
    444: "?acez“”χν",
    500: "#$*0123456789_bdghknopquvxy–†‡§κ^{}\N{FIGURE SPACE}",
    549: "~μµσ±√≤",
    556: "FPS",
    564: "+<=>−×",
    611: "ELTZ",
    667: "BCR",
    722: "ADGHKNOQUVXYw",
    778: "&m",
    833: "%",
    889: "M",
    944: "@W",
    1000: "—…\N{EM SPACE}",
}
_WIDTHS = {letter: width / 1000 for width, letters in _LETTERS.items() for letter in letters}
_BOLD = 1.07
# A line can end after a space or a dash, and after any Chinese, Japanese or Korean character.
_PIECE = re.compile(r"[^ \-–\u2e80-\ud7ff]*(?:[\-–\u2e80-\ud7ff] *| +|$)")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _other(letter: str) -> float:
    if unicodedata.category(letter) in ("Mn", "Cf"):
        return 0
    if unicodedata.east_asian_width(letter) in ("W", "F"):
        return 1
    return _WIDTHS.get(unicodedata.normalize("NFD", letter)[0], 0.72 if letter.isupper() else 0.58)


@lru_cache(16384)
def _ems(text: str) -> float:
    return sum(_WIDTHS.get(letter) or _other(letter) for letter in text)


def width(text: str, size: float, *, bold: bool = False) -> float:
    return _ems(text) * size * (_BOLD if bold else 1)


def pieces(text: str) -> list[str]:
    """Those that stay together on a line."""
    return _PIECE.findall(text)


def lines(text: str, size: float, room: float, *, bold: bool = False) -> int:
    """How many the text takes where each has so much room."""
    if "\n" in text:
        return sum(lines(line, size, room, bold=bold) for line in text.split("\n"))
    if width(text, size, bold=bold) <= room:
        return 1
    count, filled = 1, 0.0
    for piece in pieces(text):
        need = width(piece.rstrip(" "), size, bold=bold)
        if filled and filled + need > room:
            count, filled = count + 1, 0
        broken = int(need // room)
        count += broken
        filled += width(piece, size, bold=bold) - broken * room
    return count


def in_xml(text: str) -> str:
    """For an element's content, or an attribute."""
    return escape(_NOT_XML.sub(" ", text))
