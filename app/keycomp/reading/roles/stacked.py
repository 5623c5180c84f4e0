"""Rows above the headings that give each column of values its laboratory, artefact and date."""

from collections.abc import Sequence

from keycomp.engine.errors import InputError, quote
from keycomp.reading.grid import Row
from keycomp.reading.shape.layout import Column, Layout
from keycomp.reading.spelling.headings import parse_heading
from keycomp.reading.table import HEADING, Table

_KINDS = ("lab", "artefact", "date", "id")


def labelled_rows(layout: Layout, values: Sequence[Column]) -> dict[str, Row]:
    """By what their labels say they hold. None are found in a title such as "Date, 2025-01-10"."""
    if len(values) < 2:
        return {}
    first = values[0].index
    rows: dict[str, Row] = {}
    for row in reversed(layout.titles):
        labels = [parse_heading(cell) for cell in row.cells[:first] if cell]
        if len(labels) != 1 or labels[0].name or labels[0].kind not in {*_KINDS} - {*rows}:
            break
        rows[labels[0].kind] = row
    spans_columns = any(any(row.cells[values[1].index :]) for row in rows.values())
    return rows if spans_columns and rows.keys() != {"lab"} else {}


def particulars(
    rows: dict[str, Row], values: Sequence[Column], labs: Sequence[str], table: Table
) -> list[dict[str, str]]:
    """For each column of values. `labs` are those that the columns' own headings name.

    An empty cell repeats the one at its left, as merged cells do, but only under one laboratory.
    """
    ends = [*(column.index for column in values[1:]), table.grid.width]
    found: list[dict[str, str]] = []
    for column, end, lab in zip(values, ends, labs, strict=True):
        cells = {kind: _cell(row, range(column.index, end), table) for kind, row in rows.items()}
        own = {kind: cell for kind, cell in ({"lab": lab} | cells).items() if cell}
        before = found[-1] if found else {}
        found.append(before | own if own.get("lab") in (None, before.get("lab")) else own)
    for row in rows.values():
        for index in (n for n, cell in enumerate(row.cells) if cell):
            table.mark(row, index, HEADING)
    return found


def _cell(row: Row, span: range, table: Table) -> str:
    """It may stand above the value, above its uncertainty, or above both."""
    first, *others = [index for index in span if row[index]] or [span.start]
    for index in others:
        if row[index] != row[first]:
            message = f"differs from {quote(row[first])}, which stands above the same result"
            raise InputError([table.grid.problem(message, row.number, index)])
    return row[first]
