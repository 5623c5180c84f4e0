"""Zip files and XML, opened within bounded time and memory."""

import io
import zipfile
from xml.parsers import expat

from keycomp.engine import limits
from keycomp.reading.grid import refusal

_MOST_ELEMENTS = 2_000_000
# Rows and shared strings are streamed one by one, and anything else is held whole.
_MOST_ELEMENTS_HELD = 200_000
_STREAMED = ("row", "si", "table-row")
_DEEPEST = 100
MOST_PARTS = 5_000


def is_zip(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def opened(content: bytes) -> zipfile.ZipFile:
    """The archive, once it is clear that all of it can be unzipped and parsed."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = archive.infolist()
    # zipfile gives no more of a part than the size that it declares.
    if sum(part.file_size for part in parts) > limits.UNZIPPED_BYTES:
        limit = limits.UNZIPPED_BYTES // 10**6
        raise refusal(f"is larger than the limit of {limit} MB when unzipped")
    if len(parts) > MOST_PARTS:
        raise refusal(f"has more parts than the limit of {MOST_PARTS:,}")
    guard = XmlGuard()
    for part in parts:
        guard.check(archive.read(part))
    return archive


class XmlGuard:
    """Refuses XML that would keep a parser too long or fill its memory, and any with entities."""

    def __init__(self) -> None:
        self._total = self._held = self._held_outside = self._depth = 0

    def check(self, part: bytes | str) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.StartDoctypeDeclHandler = self._doctype
        self._held = self._held_outside = self._depth = 0
        try:
            parser.Parse(part, True)
        except (expat.ExpatError, LookupError):
            return  # A picture, say. If it is damaged XML, its reader will refuse it.

    def _start(self, name: str, attributes: object) -> None:
        if name.rpartition(":")[2] in _STREAMED:
            self._held_outside = self._held
        self._total += 1
        self._held += 1
        self._depth += 1
        if self._total > _MOST_ELEMENTS or self._held > _MOST_ELEMENTS_HELD:
            raise refusal("has more cells or formats than the limit. Copy the table to a new file")
        if self._depth > _DEEPEST:
            raise refusal(f"has XML that is nested deeper than the limit of {_DEEPEST}")

    def _end(self, name: str) -> None:
        self._depth -= 1
        if name.rpartition(":")[2] in _STREAMED:
            self._held = self._held_outside

    def _doctype(self, *declaration: object) -> None:
        raise refusal("contains an XML document type, which no workbook or certificate has")


def local_name(tag: str) -> str:
    """Of an element or attribute, without its namespace."""
    return tag.rpartition("}")[2]
