"""From a file's bytes to a `Table`, step by step."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from keycomp.engine.errors import InputError, quote
from keycomp.engine.wording import counted, listed
from keycomp.reading import leftovers
from keycomp.reading.files.opening import Opened, open_file
from keycomp.reading.grid import Grid, refusal, some
from keycomp.reading.options import Context, Question, ReadOptions, UnansweredError, row_spans
from keycomp.reading.results.measurands import MeasurandsReader
from keycomp.reading.roles.assigned import with_roles
from keycomp.reading.roles.blocks import Panel, find_panels
from keycomp.reading.shape import orientation
from keycomp.reading.shape.layout import Column, Layout, find_layout, has_results, header_position
from keycomp.reading.shape.matrix import is_matrix
from keycomp.reading.shape.spaced import text as spaced
from keycomp.reading.table import HEADING, PASSED_OVER, TITLE, UNITS, Table, UnderstoodColumn

# The sheets of a participant's template.
RESULTS_SHEET = "Results"
BUDGET_SHEET = "Budget"


def read_table(
    content: bytes, options: ReadOptions | None = None, context: Context | None = None
) -> Table:
    """Read a table as text or in a workbook, certificates, or another tool's file."""
    options = options or ReadOptions()
    context = context or Context()
    table = Table()
    with _collecting(table):
        opened = open_file(content, options.encoding)
        table.encoding = opened.encoding
        if opened.encoding == "cp1252" and not options.encoding:
            table.notes.append(
                "The file is not UTF-8, and was read as Windows-1252. If names or units look "
                "wrong, set the option “encoding”."
            )
        if len(opened.grids) == 1 and not opened.grids[0].sheet:
            _read(table, opened.grids[0], None, options, context)
        else:
            _read(table, *_sheets(table, opened, options, context), options, context)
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
    except UnansweredError as error:
        table.ask(error.question)
    if formulae := leftovers.uncomputed_formulae(table):
        # Whatever else was found may only follow from those.
        table.problems, table.questions = formulae, {}


def _sheets(
    table: Table, opened: Opened, options: ReadOptions, context: Context
) -> tuple[Grid, Grid | None]:
    """The sheet of the results, and that of a budget."""
    by_name = {grid.sheet: grid for grid in opened.grids}
    budget = by_name.pop(BUDGET_SHEET, None) if context.lab and RESULTS_SHEET in by_name else None
    with_results = [
        name for name, grid in by_name.items() if has_results(grid) and not is_matrix(grid)
    ]
    table.sheets = with_results or list(by_name)[:1]
    if not table.sheets:
        raise refusal("is empty")
    if options.sheet is None and len(table.sheets) > 1:
        choices = {name: name for name in table.sheets}
        text = "Several sheets hold a table. Which one is meant?"
        raise UnansweredError(Question("sheet", text, choices))
    # The option has lost any spaces at the ends of the sheet's name.
    asked = next((name for name in by_name if name.strip() == options.sheet), options.sheet)
    name = asked or table.sheets[0]
    if name not in by_name:
        message = f"the workbook has {listed(map(quote, by_name))}, but no {quote(name)}"
        raise InputError.at("sheet", message=message)
    others = [
        quote(other) for other in by_name if other != name and not (budget and other == "Help")
    ]
    if others := others + [f"the hidden {quote(other)}" for other in opened.hidden_sheets]:
        table.notes.append(f"Only the sheet {quote(name)} is read, and not {some(others)}.")
    return by_name[name], budget


def _read(
    table: Table, grid: Grid, budget: Grid | None, options: ReadOptions, context: Context
) -> None:
    layout = _find_shape(table, grid, options)
    if options.columns:
        layout = replace(layout, columns=with_roles(layout.columns, options))
    # First by the headings alone, so that a person can correct them if the next step fails.
    table.columns = _understood(layout, [c for c in layout.columns if not c.heading.name])
    if not layout.rows:
        raise refusal("has no results")
    panels = find_panels(layout, table, options, context)
    _take_roles(table, layout, panels, options)
    MeasurandsReader(table, layout, panels, options, context).read(budget)
    if table.usable:
        leftovers.report(table, layout)


def _find_shape(table: Table, grid: Grid, options: ReadOptions) -> Layout:
    table.source = table.grid = grid
    if is_matrix(grid):
        table.is_matrix = True
        raise refusal(
            "is a matrix of correlations, and holds no results. Give a table of results, and this "
            "one under Correlations or as the option “correlations”"
        )
    spans = row_spans(options.skip or "", "skip")
    skipped = {row.number: row for row in grid.rows if any(row.number in s for s in spans)}
    grid = replace(grid, rows=[row for row in grid.rows if row.number not in skipped])
    for row in skipped.values():
        table.mark_row(row, PASSED_OVER)
    if options.skip:
        passed = counted(len(skipped), "row is", "rows are")
        table.notes.append(f"As asked ({options.skip}), {passed} passed over.")
    if not options.headings and orientation.runs_down(grid, options.orientation):
        grid, text = orientation.turned(grid)
        for row in text:
            table.mark_row(row, TITLE)
        table.notes.append("The headings run down the left, so each column is read as one row.")
    elif grid.delimiter == " ":
        grid = spaced.into_cells(grid, options)
    elif grid.delimiter == "  " and (at := header_position(grid.rows)) is not None:
        grid = spaced.with_heading_rows_aligned(grid, at)
    if not grid.turned_from:
        rows = sorted([*grid.rows, *skipped.values()], key=lambda row: row.number)
        table.source = replace(grid, rows=rows)
    table.grid = grid
    table.notes += grid.notes
    layout = find_layout(grid, options.headings)
    _mark_shape(table, layout)
    return layout


def _mark_shape(table: Table, layout: Layout) -> None:
    for number, column in layout.joined:
        table.marks[table.grid.in_file(number, column)] = HEADING
    for row in layout.titles:
        table.mark_row(row, TITLE)
    for row in layout.below:
        table.mark_row(row, UNITS)
    if layout.header:
        table.mark_row(layout.header, HEADING)


def _take_roles(
    table: Table, layout: Layout, panels: Sequence[Panel], options: ReadOptions
) -> None:
    used = [column for panel in panels for block in panel.blocks for column in block.all_columns]
    table.columns = _understood(layout, [*used, *(key for panel in panels for key in panel.keys)])
    table.states_inclusion = any(c.key in ("included", "excluded", "has_doe") for c in used)
    if layout.header is None and not options.columns:
        table.notes.append(
            f"There are no headings, so the columns are taken as {listed(c.key for c in used)}; "
            "u is the standard uncertainty."
        )


def _understood(layout: Layout, used: Sequence[Column]) -> list[UnderstoodColumn]:
    roles = {column.index: column.role for column in used}
    return [
        UnderstoodColumn(
            heading=column.text,
            role=roles.get(column.index) or "ignore",
            sample=next((row[column.index] for row in layout.rows[:20] if row[column.index]), ""),
        )
        for column in layout.columns
    ]
