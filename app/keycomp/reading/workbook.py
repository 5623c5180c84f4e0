"""Excel workbooks as grids, read within bounded time and memory."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any
from xml.parsers import expat

from keycomp.engine import limits
from keycomp.engine.errors import InputError
from keycomp.engine.fields import decimal_text
from keycomp.reading.grid import MOST_CELLS, Exact, Grid, bounded, refusal
from keycomp.reading.text import clean

_MOST_ELEMENTS = 2_000_000
# openpyxl streams rows and shared strings one by one, and holds anything else whole.
_MOST_ELEMENTS_HELD = 200_000
_MOST_PARTS = 5_000
_EXCEL_ROWS = 1_048_576


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def sheets(content: bytes) -> list[Grid]:
    """Every visible sheet that has something on it."""
    import openpyxl

    try:
        _check_size(content)
        with warnings.catch_warnings():
            # About formatting that openpyxl would lose on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            allowance = _CellAllowance()
            grids = [
                Grid(bounded(_rows(sheet, allowance)), sheet=sheet.title)
                for sheet in book.worksheets
                if sheet.sheet_state == "visible"
            ]
    except InputError:
        raise
    except Exception as error:  # A damaged workbook makes openpyxl raise nearly anything.
        raise refusal("cannot be opened as an .xlsx workbook. Save it as .xlsx or .csv") from error
    return [grid for grid in grids if grid.rows]


def _check_size(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        # zipfile gives no more of a part than the size that it declares.
        if sum(part.file_size for part in parts) > limits.UNZIPPED_BYTES:
            limit = limits.UNZIPPED_BYTES // 10**6
            raise refusal(f"is larger than the limit of {limit} MB when unzipped")
        if len(parts) > _MOST_PARTS:
            raise refusal(f"has more parts than the limit of {_MOST_PARTS:,}")
        counter = _ElementCounter()
        for part in parts:
            counter.count(archive.read(part))


class _ElementCounter:
    """Refuses XML that would keep openpyxl too long, or fill its memory."""

    def __init__(self) -> None:
        self._total = self._held = self._held_outside = 0

    def count(self, part: bytes) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.StartDoctypeDeclHandler = self._doctype
        self._held = self._held_outside = 0
        try:
            parser.Parse(part, True)
        except expat.ExpatError:
            return  # A picture, say. If it is a damaged sheet, openpyxl will refuse it.

    def _start(self, name: str, attributes: object) -> None:
        if name.rpartition(":")[2] in ("row", "si"):
            self._held_outside = self._held
        self._total += 1
        self._held += 1
        if self._total > _MOST_ELEMENTS or self._held > _MOST_ELEMENTS_HELD:
            raise refusal("has more cells or formats than the limit. Copy the table to a new file")

    def _end(self, name: str) -> None:
        if name.rpartition(":")[2] in ("row", "si"):
            self._held = self._held_outside

    def _doctype(self, *declaration: object) -> None:
        raise refusal("contains an XML document type, which no workbook has")


class _CellAllowance:
    """Counts the cells visited on all sheets, with the empty ones between those filled."""

    def __init__(self) -> None:
        self._left = 5 * MOST_CELLS

    def spend(self, cells: int) -> None:
        self._left -= cells
        if self._left < 0:
            raise refusal("spreads over more cells than the limit. Copy the table to a new file")


def _rows(sheet: Any, allowance: _CellAllowance) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # The size that a sheet declares is often wrong.
    for number, cells in enumerate(sheet.iter_rows(), 1):
        allowance.spend(len(cells) + 3)
        if number > _EXCEL_ROWS:
            raise refusal("has more rows than a workbook can have")
        row = ["" if c.value is None else _text(c.value, c.number_format) for c in cells]
        while row and not row[-1]:
            row.pop()
        yield number, row


def _text(value: object, number_format: str | None) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    if isinstance(value, int | float):
        # Excel shows and keeps 15 digits. What a formula leaves beyond them is binary noise,
        # unless it is needed to give the whole number.
        number = Decimal(f"{value:.15g}" if abs(value) < 1e13 else repr(value))
        if "%" in re.sub(r'"[^"]*"|\\.', "", number_format or ""):
            return Exact(f"{decimal_text(number.scaleb(2))} %")
        return Exact(decimal_text(number) if number.is_finite() else number)
    return clean(str(value)).strip()
