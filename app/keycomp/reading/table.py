"""What the reader understood of a table, and what it could not."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from keycomp.engine.errors import InputError, Problem
from keycomp.engine.inputs.results import Result
from keycomp.engine.request.measurand import UNNAMED
from keycomp.reading.grid import Grid
from keycomp.reading.layout import heads_deviations
from keycomp.reading.options import Question


@dataclass(frozen=True)
class Origin:
    """Where a result stood: its row, and the column and heading of each of its fields."""

    row: int
    columns: Mapping[str, tuple[int, str]]


@dataclass
class TableMeasurand:
    # Empty where the table names none.
    name: str
    unit: str = ""
    # The name is only the heading of the table's one value column, such as "Mass".
    named_by_heading: bool = False
    results: list[Result] = field(default_factory=list)
    origins: list[Origin] = field(default_factory=list)


@dataclass(frozen=True)
class UnderstoodColumn:
    heading: str
    # One of `Role`, or "uncertainty" while it is open which kind.
    role: str
    sample: str


@dataclass
class Table:
    """A reading never fails by raising. Call `checked` before using the results."""

    grid: Grid = field(default_factory=lambda: Grid([]))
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

    @property
    def holds_deviations(self) -> bool:
        """Whether its values are headed as degrees of equivalence."""
        return any(c.role == "value" and heads_deviations(c.heading) for c in self.columns)

    def checked(self) -> "Table":
        if not self.usable:
            asked = [question.problem for question in self.questions.values() if question.required]
            raise InputError([*asked, *self.problems])
        return self

    def ask(self, question: Question) -> None:
        self.questions.setdefault(question.option, question)

    def request(self, default_name: str = UNNAMED) -> dict[str, Any]:
        """The measurands as those of an evaluation request."""
        return {
            "measurands": [
                {
                    "name": m.name or default_name,
                    "unit": m.unit,
                    "results": [r.as_given() for r in m.results],
                }
                for m in self.checked().measurands
            ]
        }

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
            case ("measurands", int(number), *_):
                name = self.measurands[number].name
                return replace(problem, place=f"Measurand “{name}”" if name else "The table")
        return problem

    def at(self, origin: Origin, name: str, message: str) -> Problem:
        """A fault in one field of a result."""
        if name in origin.columns:
            column, heading = origin.columns[name]
            return self.grid.problem(message, origin.row, column, heading or name)
        problem = self.grid.problem(message, origin.row)
        return replace(problem, place=f"{problem.place}, {name}") if name else problem
