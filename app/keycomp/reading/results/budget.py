"""A laboratory's uncertainty budget, from a second grid beside its results."""

from collections.abc import Sequence
from typing import Any

from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.inputs.results import Component
from keycomp.reading.grid import Grid, Row, refusal, some
from keycomp.reading.options import ReadOptions
from keycomp.reading.results.cells import Cells
from keycomp.reading.shape.layout import find_layout
from keycomp.reading.spelling import words
from keycomp.reading.spelling.names import squeezed
from keycomp.reading.spelling.numbers import NumberReader, OpenDecimalMarkError
from keycomp.reading.table import Table

_KINDS = ("measurand", "component", "u", "dof", "shared", "id")
_EVERY = {squeezed(word) for word in ("All", "All measurands", "*")}
# The lines of each budget, by measurand and result id.
Budgets = dict[tuple[str, str], list[dict[str, Any]]]


class Budget:
    def __init__(
        self, grid: Grid, table: Table, options: ReadOptions, numbers: NumberReader
    ) -> None:
        self._grid = grid
        self._table = table
        if formulae := grid.uncomputed():
            raise InputError(formulae)
        table.notes += grid.notes
        layout = find_layout(grid)
        self._columns = {c.heading.kind: c for c in layout.columns if not c.heading.relative}
        if not {"component", "u"} <= self._columns.keys():
            raise refusal("has a budget without the columns “Component” and “u”")
        cells = (cell for row in layout.rows for cell in row.cells)
        own = NumberReader.for_cells(cells, told=options.decimal, delimiter="")
        self._numbers = NumberReader(
            own.decimal_marks | numbers.decimal_marks, own.group_marks | numbers.group_marks
        )
        # The name as it is written, and the first row, of each budget that no result has taken.
        self._untaken: dict[tuple[str, str], tuple[str, int]] = {}
        # The first row without a result that each budget could be meant for.
        self._empty: dict[tuple[str, str], Cells] = {}
        self.lines = self._read(layout.rows)
        used = {self._columns[kind].index for kind in _KINDS if kind in self._columns}
        unused = {n for row in layout.rows for n, cell in enumerate(row.cells) if cell} - used
        if unused:
            names = (
                quote(layout.columns[n].label) if n < len(layout.columns) else f"column {n + 1}"
                for n in sorted(unused)
            )
            table.notes.append(f"Not used in the budget: {some(names)}.")

    def take(self, measurand: str, result_id: str) -> list[dict[str, Any]] | None:
        key = squeezed(measurand), words.single_spaced(result_id)
        self._untaken.pop(key, None)
        return self.lines.get(key)

    def note_empty(self, measurand: str, cells: Cells) -> None:
        self._empty.setdefault((squeezed(measurand), words.single_spaced(cells.text("id"))), cells)

    def check_empty_rows(self) -> None:
        """A row may stay empty where another result takes the budget."""
        for key, cells in self._empty.items():
            if self._untaken.pop(key, None):
                cells.fail("value", "is required, since the budget has lines for it")

    def for_all(self, measurand: str) -> list[dict[str, Any]]:
        """The lines that are given once for every measurand, unless that is this one's name."""
        keys = [key for key in self.lines if key[0] in _EVERY]
        keys = [key for key in keys if key[0] != squeezed(measurand) and not key[1]]
        for key in keys:
            self._untaken.pop(key, None)
        return [line for key in keys for line in self.lines[key]]

    def check_all_used(self) -> None:
        """Budget lines that match no result would otherwise vanish."""
        for (_, result), (name, row) in self._untaken.items():
            if self._table.usable:
                which = f" with the id {quote(result)}" if result else " without an id"
                self._fail(row, "measurand", f"there is no result for {quote(name)}{which}")

    def _read(self, rows: Sequence[Row]) -> Budgets:
        lines: Budgets = {}
        name = ""
        for row in rows:
            cells = {kind: row[column.index] for kind, column in self._columns.items()}
            name = words.single_spaced(cells.get("measurand", "")) or name
            if (cells["component"] or cells["u"]) and (line := self._line(row.number, cells)):
                key = (squeezed(name), cells.get("id", ""))
                lines.setdefault(key, []).append(line)
                self._untaken.setdefault(key, (name, row.number))
        return lines

    def _line(self, row: int, cells: dict[str, str]) -> dict[str, Any] | None:
        line: dict[str, Any] = {"name": cells["component"], "shared": cells.get("shared") or None}
        for kind in ("u", "dof"):
            text = cells.get(kind, "")
            if words.is_blank(text) or (kind == "dof" and words.is_infinite(text)):
                continue
            try:
                line[kind] = self._numbers.number(text)
            except OpenDecimalMarkError:
                advice = "Add a digit, or drop the mark"
                self._fail(row, kind, f"{quote(text)} may be a fraction or a thousand. {advice}")
                return None
            except ValueError as error:
                self._fail(row, kind, str(error))
                return None
        try:
            Component.parse(line)
        except InputError as error:
            for problem in error.problems:
                self._fail(row, str(problem.path[0]).replace("name", "component"), problem.message)
            return None
        return line

    def _fail(self, row: int, kind: str, message: str) -> None:
        column = self._columns.get(kind, self._columns["component"])
        place = self._grid.place(row, column.index, column.text)
        if not self._grid.sheet:
            place = f"Budget, {place[0].lower()}{place[1:]}"
        problem = Problem(message, ("budget",), place, cell=(row, column.index + 1))
        self._table.problems.append(problem)
