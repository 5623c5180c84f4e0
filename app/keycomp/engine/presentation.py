"""From a method's outcome, in scaled units, to the rows of the answer."""

from decimal import Decimal
from typing import cast

import numpy as np

from keycomp.engine import rounding
from keycomp.engine.consistency import ChiSquared
from keycomp.engine.data import Data
from keycomp.engine.fields import EXACT, decimal_text
from keycomp.engine.outcome import Estimates, Outcome
from keycomp.engine.response import (
    Correlated,
    Difference,
    Doe,
    Numerical,
    Pair,
    Reference,
    Reported,
)
from keycomp.engine.wording import counted

_SPREADS = ("u", "U", "lower", "upper")
# Past this many, a verdict counts the discrepant results without naming them.
_MOST_NAMED = 8


def reference(data: Data, outcome: Outcome) -> Reference:
    scale, found = float(data.scale), outcome.reference
    centre, u, expanded, lower, upper = found.figures[:, 0].tolist()
    # A float resolves fifteen digits of the uncertainty. Any more would be noise.
    place = rounding.as_decimal(u * scale or scale).adjusted() - 15
    value, low, high = (
        rounding.rounded(data.absolute(x), place).normalize(EXACT) for x in (centre, lower, upper)
    )
    answer: Reference = {
        "value": float(value),
        "u": u * scale,
        "U": expanded * scale,
        "k": float(rounding.as_decimal(expanded / u)) if u else 0.0,
        "lower": float(low),
        "upper": float(high),
        "tau": None,
        "text": rounding.concise(value, u * scale),
        "decimal": {"value": _text(value), "lower": _text(low), "upper": _text(high)},
    }
    if found.numerical:
        answer["numerical"] = _numerical(found.numerical, scale, "value")[0]
    if outcome.histogram:
        answer["histogram"] = {
            "edges": ((outcome.histogram.edges - centre) * scale).tolist(),
            "probabilities": outcome.histogram.probabilities.tolist(),
        }
    return answer


def reported(data: Data, outcome: Outcome) -> list[Reported]:
    return [
        {
            "id": data.ids[row],
            "lab": result.lab,
            "value": decimal_text(result.estimate),
            "u": decimal_text(result.standard_u),
            "dof": result.effective_dof,
            "included": result.included,
            "has_doe": result.has_doe,
            "reason": result.reason,
            "distribution": result.distribution,
            "weight": None if outcome.weights is None else float(outcome.weights[row]),
        }
        for row, result in enumerate(data.results)
    ]


def correlations(data: Data) -> list[Correlated]:
    if data.correlation is None:
        return []
    a, b = np.nonzero(np.triu(data.correlation, 1))
    rows = zip(a.tolist(), b.tolist(), data.correlation[a, b].tolist(), strict=True)
    return [{"a": data.ids[i], "b": data.ids[j], "r": r} for i, j, r in rows]


def doe(data: Data, outcome: Outcome) -> list[Doe]:
    rows = zip(data.ids, data.results, _differences(outcome.doe, data), strict=True)
    return [
        {"id": name, "lab": result.lab, "included": result.included, **difference}
        for name, result, difference in rows
        if result.has_doe
    ]


def pairs(data: Data, outcome: Outcome) -> list[Pair]:
    a, b = data.pairs(wanted=len(outcome.pairs.value) > 0)
    distances, spreads = np.abs(data.x[a] - data.x[b]).tolist(), data.difference_u(a, b).tolist()
    rows = zip(
        a.tolist(), b.tolist(), distances, spreads, _differences(outcome.pairs, data), strict=True
    )
    return [
        {"a": data.ids[i], "b": data.ids[j], **difference, "zeta": distance / u if u else None}
        for i, j, distance, u, difference in rows
    ]


def verdict(data: Data, outcome: Outcome, check: ChiSquared, method_title: str) -> str:
    discrepant = outcome.doe.excludes_zero & data.has_doe
    count = int(discrepant.sum())
    if count == 0:
        found = "No result is discrepant."
    else:
        who = f": {data.names(discrepant)}" if count <= _MOST_NAMED else ""
        found = f"{counted(count, 'result is', 'results are')} discrepant{who}."
    return (
        f"The {data.included.sum()} included results are "
        f"{'consistent' if check.passed else 'not consistent'} ({check}). "
        f"The reference value is {outcome.estimator} ({method_title}). {found}"
    )


def _text(number: Decimal) -> str:
    whole = int(number.as_tuple().exponent) > 0 and number.adjusted() < 21
    return f"{number:f}" if whole else decimal_text(number)


def _differences(found: Estimates, data: Data) -> list[Difference]:
    scale = float(data.scale)
    rows: list[Difference] = [
        {"d": d, "u": u, "U": expanded, "lower": lower, "upper": upper, "discrepant": discrepant}
        for (d, u, expanded, lower, upper), discrepant in zip(
            (found.figures.T * scale).tolist(), found.excludes_zero.tolist(), strict=True
        )
    ]
    if found.numerical:
        for row, numerical in zip(rows, _numerical(found.numerical, scale, "d"), strict=True):
            row["numerical"] = numerical
    return rows


def _numerical(noise: Estimates, scale: float, first: str) -> list[Numerical]:
    return [
        cast(Numerical, dict(zip((first, *_SPREADS), figures, strict=True)))
        for figures in (noise.figures.T * scale).tolist()
    ]
