"""The Excel template in which a laboratory can fill in its results."""

from collections.abc import Mapping, Sequence

from keycomp.engine import limits
from keycomp.presenting.submission.entry import (
    BUDGET_COLUMNS,
    RESULT_COLUMNS,
    Stated,
    budget_rows,
    result_rows,
)
from keycomp.reading.reader import BUDGET_SHEET, RESULTS_SHEET

_HELP = (
    "Fill in the sheet Results, one row for each result, and upload this file.",
    "Give either the standard uncertainty u, or the expanded uncertainty U with its k.",
    "Leave the degrees of freedom empty if they are infinite.",
    "Random u is the part of u that varies among your own results. Transfer u adds to u.",
    "Write dates as 2024-03-31.",
    "For two results of one measurand, copy its row and give each an Id.",
    "Result id says whose a budget is. Without it, a row is for all results that have no Id.",
    "The sheet Budget takes one row for each component, in the unit of the measurand.",
    "A component that is the same for every measurand needs one row, with the measurand All.",
    "Components that several laboratories give the same Shared as label are fully correlated.",
)


def write_template(
    title: str,
    units: Mapping[str, str],
    results: Stated,
    proposed: Stated = (),
    artefacts: Sequence[str] = (),
) -> bytes:
    from keycomp.writing.spreadsheet import Spreadsheet

    book = Spreadsheet()
    for name, columns, rows in (
        (RESULTS_SHEET, RESULT_COLUMNS, result_rows(units, [*results, *proposed])),
        (BUDGET_SHEET, BUDGET_COLUMNS, budget_rows(results)),
    ):
        body = ([cell or None for cell in row] for row in rows)
        sheet = book.table(name, [list(columns.values()), *body])
        # As text, Excel keeps every digit typed, and the trailing zeros.
        sheet.set_column(0, len(columns) - 1, 22, book.text)
    lines = [title, *_HELP, *(["The artefacts are:", *artefacts] if artefacts else [])]
    book.table("Help", ([line] for line in lines)).set_column(0, 0, 100)
    if artefacts:
        names = f"=Help!$A${len(lines) - len(artefacts) + 1}:$A${len(lines)}"
        column = list(RESULT_COLUMNS).index("artefact")
        book.book.get_worksheet_by_name(RESULTS_SHEET).data_validation(
            1, column, limits.RESULTS, column, {"validate": "list", "source": names}
        )
    return book.content()
