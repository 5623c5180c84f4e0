"""The cells of one row and block as one result."""

import datetime
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from keycomp.engine.errors import InputError, quote
from keycomp.engine.inputs.results import Result
from keycomp.reading import uncertainty, words
from keycomp.reading.dates import DateReader, OpenDateOrderError, PartialDateError
from keycomp.reading.grid import Exact, Row
from keycomp.reading.grouping import Block
from keycomp.reading.headings import UNCERTAINTIES, Heading
from keycomp.reading.numbers import NumberReader, OpenDecimalMarkError, check_not_an_error
from keycomp.reading.options import Question, ReadOptions
from keycomp.reading.table import Origin, Table
from keycomp.reading.uncertainty import Stated, UnansweredError

FOOTNOTE_MARKS = "*†‡§"
# Absolute before relative, which is used only where a row has nothing else.
UNCERTAINTY_KEYS = [f"{kind}{form}" for form in ("", " relative") for kind in UNCERTAINTIES]
# A row that has none of these holds no result.
FIGURE_KEYS = ("value", "readings", *UNCERTAINTY_KEYS)


@dataclass(frozen=True)
class Readers:
    """What holds for every row of a table."""

    numbers: NumberReader
    dates: DateReader
    options: ReadOptions
    # Notes that apply to some rows, each with the numbers of those rows.
    remarks: dict[str, list[int]]


