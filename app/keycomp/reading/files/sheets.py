"""What the formats of workbooks share: numbers, merged cells, hidden rows, and the limits."""

import datetime
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal

from keycomp.engine.fields import decimal_text
from keycomp.reading.files.text import clean
from keycomp.reading.grid import (
    MOST_CELLS,
    Exact,
    Grid,
    Position,
    Row,
    Uncomputed,
    bounded,
    column_letters,
    numbered,
    refusal,
)

UNCOMPUTED = Uncomputed("=…")
MOST_SHEET_ROWS = 1_048_576
# What a number format prints or pads with, but does not compute by: "text", \x, _x, *x and [red].
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_PRINTED_FRACTION = re.compile(r'"\s*(%|‰|ppm)\s*"|\\(%)')


@dataclass(frozen=True)
class Workbook:
    # The visible sheets that have something on them.
    sheets: list[Grid]
    hidden: list[str]


class Allowance:
    """Counts the cells visited on all sheets, with the empty ones between those filled."""

    def __init__(self) -> None:
        self._left = 5 * MOST_CELLS

    def spend(self, cells: int) -> None:
        self._left -= cells
        if self._left < 0:
            raise refusal("spreads over more cells than the limit. Copy the table to a new file")


@dataclass
class Sheet:
    """Collects what a sheet has beside its values. Rows count from 1, and columns from 0."""

    name: str
    allowance: Allowance
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[tuple[range, range]] = field(default_factory=list)
    _printed: set[str] = field(default_factory=set)

    def text(self, value: object, number_format: str = "") -> str:
        if isinstance(value, bool):
            return "true" if value else "false"
        if isinstance(value, datetime.datetime):
            return value.date().isoformat()
        if not isinstance(value, int | float):
            return clean(str(value)).strip()
        # Excel shows and keeps 15 digits. What a formula leaves beyond them is binary noise,
        # unless it is needed to give the whole number.
        number = Decimal(f"{value:.15g}" if abs(value) < 1e13 else repr(value))
        if not number.is_finite():
            return Exact(number)
        if "%" in _LITERAL.sub("", number_format):
            return Exact(f"{decimal_text(number.scaleb(2))} %")
        if printed := _PRINTED_FRACTION.search(number_format):
            self._printed.add(printed[1] or printed[2])
        return Exact(decimal_text(number))

    def grid(self, rows: Iterable[tuple[int, list[str]]]) -> Grid:
        cells = {row.number: list(row.cells) for row in bounded(self._trimmed(rows))}
        repeats = set(self._fill_merged(cells))
        return Grid(
            [Row(number, row) for number, row in cells.items()],
            sheet=self.name,
            notes=list(self._notes(cells)),
            repeats=repeats,
            spans={(down.start, across.start): len(across) for down, across in self.merged},
        )

    def _trimmed(self, rows: Iterable[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
        for number, row in rows:
            self.allowance.spend(len(row) + 3)
            if number > MOST_SHEET_ROWS:
                raise refusal("has more rows than a workbook can have")
            while row and not row[-1]:
                row.pop()
            yield number, row

    def _fill_merged(self, cells: dict[int, list[str]]) -> Iterator[Position]:
        """A cell that is merged downwards holds for each row beside it."""
        for down, across in self.merged:
            column = across.start
            if not any(cells.get(down.start, [])[column : column + 1]):
                continue
            self.allowance.spend(len(down) * (column + 1))
            text = cells[down.start][column]
            for number in down[1:]:
                if (row := cells.get(number)) is not None:
                    row.extend([""] * (column + 1 - len(row)))
                    row[column] = text
                    yield number, column

    def _notes(self, cells: dict[int, list[str]]) -> Iterator[str]:
        if rows := sorted(self.hidden_rows & cells.keys()):
            yield (
                f"{_are_hidden('Row', rows)}, but read like the others. To leave a row out, set "
                "the option “skip”."
            )
        if self.hidden_columns:
            filled = {n for row in cells.values() for n, cell in enumerate(row) if cell}
            if columns := [column_letters(n) for n in sorted(self.hidden_columns & filled)]:
                yield f"{_are_hidden('Column', columns)}, but read like the others."
        for sign in sorted(self._printed):
            yield (
                f"A number format prints “{sign}” after some numbers. That is not taken for their "
                "unit. If it is one, put it in the heading."
            )


def _are_hidden(noun: str, numbers: list[int] | list[str]) -> str:
    return f"{numbered(noun, numbers)} {'are' if len(numbers) > 1 else 'is'} hidden in the sheet"
