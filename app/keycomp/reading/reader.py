"""From a file's bytes to a `Table`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from keycomp.engine.errors import InputError, quote
from keycomp.engine.wording import counted, listed
from keycomp.reading import text, workbook
from keycomp.reading.budget import Budget
from keycomp.reading.consensus_builder import is_ncb, ncb_grid
from keycomp.reading.grid import Grid, check_size, refusal
from keycomp.reading.grouping import find_blocks
from keycomp.reading.layout import Column, Layout, find_layout, has_results
from keycomp.reading.options import FRACTION_UNITS, Context, Question, ReadOptions
from keycomp.reading.rows import RowsReader
from keycomp.reading.table import Table, UnderstoodColumn

# The sheets of a participant's template.
RESULTS_SHEET = "Results"
BUDGET_SHEET = "Budget"


def read_table(
    content: bytes, options: ReadOptions | None = None, context: Context | None = None
) -> Table:
    """Read CSV, TSV or other text, an .xlsx workbook or a Consensus Builder file."""
    options = options or ReadOptions()
    context = context or Context()
    table = Table()
    with _collecting(table):
        check_size(content)
        if workbook.is_workbook(content):
            _read_workbook(table, workbook.sheets(content), options, context)
        else:
            _read_text(table, content, options, context)
    return table


def read_grid(grid: Grid, budget: Grid | None, options: ReadOptions, context: Context) -> Table:
    """Read cells that were typed or pasted one by one."""
    table = Table()
    with _collecting(table):
        _read(table, grid, budget, options, context)
    return table


@contextmanager
def _collecting(table: Table) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        table.problems += error.problems


def _read_text(table: Table, content: bytes, options: ReadOptions, context: Context) -> None:
    decoded, table.encoding = text.decode(content, options.encoding)
    if table.encoding == "cp1252" and not options.encoding:
        table.notes.append(
            "The file is not UTF-8, and was read as Windows-1252. If names or units look wrong, "
            "set the option “encoding”."
        )
    grid = ncb_grid(decoded, table.notes) if is_ncb(decoded) else text.split(decoded)
    _read(table, grid, None, options, context)


def _read_workbook(
    table: Table, sheets: Sequence[Grid], options: ReadOptions, context: Context
) -> None:
    by_name = {grid.sheet: grid for grid in sheets}
    budget = by_name.pop(BUDGET_SHEET, None) if context.lab and RESULTS_SHEET in by_name else None
    with_results = [name for name, grid in by_name.items() if has_results(grid)]
    table.sheets = with_results or list(by_name)[:1]
    if not table.sheets:
        raise refusal("is empty")
    if options.sheet is None and len(table.sheets) > 1:
        choices = {name: name for name in table.sheets}
        table.ask(Question("sheet", "Several sheets hold a table. Which one is meant?", choices))
        return
    # The option has lost any spaces at the ends of the sheet's name.
    asked = next((name for name in by_name if name.strip() == options.sheet), options.sheet)
    name = asked or table.sheets[0]
    if name not in by_name:
        message = f"the workbook has {listed(map(quote, by_name))}, but no {quote(name)}"
        raise InputError.at("sheet", message=message)
    _read(table, by_name[name], budget, options, context)


def _read(
    table: Table, grid: Grid, budget_grid: Grid | None, options: ReadOptions, context: Context
) -> None:
    if options.skip:
        whole, grid = grid, _without_rows(grid, options.skip)
        passed = counted(len(whole.rows) - len(grid.rows), "row is", "rows are")
        table.notes.append(f"As asked ({options.skip}), {passed} passed over.")
    table.grid = grid
    layout = find_layout(grid, options.columns)
    # First by the headings alone, so that a person can correct them if the next step fails.
    table.columns = _understood(layout, [c for c in layout.columns if not c.heading.name])
    blocks = find_blocks(layout, context, table.notes)
    used = [column for block in blocks for column in block.columns.values()]
    table.columns = _understood(layout, used)
    table.notes += _layout_notes(layout, used, options)
    rows = RowsReader(table, layout, blocks, options, context)
    budget = Budget(budget_grid, table, options, rows.readers.numbers) if budget_grid else None
    rows.read(budget.lines if budget else {})
    if budget:
        budget.check_all_used()


def _without_rows(grid: Grid, numbers: str) -> Grid:
    spans = []
    for part in re.sub(r"\s*[-–]\s*", "-", numbers).replace(",", " ").split():
        if not (found := re.fullmatch(r"([0-9]{1,7})(?:-([0-9]{1,7}))?", part)):
            message = f"must be numbers of rows such as 16,20-22, not {quote(part)}"
            raise InputError.at("skip", message=message)
        ends = int(found[1]), int(found[2] or found[1])
        spans.append(range(min(ends), max(ends) + 1))
    return replace(grid, rows=[r for r in grid.rows if all(r.number not in s for s in spans)])


def _layout_notes(layout: Layout, used: Sequence[Column], options: ReadOptions) -> Iterator[str]:
    if layout.header is None and not options.columns:
        kinds = [column.heading.kind for column in used]
        yield (
            f"There are no headings, so the columns are taken as {listed(kinds)}; u is the "
            "standard uncertainty."
        )
    indices = {column.index for column in used}
    unused = [c for c in layout.columns if c.index not in indices and c.heading.kind != "ignore"]
    names = [
        quote(column.text) if column.text else f"column {column.index + 1}"
        for column in unused[:20]
        if column.text or any(row[column.index] for row in layout.rows)
    ]
    if names:
        yield f"Not used: {listed(names)}."


def _understood(layout: Layout, used: Sequence[Column]) -> list[UnderstoodColumn]:
    roles = {column.index: _role(column) for column in used}
    return [
        UnderstoodColumn(
            heading=column.text,
            role=roles.get(column.index) or "ignore",
            sample=next((row[column.index] for row in layout.rows[:20] if row[column.index]), ""),
        )
        for column in layout.columns
    ]


def _role(column: Column) -> str:
    kind = column.heading.kind
    for fraction, unit in FRACTION_UNITS.items():
        if kind in ("u", "U") and column.heading.unit == unit:
            return f"{kind}-{fraction}"
    return kind
