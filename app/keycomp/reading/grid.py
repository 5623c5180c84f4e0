"""A table as rows of text, whatever file it came from."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

from keycomp.engine import limits
from keycomp.engine.errors import InputError, Problem
from keycomp.engine.wording import listed

MOST_ROWS = 2 * limits.RESULTS
MOST_COLUMNS = 4 * limits.MEASURANDS + 20
MOST_CELLS = 2_000_000

# A row's number, and a column's index from 0.
Position = tuple[int, int]


class Exact(str):
    """The text of a spreadsheet's numeric cell. Its point is a decimal point in every country."""

    __slots__ = ()


class Uncomputed(str):
    """Stands for a formula whose value the workbook has not stored."""

    __slots__ = ()


@dataclass(frozen=True)
class Row:
    # As an editor or spreadsheet shows it, from 1.
    number: int
    cells: Sequence[str]

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty."""

    rows: Sequence[Row]
    # Of a text file.
    delimiter: str = ""
    # Where that is one space: the cells of each line that also has wider gaps, if cut at those.
    at_wide_gaps: Mapping[int, Sequence[str]] = field(default_factory=dict)
    # Of a workbook.
    sheet: str = ""
    # What a person should know of how these cells were got from the file.
    notes: Sequence[str] = ()
    # The cells that only repeat a merged cell above them.
    repeats: Collection[Position] = frozenset()
    # How many columns each merged cell spans.
    spans: Mapping[Position, int] = field(default_factory=dict)
    # Made from calibration certificates, whose names and units nobody can edit.
    certified: bool = False
    # Of a turned grid: the file's row for each column.
    turned_from: Sequence[int] = ()

    @cached_property
    def width(self) -> int:
        return max((len(row.cells) for row in self.rows), default=0)

    def turned(self) -> "Grid":
        """With its columns as rows. Places are still named as the file has them."""
        if len(self.rows) * self.width > MOST_CELLS:
            raise refusal(f"has more cells than the limit of {MOST_CELLS:,}")
        cells = {row.number: [row[n] for n in range(self.width)] for row in self.rows}
        for (number, column), span in self.spans.items():
            if (row := cells.get(number)) and column < self.width:
                row[column : column + span] = [row[column]] * len(row[column : column + span])
        rows = bounded(enumerate(zip(*cells.values(), strict=True), 1))
        return replace(self, rows=rows, repeats=frozenset(), spans={}, turned_from=list(cells))

    def in_file(self, row: int, column: int) -> Position:
        return (self.turned_from[column], row - 1) if self.turned_from else (row, column)

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        if column is None:
            return f"Column {row}" if self.turned_from else f"Row {row}"
        row, column = self.in_file(row, column)
        named = f" ({heading})" if heading else ""
        if self.sheet:
            return f"Cell {column_letters(column)}{row}{named} of sheet “{self.sheet}”"
        return f"Row {row}, column {column + 1}{named}"

    def rows_named(self, numbers: Iterable[int]) -> str:
        return numbered("column" if self.turned_from else "row", numbers)

    def problem(
        self, message: str, row: int, column: int | None = None, heading: str = ""
    ) -> Problem:
        """A fault in one cell, or without `column` in a whole row."""
        if column is None:
            cell = (0, row) if self.turned_from else (row, 0)
        else:
            number, index = self.in_file(row, column)
            cell = (number, index + 1)
        return Problem(message, ("file",), self.place(row, column, heading), cell)

    def uncomputed(self, matters: Callable[[Position], bool] = lambda at: True) -> list[Problem]:
        """The first formulae that have no stored value."""
        message = (
            "holds a formula whose value is not stored in the file. Open the workbook in Excel or "
            "LibreOffice, recalculate it and save it"
        )
        found = (
            self.problem(message, row.number, column)
            for row in self.rows
            for column, cell in enumerate(row.cells)
            if isinstance(cell, Uncomputed) and matters((row.number, column))
        )
        return list(islice(found, 50))


def column_letters(column: int) -> str:
    more, letter = divmod(column, 26)
    return (column_letters(more - 1) if more else "") + chr(ord("A") + letter)


def some(items: Iterable[object], most: int = 8) -> str:
    """Listed in a sentence, each once, and only the first few of many."""
    shown = list(map(str, dict.fromkeys(items)))
    if len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1:,} more"]
    return listed(shown)


def numbered(noun: str, numbers: Iterable[object]) -> str:
    """As in "rows 3 and 4"."""
    distinct = dict.fromkeys(numbers)
    return f"{noun}{'s' if len(distinct) > 1 else ''} {some(distinct)}"


def refusal(message: str) -> InputError:
    """For a fault of the file as a whole."""
    return InputError([Problem(message, ("file",), place="The table")])


def bounded(rows: Iterable[tuple[int, Sequence[str]]]) -> list[Row]:
    """Collect numbered rows, dropping the empty ones and stopping at the limits."""
    kept: list[Row] = []
    cells = 0
    for number, row in rows:
        if not any(row):
            continue
        cells += len(row)
        for what, size, limit in (
            ("columns", len(row), MOST_COLUMNS),
            ("rows", len(kept) + 1, MOST_ROWS),
            ("cells", cells, MOST_CELLS),
        ):
            if size > limit:
                raise refusal(f"has more {what} than the limit of {limit:,}")
        kept.append(Row(number, row))
    return kept


def check_size(content: bytes) -> None:
    if len(content) > limits.TABLE_BYTES:
        raise refusal(f"is larger than the limit of {limits.TABLE_BYTES // 10**6} MB")
