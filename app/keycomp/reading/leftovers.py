"""The last step. Every cell that is not empty is used, or the user is told that it was not."""

from collections import defaultdict
from collections.abc import Iterator

from keycomp.engine.errors import Problem, quote
from keycomp.reading.grid import Position, Row, numbered, some
from keycomp.reading.shape.layout import Layout
from keycomp.reading.table import HEADING, NOT_USED, PASSED_OVER, TITLE, Table


def report(table: Table, layout: Layout) -> None:
    """Whatever has no mark by now is marked as not used."""
    table.notes += _titles(table)
    text: list[int] = []
    unused: dict[int, list[int]] = defaultdict(list)
    used: set[int] = set()
    for row in layout.rows:
        marks = {
            n: table.marks.get(table.grid.in_file(row.number, n))
            for n, cell in enumerate(row.cells)
            if cell
        }
        table.mark_row(row, NOT_USED)
        if not any(marks.values()):
            text.append(row.number)
            continue
        for column, mark in marks.items():
            if mark in (None, NOT_USED):
                unused[column].append(row.number)
            elif mark not in (PASSED_OVER, HEADING):
                used.add(column)
    if text:
        table.notes.append(
            f"Text that is no result was passed over ({table.grid.rows_named(text)})."
        )
    names = [
        _column_name(table, layout, column)
        + (f" in {table.grid.rows_named(rows)}" if column in used else "")
        for column, rows in sorted(unused.items())
    ]
    if names:
        table.notes.append(f"Not used: {some(names, 20)}.")


def _column_name(table: Table, layout: Layout, column: int) -> str:
    if column < len(layout.columns) and layout.columns[column].text:
        return quote(layout.columns[column].text)
    turned_from = table.grid.turned_from
    return f"row {turned_from[column]}" if turned_from else f"column {column + 1}"


def _titles(table: Table) -> Iterator[str]:
    def title_in(row: Row) -> str:
        cells = (
            cell for n, cell in enumerate(row.cells) if table.marks.get((row.number, n)) == TITLE
        )
        return " ".join(filter(None, cells))

    numbers = sorted({number for (number, _), mark in table.marks.items() if mark == TITLE})
    if first := next(
        (row for row in table.source.rows if numbers and row.number == numbers[0]), None
    ):
        more = " and what follows" if len(numbers) > 1 else ""
        rows = numbered("row", numbers)
        yield f"{quote(title_in(first))}{more} is taken for a title, and not used ({rows})."


def uncomputed_formulae(table: Table) -> list[Problem]:
    """Those without a stored value that could matter.

    Any column could be the one that explains why a laboratory comes twice.
    """
    if not table.source.sheet:
        return []
    repeats = any(
        len({r.lab for r in m.results}) < len(m.results) or any(r.readings for r in m.results)
        for m in table.measurands
    )
    spare = {n for n, c in enumerate(table.columns) if c.heading and c.role == "ignore"}
    spare = set() if repeats or table.grid.turned_from else spare

    def matters(position: Position) -> bool:
        mark = table.marks.get(position)
        return mark == HEADING or (mark not in (PASSED_OVER, TITLE) and position[1] not in spare)

    return table.source.uncomputed(matters)
