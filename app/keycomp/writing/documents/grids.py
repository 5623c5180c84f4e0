"""Tables with the widths of their columns, in points.

Type is never made smaller to fit. A table that is too wide is cut into strips instead.
"""

from collections.abc import Collection, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, repeat
from math import ceil

from keycomp.presenting.blocks import Facts, Heading, Matrix, TextTable, text_headings
from keycomp.presenting.charts.model import shortened
from keycomp.writing import lettering
from keycomp.writing.figures.canvas import WIDTH

SIZE = 9
# On either side of a cell's text.
INSET = 2
# Before words in any column but the first, which would otherwise touch the figures to their left.
CLEARANCE = 6
# Between the texts of two columns: at least, and where there is room.
_LEAST_GAP, _GAP = 7, 20
# And besides, before columns that have a heading in common.
_BETWEEN_GROUPS = 9
# Text is wrapped to fit, but not to less than this. A word is broken only beyond twice as much.
_NARROW = 60
# A table with no more lines of text is kept on one page.
_MOST_UNBROKEN = 24


@dataclass(frozen=True)
class Grid:
    headings: Sequence[Heading]
    widths: Sequence[float]
    rows: Sequence[Sequence[str]]
    # By row and column.
    bold: Collection[tuple[int, int]]
    # Without one, it has no caption and shows no headings.
    number: int = 0
    caption: str = ""
    # It is a further strip of the table before.
    continued: bool = False
    note: str = ""
    # Its cells have two lines, so its rows are ruled off.
    ruled: bool = False

    @property
    def overs(self) -> list[tuple[str, int, float]]:
        """The upper row of headings, if there is one: each with its columns and their width."""
        columns = zip(self.headings, self.widths, strict=True)
        runs = groupby(columns, lambda column: column[0].over)
        found = [(over, [width for _, width in run]) for over, run in runs]
        if not any(over for over, _ in found):
            return []
        return [(over, len(widths), sum(widths)) for over, widths in found]

    @cached_property
    def is_short(self) -> bool:
        return (
            len(self.rows) <= _MOST_UNBROKEN and sum(map(self.lines, self.rows)) <= _MOST_UNBROKEN
        )

    def lines(self, row: Sequence[str]) -> int:
        return max(map(lettering.lines, row, repeat(SIZE), self.rooms))

    @cached_property
    def rooms(self) -> list[float]:
        """For the text of each column."""
        return [
            width - 2 * INSET - (CLEARANCE if n and not heading.numeric else 0)
            for n, (heading, width) in enumerate(zip(self.headings, self.widths, strict=True))
        ]

    @cached_property
    def has_tall_rows(self) -> bool:
        """Those must be allowed to break, or one might not fit any page."""
        wordy = (row for row in self.rows if max(map(len, row)) > 100)
        return any(self.lines(row) > _MOST_UNBROKEN // 2 for row in wordy)


@dataclass
class _Column:
    heading: Heading
    cells: Sequence[str]
    bold: Collection[int] = ()
    # The widths that it can do with, and that it would like.
    least: float = field(init=False)
    best: float = field(init=False)

    def __post_init__(self) -> None:
        widest = max(
            lettering.width(line, SIZE, bold=row in self.bold)
            for row, cell in enumerate(self.cells)
            for line in cell.split("\n")
        )
        gap = _LEAST_GAP + (0 if self.heading.numeric else CLEARANCE)
        least = widest
        if not self.heading.numeric:
            least = max(min(widest, _NARROW), *map(_longest_word, set(self.cells)))
        title = lettering.width(self.heading.text, SIZE, bold=True)
        self.least = min(WIDTH / 2, max(least, _longest_word(self.heading.text))) + gap
        self.best = max(self.least, max(widest, title) + gap)


def _longest_word(text: str) -> float:
    words = (lettering.width(word.rstrip(" "), SIZE, bold=True) for word in lettering.pieces(text))
    return min(2 * _NARROW, max(words))


def of_facts(facts: Facts) -> Iterator[Grid]:
    cells = zip(*((fact.name, fact.value, fact.remark) for fact in facts.facts), strict=True)
    columns = map(_Column, text_headings("", "", ""), cells)
    yield _grid([column for column in columns if any(column.cells)])


def of_table(table: TextTable, number: int) -> Iterator[Grid]:
    bold: list[set[int]] = [set() for _ in table.headings]
    for row, line in enumerate(table.lines):
        for column in range(len(bold)) if line.flagged else line.bold:
            bold[column].add(row)
    columns = list(map(_Column, table.headings, zip(*table.aligned(), strict=True), bold))
    stub = columns[: table.stub]
    strips = _strips(stub, columns[table.stub :])
    for n, strip in enumerate(strips, 1):
        yield replace(
            _grid(_without_gaps(stub, strip) if len(strips) > 1 else [*stub, *strip]),
            number=number,
            caption=f"{table.caption}.",
            continued=n > 1,
            note=table.note if n == len(strips) else "",
        )


def _without_gaps(stub: Sequence[_Column], strip: Sequence[_Column]) -> list[_Column]:
    """Without the rows that have nothing in this strip."""
    columns = [*stub, *strip]
    rows = zip(*(column.cells for column in strip), strict=True)
    kept = [n for n, cells in enumerate(rows) if any(cells)]
    if kept and len(kept) < len(strip[0].cells):
        columns = list(map(copy, columns))
        for column in columns:
            column.bold = {new for new, old in enumerate(kept) if old in column.bold}
            column.cells = [column.cells[n] for n in kept]
    return columns


def of_matrix(matrix: Matrix, number: int) -> Iterator[Grid]:
    """The lower triangle. The upper one only repeats it the other way round."""
    labels = [shortened(label, 16) for label in matrix.labels]

    def column(j: int, start: int) -> _Column:
        cells = [row[j] if j < i else None for i, row in enumerate(matrix.cells)][start:]
        texts = [f"{cell.above}\n{cell.below}" if cell else "" for cell in cells]
        bold = {i for i, cell in enumerate(cells) if cell and cell.flagged}
        return _Column(Heading(shortened(matrix.column_labels[j], 16)), texts, bold)

    def stub(start: int) -> _Column:
        return _Column(Heading("", numeric=False), labels[start:], range(len(labels) - start))

    first = 0
    for strip in _strips([stub(0)], [column(j, 0) for j in range(len(labels) - 1)]):
        columns = [column(j, first + 1) for j in range(first, first + len(strip))]
        grid = _grid([stub(first + 1), *columns])
        yield replace(grid, number=number, caption=matrix.caption, continued=first > 0, ruled=True)
        first += len(strip)


def _strips(stub: Sequence[_Column], columns: Sequence[_Column]) -> list[list[_Column]]:
    """As few as fit, and as even as can be. Columns under one heading stay together."""
    room = WIDTH - _least(stub)
    groups: list[list[_Column]] = []
    for over, run in groupby(columns, lambda column: column.heading.over):
        group = list(run)
        if over:
            lack = max(_BETWEEN_GROUPS, _longest_word(over) + _LEAST_GAP - _least(group))
            group[0].least += lack
            group[0].best += lack
        groups += [group] if over and _least(group) <= room else [[each] for each in group]

    def filled(most: int) -> list[list[_Column]]:
        strips: list[list[_Column]] = [[]]
        count = 0
        for group in groups:
            if count and (count == most or _least([*strips[-1], *group]) > room):
                strips.append([])
                count = 0
            strips[-1] += group
            count += 1
        return strips

    full = filled(len(groups))
    even = filled(ceil(len(groups) / len(full)))
    return even if len(even) == len(full) else full


def _least(columns: Sequence[_Column]) -> float:
    return sum(column.least for column in columns)


def _grid(columns: Sequence[_Column]) -> Grid:
    widths = [column.least * min(1, WIDTH / _least(columns)) for column in columns]
    # Spare room first spares text from wrapping, the least lacking first, and then widens gaps.
    order = sorted(range(len(columns)), key=lambda n: columns[n].best - columns[n].least)
    for done, n in enumerate(order):
        widths[n] += min(columns[n].best - widths[n], (WIDTH - sum(widths)) / (len(order) - done))
    extra = min(_GAP - _LEAST_GAP, (WIDTH - sum(widths)) / len(widths))
    return Grid(
        [column.heading for column in columns],
        [round(width + extra, 1) for width in widths],
        list(zip(*(column.cells for column in columns), strict=True)),
        {(row, n) for n, column in enumerate(columns) for row in column.bold},
    )
