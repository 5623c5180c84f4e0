"""Reading a stored answer, to compute on from it."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from keycomp.engine.answer.schema import MeasurandAnswer, Pair
from keycomp.engine.numerics.agreement import half_width


def has_own_references(answer: MeasurandAnswer) -> bool:
    """Whether its results do not all have the same reference value."""
    fit = answer.get("fit", [])
    drifts = any(segment["slope"] is not None for segment in fit)
    return len(fit) > 1 or drifts or "line" in answer or bool(answer["settings"].get("values"))


def of_laboratories(answer: MeasurandAnswer) -> MeasurandAnswer:
    """Under a design, as if the values that the method took had been the results."""
    if not (design := answer.get("design")):
        return answer
    unit = "" if design["ratio"] else answer["unit"]
    return {**answer, "results": design["laboratories"], "correlations": [], "unit": unit}


def is_by_ratios(answer: MeasurandAnswer) -> bool:
    """Whether a pair is a/b − 1, and so not the negative of the pair turned round."""
    return "design" in answer and answer["design"]["ratio"]


def turned(pair: Pair, answer: MeasurandAnswer) -> Pair:
    """b against a."""
    # 0.0 − x, since −x would mark a turned zero with its sign.
    d, lower, upper = 0.0 - pair["d"], 0.0 - pair["upper"], 0.0 - pair["lower"]
    other: Any = {**pair, "a": pair["b"], "b": pair["a"], "d": d, "lower": lower, "upper": upper}
    if noise := pair.get("numerical"):
        other["numerical"] = {**noise, "lower": noise["upper"], "upper": noise["lower"]}
    if is_by_ratios(answer):
        size = 1 + pair["d"]
        other["d"] = d / size
        other |= {key: other[key] / size**2 for key in ("u", "U", "agreement_u")}
        other |= {key: d / size + (other[key] - d) / size**2 for key in ("lower", "upper")}
        other["discrepant"] = other["lower"] > 0 or other["upper"] < 0
        other["zeta"] = pair["zeta"] and pair["zeta"] * size
        if pair["agreement"]:
            figures = np.array([[other["d"]], [other["agreement_u"]], [pair["dof"] or np.inf]])
            other["agreement"] = float(
                half_width(figures[0], figures[1], figures[2], answer["settings"]["probability"])[0]
            )
        if noise:
            other["numerical"] = {key: x / size**2 for key, x in other["numerical"].items()}
    return cast(Pair, other)


def stated_results(answer: MeasurandAnswer) -> list[dict[str, Any]]:
    """An answer's results as a request has them. Readings are no part of an answer."""
    fields = (
        "id",
        "lab",
        "dof",
        "included",
        "has_doe",
        "date",
        "artefact",
        "value",
        "u",
        "u_random",
        "transfer_u",
        "response",
        "response_u",
    )
    results = []
    for reported in answer["results"]:
        row: Mapping[str, Any] = reported
        result = {key: row[key] for key in fields if row.get(key) is not None}
        if row["distribution"] != "empirical":
            result["distribution"] = row["distribution"]
        if row.get("by_rule") and "design" in answer:
            # The rule must find it again. Excluded outright, a laboratory's dropped results return.
            result["included"] = True
        results.append(result)
    return results
