"""Points as a person lists them: in a line, or in a column of a file."""

import re
from collections.abc import Sequence

from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import decimal_text
from keycomp.reading.files.opening import open_file
from keycomp.reading.grid import Exact, Grid, refusal, some
from keycomp.reading.results.points import quantity_in
from keycomp.reading.spelling.headings import parse_heading
from keycomp.reading.spelling.numbers import (
    NumberReader,
    OpenDecimalMarkError,
    starts_as_number,
    with_gap_before_unit,
)


def points_in(content: bytes, axis: str) -> list[str]:
    """Each as a plain number, with its unit if the cell or the heading gives one.

    `axis` is the heading of the column that is meant, where there are several.
    """
    opened = open_file(content, None)
    lines = [line.strip() for line in opened.text.splitlines() if line.strip()]
    if len(lines) == 1:
        return _plain(_parted(lines[0]), "")
    if (
        lines
        and all(map(_is_point, lines[1:]))
        and not re.search("[\t;,]", lines[0].strip("0123456789,"))
    ):
        return _of_column(lines)  # The comma of 0,5 parts no cells here.
    grids = [grid for grid in opened.grids if grid.rows]
    if len(grids) != 1:
        raise refusal(
            "has several sheets. Copy the points, and paste them" if grids else "is empty"
        )
    return _of_grid(grids[0], axis)


def _is_point(cell: str) -> bool:
    return starts_as_number(with_gap_before_unit(cell))


def _parted(line: str) -> list[str]:
    """At the plainest kind of gap that the line has."""
    gaps = (r"[\t;]", r",\s+", r"\s+(?=[+−-]?[0-9])(?!0[0-9])", ",")
    gap = next((gap for gap in gaps if re.search(gap, line)), ";")
    cells = [cell.strip() for cell in re.split(gap, line) if cell.strip()]
    # With commas alone, 0,5 may be one point or two.
    return cells if gap != "," or len(cells) > 2 or "." in line else [line]


def _of_grid(grid: Grid, axis: str) -> list[str]:
    if len(grid.rows) == 1:
        return _of_column(grid.rows[0].filled)
    filled = sorted({n for row in grid.rows for n, cell in enumerate(row.cells) if cell})
    if len(filled) > 1:
        headings = {n: parse_heading(grid.rows[0][n]) for n in filled}
        named = [n for n, each in headings.items() if each.name.casefold() == axis.casefold()]
        filled = named or [n for n, each in headings.items() if each.hint == "range"]
    if len(filled) != 1:
        raise refusal(f"has several columns. Give the points alone, or head theirs {quote(axis)}")
    return _of_column([row[filled[0]] for row in grid.rows if row[filled[0]]])


def _of_column(cells: Sequence[str]) -> list[str]:
    if _is_point(cells[0]):
        return _plain(cells, "")
    return _plain(cells[1:], parse_heading(cells[0]).unit)


def _plain(cells: Sequence[str], unit: str) -> list[str]:
    spaced = [cell if isinstance(cell, Exact) else with_gap_before_unit(cell) for cell in cells]
    numbers = NumberReader.for_cells(spaced, told=None, delimiter="")
    try:
        found = [quantity_in(cell, numbers) for cell in cells]
    except OpenDecimalMarkError as error:
        message = (
            f"may mean a fraction or a thousand by {quote(error)}. Add a zero, or drop the mark"
        )
        raise InputError.at("points", message=message) from None
    if wrong := [quote(cell) for cell, each in zip(cells, found, strict=True) if not each]:
        message = f"must be numbers, with or without a unit, and not {some(wrong)}"
        raise InputError.at("points", message=message)
    return [f"{decimal_text(x)} {own or unit}".strip() for x, own in filter(None, found)]
