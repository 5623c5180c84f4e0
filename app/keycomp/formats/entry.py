"""One laboratory's results as rows of text: for the entry grid, and for the Excel template."""

from collections.abc import Mapping, Sequence
from typing import Any

from keycomp.formats.reading.reader import BUDGET_SHEET, RESULTS_SHEET

# The fields, with headings that the reader knows.
RESULT_COLUMNS = {
    "measurand": "Measurand",
    "unit": "Unit",
    "value": "Value",
    "u": "Standard uncertainty u",
    "U": "Expanded uncertainty U",
    "k": "k",
    "dof": "Degrees of freedom",
    "date": "Date",
    "id": "Id",
    "artefact": "Artefact",
    "distribution": "Distribution",
    "readings": "Readings",
}
BUDGET_COLUMNS = {
    "measurand": "Measurand",
    "name": "Component",
    "u": "Standard uncertainty u",
    "dof": "Degrees of freedom",
    "shared": "Shared as",
    "id": "Result id",
}

Stated = Sequence[Mapping[str, Any]]

_HELP = (
    "Fill in the sheet Results, one row for each result, and upload this file.",
    "Give either the standard uncertainty u, or the expanded uncertainty U with its k.",
    "Leave the degrees of freedom empty if they are infinite.",
    "Write dates as 2024-03-31.",
    "For two results of one measurand, copy its row and give each an Id.",
    "The sheet Budget takes one row for each component, in the unit of the measurand.",
    "Components that several laboratories give the same Shared as label are fully correlated.",
)


def result_rows(units: Mapping[str, str], results: Stated) -> list[list[str]]:
    """The results, and an empty row for each measurand that has none."""
    by_name: dict[str, list[Mapping[str, Any]]] = {}
    for result in results:
        by_name.setdefault(result["measurand"], []).append(result)
    rows = [
        {**each, "measurand": name, "unit": unit}
        for name, unit in units.items()
        for each in by_name.get(name, [{}])
    ]
    return [[_text(row.get(key)) for key in RESULT_COLUMNS] for row in rows]


def budget_rows(results: Stated) -> list[list[str]]:
    rows = [
        {**result, "dof": None, **line}
        for result in results
        for line in result.get("components", ())
    ]
    return [[_text(row.get(key)) for key in BUDGET_COLUMNS] for row in rows]


def _text(value: str | list[str] | None) -> str:
    return "; ".join(value) if isinstance(value, list) else value or ""


def write_template(title: str, units: Mapping[str, str], results: Stated) -> bytes:
    from keycomp.formats.spreadsheet import Spreadsheet

    book = Spreadsheet()
    for name, columns, rows in (
        (RESULTS_SHEET, RESULT_COLUMNS, result_rows(units, results)),
        (BUDGET_SHEET, BUDGET_COLUMNS, budget_rows(results)),
    ):
        body = ([cell or None for cell in row] for row in rows)
        sheet = book.table(name, [list(columns.values()), *body])
        # As text, Excel keeps every digit typed, and the trailing zeros.
        sheet.set_column(0, len(columns) - 1, 22, book.text)
    book.table("Help", [[title], *([line] for line in _HELP)]).set_column(0, 0, 100)
    return book.content()
