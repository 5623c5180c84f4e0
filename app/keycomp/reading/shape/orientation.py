"""Tables whose headings run down the first column, with a laboratory in each of the others."""

from dataclasses import replace

from keycomp.reading.files.text import GAPS
from keycomp.reading.grid import Grid, Row, refusal
from keycomp.reading.shape.layout import SEARCHED_ROWS, header_position
from keycomp.reading.spelling.headings import (
    UNCERTAINTIES,
    heads_deviations,
    heads_reading,
    parse_heading,
)
from keycomp.reading.spelling.numbers import starts_as_number


def runs_down(grid: Grid, told: str | None) -> bool:
    """`told` is the option "orientation"."""
    rows = grid.rows[:SEARCHED_ROWS]
    at = header_position(rows)
    across = set() if at is None else _essentials(rows[at].filled)
    left = [row.filled[0] for row in rows if len(row.filled) > 1]
    down = _essentials(left)
    if told == "rows" or (across - {"lab"} and (len(down) < 3 or len(across) == 3)):
        return False
    is_told = told == "columns" and len(left) > 1 and not any(map(starts_as_number, left))
    return len(down) > 1 or is_told


def turned(grid: Grid) -> tuple[Grid, list[Row]]:
    """The grid with its headings across the top, and the titles and footnotes left out of it."""
    inside = [n for n, row in enumerate(grid.rows) if len(row.filled) > 1]
    rows = grid.rows[inside[0] : inside[-1] + 1]
    if grid.delimiter in GAPS and len({len(row.cells) for row in rows}) > 1:
        raise refusal(
            "has its headings down the left, and rows of different lengths. Put tabs or "
            "semicolons between the cells"
        )
    text = [*grid.rows[: inside[0]], *grid.rows[inside[-1] + 1 :]]
    return replace(grid, rows=rows).turned(), text


def _essentials(texts: list[str]) -> set[str]:
    """Which of laboratory, value and uncertainty these headings name."""
    headings = [parse_heading(text) for text in texts]
    found = {"u" if heading.kind in UNCERTAINTIES else heading.kind for heading in headings}
    readings = sum(heads_reading(text) and not text[0].isdigit() for text in texts)
    if {"mean", "sd", "n"} <= {h.hint for h in headings} or ("lab" in found and readings > 1):
        found |= {"value", "u"}
    if "u" in found and any(map(heads_deviations, texts)):
        found.add("value")
    return found & {"lab", "value", "u"}
