"""A laboratory's results as it stated them, for previews and receipts."""

from collections.abc import Sequence

from keycomp.formats import entry
from keycomp.formats.blocks import Heading, Line, TextTable
from keycomp.formats.display import typeset
from keycomp.formats.reading import Table

_NUMERIC = {"value", "u", "U", "k", "dof"}
_SHORT = {"u": "u", "U": "U", "dof": "ν"}
_PREVIEWED = 300


def _table(
    caption: str, columns: dict[str, str], rows: Sequence[Sequence[str]], note: str = ""
) -> TextTable:
    headings = [Heading(_SHORT.get(key, text), key in _NUMERIC) for key, text in columns.items()]
    lines = [
        Line(
            [
                typeset(cell) if key in _NUMERIC else cell
                for key, cell in zip(columns, row, strict=True)
            ]
        )
        for row in rows
    ]
    return TextTable(caption, headings, lines, note).without_empty_columns()


def stated_tables(results: entry.Stated) -> list[TextTable]:
    units = {result["measurand"]: result["unit"] for result in results}
    note = "u is a standard uncertainty, and U an expanded one."
    tables = [_table("Results", entry.RESULT_COLUMNS, entry.result_rows(units, results), note)]
    if budget := entry.budget_rows(results):
        tables.append(_table("Uncertainty budget", entry.BUDGET_COLUMNS, budget))
    return tables


def understood_table(table: Table) -> TextTable:
    """What the reader made of a file's rows."""
    columns = {"row": "Row", "lab": "Laboratory", **entry.RESULT_COLUMNS, "included": "Included"}
    found = [
        (origin.row, measurand, result)
        for measurand in table.measurands
        for origin, result in zip(measurand.origins, measurand.results, strict=True)
    ]
    any_left_out = not all(result.included for _, _, result in found)
    rows = []
    for row, measurand, result in sorted(found, key=lambda each: each[0])[:_PREVIEWED]:
        [cells] = entry.result_rows(
            {measurand.name: measurand.unit}, [{**result.as_given(), "measurand": measurand.name}]
        )
        included = ("yes" if result.included else "no") if any_left_out else ""
        rows.append([str(row), result.lab, *cells, included])
    more = (
        f" Only the first {_PREVIEWED} of {len(found):,} results are shown."
        if len(found) > _PREVIEWED
        else ""
    )
    return _table(
        "As understood", columns, rows, f"u is a standard uncertainty, and U an expanded one.{more}"
    )
