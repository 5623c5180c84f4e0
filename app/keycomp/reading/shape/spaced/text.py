"""Where the headings are in text between spaces, and its lines as rows of cells."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise

from keycomp.engine.errors import quote
from keycomp.reading.grid import Grid, Row, numbered
from keycomp.reading.options import ReadOptions
from keycomp.reading.shape.layout import SEARCHED_ROWS, told_rows
from keycomp.reading.shape.spaced.choice import Choice
from keycomp.reading.shape.spaced.columns import LONGEST_LINE, Columns
from keycomp.reading.shape.spaced.cuts import Cut, Effort, is_figure
from keycomp.reading.shape.spaced.headings import (
    heading_cuts,
    is_known,
    names_aligned,
    units_aligned,
)
from keycomp.reading.spelling.headings import UNCERTAINTIES, parse_heading

_SAMPLED_LINES = 20


def into_cells(grid: Grid, options: ReadOptions) -> Grid:
    """The grid was cut at every space. Join again what belongs in one cell."""
    rows = grid.rows
    effort = Effort(sum(len(row.cells) for row in rows))
    found = _find_columns(grid, options, effort)
    if found is None:
        return grid
    start, columns = found
    lines = {row.number: columns.cuts(row, effort) for row in rows[start:] if _has_figure(row)}
    for number, wide in grid.at_wide_gaps.items():
        if shown := [cut for cut in lines.get(number, ()) if list(cut.cells) == wide]:
            lines[number] = shown
    chosen = Choice(columns, {n: cuts for n, cuts in lines.items() if cuts}, options.spaces).made()
    header = rows[start - 1] if columns.texts else None

    def cells(position: int, row: Row) -> Sequence[str]:
        if row.number in chosen:
            return chosen[row.number].cells
        if columns.texts and header and row.cells == header.cells:
            return columns.texts
        above = position < start
        if header and columns.texts and position:
            is_under_headings = rows[position - 1].cells == header.cells
            if is_under_headings and (fitted := units_aligned(row, columns.texts)):
                return fitted
        if columns.texts and position == start - 2:
            return names_aligned(row.cells, columns.texts) or [" ".join(row.cells)]
        # Such as "BRAVO not measured".
        if not above and not _has_figure(row) and len(cuts := columns.cuts(row, effort)) == 1:
            return cuts[0].cells
        is_faulty_result = position >= start and _looks_like_result(row)
        return row.cells if is_faulty_result else [" ".join(row.cells)]

    recut = [Row(row.number, cells(position, row)) for position, row in enumerate(rows)]
    return replace(grid, rows=recut, notes=[*grid.notes, *_notes(chosen)])


def _has_figure(row: Row) -> bool:
    return any(map(is_figure, row.cells))


def _looks_like_result(row: Row) -> bool:
    """Unlike a footnote, or a title such as "At 410 nm"."""
    return (
        sum(any(c.isdigit() for c in cell) for cell in row.cells) > 1 and "=" not in row.cells
    ) or (len(row.cells) > 1 and bool(re.search(r"[0-9][.,][0-9]", row.cells[-1])))


def _find_columns(grid: Grid, options: ReadOptions, effort: Effort) -> tuple[int, Columns] | None:
    """The position of the first line under the headings, and the columns that fit it best."""
    told = told_rows(options.headings) if options.headings else None
    rows, results = grid.rows, 0
    best: tuple[float, int, Columns] | None = None
    for position, row in enumerate(rows[:SEARCHED_ROWS]):
        results += _ends_in_figures(row) and not told
        if results > 2 or (best and best[0] > 5 and _looks_like_result(row)):
            break
        if len(row.cells) > LONGEST_LINE or not (told is None or _is_told(row, told)):
            continue
        wide = list(grid.at_wide_gaps.get(row.number, ()))
        ways = [wide, *heading_cuts(row.cells)]
        found = _as_headings(ways, rows[position : position + 200], options, effort)
        if found and (not best or found[0] >= best[0]):
            best = found[0], position + 1, found[1]
    if best or told:
        return best[1:] if best else None
    return _without_headings(rows, options, effort, is_told=told is not None)


def _is_told(row: Row, told: Sequence[range]) -> bool:
    return bool(told) and row.number == told[0].start


def _as_headings(
    ways: Sequence[Sequence[str]], rows: Sequence[Row], options: ReadOptions, effort: Effort
) -> tuple[float, Columns] | None:
    """The first row as headings, with a score: up to 10 for the lines that fit under them, and up
    to 1 for the share of them that is known."""
    below = list(islice(filter(_has_figure, rows[1:]), _SAMPLED_LINES))
    is_next_to_results = bool(below) and below[0] is rows[1]
    found = []
    for texts in filter(None, ways):
        share = sum(map(is_known, texts)) / len(texts)
        if len(texts) > 1 and (
            options.headings or _may_be_headings(texts, share, is_next_to_results)
        ):
            columns = Columns.under(texts, options.columns)
            fitting = sum(bool(columns.cuts(line, effort)) for line in below) / (len(below) or 1)
            if fitting or share > 0.5:
                found.append((fitting, share, columns))
    if not found:
        return None
    fitting, share, columns = max(found, key=lambda each: each[0])
    return 10 * fitting + share, columns


def _may_be_headings(texts: Sequence[str], share: float, is_next_to_results: bool) -> bool:
    if any(re.fullmatch(r"[-−+]?[0-9]+[.,][0-9]+", text) for text in texts):
        return False
    if any(map(is_figure, texts)):
        # NMi and INM are laboratories too, so it takes more than that to head numbers.
        counts = list(texts[1:3]) == ["1", "2"] and len(texts[0]) > 2 and texts[0].istitle()
        return counts or any(parse_heading(text).kind in UNCERTAINTIES for text in texts[1:])
    return share >= 0.5 or is_next_to_results


def _without_headings(
    rows: Sequence[Row], options: ReadOptions, effort: Effort, *, is_told: bool
) -> tuple[int, Columns] | None:
    columns = Columns.under(None, options.columns)
    fitting = (n for n, row in enumerate(rows[:SEARCHED_ROWS]) if _looks_like_result(row))
    start = next((n for n in fitting if columns.cuts(rows[n], effort)), None)
    if start is None or any(map(_ends_in_figures, rows[:start])):
        return None
    if start and not is_told:
        # Words right above the figures may be headings that do not fit them. Prose shows itself.
        above = rows[start - 1]
        is_prose = above.cells[-1][-1] in ".:" or re.match("(?i)tab(le|elle|la)", above.cells[0])
        if len(above.cells) > 1 and above.number + 1 == rows[start].number and not is_prose:
            return None
    return start, columns


def _ends_in_figures(row: Row) -> bool:
    return len(row.cells) > 2 and all(map(is_figure, row.cells[-2:]))


def _notes(chosen: dict[int, Cut]) -> Iterator[str]:
    if grouped := {n: cut for n, cut in chosen.items() if cut.grouped}:
        cut = next(iter(grouped.values()))
        example = quote(cut.cells[cut.grouped[0]])
        yield f"Spaces are taken to group digits, as in {example} ({numbered('row', grouped)})."
    if named := [n for n, cut in chosen.items() if cut.numbered]:
        yield f"A number after a name is taken to be part of it ({numbered('row', named)})."


def with_heading_rows_aligned(grid: Grid, at: int) -> Grid:
    """Where wide gaps part the cells, the rows next to the headings have lost their empty ones."""
    rows, header = list(grid.rows), grid.rows[at]
    if at and (names := names_aligned(rows[at - 1].cells, header.cells)):
        rows[at - 1] = Row(rows[at - 1].number, names)
    for position, (before, row) in enumerate(pairwise(grid.rows), 1):
        if before.cells == header.cells and (found := units_aligned(row, header.cells)):
            rows[position] = Row(row.number, found)
    return replace(grid, rows=rows)
