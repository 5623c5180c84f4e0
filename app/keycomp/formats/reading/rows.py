"""From a grid's rows to measurands: which rows are results, and of what."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from keycomp.engine import limits
from keycomp.engine.errors import Problem, quote
from keycomp.engine.wording import listed, same_unit
from keycomp.formats.reading import words
from keycomp.formats.reading.cells import UNCERTAINTY_KEYS, Readers, RowReader, split_readings
from keycomp.formats.reading.dates import DateReader
from keycomp.formats.reading.grid import Row, refusal
from keycomp.formats.reading.layout import Block, Layout
from keycomp.formats.reading.numbers import NumberReader, starts_as_number
from keycomp.formats.reading.options import Context, ReadOptions
from keycomp.formats.reading.table import Table, TableMeasurand

# The lines of each budget, by measurand (in lower case) and result id.
Budgets = Mapping[tuple[str, str], list[dict[str, Any]]]

_MOST_PROBLEMS = 200
_SUMMARY = re.compile(
    r"(weighted |arithmetic )?(mean|average|median)|(grand |sub)?total|sum"
    r"|kcrv|ref(erence)?\.? value"
    r"|(gewichteter )?mittelwert|summe|gesamt|referenzwert|moyenne|valeur de reference"
    r"|media|promedio|valor de referencia"
)
_FOOTNOTE = re.compile(
    r"[*†‡§#¹²³]|\(?\w\)|\[\w\]|//"
    r"|(notes?|source|remarks?|anmerkung|hinweis|quelle|remarque|nota|fuente|generated|exported)\b"
)


class RowsReader:
    def __init__(
        self,
        table: Table,
        layout: Layout,
        blocks: Sequence[Block],
        options: ReadOptions,
        context: Context,
    ) -> None:
        self._table, self._layout, self._blocks, self._context = table, layout, blocks, context
        numeric = [*self._cells("value", "k", "dof", *UNCERTAINTY_KEYS)]
        numeric += [reading for cell in self._cells("readings") for reading in split_readings(cell)]
        self.readers = Readers(
            NumberReader.for_cells(numeric, told=options.decimal, delimiter=table.grid.delimiter),
            DateReader.for_cells(self._cells("date"), told=options.dates),
            options,
            remarks={},
        )
        self._known_units = {name.casefold(): unit for name, unit in context.units.items()}
        if len(context.units) == 1:
            self._known_units[""] = next(iter(context.units.values()))
        self._measurands: dict[str, TableMeasurand] = {}
        self._last_name = ""
        self._says_yes: dict[int, bool] = {}
        self._rows_of: dict[str, list[RowReader]] = {}

    def read(self, budgets: Budgets) -> None:
        table, rows = self._table, self._layout.rows
        last = max((row.number for row in rows if self._has_number(row)), default=0)
        lengths = Counter(len(row.cells) for row in rows if row.number <= last)
        usual_length = max(lengths, key=lengths.__getitem__, default=0)
        previous, detached = None, False
        for row in rows:
            if row.number > last and previous:
                detached = detached or row.number > previous.number + 1
            if self._is_result(row, previous, detached=detached) and self._fits(row, usual_length):
                self._read_row(row, budgets)
            previous = row
            if len(table.problems) > _MOST_PROBLEMS:
                break
        self._check_whole()
        table.measurands = [m for m in self._measurands.values() if m.results]
        table.notes += [
            f"{note} ({_row_list(numbers)})." for note, numbers in self.readers.remarks.items()
        ]
        if table.usable and not table.measurands:
            raise refusal("has no results")

    def _cells(self, *keys: str) -> Iterator[str]:
        columns = {b.columns[key].index for b in self._blocks for key in keys if key in b.columns}
        return (row[i] for row in self._layout.rows for i in columns if row[i])

    def _has_number(self, row: Row) -> bool:
        keys = ("value", "readings", *UNCERTAINTY_KEYS)
        cells = (
            row[b.columns[key].index] for b in self._blocks for key in keys if key in b.columns
        )
        return any(starts_as_number(cell) or cell[:1].isdigit() for cell in cells)

    def _is_result(self, row: Row, previous: Row | None, *, detached: bool) -> bool:
        """`detached`: an empty row lies between the last number of the table and this row."""
        header, reader = (
            self._layout.header,
            RowReader(self._table, self.readers, self._blocks[0], row),
        )
        if header and row.filled == header.filled:
            if (
                previous
                and len(previous.filled) == 1
                and "measurand" not in self._blocks[0].columns
            ):
                reader.fail(
                    "", "starts a second table. Use one table, with a column for the measurand"
                )
            return False
        if all(
            re.fullmatch(r"[-=:_ ]+", cell) for cell in row.filled
        ):  # A rule under the headings.
            return False
        first = words.fold(row.filled[0])
        if not self._has_number(row) and (detached or _FOOTNOTE.match(first)):
            reader.remark("Text that is no result was passed over")
            return False
        label = reader.text("lab") or ("" if self._context.lab else row.filled[0])
        if _SUMMARY.fullmatch(words.fold(label).rstrip(": ")):
            reader.remark(f"{quote(label)} is taken for a summary, and was passed over")
            return False
        return True

    def _fits(self, row: Row, usual_length: int) -> bool:
        width, grid = len(self._layout.columns), self._table.grid
        if not grid.delimiter:
            return True
        longer = any(row.cells[width:]) or (
            grid.delimiter == "," and len(row.cells) > max(width, usual_length)
        )
        # Where gaps are the delimiter, an empty cell leaves no trace and the others move left.
        shorter = (
            grid.delimiter in (" ", "  ") and 1 < len(row.cells) < width and self._layout.header
        )
        if longer or shorter:
            hint = (
                ". Is there a decimal comma, or a comma in a name?" if grid.delimiter == "," else ""
            )
            message = f"has {len(row.cells)} cells under {width} headings{hint}"
            self._table.problems.append(
                Problem(message, ("file",), grid.place(row.number), (row.number, 0))
            )
        return not (longer or shorter)

    def _read_row(self, row: Row, budgets: Budgets) -> None:
        for block in self._blocks:
            reader = RowReader(self._table, self.readers, block, row)
            name = self._measurand_name(block, reader)
            components = budgets.get((name.casefold(), reader.label("id")))
            if reader.is_empty:
                if components:
                    reader.fail("value", "is required, since the budget has lines for it")
                if len(self._blocks) == 1:
                    reader.remark("A row without a result was passed over")
                continue
            by_heading = len(self._blocks) == 1 and "measurand" not in block.columns
            measurand = self._measurands.setdefault(
                name.casefold(), TableMeasurand(name, named_by_heading=by_heading)
            )
            if "included" in block.columns and words.is_blank(reader.text("included")):
                self._check_blank_flag(reader, block)
            lab = reader.label("lab") or self._context.lab or ""
            result = reader.result(
                lab, measurand.unit or self._known_units.get(name.casefold(), ""), components
            )
            self._take_units(measurand, reader)
            if result:
                measurand.results.append(result)
                measurand.origins.append(reader.origin)

    def _measurand_name(self, block: Block, reader: RowReader) -> str:
        name = reader.label("measurand")
        if "measurand" in block.columns and not name and not reader.is_empty:
            if self._last_name:
                reader.remark("An empty measurand cell is taken to repeat the one above")
            name = self._last_name
        self._last_name = name or self._last_name
        if "measurand" in block.columns and len(self._blocks) == 1:
            return name
        return " ".join(filter(None, [block.measurand, name]))

    def _check_blank_flag(self, reader: RowReader, block: Block) -> None:
        """A blank means yes among noes and no among ticks. Which is meant must not be guessed."""
        index = block.columns["included"].index
        if index not in self._says_yes:
            cells = {row[index] for row in self._layout.rows}
            self._says_yes[index] = any(words.is_flag(cell) and words.flag(cell) for cell in cells)
        if self._says_yes[index]:
            reader.fail("included", "is empty, while other rows say yes. Write yes or no")

    def _take_units(self, measurand: TableMeasurand, reader: RowReader) -> None:
        for key, unit in reader.units.items():
            measurand.unit = measurand.unit or unit
            if not same_unit(unit, measurand.unit):
                of = f"of {quote(measurand.name)} " if measurand.name else ""
                message = (
                    f"is in {quote(unit)}, but other figures {of}are in {quote(measurand.unit)}. "
                    "Use one unit"
                )
                reader.fail(key.removesuffix(" heading"), message)
                break
        self._rows_of.setdefault(measurand.name, []).append(reader)

    def _check_whole(self) -> None:
        table = self._table
        for measurand in self._measurands.values():
            readers = self._rows_of[measurand.name]
            # "62.3 a" among bare numbers is a footnote or a slip, and no unit for them all.
            named = [
                r
                for r in readers
                if "value" in r.units and r.units.keys().isdisjoint({"unit", "value heading"})
            ]
            if named and any(not r.units for r in readers):
                unit = quote(named[0].units["value"])
                named[0].fail("value", f"ends in {unit}, while other values have no unit")
            elif measurand.unit and all(
                r.units.keys().isdisjoint({"unit", "value", "value heading"}) for r in readers
            ):
                table.notes.append(
                    f"The values are taken to be in {quote(measurand.unit)}, like their "
                    "uncertainties."
                )
            of = f" for {quote(measurand.name)}" if measurand.name else ""
            labs = Counter(result.lab for result in measurand.results)
            if repeated := [quote(lab) for lab, count in labs.items() if count > 1]:
                table.notes.append(
                    f"There is more than one result{of} from {listed(repeated)}. All are kept."
                )
            if len(measurand.results) > limits.RESULTS_PER_MEASURAND:
                raise refusal(
                    f"has more results{of} than the limit of {limits.RESULTS_PER_MEASURAND}"
                )
        spellings: dict[str, list[str]] = {}
        for measurand in self._measurands.values():
            spellings.setdefault(re.sub(r"\s|[.,;:]$", "", words.fold(measurand.name)), []).append(
                quote(measurand.name)
            )
        table.notes += [
            f"{listed(alike)} are taken for different measurands."
            for alike in spellings.values()
            if alike[1:]
        ]
        if len(self._measurands) > limits.MEASURANDS:
            raise refusal(f"has more measurands than the limit of {limits.MEASURANDS:,}")
        if sum(len(m.results) for m in self._measurands.values()) > limits.RESULTS:
            raise refusal(f"has more results than the limit of {limits.RESULTS:,}")


def _row_list(numbers: list[int]) -> str:
    rows = list(map(str, dict.fromkeys(numbers)))
    if len(rows) > 8:
        rows[7:] = [f"{len(rows) - 7} more"]
    return f"row{'s' if len(rows) > 1 else ''} {listed(rows)}"
