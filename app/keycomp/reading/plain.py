"""Tables of plain columns, for the tools. They are split and spelt like any other."""

import datetime
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import TypeVar

from keycomp.engine.errors import InputError, quote
from keycomp.engine.wording import listed
from keycomp.reading.files.opening import open_file
from keycomp.reading.grid import Grid, bounded, refusal
from keycomp.reading.options import ReadOptions
from keycomp.reading.reader import read_table
from keycomp.reading.spelling import words
from keycomp.reading.spelling.dates import DateReader, OpenDateOrderError, PartialDateError
from keycomp.reading.spelling.headings import UNCERTAINTIES, heads_reading, parse_heading
from keycomp.reading.spelling.numbers import NumberReader, OpenDecimalMarkError, looks_numeric
from keycomp.reading.table import Table

Cell = TypeVar("Cell")
_DATE_LIKE = re.compile(r"\d[-/]\d|\d\.\d\d?\.\d|[a-z]{3}")
_NUMBER_LIKE = re.compile(r"[+\-−]?[.,]?\d")
# What Word and SVG files cannot hold.
_NOT_IN_XML = re.compile(r"[\x00-\x1f\ufffe\uffff]")
_DECIMAL_COMMA = re.compile(r"[+\-−]?\d+(,\d+)?")


