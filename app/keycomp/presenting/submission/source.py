"""A table as its file has it, with each cell marked by what it was taken for."""

from dataclasses import dataclass

from keycomp.reading import Table
from keycomp.reading.grid import Row, column_letters
from keycomp.reading.table import HEADING, NOT_USED, PASSED_OVER, TITLE, UNITS

_FIRST_ROWS, _MOST_ROWS, _MOST_COLUMNS = 40, 100, 40
_SHORT = {
    "lab": "laboratory",
    "u-percent": "u in %",
    "U-percent": "U in %",
    "u-ppm": "u in ppm",
    "U-ppm": "U in ppm",
    "u-part": "part of u",
    "u-unit": "unit of u",
    "U-pos": "U upwards",
    "U-d": "U of the DoE",
    "d": "DoE",
    "sd": "SD",
    "dof": "ν",
    "has_doe": "gets a DoE",
    "readings": "reading",
}
_STYLES = {TITLE: "left", PASSED_OVER: "left", NOT_USED: "left", HEADING: "frame", UNITS: "frame"}


@dataclass(frozen=True)
class MarkedCell:
    text: str
    # In words. Empty where the reading has stopped before this cell.
    mark: str = ""
    # "used", "frame" for headings and units, "left" for what is not used, or "fault".
    style: str = ""


@dataclass(frozen=True)
class MarkedSource:
    # As a spreadsheet or an editor names them.
    columns: list[str]
    # By the number of each row. One with a single cell at the left has no others.
    rows: dict[int, list[MarkedCell]]
    note: str


def marked_source(table: Table) -> MarkedSource:
    """The first rows, and later ones that have a fault or something unusual left over."""
    grid = table.source
    faults = {problem.cell for problem in table.problems if problem.cell}
    width = min(max(grid.width, 0 if table.grid.turned_from else len(table.columns)), _MOST_COLUMNS)

    def cell(row: Row, column: int) -> MarkedCell:
        text, mark = row[column], table.marks.get((row.number, column), "")
        if (row.number, column + 1) in faults or (text and (row.number, 0) in faults):
            return MarkedCell(text, "to put right", "fault")
        if not text or not mark:
            return MarkedCell(text)
        if mark == "value" and table.holds_deviations:
            mark = "d"
        return MarkedCell(text, _SHORT.get(mark, mark), _STYLES.get(mark, "used"))

    notable = {row for row, _ in faults}
    notable |= {row for (row, _), mark in table.marks.items() if mark == PASSED_OVER}
    notable |= {row.number for row in grid.rows[-3:]}
    later = [row for row in grid.rows[_FIRST_ROWS:] if row.number in notable]
    shown = [*grid.rows[:_FIRST_ROWS], *later][:_MOST_ROWS]
    notes = []
    if len(shown) < len(grid.rows):
        notes.append(f"Only {len(shown)} of the {len(grid.rows):,} rows are shown.")
    if width < grid.width:
        notes.append(f"Only the first {width} of the {grid.width:,} columns are shown.")
    rows = {}
    for row in shown:
        cells = [cell(row, column) for column in range(width)]
        is_text = row[0] and len(row.filled) == 1 and cells[0].style != "used"
        rows[row.number] = cells[:1] if is_text and not any(c.style for c in cells[1:]) else cells
    columns = [column_letters(n) if grid.sheet else str(n + 1) for n in range(width)]
    return MarkedSource(columns, rows, " ".join(notes))
