"""Correlation coefficients: a matrix, either half of one, or a list of pairs."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from keycomp.engine import limits
from keycomp.engine.errors import InputError, Problem, quote, within
from keycomp.engine.inputs.results import Correlation, result_ids
from keycomp.engine.wording import counted
from keycomp.reading.files.opening import open_file
from keycomp.reading.grid import Grid, numbered, refusal, some
from keycomp.reading.shape.matrix import Entry, coefficient, entries_in, is_matrix
from keycomp.reading.spelling.names import squeezed
from keycomp.reading.table import Table


@dataclass(frozen=True)
class Matrix:
    # "1", "2" and so on for a matrix without names.
    names: list[str]
    is_named: bool
    # Each pair once, with those that are zero.
    pairs: dict[tuple[str, str], Decimal]
    notes: list[str] = field(default_factory=list)

    def correlations(self) -> list[Correlation]:
        return [Correlation(a=a, b=b, r=float(r)) for (a, b), r in self.pairs.items() if r]

    def as_text(self) -> str:
        """Which reads back the same."""
        both = self.pairs | {(b, a): r for (a, b), r in self.pairs.items()}
        rows = [
            [a, *("1" if a == b else str(both.get((a, b), "")) for b in self.names)]
            for a in self.names
        ]
        rows = [["", *self.names], *rows] if self.is_named else [row[1:] for row in rows]
        csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(rows)
        return text.getvalue()

    def among(self, ids: Sequence[str]) -> "Matrix":
        """With its names as these results have them. A name that none has is refused."""
        notes = list(self.notes)
        if self.is_named:
            spelt = {squeezed(name): name for name in ids} | {name: name for name in ids}
            found = {name: spelt.get(name) or spelt.get(squeezed(name), "") for name in self.names}
        elif len(self.names) == len(ids):
            found = dict(zip(self.names, ids, strict=True))
            notes.append("The matrix has no names, so its rows follow the order of the results.")
        else:
            size, results = len(self.names), counted(len(ids), "result")
            raise _fault(f"the matrix has no names, and {size} rows for {results}")
        if unknown := [quote(name) for name, known in found.items() if not known]:
            raise _fault(
                f"no result is called {some(unknown)}. They are {some(map(quote, ids), 12)}"
            )
        pairs = {(found[a], found[b]): r for (a, b), r in self.pairs.items()}
        return Matrix(list(found.values()), True, pairs, notes)

    def add_to(self, table: Table) -> None:
        """Each measurand gets the coefficients among those results that it has."""
        ids = []
        for number, measurand in enumerate(table.checked().measurands):
            with table.locating(), within("measurands", number):
                ids.append(result_ids(measurand.results))
        matched = self.among(list(dict.fromkeys(name for each in ids for name in each)))
        correlations = matched.correlations()
        if len(correlations) * len(ids) > limits.PAIRS:
            raise _fault(f"over all measurands they are more than the limit of {limits.PAIRS:,}")
        for measurand, own in zip(table.measurands, map(set, ids), strict=True):
            measurand.correlations = [c for c in correlations if c.a in own and c.b in own]
        table.notes += matched.notes
        if len(ids) > 1:
            table.notes.append("The same correlations are taken for every measurand.")


def read_matrix(content: bytes, encoding: str | None = None) -> Matrix:
    try:
        grids = open_file(content, encoding).grids
        matrices = [grid for grid in grids if is_matrix(grid)] or grids[:1]
        if not matrices or not matrices[0].rows:
            raise refusal("is empty")
        if len(matrices) > 1:
            raise refusal(
                "has a matrix on several sheets. Copy the one that is meant, and paste it"
            )
        matrix = _matrix(matrices[0])
    except InputError as error:
        raise InputError(map(_of_correlations, error.problems)) from None
    if len(grids) > 1:
        matrix.notes.append(f"The correlations are those of the sheet {quote(matrices[0].sheet)}.")
    return matrix


def _matrix(grid: Grid) -> Matrix:
    if formulae := grid.uncomputed():
        raise InputError(formulae)
    found = entries_in(grid)
    pairs: dict[tuple[str, str], Decimal] = {}
    problems = []
    for entry in found.entries:
        try:
            _take(entry, pairs)
        except ValueError as error:
            problems.append(grid.problem(str(error), entry.row, entry.column))
    if problems:
        raise InputError(problems)
    notes = list(grid.notes)
    if left := [row.number for row in grid.rows if row.number not in found.rows]:
        notes.append(f"Text beside the correlations was passed over ({numbered('row', left)}).")
    return Matrix(found.names, found.is_named, pairs, notes)


def _take(entry: Entry, pairs: dict[tuple[str, str], Decimal]) -> None:
    r = coefficient(entry.text)
    if r is None:
        raise ValueError(f"must be a number, not {quote(entry.text)}")
    if entry.a == entry.b and r != 1:
        raise ValueError(f"is on the diagonal and must be 1, not {r}. Are these covariances?")
    if abs(r) > 1:
        raise ValueError(f"must lie between −1 and 1, not {r}")
    if entry.a != entry.b:
        pair = (
            (entry.b, entry.a)
            if (entry.b, entry.a) in pairs or entry.is_below
            else (entry.a, entry.b)
        )
        if (other := pairs.setdefault(pair, r)) != r:
            raise ValueError(f"is {r}, but {quote(entry.a)} and {quote(entry.b)} also have {other}")


def _of_correlations(problem: Problem) -> Problem:
    whole = problem.place == "The table"
    place = (
        "Correlations" if whole else f"Correlations, {problem.place[0].lower()}{problem.place[1:]}"
    )
    message = f"the table {problem.message}" if whole else problem.message
    return replace(problem, message=message, path=("correlations",), place=place)


def _fault(message: str) -> InputError:
    return InputError([Problem(message, ("correlations",), place="Correlations")])
