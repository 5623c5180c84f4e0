"""From a grid's rows to measurands: which rows are results, and of what."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from keycomp.engine import limits
from keycomp.engine.errors import quote
from keycomp.engine.wording import listed, same_unit
from keycomp.reading import words
from keycomp.reading.cells import FIGURE_KEYS, UNCERTAINTY_KEYS, Readers, RowReader, split_readings
from keycomp.reading.dates import DateReader
from keycomp.reading.grid import Row, refusal
from keycomp.reading.grouping import Block
from keycomp.reading.layout import Layout
from keycomp.reading.numbers import NumberReader, starts_as_number
from keycomp.reading.options import Context, ReadOptions
from keycomp.reading.table import Table, TableMeasurand
from keycomp.reading.text import GAPS

# The lines of each budget, by measurand (in lower case) and result id.
Budgets = Mapping[tuple[str, str], list[dict[str, Any]]]

_MOST_PROBLEMS = 200
_SUMMARY = re.compile(
    r"((weighted|wtd\.?|arithmetic|simple) )?(mean|average|median)( value)?|(grand |sub)?total|sum"
    r"|k?crv|x[ _(]?ref\)?|(ref(erence)?\.?|consensus|assigned) value"
    r"|st(andar)?d?\.? ?dev(iation|\.)?|birge ratio|chi[ -]?(2|squared?)|χ2"
    r"|(gewichteter )?mittelwert|summe|gesamt|referenzwert|standardabweichung"
    r"|moyenne|valeur de reference|ecart[ -]type"
    r"|media|promedio|valor de referencia|desviacion (estandar|tipica)"
)
# As in "KCRV (weighted mean):".
_AFTER_LABEL = re.compile(r"(?<!x)\(.*|[,:\[].*")
# A line drawn under the headings.
_RULE = re.compile(r"[-=:_ ]+")
_FOOTNOTE = re.compile(
    r"[*†‡§#¹²³]|\(?\w\)|\[\w\]|//"
    r"|(notes?|source|remarks?|anmerkung|hinweis|quelle|remarque|nota|fuente|generated|exported)\b"
)


class RowsReader:
    """Fills a table with its measurands. A `RowReader` reads each of their results."""

    def __init__(
        self,
        table: Table,
        layout: Layout,
        blocks: Sequence[Block],
        options: ReadOptions,
        context: Context,
    ) -> None:
        self._table = table
        self._layout = layout
        self._blocks = blocks
        self._context = context
        numeric = [*self._cells("value", "k", "dof", *UNCERTAINTY_KEYS)]
        numeric += [reading for cell in self._cells("readings") for reading in split_readings(cell)]
        self.readers = Readers(
            NumberReader.for_cells(numeric, told=options.decimal, delimiter=table.grid.delimiter),
            DateReader.for_cells(self._cells("date"), told=options.dates),
            options,
            remarks={},
        )
        self._figure_columns = self._indices(*FIGURE_KEYS)
        self._known_units = {name.casefold(): unit for name, unit in context.units.items()}
        if len(context.units) == 1:
            self._known_units[""] = next(iter(context.units.values()))
        self._measurands: dict[str, TableMeasurand] = {}
        self._last_name = ""
        self._says_yes: dict[int, bool] = {}
        self._rows_of: dict[str, list[RowReader]] = {}

    def read(self, budgets: Budgets) -> None:
        table = self._table
        rows = self._layout.rows
        last = max((row.number for row in rows if self._has_number(row)), default=0)
        lengths = Counter(len(row.cells) for row in rows if row.number <= last)
        usual_length = max(lengths, key=lengths.__getitem__, default=0)
        previous = None
        detached = False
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

    def _indices(self, *keys: str) -> set[int]:
        return {b.columns[key].index for b in self._blocks for key in keys if key in b.columns}

    def _cells(self, *keys: str) -> Iterator[str]:
        indices = self._indices(*keys)
        return (row[i] for row in self._layout.rows for i in indices if row[i])

    def _has_number(self, row: Row) -> bool:
        cells = (row[i] for i in self._figure_columns)
        return any(starts_as_number(cell) or cell[:1].isdigit() for cell in cells)

    def _is_result(self, row: Row, previous: Row | None, *, detached: bool) -> bool:
        """`detached`: an empty row lies between the last number of the table and this row."""
        header = self._layout.header
        reader = RowReader(self._table, self.readers, self._blocks[0], row)
        if header and row.filled == header.filled:
            under_a_title = previous and len(previous.filled) == 1
            if under_a_title and "measurand" not in self._blocks[0].columns:
                message = "starts a second table. Use one table, with a column for the measurand"
                reader.fail("", message)
            return False
        if all(map(_RULE.fullmatch, row.filled)):
            return False
        first = words.fold(row.filled[0])
        if not self._has_number(row) and (detached or _FOOTNOTE.match(first)):
            reader.remark("Text that is no result was passed over")
            return False
        label = reader.text("lab") or ("" if self._context.lab else row.filled[0])
        if _SUMMARY.fullmatch(_AFTER_LABEL.sub("", words.fold(label)).strip()):
            reader.remark(f"{quote(label)} is taken for a summary, and was passed over")
            return False
        return True

    def _fits(self, row: Row, usual_length: int) -> bool:
        """Whether the row's cells stand under their headings. If not, that is a fault."""
        grid = self._table.grid
        if not grid.delimiter:
            return True
        length, width = len(row.cells), len(self._layout.columns)
        commas = grid.delimiter == ","
        longer = any(row.cells[width:]) or (commas and length > max(width, usual_length))
        # Where gaps are the delimiter, an empty cell leaves no trace and the others move left.
        shorter = grid.delimiter in GAPS and 1 < length < width and self._layout.header
        if not (longer or shorter):
            return True
        message = f"has {length} cells under {width} headings"
        if commas:
            message += ". Is there a decimal comma, or a comma in a name?"
        self._table.problems.append(grid.problem(message, row.number))
        return False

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
            unit = measurand.unit or self._known_units.get(name.casefold(), "")
            result = reader.result(lab, unit, components)
            _take_units(measurand, reader)
            self._rows_of.setdefault(measurand.name, []).append(reader)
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

    def _check_whole(self) -> None:
        measurands = self._measurands.values()
        for measurand in measurands:
            self._check_source_of_unit(measurand)
            self._check_results(measurand)
        self._table.notes += _notes_on_like_names(measurand.name for measurand in measurands)
        if len(measurands) > limits.MEASURANDS:
            raise refusal(f"has more measurands than the limit of {limits.MEASURANDS:,}")
        if sum(len(measurand.results) for measurand in measurands) > limits.RESULTS:
            raise refusal(f"has more results than the limit of {limits.RESULTS:,}")

    def _check_source_of_unit(self, measurand: TableMeasurand) -> None:
        readers = self._rows_of[measurand.name]
        undeclared = [r for r in readers if r.units.keys().isdisjoint({"unit", "value heading"})]
        suffixed = [reader for reader in undeclared if "value" in reader.units]
        # "62.3 a" among bare numbers is a footnote or a slip, and no unit for them all.
        if suffixed and any(not reader.units for reader in readers):
            unit = quote(suffixed[0].units["value"])
            suffixed[0].fail("value", f"ends in {unit}, while other values have no unit")
        elif measurand.unit and undeclared == readers and not suffixed:
            self._table.notes.append(
                f"The values are taken to be in {quote(measurand.unit)}, like their uncertainties."
            )

    def _check_results(self, measurand: TableMeasurand) -> None:
        of = f" for {quote(measurand.name)}" if measurand.name else ""
        labs = Counter(result.lab for result in measurand.results)
        if repeated := [quote(lab) for lab, count in labs.items() if count > 1]:
            self._table.notes.append(
                f"There is more than one result{of} from {listed(repeated)}. All are kept."
            )
        if len(measurand.results) > limits.RESULTS_PER_MEASURAND:
            raise refusal(f"has more results{of} than the limit of {limits.RESULTS_PER_MEASURAND}")


