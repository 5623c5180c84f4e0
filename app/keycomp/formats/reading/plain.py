"""Tables of plain columns, for the tools. They are split and spelt like any other."""

import datetime
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cached_property
from typing import TypeVar

from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.wording import listed
from keycomp.formats.reading import text, words, workbook
from keycomp.formats.reading.dates import DateReader, OpenDateOrderError, PartialDateError
from keycomp.formats.reading.grid import Grid, bounded, check_size, refusal
from keycomp.formats.reading.numbers import NumberReader, OpenDecimalMarkError, looks_numeric
from keycomp.formats.reading.options import ReadOptions
from keycomp.formats.reading.reader import read_table
from keycomp.formats.reading.table import Table

Cell = TypeVar("Cell")
_POINTS = "The points were taken for decimal marks."
_DECIMAL_COMMA = re.compile(r"[+\-−]?\d+(,\d+)?")


class PlainTable:
    def __init__(self, content: bytes, options: ReadOptions, unit: str = "") -> None:
        self._content, self._options, self.unit = content, options, unit
        self.notes: list[str] = []

    def as_results(self) -> Table:
        return read_table(self._content, self._options).checked()

    @cached_property
    def _grid(self) -> Grid:
        check_size(self._content)
        if workbook.is_workbook(self._content):
            grids = workbook.sheets(self._content)
            self.notes += [
                f"Only the first sheet, “{grid.sheet}”, was read."
                for grid in grids[:1]
                if grids[1:]
            ]
        else:
            lines = (decoded := text.decode(self._content, self._options.encoding)[0]).splitlines()
            grids = [text.split(decoded)]
            filled = [line.strip() for line in lines if line.strip()]
            headed_once = bool(filled) and "," not in filled[0]
            # 1,5 alone on every line is one number, unless two headings say otherwise.
            if (
                filled
                and all(map(_DECIMAL_COMMA.fullmatch, filled[headed_once:]))
                and self._options.decimal != "point"
            ):
                grids = [
                    Grid(bounded((number, [line.strip()]) for number, line in enumerate(lines, 1)))
                ]
                self.notes += ["The commas were taken for decimal marks."] * any(
                    "," in line for line in filled
                )
        if not grids or not grids[0].rows:
            raise refusal("is empty")
        return grids[0]

    @cached_property
    def _headed(self) -> bool:
        return not any(looks_numeric(cell) for cell in self._grid.rows[0].filled)

    @cached_property
    def filled_columns(self) -> list[int]:
        return sorted({n for row in self._grid.rows for n, cell in enumerate(row.cells) if cell})

    def columns(
        self, *, by_position: int, required: int = 1, more: bool = False, **names: tuple[str, ...]
    ) -> list[int | None]:
        """The column of each name, by its heading. Without headings the first few go by
        position."""
        filled = self.filled_columns
        found: list[int | None] = [*filled[:by_position], *[None] * len(names)][: len(names)]
        if self._headed:
            # U is not u, so only longer headings are compared without their letter case.
            bare = {n: re.split(r"\s*[(\[/]", self._grid.rows[0][n])[0] for n in filled}
            headings = {
                n: heading if heading == "U" else words.fold(heading) for n, heading in bare.items()
            }
            found = [
                next((n for n, heading in headings.items() if heading in spellings), None)
                for spellings in names.values()
            ]
            if len(filled) == 1 == required:
                found[0] = filled[0]
        unused = [n for n in filled if n not in found]
        if None in found[:required] or (unused and not more and not self._headed):
            raise refusal(f"needs a row of headings, out of {listed(map(quote, names))}")
        if (
            unused
            and not more
            and (note := f"Not used: {listed(quote(self._grid.rows[0][n]) for n in unused[:20])}.")
            not in self.notes
        ):
            self.notes.append(note)
        return found

    def _cells(self, column: int | None, read: Callable[[str], Cell]) -> list[Cell]:
        assert column is not None
        found, problems = [], []
        for row in self._grid.rows[self._headed :]:
            try:
                with _asking():
                    found.append(read(row[column]))
            except ValueError as error:
                problems.append(
                    Problem(
                        str(error),
                        ("file",),
                        self._grid.place(row.number, column),
                        (row.number, column + 1),
                    )
                )
        if problems:
            raise InputError(problems)
        return found

    @cached_property
    def _numbers(self) -> NumberReader:
        cells = (cell for row in self._grid.rows[:2000] for cell in row.cells)
        return NumberReader.for_cells(
            cells, told=self._options.decimal, delimiter=self._grid.delimiter
        )

    def numbers(self, column: int | None, *, gaps: bool = False) -> list[Decimal | None]:
        return self._cells(
            column, lambda cell: None if gaps and words.is_blank(cell) else self._number(cell)
        )

    def _number(self, cell: str) -> Decimal:
        """Readings such as 20.116 are common, and have no uncertainty beside them to tell by."""
        try:
            return self._numbers.number(cell)
        except OpenDecimalMarkError:
            if "," in cell:
                message = f"{quote(cell)} may be a fraction or a thousand. Choose the decimal mark"
                raise refusal(message) from None
            if _POINTS not in self.notes:
                self.notes.append(_POINTS)
            return NumberReader().number(cell)

    def labels(self, column: int | None) -> list[str]:
        return self._cells(column, str)

    def holds_dates(self, column: int | None) -> bool:
        return any(
            re.search(r"\d[-/]\d|\d\.\d\d?\.\d|[a-z]{3}", cell) for cell in self.labels(column)[:5]
        )

    def dates(self, column: int | None) -> list[datetime.date]:
        return self._cells(
            column, DateReader.for_cells(self.labels(column), told=self._options.dates).date
        )


@contextmanager
def _asking() -> Iterator[None]:
    try:
        yield
    except (OpenDateOrderError, PartialDateError) as error:
        raise ValueError(
            f"{quote(error)} does not show its day and month. Write it as 2024-03-31"
        ) from None
