"""OpenDocument spreadsheets. They are streamed, since one element can stand for a million rows."""

import io
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from keycomp.reading.files.sheets import UNCOMPUTED, Allowance, Sheet, Workbook
from keycomp.reading.files.zipped import local_name
from keycomp.reading.grid import MOST_COLUMNS
from keycomp.reading.spelling.footnotes import raised

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)


def is_ods(archive: zipfile.ZipFile) -> bool:
    return "mimetype" in archive.NameToInfo and b"spreadsheet" in archive.read("mimetype")


def read(archive: zipfile.ZipFile) -> Workbook:
    return _Reader(archive.read("content.xml")).workbook()


class _Reader:
    def __init__(self, content: bytes) -> None:
        self._events = iterparse(io.BytesIO(content), ("start", "end"), forbid_dtd=True)
        self._allowance = Allowance()
        self._hiding_styles: set[str | None] = set()
        self._raising_styles: set[str | None] = set()

    def workbook(self) -> Workbook:
        grids, hidden = [], []
        for event, element in self._events:
            if event == "end" and element.tag == f"{_STYLE}style":
                self._take_style(element)
            elif event == "start" and element.tag == f"{_TABLE}table":
                sheet = Sheet(element.get(f"{_TABLE}name", "Sheet"), self._allowance)
                if element.get(f"{_TABLE}style-name") in self._hiding_styles:
                    hidden.append(sheet.name)
                else:
                    grids.append(sheet.grid(self._rows(element, sheet)))
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                element.clear()
        return Workbook([grid for grid in grids if grid.rows], hidden)

    def _take_style(self, style: Element) -> None:
        name = style.get(f"{_STYLE}name", "")
        for properties in style:
            if properties.get(f"{_TABLE}display") == "false":
                self._hiding_styles.add(name)
            position = properties.get(f"{_STYLE}text-position", "0")
            if not position.startswith(("sub", "-", "0")):
                self._raising_styles.add(name)

    def _rows(self, table: Element, sheet: Sheet) -> Iterator[tuple[int, list[str]]]:
        number, column = 1, 0
        for event, element in self._events:
            if element is table:
                return
            hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
            if event == "end" and element.tag == f"{_TABLE}table-column":
                end = column + _count(element, "columns-repeated")
                if hidden:
                    sheet.hidden_columns.update(range(column, min(end, MOST_COLUMNS)))
                column = end
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                end = number + _count(element, "rows-repeated")
                if cells := self._cells(element, number, sheet):
                    for each in range(number, end):
                        if hidden:
                            sheet.hidden_rows.add(each)
                        yield each, list(cells)
                number = end
                element.clear()

    def _cells(self, row: Element, number: int, sheet: Sheet) -> list[str]:
        cells: list[str] = []
        column = 0
        for cell in row:
            repeated = _count(cell, "columns-repeated")
            if local_name(cell.tag) == "table-cell" and (text := self._value(cell, sheet)):
                self._allowance.spend(column - len(cells) + repeated)
                cells += [""] * (column - len(cells)) + [text] * repeated
                down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                if down * across > 1:
                    sheet.merged.append(
                        (range(number, number + down), range(column, column + across))
                    )
            column += repeated
        return cells

    def _value(self, cell: Element, sheet: Sheet) -> str:
        kind = cell.get(f"{_OFFICE}value-type")
        text = "\n".join(map(self._text, cell.iterfind(f"{_TEXT}p")))
        is_error = "error" in (v for k, v in cell.items() if local_name(k) == "value-type")
        if kind in ("float", "currency", "percentage") and not is_error:
            if (value := cell.get(f"{_OFFICE}value")) is None:
                return UNCOMPUTED if cell.get(f"{_TABLE}formula") else sheet.text(text)
            return sheet.text(float(value), "%" if kind == "percentage" else "")
        if kind in ("date", "boolean"):
            return cell.get(f"{_OFFICE}{kind}-value", text)[:10]
        if cell.get(f"{_TABLE}formula") and kind is None and cell.find(f"{_TEXT}p") is None:
            return UNCOMPUTED
        return sheet.text(text or cell.get(f"{_OFFICE}string-value", ""))

    def _text(self, element: Element) -> str:
        if local_name(element.tag) in ("s", "tab", "line-break"):
            return " "
        inner = "".join(self._text(child) + (child.tail or "") for child in element)
        text = (element.text or "") + inner
        return raised(text) if element.get(f"{_TEXT}style-name") in self._raising_styles else text


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))
