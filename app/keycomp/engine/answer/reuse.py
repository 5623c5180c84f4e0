"""Reading a stored answer, to compute on from it."""

from collections.abc import Mapping
from typing import Any

from keycomp.engine.answer.schema import MeasurandAnswer


def has_own_references(answer: MeasurandAnswer) -> bool:
    """Whether its results do not all have the same reference value."""
    fit = answer.get("fit", [])
    drifts = any(segment["slope"] is not None for segment in fit)
    return len(fit) > 1 or drifts or bool(answer["settings"].get("values"))


def stated_results(answer: MeasurandAnswer) -> list[dict[str, Any]]:
    """An answer's results as a request has them. Readings are no part of an answer."""
    fields = ("id", "lab", "dof", "included", "has_doe", "date", "artefact", "value", "u")
    results = []
    for reported in answer["results"]:
        row: Mapping[str, Any] = reported
        result = {key: row[key] for key in fields if row[key] is not None}
        if row["distribution"] != "empirical":
            result["distribution"] = row["distribution"]
        results.append(result)
    return results
