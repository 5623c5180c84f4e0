"""Excel's old .xls workbooks, through xlrd."""

import io
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from keycomp.reading.files.sheets import UNCOMPUTED, Allowance, Sheet, Workbook
from keycomp.reading.spelling.footnotes import raised

_SUPERSCRIPT = 1
_TEXT = 1
# xlwt cannot compute, and stores empty text for every formula. This is how it names the author.
_XLWT_RECORD = b"\x5c\x00\x70\x00None "


def is_xls(content: bytes) -> bool:
    """Word's old files and workbooks under a password begin in the same way."""
    return content.startswith(b"\xd0\xcf\x11\xe0")


def read(content: bytes) -> Workbook:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
    )
    is_uncomputed = _XLWT_RECORD in content
    allowance = Allowance()
    grids, hidden = [], []
    for number in range(book.nsheets):
        source = book.sheet_by_index(number)
        allowance.spend(source.nrows + 1000)
        if source.visibility:
            hidden.append(source.name)
        else:
            sheet = Sheet(
                source.name,
                allowance,
                hidden_rows={n + 1 for n, info in source.rowinfo_map.items() if info.hidden},
                hidden_columns={n for n, info in source.colinfo_map.items() if info.hidden},
                merged=[(range(a + 1, b + 1), range(c, d)) for a, b, c, d in source.merged_cells],
            )
            grids.append(sheet.grid(_rows(book, source, sheet, is_uncomputed)))
        book.unload_sheet(number)
    return Workbook([grid for grid in grids if grid.rows], hidden)


def _rows(
    book: Any, source: Any, sheet: Sheet, is_uncomputed: bool
) -> Iterator[tuple[int, list[str]]]:
    for n in range(source.nrows):
        runs = (source.rich_text_runlist_map.get((n, c)) for c in range(source.row_len(n)))
        cells = zip(source.row(n), runs, strict=True)
        row = [_text(book, sheet, cell, its_runs) for cell, its_runs in cells]
        if is_uncomputed:
            kinds = zip(row, source.row_types(n), strict=True)
            row = [text or (UNCOMPUTED if kind == _TEXT else "") for text, kind in kinds]
        yield n + 1, row


def _text(book: Any, sheet: Sheet, cell: Any, runs: list[tuple[int, int]] | None) -> str:
    import xlrd

    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return sheet.text(cell.value, (number_format and number_format.format_str) or "")
        case xlrd.XL_CELL_DATE if 0 <= cell.value < 2_958_466:  # Up to the year 9999.
            return sheet.text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        case xlrd.XL_CELL_BOOLEAN:
            return sheet.text(bool(cell.value))
        case xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    return sheet.text(_with_superscripts(book, cell.value, runs) if runs else cell.value)


def _with_superscripts(book: Any, text: str, runs: list[tuple[int, int]]) -> str:
    """Each run is where it starts, and its font."""
    pieces = [text[: runs[0][0]]]
    for (start, font), (end, _) in pairwise([*runs, (len(text), 0)]):
        is_raised = book.font_list[font].escapement == _SUPERSCRIPT
        pieces.append(raised(text[start:end]) if is_raised else text[start:end])
    return "".join(pieces)
