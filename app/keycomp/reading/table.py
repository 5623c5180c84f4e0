"""What the reader understood of a table, and what it could not."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from keycomp.engine.errors import InputError, Problem
from keycomp.engine.fields import decimal_text
from keycomp.engine.inputs.results import Correlation, Result
from keycomp.engine.request.measurand import UNNAMED, Axis
from keycomp.reading.grid import Grid, Position, Row
from keycomp.reading.options import Question

# What a cell can be taken for, beside the roles of columns.
TITLE, HEADING, UNITS = "title", "heading", "units"
PASSED_OVER, NOT_USED = "passed over", "not used"


@dataclass(frozen=True)
class Origin:
    """Where a result stood: its row, and the column and heading of each of its fields."""

    row: int
    columns: Mapping[str, tuple[int, str]]


@dataclass(frozen=True)
class Deviation:
    """A published degree of equivalence."""

    lab: str
    id: str | None
    d: Decimal
    U: Decimal
    k: Decimal
    included: bool

    def as_given(self) -> dict[str, Any]:
        figures = {name: decimal_text(getattr(self, name)) for name in ("d", "U", "k")}
        return {"lab": self.lab, "id": self.id, **figures, "included": self.included}


@dataclass
class TableMeasurand:
    # Empty where the table names none.
    name: str
    unit: str = ""
    results: list[Result] = field(default_factory=list)
    origins: list[Origin] = field(default_factory=list)
    group: str = ""
    point: str = ""
    axis: Axis | None = None
    # Those that stand beside the results.
    deviations: list[Deviation] = field(default_factory=list)
    correlations: list[Correlation] = field(default_factory=list)

    def as_given(self, default_name: str = UNNAMED) -> dict[str, Any]:
        """As a measurand of an evaluation request."""
        optional = {
            "group": self.group,
            "point": self.point,
            "axis": self.axis.as_given() if self.axis else None,
            "correlations": [each.as_given() for each in self.correlations],
        }
        return {
            "name": self.name or default_name,
            "unit": self.unit,
            "results": [result.as_given() for result in self.results],
            **{name: value for name, value in optional.items() if value},
        }

    def values_as_deviations(self) -> list[Deviation]:
        """For a table that holds nothing but DoE."""
        two = Decimal(2)
        return [
            Deviation(
                r.lab,
                r.id,
                r.estimate,
                r.U or two * r.standard_u,
                r.k if r.U and r.k else two,
                r.included,
            )
            for r in self.results
        ]


@dataclass(frozen=True)
class UnderstoodColumn:
    heading: str
    # One of `Role`, or "uncertainty" while it is open which kind.
    role: str
    sample: str


@dataclass
class Table:
    """A reading never fails by raising. Call `checked` before using the results."""

    # All cells, as the file has them.
    source: Grid = field(default_factory=lambda: Grid([]))
    # Those that are read, turned if the laboratories stand across the top.
    grid: Grid = field(default_factory=lambda: Grid([]))
    # What each cell of `source` was taken for: a role, or one of TITLE, HEADING and so on.
    marks: dict[Position, str] = field(default_factory=dict)
    # Whether its values are headed as degrees of equivalence.
    holds_deviations: bool = False
    # Whether it says which results count, by a column or by marks.
    states_inclusion: bool = False
    # It holds correlations, and no results.
    is_matrix: bool = False
    measurands: list[TableMeasurand] = field(default_factory=list)
    columns: list[UnderstoodColumn] = field(default_factory=list)
    # Of a workbook: the sheets that hold a table.
    sheets: list[str] = field(default_factory=list)
    # Of a text file.
    encoding: str = ""
    notes: list[str] = field(default_factory=list)
    questions: dict[str, Question] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    @property
    def usable(self) -> bool:
        return not self.problems and not any(q.required for q in self.questions.values())

    def checked(self) -> "Table":
        if not self.usable:
            asked = [question.problem for question in self.questions.values() if question.required]
            raise InputError([*asked, *self.problems])
        return self

    def ask(self, question: Question) -> None:
        self.questions.setdefault(question.key, question)

    def note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def mark(self, row: Row, column: int, what: str) -> None:
        self.marks[self.grid.in_file(row.number, column)] = what

    def mark_row(self, row: Row, what: str) -> None:
        """Those of its cells that have no mark yet."""
        for column, cell in enumerate(row.cells):
            if cell:
                self.marks.setdefault(self.grid.in_file(row.number, column), what)

    def request(self, default_name: str = UNNAMED) -> dict[str, Any]:
        """The measurands as those of an evaluation request."""
        return {"measurands": [m.as_given(default_name) for m in self.checked().measurands]}

    def root(self, measurand: TableMeasurand, *, of_deviations: bool = False) -> dict[str, Any]:
        """A measurand as the root of a link. `of_deviations`: whatever the headings say."""
        only_doe = self.holds_deviations or (of_deviations and not measurand.deviations)
        doe = measurand.values_as_deviations() if only_doe else measurand.deviations
        root = measurand.as_given()
        if only_doe or of_deviations:
            del root["results"]
        return {**root, "doe": [each.as_given() for each in doe]} if doe else root

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Point the faults that the engine finds in `request` back to the table's cells."""
        try:
            yield
        except InputError as error:
            raise InputError(map(self._located, error.problems)) from None

    def _located(self, problem: Problem) -> Problem:
        match problem.path:
            case ("measurands", int(number), "results", int(row), *rest):
                name = str(rest[0]) if rest else ""
                return self.at(self.measurands[number].origins[row], name, problem.message)
            case ("measurands", int(), "correlations", *_):
                return replace(problem, place="Correlations")
            case ("measurands", int(number), *_):
                name = self.measurands[number].name
                return replace(problem, place=f"Measurand “{name}”" if name else "The results")
        return problem

    def at(self, origin: Origin, name: str, message: str) -> Problem:
        """A fault in one field of a result."""
        if name in origin.columns:
            column, heading = origin.columns[name]
            return self.grid.problem(message, origin.row, column, heading or name)
        problem = self.grid.problem(message, origin.row)
        return replace(problem, place=f"{problem.place}, {name}") if name else problem
