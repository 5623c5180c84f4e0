"""A schedule from a table: a row for each leg, with laboratory, artefact, first and last day."""

import re
from collections.abc import Sequence
from typing import Literal

from keycomp.engine import limits
from keycomp.engine.errors import InputError, quote
from keycomp.reading.files import text
from keycomp.reading.files.opening import open_file
from keycomp.reading.grid import Grid, Row, refusal
from keycomp.reading.spelling import words
from keycomp.reading.spelling.dates import DateReader, OpenDateOrderError, PartialDateError

DateOrder = Literal["day-first", "month-first"]

# A heading has one of these words.
_HEADINGS = {
    "start": {"start", "from", "begin", "first", "arrival", "receipt"},
    "end": {"end", "to", "until", "last", "departure", "dispatch"},
    "artefact": {"artefact", "artefacts", "artifact", "artifacts", "standard", "loop"},
    "lab": {"lab", "laboratory", "participant", "institute", "nmi", "acronym"},
}
_COLUMNS = "the columns Laboratory, Artefact, From and To"


def read_schedule(
    content: bytes, order: DateOrder | None, declared: Sequence[str]
) -> list[dict[str, str]]:
    """A row without an artefact is for all that are declared."""
    grid = _grid(content)
    columns, rows = _layout(grid)
    dates = DateReader.for_cells(
        (row[columns[key]] for row in rows for key in ("start", "end")), told=order
    )
    legs, problems = [], grid.uncomputed()
    for row in rows:
        cells = {key: words.single_spaced(row[column]) for key, column in columns.items()}
        names = _artefacts(cells.get("artefact", ""), declared)
        if not cells["lab"] or not names:
            missing = "artefact, and none is declared" if cells["lab"] else "laboratory"
            problems.append(grid.problem(f"names no {missing}", row.number))
        days = []
        for key in ("start", "end"):
            try:
                days.append(dates.date(cells[key]))
                cells[key] = days[-1].isoformat()
            except ValueError as error:
                problems.append(grid.problem(_why(error), row.number, columns[key]))
        if days != sorted(days):
            problems.append(grid.problem("is before the start", row.number, columns["end"]))
        legs += [cells | {"artefact": name} for name in names]
        if len(legs) > limits.LEGS:
            raise refusal(f"has more than the limit of {limits.LEGS:,} legs")
    if problems:
        raise InputError(problems)
    return legs


def _grid(content: bytes) -> Grid:
    opened = open_file(content, None)
    if not opened.grids or not (grid := opened.grids[0]).rows:
        raise refusal("is empty")
    # A delimiter is usually told by the numbers that it sets apart, and a schedule has none.
    marks = [mark for mark in "\t;," if opened.text.strip().partition("\n")[0].count(mark) > 1]
    if marks and grid.delimiter != marks[0]:
        return text.split(f"sep={marks[0]}\n{opened.text}")
    return grid


def _why(error: ValueError) -> str:
    if isinstance(error, OpenDateOrderError):
        return f"{quote(error)} may have the day or the month first. Say which"
    if isinstance(error, PartialDateError):
        return f"{quote(error)} is not one day. Write it as 2024-03-31"
    return str(error)


def _layout(grid: Grid) -> tuple[dict[str, int], Sequence[Row]]:
    """The column of each field, and the rows of legs."""
    first = grid.rows[0]
    columns: dict[str, int] = {}
    if any(re.search(r"\d{4}|\d[./-]\d\d?[./-]\d", cell) for cell in first.cells[1:]):
        if grid.width not in (3, 4):
            raise refusal(f"needs a row of headings, or just {_COLUMNS}")
        keys = ["lab", *["artefact"] * (grid.width - 3), "start", "end"]
        return {key: column for column, key in enumerate(keys)}, grid.rows
    for column, cell in enumerate(first.cells):
        found = set(re.findall("[a-z]+", words.fold(cell)))
        for key in [key for key, known in _HEADINGS.items() if known & found][:1]:
            if columns.setdefault(key, column) != column:
                both = f"{quote(first[columns[key]])} and {quote(cell)}"
                raise refusal(f"has two columns that may mean the same, {both}. Remove one")
    if not columns.keys() >= {"lab", "start", "end"} or len(grid.rows) < 2:
        raise refusal(f"needs {_COLUMNS}, and a row for each leg")
    return columns, grid.rows[1:]


def _artefacts(cell: str, declared: Sequence[str]) -> Sequence[str]:
    """A cell may list several declared ones."""
    known = {name.casefold() for name in declared}
    parts = re.split(r"\s*[,;]\s*", cell)
    if cell.casefold() not in known and all(part.casefold() in known for part in parts):
        return parts
    return [cell] if cell else declared