class RowReader:
    """Reads one result. Faults go to the table, each with its cell, and reading goes on."""

    def __init__(self, table: Table, readers: Readers, block: Block, row: Row) -> None:
        self._table = table
        self._readers = readers
        self._block = block
        self._row = row
        self._places = {key: (c.index, c.text) for key, c in block.columns.items()}
        self.origin = Origin(row.number, self._places)
        self._fields: dict[str, Any] = {}
        self._failed = False
        # Every unit that the row names for its value or uncertainty, with the field naming it.
        self.units: dict[str, str] = {}

    def text(self, key: str) -> str:
        column = self._block.columns.get(key)
        cell = self._row[column.index] if column else ""
        bare = cell.strip(FOOTNOTE_MARKS + " ")
        if bare and bare != cell:
            self.remark("Footnote marks such as * were dropped, and exclude nothing")
            return bare
        return cell

    def label(self, key: str) -> str:
        text = self.text(key)
        # A line break and a delimiter in one cell: stray quotation marks have joined two rows.
        joined = "\n" in text and self._table.grid.delimiter in text and not self._table.grid.sheet
        return text if joined else words.single_spaced(text)

    def remark(self, note: str) -> None:
        self._readers.remarks.setdefault(note, []).append(self._row.number)

    @property
    def is_empty(self) -> bool:
        return all(words.is_blank(self.text(key)) for key in FIGURE_KEYS)

    def result(self, lab: str, known_unit: str, components: object) -> Result | None:
        self._fields = {"lab": lab, "components": components}
        with self.field("lab"):
            check_not_an_error(lab)
        self._read_measurement(known_unit)
        self._optional("dof", self._dof)
        self._optional("readings", self._readings)
        self._optional("date", self._date)
        self._optional("distribution", words.distribution)
        self._optional("has_doe", words.flag)
        self._optional("included", words.flag)
        self._optional("excluded", self._not_excluded, name="included")
        for key in ("id", "artefact", "reason"):
            self._optional(key, words.single_spaced)
        if self._failed:
            return None
        try:
            return Result.parse({k: v for k, v in self._fields.items() if v is not None})
        except InputError as error:
            for problem in error.problems:
                self.fail(str(problem.path[0]), problem.message)
            return None

    def fail(self, key: str, message: str) -> None:
        self._failed = True
        self._table.problems.append(self._table.at(self.origin, key, message))

    @contextmanager
    def field(self, key: str) -> Iterator[None]:
        try:
            yield
        except UnansweredError as error:
            self._failed = True
            self._table.ask(error.question)
        except OpenDecimalMarkError as error:
            self._failed = True
            self._table.ask(_decimal_question(str(error)))
        except ValueError as error:
            self.fail(key, str(error))

    def _optional(self, key: str, read: Callable[[str], object], name: str = "") -> None:
        if not words.is_blank(text := self.text(key)):
            with self.field(key):
                check_not_an_error(text)
                self._fields[name or key] = read(text)

    def _dof(self, text: str) -> Decimal | None:
        return None if words.is_infinite(text) else self._readers.numbers.number(text)

    def _readings(self, text: str) -> list[Decimal]:
        return [self._readers.numbers.number(reading) for reading in split_readings(text)]

    def _not_excluded(self, text: str) -> bool:
        included = not words.flag(text)
        if self._fields.get("included", included) != included:
            other = self._block.columns["included"].text
            raise ValueError(f"contradicts the column {quote(other)}")
        return included

    def _date(self, text: str) -> datetime.date | None:
        try:
            return self._readers.dates.date(text)
        except PartialDateError:
            self.remark("A date without its day was left out")
        except OpenDateOrderError:
            self.remark(
                "Dates were left out, since nothing shows whether the day or the month comes "
                "first; the option “dates” says which"
            )
            choices = {"day-first": "Day first", "month-first": "Month first"}
            asked = f"Does the day or the month come first in {quote(text)}?"
            self._table.ask(Question("dates", asked, choices, required=False))
        return None

    def _read_measurement(self, known_unit: str) -> None:
        if not words.is_blank(unit := self.label("unit")):
            self.units["unit"] = unit
        if (column := self._block.columns.get("value")) and column.heading.unit:
            self.units["value heading"] = column.heading.unit
        stated: dict[str, Stated] = {}
        if text := self.text("value"):
            with self.field("value"):
                if own := self._read_value(text):
                    stated["value"] = own
        self._optional("k", self._readers.numbers.number)
        for key in UNCERTAINTY_KEYS:
            if not words.is_blank(text := self.text(key)):
                with self.field(key):
                    stated[key] = self._stated(key, text)
        self._read_uncertainties(stated, next(iter(self.units.values()), known_unit))

    def _read_value(self, text: str) -> Stated | None:
        """Returns the uncertainty, if the cell carries one."""
        quantity = self._readers.numbers.quantity(text)
        self._fields["value"] = quantity.value
        if quantity.unit:
            self.units["value"] = quantity.unit
        if quantity.bracket is not None:
            return Stated(quantity.bracket, Heading("u"), "in brackets")
        if quantity.plus_minus is not None:
            return Stated(quantity.plus_minus, Heading("uncertainty"), "after ±")
        return None

    def _stated(self, key: str, text: str) -> Stated:
        column = self._block.columns[key]
        bare = text if isinstance(text, Exact) else re.sub(r"^(±|\+/-)\s*", "", text)
        quantity = self._readers.numbers.quantity(bare)
        if quantity.bracket is not None or quantity.plus_minus is not None:
            raise ValueError(f"must be a plain number, not {quote(text)}")
        if quantity.value <= 0:
            raise ValueError(f"must be greater than zero, not {quote(text)}")
        place = f"the column {quote(column.text)}" if column.text else f"column {column.index + 1}"
        unit = quantity.unit or column.heading.unit
        return Stated(quantity.value, column.heading, f"in {place}", unit)

    def _read_uncertainties(self, stated: dict[str, Stated], unit: str) -> None:
        options = self._readers.options
        row_k = self._fields.pop("k", None)
        stated = _without_redundant(stated, row_k)
        for key, each in stated.items():
            told = row_k or each.heading.k or options.k or options.uncertainty
            if each.heading.kind == "U" and "k" in self._block.columns and not told:
                if not self._failed:
                    self.fail("k", "is required with an expanded uncertainty")
                continue
            with self.field(key):
                k = uncertainty.coverage_factor(each, row_k, options, alone=len(stated) == 1)
                if self._failed:
                    continue
                value = self._fields.get("value", Decimal(0))
                figure, its_unit = uncertainty.absolute(each, value, unit, options)
                if its_unit:
                    self.units[key] = its_unit
                name = "u" if k is None else "U"
                if (other := self._fields.setdefault(name, figure)) != figure:
                    raise ValueError(f"gives {name} = {figure}, but the row also has {other}")
                self._places[name] = self._places[key]
                if k is not None:
                    self._fields["k"] = k
        for key in UNCERTAINTY_KEYS:  # So that a missing uncertainty is reported in its column.
            if key in self._places:
                self._places.setdefault("u", self._places[key])


def _without_redundant(stated: dict[str, Stated], row_k: Decimal | None) -> dict[str, Stated]:
    """An absolute uncertainty makes a relative one redundant, and a u all but a U with its k."""
    stated = {key: each for key, each in stated.items() if "relative" not in key} or stated
    if not any(each.heading.kind == "u" for each in stated.values()):
        return stated
    return {
        key: each
        for key, each in stated.items()
        if each.heading.kind == "u" or (each.heading.kind == "U" and (row_k or each.heading.k))
    }


def split_readings(text: str) -> list[str]:
    return [text] if isinstance(text, Exact) else re.split(r"[;,]?\s+|;", text.strip("; "))


def _decimal_question(digits: str) -> Question:
    fraction = digits.replace(",", ".")
    whole = re.sub("[.,]", "", digits)
    point, comma = (fraction, whole) if "." in digits else (whole, fraction)
    return Question(
        "decimal",
        f"Is the decimal mark a point or a comma? {quote(digits)} can be read either way.",
        {"point": f"A point, so it means {point}", "comma": f"A comma, so it means {comma}"},
    )
