"""Text whose cells are parted only by spaces, as it is copied from a PDF."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import Any

from keycomp.engine.errors import quote
from keycomp.reading.grid import Grid, Row, numbered
from keycomp.reading.options import Question, ReadOptions, UnansweredError
from keycomp.reading.shape.cuts import (
    ANY,
    DATE,
    FIGURE,
    NAME,
    VALUE,
    Cut,
    Effort,
    cuts_of,
    glued,
    is_figure,
)
from keycomp.reading.shape.layout import SEARCHED_ROWS, WITHOUT_HEADINGS, is_rule, told_rows
from keycomp.reading.shape.spaced_headings import aligned, heading_cuts, whole_lengths
from keycomp.reading.spelling.headings import (
    UNCERTAINTIES,
    Heading,
    heads_deviations,
    parse_heading,
    recognised,
)
from keycomp.reading.spelling.numbers import carries_uncertainty
from keycomp.reading.spelling.words import is_absent

_LONGEST_LINE = 80
_SAMPLED_LINES = 20
_FIGURES = (*UNCERTAINTIES, "U-pos", "k", "dof", "sd", "n", "d", "U-d", "u-part")
# For each answer to the question "spaces", the cut that it prefers is the greatest by this key.
_PREFERENCES: dict[str, Callable[[Cut], tuple[Any, ...]]] = {
    "cells": lambda cut: (cut.is_plain, not cut.numbered, len(cut.cells), cut.sizes),
    "digits": lambda cut: (not cut.numbered, cut.sizes),
    "names": lambda cut: (cut.numbered, cut.sizes),
}


@dataclass(frozen=True)
class _Columns:
    # None where the table has no headings.
    texts: Sequence[str] | None
    headings: Sequence[Heading]
    holds: Sequence[str]
    ends: set[int]

    @classmethod
    def under(cls, texts: Sequence[str] | None, roles: str | None) -> "_Columns":
        given = [
            role.strip().removesuffix("-percent").removesuffix("-ppm")
            for role in (roles or "").split(",")
        ]
        if texts is None:
            headings = [Heading(kind) for kind in (given if roles else WITHOUT_HEADINGS)]
        else:
            headings = [
                Heading("value") if n and heads_deviations(text) else parse_heading(text)
                for n, text in enumerate(texts)
            ]
            headings[: len(given)] = [
                Heading(role) if role else old for role, old in zip(given, headings, strict=False)
            ]
        ends = whole_lengths(headings) | ({2} if texts is None else set())
        return cls(texts, headings, list(_holds(headings)), ends)

    def cuts(self, row: Row, effort: Effort) -> list[Cut]:
        if len(row.cells) > _LONGEST_LINE:
            return []
        has_unit_column = any(heading.kind in ("unit", "u-unit") for heading in self.headings)
        for with_units in (not has_unit_column, False):
            tokens = glued(row.cells, with_units=with_units)
            found = cuts_of(tokens, self.holds, self.ends, effort)
            if found := [cut for cut in found if self._has_one_uncertainty(cut)]:
                return [cut for cut in found if self._is_possible(cut)] or found[: len(found) == 1]
        return []

    def _has_one_uncertainty(self, cut: Cut) -> bool:
        """62.3 ± 0.4 is one cell, unless the headings have two for it."""
        cells = cut.cells
        if self.texts is None and len(cells) == 2:
            return carries_uncertainty(cells[1]) or is_absent(cells[1]) or len(self.holds) == 2
        if self.texts is None and any(cell[0] == "±" for cell in cells):
            return False
        pairs = zip(cells, self.headings[1 : len(cells)], strict=False)
        return not any("±" in cell[1:] and after.kind in UNCERTAINTIES for cell, after in pairs)

    def _is_possible(self, cut: Cut) -> bool:
        """No name is just "Lab", no dof is below 1, and no u has more decimals than its value."""
        for n, (cell, heading) in enumerate(zip(cut.cells, self.headings, strict=False)):
            if heading.kind == "lab" and re.fullmatch("(?i)lab(oratory)?|participant", cell):
                return False
            if heading.kind == "dof" and re.match("0[.,]", cell):
                return False
            follows_value = n and heading.kind in UNCERTAINTIES and self.holds[n - 1] == VALUE
            is_like_value = follows_value and not heading.unit and not heading.relative
            if is_like_value and n in cut.grouped and _decimals(cell) > _decimals(cut.cells[n - 1]):
                return False
        return True

    def value(self, cut: Cut) -> float | None:
        """Roughly, and only to compare with other lines."""
        cells = (cell for cell, holds in zip(cut.cells, self.holds, strict=False) if holds == VALUE)
        return _roughly(next(cells, ""))


def _holds(headings: Sequence[Heading]) -> Iterator[str]:
    has_lab = any(heading.kind == "lab" for heading in headings)
    for n, (heading, after) in enumerate(pairwise([*headings, Heading("")])):
        is_first = n == 0 or (heading == headings[0] and not heading.kind)
        if heading.kind == "lab" or (is_first and not has_lab and not heading.kind + heading.hint):
            yield NAME
        elif heading.kind == "value" or (not heading.kind and after.kind in UNCERTAINTIES):
            yield VALUE
        elif heading.kind in _FIGURES or heading.hint in _FIGURES:
            yield FIGURE
        else:
            yield VALUE if heading.hint == "mean" else DATE if heading.kind == "date" else ANY


def _decimals(cell: str) -> int:
    found = re.search(r"[.,]([0-9 ]*)", cell)
    return len(found[1].replace(" ", "")) if found else 0


def _roughly(cell: str) -> float | None:
    plain = cell.replace(" ", "").replace(",", ".").replace("−", "-")
    found = re.match(r"[+-]?[0-9]{1,30}(\.[0-9]{1,30})?", plain)
    return float(found[0]) if found else None


def into_cells(grid: Grid, options: ReadOptions) -> Grid:
    """The grid was cut at every space. Join again what belongs in one cell."""
    rows = grid.rows
    effort = Effort(sum(len(row.cells) for row in rows))
    found = _find_columns(rows, options, effort)
    if found is None:
        return grid
    start, columns = found
    lines = {row.number: columns.cuts(row, effort) for row in rows[start:] if _has_figure(row)}
    chosen = _Choice(columns, {n: cuts for n, cuts in lines.items() if cuts}, options.spaces).made()
    header = rows[start - 1] if columns.texts else None

    def cells(position: int, row: Row) -> Sequence[str]:
        if row.number in chosen:
            return chosen[row.number].cells
        if columns.texts and header and row.cells == header.cells:
            return columns.texts
        is_by_headings = -2 <= position - start <= 1 and not is_rule(row)
        above = position < start
        if is_by_headings and (fitted := aligned(row.cells, columns.texts or (), above=above)):
            return fitted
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


def _find_columns(
    rows: Sequence[Row], options: ReadOptions, effort: Effort
) -> tuple[int, _Columns] | None:
    """The position of the first line under the headings, and the columns that fit it best."""
    told = told_rows(options.headings) if options.headings else None
    best: tuple[float, int, _Columns] | None = None
    for position, row in enumerate(rows[:SEARCHED_ROWS]):
        if best and best[0] > 5 and _looks_like_result(row):
            break
        if len(row.cells) > _LONGEST_LINE or not (told is None or _is_told(row, told)):
            continue
        found = _as_headings(rows[position : position + 200], options, effort)
        if found and (not best or found[0] >= best[0]):
            best = found[0], position + 1, found[1]
    if best or told:
        return best[1:] if best else None
    return _without_headings(rows, options, effort, is_told=told is not None)


def _is_told(row: Row, told: Sequence[range]) -> bool:
    return bool(told) and row.number == told[0].start


def _as_headings(
    rows: Sequence[Row], options: ReadOptions, effort: Effort
) -> tuple[float, _Columns] | None:
    """The first row as headings, with a score: up to 10 for the lines that fit under them, and up
    to 1 for the share of them that is known."""
    below = list(islice(filter(_has_figure, rows[1:]), _SAMPLED_LINES))
    is_next_to_results = bool(below) and below[0] is rows[1]
    found = []
    for texts in heading_cuts(rows[0].cells):
        share = sum(map(recognised, texts)) / len(texts)
        if len(texts) > 1 and (
            options.headings or _may_be_headings(texts, share, is_next_to_results)
        ):
            columns = _Columns.under(texts, options.columns)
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
        return share > 0.5
    return share >= 0.5 or is_next_to_results


def _without_headings(
    rows: Sequence[Row], options: ReadOptions, effort: Effort, *, is_told: bool
) -> tuple[int, _Columns] | None:
    columns = _Columns.under(None, options.columns)
    fitting = (n for n, row in enumerate(rows[:SEARCHED_ROWS]) if _looks_like_result(row))
    start = next((n for n in fitting if columns.cuts(rows[n], effort)), None)
    if start is None or any(map(_is_faulty_start, rows[:start])):
        return None
    if start and not is_told:
        # Words right above the figures may be headings that do not fit them. Prose shows itself.
        above = rows[start - 1]
        is_prose = above.cells[-1][-1] in ".:" or re.match("(?i)tab(le|elle|la)", above.cells[0])
        if len(above.cells) > 1 and above.number + 1 == rows[start].number and not is_prose:
            return None
    return start, columns


def _is_faulty_start(row: Row) -> bool:
    return len(row.cells) > 2 and all(map(is_figure, row.cells[-2:]))


class _Choice:
    """Takes one cut for each line, where that line or the others leave no doubt."""

    def __init__(self, columns: _Columns, lines: dict[int, list[Cut]], told: str | None) -> None:
        self._columns = columns
        self._lines = lines
        self._told = told
        plain = [next((cut for cut in cuts if cut.is_plain), None) for cuts in lines.values()]
        self._all_plain = None not in plain
        self._same_length = len({len(cut.cells) for cut in plain if cut}) == 1
        self._names = Counter(cut.cells[0] for cut in plain if cut)

    def made(self) -> dict[int, Cut]:
        if self._told:
            prefer = _PREFERENCES[self._told]
            return {n: max(cuts, key=prefer) for n, cuts in self._lines.items()}
        lines = {number: self._plausible(cuts) for number, cuts in self._lines.items()}
        settled = [cuts[0] for cuts in lines.values() if len(cuts) == 1]
        if self._all_plain and self._same_length and any(cut.is_plain for cut in settled):
            lines = {n: [cut for cut in cuts if cut.is_plain] for n, cuts in lines.items()}
        shapes = {cut.sizes for cut in settled}
        values = {value for cut in settled[:200] if (value := self._columns.value(cut))}
        return {number: self._like(cuts, shapes, values, number) for number, cuts in lines.items()}

    def _plausible(self, cuts: list[Cut]) -> list[Cut]:
        """A line that fits as it stands is doubted only for a reason."""
        plain = next((cut for cut in cuts if cut.is_plain), None)
        if plain is None or not self._all_plain:
            return cuts
        holds = self._columns.holds
        return [
            cut
            for cut in cuts
            if (not cut.numbered or self._may_be_numbered(plain))
            and (not cut.grouped or any(holds[n] == VALUE for n in cut.grouped))
        ]

    def _may_be_numbered(self, plain: Cut) -> bool:
        """As NMI 1 20.31 1.2 does, where 1 would be the value and 20.31 its uncertainty."""
        if self._names[plain.cells[0]] > 1 or len(plain.cells) < 3:
            return True
        first, second = (_roughly(cell) or 0 for cell in plain.cells[1:3])
        return first > 0 and (
            (bool(_decimals(plain.cells[2])) and second > first) or second > 10 * first
        )

    def _like(
        self, cuts: list[Cut], shapes: set[tuple[int, ...]], values: set[float], number: int
    ) -> Cut:
        """The one cut that is like the settled lines both in its shape and in its value."""
        if len(cuts) == 1:
            return cuts[0]
        alike = [cut for cut in cuts if cut.sizes in shapes]
        near = [cut for cut in cuts if self._is_near(cut, values)]
        same_value = len({self._columns.value(cut) for cut in near}) == 1
        if len(both := [cut for cut in alike if cut in near]) == 1 and same_value:
            return both[0]
        raise UnansweredError(_question(number, cuts))

    def _is_near(self, cut: Cut, values: set[float]) -> bool:
        value = self._columns.value(cut) or 0
        return any(0.5 < value / other < 2 for other in values)


def _question(number: int, cuts: Sequence[Cut]) -> Question:
    readings: dict[str, str] = {}
    for answer, prefer in _PREFERENCES.items():
        cut = max(cuts, key=prefer)
        if answer != "cells" or cut.is_plain:
            readings.setdefault(" | ".join(cut.cells), answer)
    shown = " or ".join(f"{quote(reading)} ({answer})" for reading, answer in readings.items())
    text = f"Where do the cells of row {number} end? It can be read as {shown}."
    if len(readings) < len(cuts):
        text += " If none is right, put tabs or semicolons between the cells."
    return Question("spaces", text, {answer: reading for reading, answer in readings.items()})


def _notes(chosen: dict[int, Cut]) -> Iterator[str]:
    if grouped := {n: cut for n, cut in chosen.items() if cut.grouped}:
        cut = next(iter(grouped.values()))
        example = quote(cut.cells[cut.grouped[0]])
        yield f"Spaces are taken to group digits, as in {example} ({numbered('row', grouped)})."
    if named := [n for n, cut in chosen.items() if cut.numbered]:
        yield f"A number after a name is taken to be part of it ({numbered('row', named)})."


def with_heading_rows_aligned(grid: Grid, at: int) -> Grid:
    """Where wide gaps part the cells, the rows next to the headings have lost their empty ones."""
    rows = list(grid.rows)
    for position in {max(at - 1, 0), min(at + 1, len(rows) - 1)} - {at}:
        row = rows[position]
        if fitted := aligned(row.cells, rows[at].cells, above=position < at):
            rows[position] = Row(row.number, fitted)
    return replace(grid, rows=rows)
