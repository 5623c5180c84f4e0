"""Writing .xlsx files in which text stays text and no digit is lost."""

import io
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from math import isfinite
from typing import Any

import xlsxwriter

from keycomp.engine.fields import decimal_text
from keycomp.writing.cells import Cell

_EXCEL_DIGITS = 15
_EXCEL_CHARACTERS = 32_000
_EXCEL_ROWS = 1_048_576
_SQUARABLE = 1e75


class Spreadsheet:
    def __init__(self, mark: str = "") -> None:
        self._content = io.BytesIO()
        options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        self.book: Any = xlsxwriter.Workbook(self._content, options)
        self.bold = self.book.add_format({"bold": True})
        self.heading = self.book.add_format({"bold": True, "bottom": 1, "bg_color": "#eef2f7"})
        self.text = self.book.add_format({"num_format": "@"})
        self._mark = mark

    def sheet(self, name: str) -> Any:
        sheet = self.book.add_worksheet(name)
        if self._mark:
            sheet.set_header(f"&R{self._mark.replace('&', '&&')}")
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def table(self, name: str, rows: Iterable[Sequence[Cell]], *, filtered: bool = False) -> Any:
        """A sheet whose first row is its headings."""
        sheet = self.sheet(name)
        for number, row in enumerate(rows):
            if number == _EXCEL_ROWS - 1:
                sheet.write_string(number, 0, "The sheet is full. The JSON file has the rest.")
                break
            self.write_row(sheet, number, row, None if number else self.heading)
        sheet.set_column(0, 30, 16)
        if filtered:
            sheet.autofilter(0, 0, sheet.dim_rowmax, sheet.dim_colmax)
        sheet.freeze_panes(1, 0)
        return sheet

    def write_row(self, sheet: Any, number: int, row: Sequence[Cell], style: Any = None) -> None:
        """Text at the end of the row that is too long for a cell runs on into the next ones."""
        if row and isinstance(last := row[-1], str):
            row = [*row[:-1], *_pieces(last)]
        for column, cell in enumerate(row):
            if isinstance(cell, bool):
                sheet.write_string(number, column, "yes" if cell else "no", style)
            elif isinstance(cell, str):
                sheet.write_string(number, column, _unmarked(cell), style)
            elif isinstance(cell, Decimal) and not _fits_excel(cell):
                sheet.write_string(number, column, decimal_text(cell), style)
            elif cell is not None and not isfinite(cell):
                sheet.write_string(number, column, str(cell), style)
            elif cell is not None:
                sheet.write_number(number, column, float(cell), style)

    def content(self) -> bytes:
        self.book.close()
        return self._content.getvalue()


def can_square(*numbers: float) -> bool:
    """Whether formulae can square them, divide the squares and add those without overflow."""
    return all(not x or 1 / _SQUARABLE < abs(x) < _SQUARABLE for x in numbers)


def _pieces(text: str) -> Iterator[str]:
    """Cut after a semicolon where there is one, so that no reading is parted."""
    while len(text) > _EXCEL_CHARACTERS:
        end = text.rfind("; ", 1, _EXCEL_CHARACTERS) + 1 or _EXCEL_CHARACTERS
        yield text[:end]
        text = text[end:]
    yield text


def _fits_excel(number: Decimal) -> bool:
    return len("".join(map(str, number.as_tuple().digits)).strip("0")) <= _EXCEL_DIGITS


def _unmarked(text: str) -> str:
    """xlsxwriter copies a string of the form <r>…</r> into the file as XML."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
