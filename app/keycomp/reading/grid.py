"""A table as rows of text, whatever file it came from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from keycomp.engine import limits
from keycomp.engine.errors import InputError, Problem

MOST_ROWS = 2 * limits.RESULTS
MOST_COLUMNS = 4 * limits.MEASURANDS + 20
MOST_CELLS = 2_000_000


class Exact(str):
    """The text of a spreadsheet's numeric cell. Its point is a decimal point in every country."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Row:
    # As an editor or spreadsheet shows it, from 1.
    number: int
    cells: Sequence[str]

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty."""

    rows: Sequence[Row]
    # Of a text file.
    delimiter: str = ""
    # Of a workbook.
    sheet: str = ""

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        if column is None:
            return f"Row {row}"
        named = f" ({heading})" if heading else ""
        if self.sheet:
            return f"Cell {column_letters(column)}{row}{named} of sheet “{self.sheet}”"
        return f"Row {row}, column {column + 1}{named}"

    def problem(
        self, message: str, row: int, column: int | None = None, heading: str = ""
    ) -> Problem:
        """A fault in one cell, or without `column` in a whole row."""
        cell = (row, 0 if column is None else column + 1)
        return Problem(message, ("file",), self.place(row, column, heading), cell)


def column_letters(column: int) -> str:
    more, letter = divmod(column, 26)
    return (column_letters(more - 1) if more else "") + chr(ord("A") + letter)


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