class PlainTable:
    def __init__(self, content: bytes, options: ReadOptions, unit: str = "") -> None:
        self._content = content
        self._options = options
        self.unit = unit
        self.notes: list[str] = []

    def as_results(self) -> Table:
        table = read_table(self._content, self._options)
        if table.questions.keys() & {"uncertainty", "k"}:
            raise refusal("must head its uncertainties “u”, or with their k as in “U (k = 2)”")
        if table.questions.keys() - {"decimal", "dates", "sheet", "relative"}:
            raise refusal("must have a row for each result, with the columns lab, value and u")
        for note in table.notes:
            self._note(note)
        return table.checked()

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    @cached_property
    def _grid(self) -> Grid:
        opened = open_file(self._content, self._options.encoding)
        if not opened.grids or not (grid := opened.grids[0]).rows:
            raise refusal("is empty")
        if formulae := grid.uncomputed():
            raise InputError(formulae)
        if len(opened.grids) > 1:
            self._note(f"Only the first sheet, “{grid.sheet}”, was read.")
        for note in grid.notes:
            self._note(note.partition(" To leave a row out")[0])  # The tools have no such option.
        lines = [line.strip() for line in opened.text.splitlines()]
        if self._options.decimal == "point" or not _is_one_column(lines):
            return grid
        if "," in opened.text:
            self._note("The commas were taken for decimal marks.")
        return Grid(bounded((number, [line]) for number, line in enumerate(lines, 1)))

    @cached_property
    def _headed(self) -> bool:
        first = self._grid.rows[0].filled
        if any(map(looks_numeric, first)):
            return False
        # 20.1 mm or 2O.1 may be a reading, which must not vanish unremarked.
        if all(map(_NUMBER_LIKE.match, first)):
            self._note(
                f"The first row, which starts with {quote(first[0])}, was taken for headings."
            )
        return True

    @cached_property
    def filled_columns(self) -> list[int]:
        return sorted({n for row in self._grid.rows for n, cell in enumerate(row.cells) if cell})

    def columns(
        self, *, by_position: int, required: int = 1, more: bool = False, **names: tuple[str, ...]
    ) -> list[int | None]:
        """The column of each name, by its heading, or without headings by its position.

        Only the first `by_position` names go by position, and the first `required` must be found.
        `more` says that the caller reads the other columns too.
        """
        if not self._headed:
            return self._by_position(list(names), by_position, required, more=more)
        headings = self._grid.rows[0]
        found = [self._column_headed(spellings) for spellings in names.values()]
        unused = [n for n in self.filled_columns if n not in found]
        missing = [place for place in range(required) if found[place] is None]
        if len(missing) == len(unused) == 1 and not more:
            found[missing[0]] = column = unused.pop()
            if len(self.filled_columns) > 1:
                self._note(f"{quote(headings[column])} is taken for {list(names)[missing[0]]}.")
        elif missing:
            among = listed(quote(headings[n]) for n in self.filled_columns[:12])
            raise refusal(f"has no column headed {quote(list(names)[missing[0]])} among {among}")
        if unused and not more:
            self._note(f"Not used: {listed(quote(headings[n]) for n in unused[:20])}.")
        return found

    def _by_position(
        self, names: Sequence[str], count: int, required: int, *, more: bool
    ) -> list[int | None]:
        filled = self.filled_columns
        if len(filled) < required or count < required or (len(filled) > count and not more):
            raise refusal(f"needs a row of headings, out of {listed(map(quote, names))}")
        taken = filled[:count]
        if len(taken) > 1:
            shown = listed(names[: len(taken)])
            self._note(f"There are no headings, so the columns are taken as {shown}.")
        return [*taken, *[None] * (len(names) - len(taken))]

    def _column_headed(self, spellings: Sequence[str]) -> int | None:
        for column in self.filled_columns:
            bare = re.split(r"\s*[(\[/]", self._grid.rows[0][column])[0]
            # Letter case does not count, except that U is not u.
            if bare != "U" and words.fold(bare) in spellings:
                return column
        return None

    def states_uncertainties(self) -> bool:
        first = self._grid.rows[0].filled
        return self._headed and any(parse_heading(cell).kind in UNCERTAINTIES for cell in first)

    def of_readings(self, columns: Sequence[int]) -> list[int]:
        """Those of the columns that hold readings, and no count, date, mean or remark."""
        if self._headed:
            headings = {column: self._grid.rows[0][column] for column in columns}
            parsed = {column: parse_heading(text) for column, text in headings.items()}
            columns = [c for c in columns if parsed[c].kind in ("value", "readings")]
            columns += [c for c in parsed if heads_reading(headings[c]) and c not in columns]
            columns += [c for c in parsed if parsed[c].hint == "reading"]
            columns = columns or [c for c in parsed if not (parsed[c].kind or parsed[c].hint)]
            if unused := [quote(text) for c, text in headings.items() if c not in columns]:
                self._note(f"Not used: {listed(unused[:20])}.")
        if not columns:
            raise refusal("has no column of readings")
        return list(columns)

    def counts_up(self, column: int | None) -> bool:
        """Whether a column without a heading holds only 1, 2, 3 and so on, perhaps repeated."""
        cells = list(dict.fromkeys(self.labels(column)))
        return not self._headed and cells == [str(n) for n in range(1, len(cells) + 1)]

    def _cells(self, column: int | None, read: Callable[[str], Cell]) -> list[Cell]:
        assert column is not None
        found = []
        problems = []
        for row in self._grid.rows[1:] if self._headed else self._grid.rows:
            try:
                found.append(read(row[column]))
            except (OpenDateOrderError, PartialDateError) as error:
                message = f"{quote(error)} does not show its day and month. Write it as 2024-03-31"
                problems.append(self._grid.problem(message, row.number, column))
            except ValueError as error:
                problems.append(self._grid.problem(str(error), row.number, column))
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
            self._note("The points were taken for decimal marks.")
            return NumberReader().number(cell)

    def labels(self, column: int | None) -> list[str]:
        return self._cells(column, _label)

    def holds_dates(self, column: int | None) -> bool:
        return any(map(_DATE_LIKE.search, self.labels(column)[:5]))

    def dates(self, column: int | None) -> list[datetime.date]:
        reader = DateReader.for_cells(self.labels(column), told=self._options.dates)
        return self._cells(column, reader.date)


def _label(cell: str) -> str:
    label = words.single_spaced(cell)
    if _NOT_IN_XML.search(label):
        raise ValueError(f"must not contain control characters, as {quote(label)} does")
    return label


def _is_one_column(lines: Sequence[str]) -> bool:
    """1,5 alone on every line is one number, unless two headings say otherwise."""
    filled = [line for line in lines if line]
    body = filled[1:] if filled and "," not in filled[0] else filled
    return bool(body) and all(map(_DECIMAL_COMMA.fullmatch, body))
