"""The cells of one row and block: their text, their marks and their faults."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from keycomp.engine.errors import quote
from keycomp.reading.grid import Exact, Row
from keycomp.reading.options import Question, ReadOptions, UnansweredError
from keycomp.reading.results.remarks import FOOTNOTE_MARK, Remarks
from keycomp.reading.roles.blocks import Block
from keycomp.reading.shape.layout import Column
from keycomp.reading.spelling import words
from keycomp.reading.spelling.dates import DateReader
from keycomp.reading.spelling.footnotes import number_without_mark, without_signs
from keycomp.reading.spelling.numbers import NumberReader, OpenDecimalMarkError
from keycomp.reading.table import NOT_USED, Origin, Table

_WORDS = ("unit", "u-unit", "id", "artefact", "reason", "distribution")


@dataclass(frozen=True)
class Readers:
    """What holds for every row of a table."""

    table: Table
    numbers: NumberReader
    dates: DateReader
    options: ReadOptions
    remarks: Remarks


class Cells:
    """Faults go to the table, each with its cell, and reading goes on."""

    def __init__(self, readers: Readers, block: Block, row: Row) -> None:
        self.readers = readers
        self.block = block
        self.row = row
        self.places = {key: (c.index, c.text) for key, c in block.columns.items()}
        self.origin = Origin(row.number, self.places)
        self.failed = False
        # Every unit that the row names for its value or uncertainty, with the field naming it.
        self.units: dict[str, str] = {}

    @property
    def hold_no_result(self) -> bool:
        # The uncertainties beside an artefact's value may be those of the other artefacts too.
        is_of_artefact = "artefact" in self.block.headed
        figures = [self.block.columns["value"]] if is_of_artefact else self.block.figures
        return all(words.is_absent(self._bare(column)[0]) for column in figures)

    def text(self, key: str) -> str:
        """Empty for a cell that says there is nothing. The cell counts as used from now on."""
        column = self.block.columns.get(key)
        if column:
            return self.text_in(column)
        return self.block.headed.get(key, "")

    def text_in(self, column: Column) -> str:
        text, mark = self._bare(column)
        if text:
            self.readers.table.mark(self.row, column.index, column.role)
        if mark:
            self.remark(FOOTNOTE_MARK)
        is_nothing = words.is_blank if column.heading.kind in _WORDS else words.is_absent
        return "" if is_nothing(text) else text

    def _bare(self, column: Column) -> tuple[str, str]:
        cell = self.row[column.index]
        if not cell or isinstance(cell, Exact):
            return cell, ""
        return without_signs(cell) if column.heading.kind in _WORDS else number_without_mark(cell)

    def leave_unused(self, key: str) -> None:
        if (column := self.block.columns.get(key)) and key != "value":
            self.readers.table.mark(self.row, column.index, NOT_USED)

    def remark(self, note: str) -> None:
        if note:
            self.readers.remarks.add(note, self.row)

    def fail(self, key: str, message: str) -> None:
        self.failed = True
        table = self.readers.table
        table.problems.append(table.at(self.origin, key, message))

    @contextmanager
    def field(self, key: str, column: Column | None = None) -> Iterator[None]:
        """`column` says which, where the block has several of this kind."""
        if column:
            self.places[key] = (column.index, column.text)
        try:
            yield
        except UnansweredError as error:
            self.failed = True
            self.readers.table.ask(error.question)
        except OpenDecimalMarkError as error:
            self.failed = True
            self.readers.table.ask(decimal_question(str(error)))
        except ValueError as error:
            self.fail(key, str(error))


def decimal_question(digits: str) -> Question:
    fraction = digits.replace(",", ".")
    whole = re.sub("[.,]", "", digits)
    point, comma = (fraction, whole) if "." in digits else (whole, fraction)
    return Question(
        "decimal",
        f"Is the decimal mark a point or a comma? {quote(digits)} can be read either way.",
        {"point": f"A point, so it means {point}", "comma": f"A comma, so it means {comma}"},
    )
