"""One laboratory's results as rows of text: for the entry grid, and for the Excel template."""

from collections.abc import Mapping, Sequence
from typing import Any

from keycomp.reading.results.labels import result_labels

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
    "u_random": "Random u",
    "transfer_u": "Transfer u",
    "cmc": "CMC",
    "cmc_relative": "CMC as a fraction",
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
    by_name = _by_measurand(results)
    rows = [
        {**each, "measurand": name, "unit": unit}
        for name, unit in units.items()
        for each in by_name.get(name, [{}])
    ]
    return [[_text(row.get(key)) for key in RESULT_COLUMNS] for row in rows]


def budget_rows(results: Stated) -> list[list[str]]:
    rows = []
    for own in _by_measurand(results).values():
        keys = [
            (each.get("id") or "", each.get("date") or "", each.get("artefact") or "")
            for each in own
        ]
        labels = result_labels(keys) if len(own) > 1 else [keys[0][0]]
        for result, label in zip(own, labels, strict=True):
            rows += [
                {**result, "id": label, "dof": None, **line}
                for line in result.get("components", ())
            ]
    return [[_text(row.get(key)) for key in BUDGET_COLUMNS] for row in rows]


def _by_measurand(results: Stated) -> dict[str, list[Mapping[str, Any]]]:
    by_name: dict[str, list[Mapping[str, Any]]] = {}
    for result in results:
        by_name.setdefault(result["measurand"], []).append(result)
    return by_name


def _text(value: str | list[str] | None) -> str:
    return "; ".join(value) if isinstance(value, list) else value or ""
