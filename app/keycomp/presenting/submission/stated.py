"""A laboratory's results as it stated them, for previews and receipts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Context, Decimal
from typing import Any

from keycomp.engine.fields import decimal_text
from keycomp.engine.wording import listed
from keycomp.presenting.blocks import Heading, Line, TextTable
from keycomp.presenting.display import typeset
from keycomp.presenting.submission import entry
from keycomp.reading import Table

_NUMERIC = {"value", "u", "U", "k", "dof", "u_random", "transfer_u", "cmc", "cmc_relative"}
_SHORT = {"u": "u", "U": "U", "dof": "ν", "cmc": "CMC"}
_PREVIEWED = 300
_MOST_TYPED_DIGITS = 10
_NOTE = "u is a standard uncertainty, and U an expanded one."


def _shown(key: str, cell: str) -> str:
    """A claim that was worked out from a formula has more digits than anyone wants to read."""
    if key == "cmc" and cell and len(Decimal(cell).as_tuple().digits) > _MOST_TYPED_DIGITS:
        return f"≈ {typeset(decimal_text(Context(prec=4).plus(Decimal(cell))))}"
    return typeset(cell) if key in _NUMERIC else cell


def _table(
    caption: str, columns: dict[str, str], rows: Sequence[Sequence[str]], note: str = ""
) -> TextTable:
    headings = [Heading(_SHORT.get(key, columns[key]), numeric=key in _NUMERIC) for key in columns]
    lines = []
    for row in rows:
        cells = zip(columns, row, strict=True)
        lines.append(Line([_shown(key, cell) for key, cell in cells]))
    return TextTable(caption, headings, lines, note).without_empty_columns()


def stated_tables(results: entry.Stated, before: entry.Stated = ()) -> list[TextTable]:
    """With `before`, the rows that differ from those results are marked."""
    table = _table("Results", entry.RESULT_COLUMNS, _rows(results), _NOTE)
    tables = [_marked(table, results, before) if before else table]
    if budget := entry.budget_rows(results):
        tables.append(_table("Uncertainty budget", entry.BUDGET_COLUMNS, budget))
    return tables


def _rows(results: entry.Stated) -> list[list[str]]:
    return entry.result_rows({result["measurand"]: result["unit"] for result in results}, results)


def _marked(table: TextTable, results: entry.Stated, before: entry.Stated) -> TextTable:
    old, new = _by_place(before), _by_place(results)
    remarks = [_difference(old.get(place), result) for place, result in new.items()]
    lines = [
        Line([*line.cells, remark], flagged=bool(remark))
        for line, remark in zip(table.lines, remarks, strict=True)
    ]
    note = table.note
    if gone := [name for name, number in old if (name, number) not in new]:
        note = f"A result is removed for {listed(dict.fromkeys(gone))}. {note}"
    elif not any(remarks):
        note = f"These are the same as the results stored. {note}"
    headings = [*table.headings, Heading("Change", numeric=False)]
    return TextTable(table.caption, headings, lines, note).without_empty_columns()


def _by_place(results: entry.Stated) -> dict[tuple[str, int], Mapping[str, Any]]:
    """By the measurand, and the number among the results for it."""
    counts: Counter[str] = Counter()
    found = {}
    for result in results:
        counts[result["measurand"]] += 1
        found[result["measurand"], counts[result["measurand"]]] = result
    return found


def _difference(old: Mapping[str, Any] | None, new: Mapping[str, Any]) -> str:
    if old is None:
        return "new"
    return "; ".join(
        f"{_SHORT.get(key, name.lower())} {_change(key, old.get(key))}"
        for key, name in {**entry.RESULT_COLUMNS, "components": "Budget"}.items()
        if old.get(key) != new.get(key)
    )


def _change(key: str, was: Any) -> str:
    if key in ("readings", "components"):
        return "changed"
    if not was:
        return "was empty"
    return f"was {_shown(key, was)}"


def understood_table(table: Table) -> TextTable:
    """What the reader made of a file's rows."""
    columns = {
        "row": "Column" if table.grid.turned_from else "Row",
        "lab": "Laboratory",
        **entry.RESULT_COLUMNS,
        "included": "Included",
    }
    found = [
        (origin.row, measurand, result)
        for measurand in table.measurands
        for origin, result in zip(measurand.origins, measurand.results, strict=True)
    ]
    any_left_out = not all(result.included for _, _, result in found)
    rows = []
    for row, measurand, result in sorted(found, key=lambda each: each[0])[:_PREVIEWED]:
        given = {**result.as_given(), "measurand": measurand.name, "unit": measurand.unit}
        [cells] = _rows([given])
        included = "yes" if result.included else "no"
        rows.append([str(row), result.lab, *cells, included if any_left_out else ""])
    note = _NOTE
    if len(found) > _PREVIEWED:
        note += f" Only the first {_PREVIEWED} of {len(found):,} results are shown."
    return _table("As understood", columns, rows, note)