def _take_units(measurand: TableMeasurand, reader: RowReader) -> None:
    """The first unit named becomes the measurand's, and every other must be the same."""
    for key, unit in reader.units.items():
        measurand.unit = measurand.unit or unit
        if not same_unit(unit, measurand.unit):
            of = f"of {quote(measurand.name)} " if measurand.name else ""
            message = (
                f"is in {quote(unit)}, but other figures {of}are in {quote(measurand.unit)}. "
                "Use one unit"
            )
            reader.fail(key.removesuffix(" heading"), message)
            return


def _notes_on_like_names(names: Iterable[str]) -> Iterator[str]:
    """Names that differ only in accents, spaces or a last stop may be one name mistyped."""
    spellings: dict[str, list[str]] = {}
    for name in names:
        bare = re.sub(r"\s|[.,;:]$", "", words.fold(name))
        spellings.setdefault(bare, []).append(quote(name))
    for alike in spellings.values():
        if len(alike) > 1:
            yield f"{listed(alike)} are taken for different measurands."


def _row_list(numbers: list[int]) -> str:
    rows = list(map(str, dict.fromkeys(numbers)))
    if len(rows) > 8:
        rows[7:] = [f"{len(rows) - 7} more"]
    return f"row{'s' if len(rows) > 1 else ''} {listed(rows)}"
