"""One laboratory's results as rows of text: for the entry grid, and for the Excel template."""

from collections.abc import Mapping, Sequence
from typing import Any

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
