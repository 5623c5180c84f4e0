"""From the rows under the headings to measurands with their results."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from keycomp.engine import limits
from keycomp.engine.errors import quote
from keycomp.engine.inputs.results import Result
from keycomp.reading.grid import Grid, refusal, some
from keycomp.reading.options import Context, ReadOptions
from keycomp.reading.results import checks, result
from keycomp.reading.results.budget import Budget
from keycomp.reading.results.cells import Cells, Readers
from keycomp.reading.results.figures import split_readings
from keycomp.reading.results.keys import Keys
from keycomp.reading.results.labels import result_labels
from keycomp.reading.results.lines import MOST_PROBLEMS, Line, Lines
from keycomp.reading.results.matching import Matcher
from keycomp.reading.results.remarks import Remarks
from keycomp.reading.results.subjects import Subject, Subjects, headed_points
from keycomp.reading.roles.blocks import Block, Panel
from keycomp.reading.roles.kinds import SPREADS
from keycomp.reading.shape.layout import Layout
from keycomp.reading.spelling import labs, words
from keycomp.reading.spelling.dates import DateReader
from keycomp.reading.spelling.footnotes import name_without_mark, number_without_mark
from keycomp.reading.spelling.numbers import NumberReader, carries_uncertainty
from keycomp.reading.table import PASSED_OVER, Table, TableMeasurand

_NUMERIC = ("value", "k", "dof", "d", "U-d", "U-pos", *SPREADS)


@dataclass
class _Entry:
    """One block of one line: a result, or one of its readings."""

    cells: Cells
    subject: Subject
    lab: str
    lab_is_borrowed: bool
    is_marked_out: bool
    is_reading: bool = False
    # By which a budget can name it.
    label: str = ""


def _label(entries: Sequence[_Entry]) -> None:
    together = defaultdict(list)
    for entry in entries:
        together[entry.subject.name, entry.lab].append(entry)
    for own in together.values():
        cells = [entry.cells for entry in own]
        keys = [(each.text("id"), each.text("date"), each.text("artefact")) for each in cells]
        for entry, label in zip(own, result_labels(keys), strict=True):
            entry.label = label


class MeasurandsReader:
    def __init__(
        self,
        table: Table,
        layout: Layout,
        panels: Sequence[Panel],
        options: ReadOptions,
        context: Context,
    ) -> None:
        self._table = table
        self._layout = layout
        self._panels = panels
        self._context = context
        self._blocks = [block for panel in panels for block in panel.blocks]
        numeric = [number_without_mark(cell)[0] for cell in self._cells(*_NUMERIC)]
        in_one_cell = all(len(block.readings) < 2 for block in self._blocks)
        for cell in self._cells("readings"):
            numeric += split_readings(cell) if in_one_cell or ";" in cell else [cell]
        dates = [*self._cells("date"), *(block.headed.get("date", "") for block in self._blocks)]
        self._readers = Readers(
            table,
            NumberReader.for_cells(numeric, told=options.decimal, delimiter=table.grid.delimiter),
            DateReader.for_cells(dates, told=options.dates),
            options,
            Remarks(),
        )
        self._budget: Budget | None = None
        self._measurands: dict[str, TableMeasurand] = {}
        self._rows_of: dict[str, list[Cells]] = defaultdict(list)
        self._says_yes: dict[int, bool] = {}

    def read(self, budget: Grid | None) -> None:
        table, readers = self._table, self._readers
        if budget:
            self._budget = Budget(budget, table, readers.options, readers.numbers)
        has_only_values = not (self._budget and self._budget.lines) and self._has_only_values()
        entries = list(self._entries(has_only_values=has_only_values))
        matcher = Matcher(table, readers.options, self._context)
        lab_names = matcher.labs(entry.lab for entry in entries)
        names = matcher.measurands(dict.fromkeys(entry.subject for entry in entries))
        if len(set(names.values())) > limits.MEASURANDS:
            raise refusal(f"has more measurands than the limit of {limits.MEASURANDS:,}")
        for entry in entries:
            entry.lab = lab_names.get(entry.lab, entry.lab)
        results = list(self._results(entries, has_only_values=has_only_values))
        if self._budget:
            _label([rows[0] for rows in results])
        for rows in results:
            self._read(rows, self._measurand(rows[0].subject, names))
            if len(table.problems) > MOST_PROBLEMS:
                break
        if self._budget:
            self._budget.check_empty_rows()
        for name, measurand in self._measurands.items():
            checks.check_source_of_unit(table, measurand, self._rows_of[name])
        checks.check_results(table, self._measurands.values())
        table.measurands = [m for m in self._measurands.values() if m.results]
        table.notes += readers.remarks.notes(table.grid)
        if table.usable and not table.measurands:
            raise refusal("has no results")
        if self._budget:
            self._budget.check_all_used()

    def _cells(self, *kinds: str) -> Iterator[str]:
        indices = {c.index for b in self._blocks for c in b.all_columns if c.heading.kind in kinds}
        rows = self._layout.rows
        return (cell for row in rows for n, cell in enumerate(row.cells) if cell and n in indices)

    def _has_only_values(self) -> bool:
        kinds = {column.heading.kind for block in self._blocks for column in block.figures}
        return kinds == {"value"} and not any(map(carries_uncertainty, self._cells("value")))

    def _entries(self, *, has_only_values: bool) -> Iterator[_Entry]:
        table, readers = self._table, self._readers
        lines = Lines(table, self._layout, self._panels, self._context, readers.remarks).found()
        if len(lines) * max(len(panel.blocks) for panel in self._panels) > 10 * limits.RESULTS:
            raise refusal(f"has more places for results than the limit of {10 * limits.RESULTS:,}")
        keys = Keys(lines, readers.numbers, readers.options, readings=has_only_values).found()
        named = (block.measurand for block in self._blocks)
        headed = headed_points(named, self._layout, readers.numbers, table)
        subjects = Subjects(table, keys, headed, readers.remarks)
        for key in subjects.keys:
            for column in key.columns.values():
                table.columns[column.index] = replace(
                    table.columns[column.index], role=subjects.role(key)
                )
        across = {block: self._lab_across(block) for block in self._blocks if block.lab}
        if across:
            names = some(quote(lab) for lab, _ in across.values() if lab)
            table.note(f"The laboratories are taken to stand across the top: {names}.")
        for number, line in enumerate(lines):
            row = [Cells(readers, block, line.row) for block in line.panel.blocks]
            empty = [cells.hold_no_result for cells in row]
            subjects.mark(number, line, has_result=not all(empty))
            for cells, is_empty in zip(row, empty, strict=True):
                lab, is_marked_out = across.get(cells.block, (line.lab, line.is_marked_out))
                subject = subjects.of(number, cells.block)
                if cells.block.lab and not lab:
                    self._pass_over(
                        cells,
                        f"{quote(cells.block.lab)} is taken for a summary, and was passed over",
                    )
                elif is_empty:
                    self._pass_over_empty(cells, line, lab, subject)
                else:
                    yield _Entry(cells, subject, lab, line.lab_is_borrowed, is_marked_out)

    def _lab_across(self, block: Block) -> tuple[str, bool]:
        """Its name, or none for a summary; and whether it is marked as left out."""
        written, mark = name_without_mark(block.lab)
        lab = labs.without_exclusion_mark(written)
        if mark:
            self._table.note(
                f"The footnote mark of {quote(block.lab)} was dropped, and excludes nothing."
            )
        if lab != written:
            self._table.states_inclusion = True
            self._table.note(f"{quote(written)} is taken to be excluded from the reference value.")
        return "" if labs.is_summary(lab) else lab, lab != written

    def _pass_over(self, cells: Cells, note: str) -> None:
        cells.remark(note)
        for column in cells.block.all_columns:
            self._table.marks.setdefault(
                self._table.grid.in_file(cells.row.number, column.index), PASSED_OVER
            )

    def _pass_over_empty(self, cells: Cells, line: Line, lab: str, subject: Subject) -> None:
        if self._budget:
            self._budget.note_empty(subject.name, cells)
        says_so = any(cells.row[column.index] for column in cells.block.figures)
        note = ""
        if self._context.lab or not lab or line.lab_is_borrowed:
            note = (
                "A row without a result was passed over"
                if len(line.panel.blocks) == 1 or says_so
                else ""
            )
        elif says_so or len(line.panel.blocks) == 1:
            of = f" for {quote(subject.name)}" if subject.name and not subject.is_vague else ""
            note = f"{quote(lab)} has no result{of}"
        self._pass_over(cells, note)

    def _results(
        self, entries: Sequence[_Entry], *, has_only_values: bool
    ) -> Iterator[list[_Entry]]:
        """The entries of each result: one, or in a table without uncertainties all its readings."""
        of_lab = Counter((entry.subject, entry.lab) for entry in entries)
        if has_only_values and len(of_lab) < len(entries):
            spare = self._panels[0].spare
            numbering = [column.index for column in spare if column.heading.hint == "replicate"]
            readings: dict[object, list[_Entry]] = defaultdict(list)
            for entry in entries:
                entry.is_reading = True
                own = (entry.cells.text(key) for key in ("id", "artefact"))
                readings[entry.subject, entry.lab, *own].append(entry)
                for column in numbering:
                    self._table.mark(entry.cells.row, column, "readings")
            yield from readings.values()
            return
        for entry in entries:
            # An empty cell stands for the name above only where that gives no second result.
            if entry.lab_is_borrowed and of_lab[entry.subject, entry.lab] > 1:
                entry.lab = ""
            elif entry.lab_is_borrowed:
                entry.cells.remark("An empty laboratory cell is taken to repeat the one above")
            yield [entry]

    def _measurand(self, subject: Subject, names: dict[str, str]) -> TableMeasurand:
        name = names.get(subject.name, "")
        if subject.is_vague and name == subject.point and self._context.labs is None:
            name = ""  # Its point was needed only to find it among a comparison's measurands.
        if name not in self._measurands:
            self._measurands[name] = TableMeasurand(
                name, group=subject.group, point=subject.point, axis=subject.axis
            )
        return self._measurands[name]

    def _read(self, rows: Sequence[_Entry], measurand: TableMeasurand) -> None:
        entry, cells = rows[0], rows[0].cells
        known = self._context.units
        known_unit = known.get(measurand.name or (next(iter(known)) if len(known) == 1 else ""), "")
        given: result.Fields = {"lab": entry.lab}
        if any(each.is_marked_out for each in rows):
            given["included"] = False
        if self._budget:
            labels = dict.fromkeys((cells.text("id"), entry.label))
            own = [
                line
                for label in labels
                for line in self._budget.take(entry.subject.name, label) or ()
            ]
            given["components"] = [*own, *self._budget.for_all(entry.subject.name)] or None
        if "included" in cells.block.columns and not cells.text("included"):
            self._check_blank_flag(cells)
        found: Result | None
        if entry.is_reading:
            found = result.from_readings([each.cells for each in rows], given)
        else:
            point = measurand.axis
            axis = point if point and point.unit else self._context.axes.get(measurand.name, point)
            found, doe = result.from_row(cells, given, measurand.unit or known_unit, axis)
            measurand.deviations += [doe] if doe else []
        if found and self._table.grid.certified and (unit := known_unit or measurand.unit):
            with cells.field("value"):
                found = checks.in_unit(found, cells, unit)
        for each in rows:
            checks.take_units(measurand, each.cells)
            self._rows_of[measurand.name].append(each.cells)
        if found:
            measurand.results.append(found)
            measurand.origins.append(cells.origin)

    def _check_blank_flag(self, cells: Cells) -> None:
        """A blank means yes among noes and no among ticks. Which is meant must not be guessed."""
        index = cells.block.columns["included"].index
        if index not in self._says_yes:
            flags = {row[index] for row in self._layout.rows}
            self._says_yes[index] = any(words.is_flag(flag) and words.flag(flag) for flag in flags)
        if self._says_yes[index]:
            cells.fail("included", "is empty, while other rows say yes. Write yes or no")
