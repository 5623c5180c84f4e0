"""Excel's .xlsx workbooks. openpyxl streams the values, and tells nothing else while it does."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from keycomp.reading.files.sheets import UNCOMPUTED, Allowance, Sheet, Workbook
from keycomp.reading.files.zipped import local_name
from keycomp.reading.grid import MOST_COLUMNS, Position
from keycomp.reading.spelling.footnotes import raised

_WORTH_A_LOOK = re.compile(rb"hidden=.(1|true)|mergeCell|[<:]f[ >/]|superscript")
_TRUE = ("1", "true")


def read(content: bytes, archive: zipfile.ZipFile) -> Workbook:
    import openpyxl

    with warnings.catch_warnings():
        # About formatting that openpyxl would lose on saving.
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
        allowance = Allowance()
        details = _Details(archive)
        grids = []
        for source in book.worksheets:
            if source.sheet_state == "visible":
                sheet = Sheet(source.title, allowance)
                replaced = details.of(sheet, vars(source)["_worksheet_path"])
                grids.append(sheet.grid(_rows(source, sheet, replaced)))
    hidden = [source.title for source in book.worksheets if source.sheet_state != "visible"]
    return Workbook([grid for grid in grids if grid.rows], hidden)


def _rows(
    source: Any, sheet: Sheet, replaced: dict[Position, str]
) -> Iterator[tuple[int, list[str]]]:
    source.reset_dimensions()  # The size that a sheet declares is often wrong.
    for number, cells in enumerate(source.iter_rows(), 1):
        row = ["" if c.value is None else sheet.text(c.value, c.number_format or "") for c in cells]
        if replaced:
            row = [replaced.get((number, column), cell) for column, cell in enumerate(row)]
        yield number, row


class _Details:
    """Hidden rows, merged cells, formulae and superscripts, from the XML itself."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        # Programs that cannot compute, such as XlsxWriter, store 0 and leave this for Excel.
        self._awaits_computing = any(
            re.search(rb"fullCalcOnLoad=.(1|true)", part) for part in self._parts("workbook.xml")
        )
        self._raised_strings = {
            str(number): text
            for part in self._parts("sharedStrings.xml")
            if b"superscript" in part
            for number, item in enumerate(_elements(part, "si"))
            if (text := _with_superscripts(item))
        }

    def _parts(self, ending: str) -> Iterator[bytes]:
        return (self._archive.read(n) for n in self._archive.namelist() if n.endswith(ending))

    def of(self, sheet: Sheet, path: str) -> dict[Position, str]:
        """Fills in the sheet. Returns the cells that hold something else than openpyxl says."""
        from openpyxl.utils import range_boundaries

        part = self._archive.read(path)
        sheet.allowance.spend(len(part) // 20)
        replaced: dict[Position, str] = {}
        if not self._raised_strings and not _WORTH_A_LOOK.search(part):
            return replaced
        number = 0
        for element in _elements(part, "row", "col", "mergeCell"):
            tag, hidden = local_name(element.tag), element.get("hidden") in _TRUE
            if tag == "row":
                number = int(float(element.get("r", number + 1)))
                if hidden:
                    sheet.hidden_rows.add(number)
                replaced |= {(number, n): text for n, text in self._replaced(element, sheet)}
            elif tag == "mergeCell":
                left, top, right, bottom = (n or 1 for n in range_boundaries(element.attrib["ref"]))
                sheet.merged.append((range(top, bottom + 1), range(left - 1, right)))
            elif hidden:
                columns = range(int(element.attrib["min"]) - 1, int(element.attrib["max"]))
                sheet.allowance.spend(len(columns[:MOST_COLUMNS]))
                sheet.hidden_columns.update(columns[:MOST_COLUMNS])
        return replaced

    def _replaced(self, row: Element, sheet: Sheet) -> Iterator[tuple[int, str]]:
        from openpyxl.utils import coordinate_to_tuple

        column = -1
        for cell in row:
            column = coordinate_to_tuple(cell.attrib["r"])[1] - 1 if cell.get("r") else column + 1
            value = cell.findtext("{*}v") or ""
            if cell.find("{*}f") is not None:
                is_empty_text = cell.get("t") == "str" and cell.find("{*}v") is not None
                if value in ("", "0") if self._awaits_computing else not (value or is_empty_text):
                    yield column, UNCOMPUTED
            elif text := (
                self._raised_strings.get(value)
                if cell.get("t") == "s"
                else _with_superscripts(cell)
            ):
                yield column, sheet.text(text)


def _elements(part: bytes, *tags: str) -> Iterator[Element]:
    for _, element in iterparse(io.BytesIO(part), forbid_dtd=True):
        if local_name(element.tag) in tags:
            yield element
            element.clear()


def _with_superscripts(item: Element) -> str:
    """The text of a string that has superscripts, and nothing for any other."""
    runs = [
        (
            run.findtext("{*}t") or "",
            run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None,
        )
        for run in item.iterfind(".//{*}r")
    ]
    if not any(is_raised for _, is_raised in runs):
        return ""
    return "".join(raised(text) if is_raised else text for text, is_raised in runs)
