"""Deviations and their verdicts as the rows of an answer."""

from collections.abc import Iterator, Sequence
from math import isfinite
from typing import cast

import numpy as np

from keycomp.engine.answer.schema import (
    Between,
    Claim,
    Difference,
    Doe,
    Named,
    Numerical,
    Pair,
    Reported,
)
from keycomp.engine.deviations.model import Deviations, Pairs, Roster
from keycomp.engine.fields import decimal_text
from keycomp.engine.inputs.results import Result, result_ids
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.estimates import Estimates
from keycomp.engine.outliers import REASONS
from keycomp.engine.verdicts.judging import Verdicts

_SPREADS = ("u", "U", "lower", "upper")


def differences(found: Estimates, unit: float) -> list[Difference]:
    figures = (found.figures[:5] * unit).T.tolist()
    verdicts = found.excludes_zero.tolist()
    rows: list[Difference] = [
        {"d": d, "u": u, "U": expanded, "lower": lower, "upper": upper, "discrepant": discrepant}
        for (d, u, expanded, lower, upper), discrepant in zip(figures, verdicts, strict=True)
    ]
    if found.numerical:
        for row, noise in zip(rows, numerical(found.numerical, unit, "d"), strict=True):
            row["numerical"] = noise
    return rows


def numerical(noise: Estimates, unit: float, first: str) -> list[Numerical]:
    return [
        cast(Numerical, dict(zip((first, *_SPREADS), figures, strict=True)))
        for figures in (noise.figures[:5] * unit).T.tolist()
    ]


def finite(values: Floats) -> list[float | None]:
    return cast(list[float | None], np.where(np.isfinite(values), values, None).tolist())  # type: ignore[call-overload]


def en_of(row: Difference) -> float | None:
    """Beyond ±1 exactly where the interval excludes zero. None where it has no reach."""
    d = row["d"]
    reach = d - row["lower"] if d > 0 else row["upper"] - d
    return en if reach > 0 and isfinite(en := d / reach) else None


def claims(deviations: Deviations, verdicts: Verdicts) -> Iterator[Claim]:
    """Of the results that get a DoE."""
    support, unit = verdicts.support, deviations.unit
    claimed = finite(deviations.own.claim * unit)
    for row in np.flatnonzero(deviations.roster.has_doe).tolist():
        yield {
            "supported_U": float(support.smallest[row] * unit),
            "cmc": claimed[row],
            "cmc_supported": None if claimed[row] is None else bool(support.supported[row]),
            "cmc_inconclusive": bool(support.untested[row]),
        }


def named(roster: Roster, found: Estimates, unit: float) -> list[Named]:
    """Of a quantity for each result, those that are reported."""
    whose = zip(roster.ids, roster.labs, roster.included.tolist(), roster.has_doe, strict=True)
    return [
        {"id": name, "lab": lab, "included": included, **row, "en": en_of(row)}
        for (name, lab, included, has_doe), row in zip(whose, differences(found, unit), strict=True)
        if has_doe
    ]


def between(pairs: Pairs, unit: float) -> list[Between]:
    rows = zip(pairs.a, pairs.b, differences(pairs.estimates, unit), strict=True)
    return [{"a": a, "b": b, **row} for a, b, row in rows]


def doe(deviations: Deviations, verdicts: Verdicts) -> list[Doe]:
    shown = deviations.roster.has_doe
    rows = zip(
        named(deviations.roster, deviations.doe, deviations.unit),
        finite(verdicts.zeta[shown]),
        finite(verdicts.agreement[shown] * deviations.unit),
        verdicts.inconclusive[shown].tolist(),
        claims(deviations, verdicts),
        strict=True,
    )
    return [
        {**row, "zeta": z, "agreement": width, "inconclusive": flag, **claim}
        for row, z, width, flag, claim in rows
    ]


def pairs(deviations: Deviations, verdicts: Verdicts) -> Iterator[Pair]:
    rows = zip(
        between(deviations.pairs, deviations.unit),
        finite(verdicts.pair_zeta),
        finite(verdicts.pair_agreement * deviations.unit),
        finite(verdicts.pair_dof),
        strict=True,
    )
    for row, z, width, dof in rows:
        pair = cast(Pair, row)  # Filled in place, since there can be a million.
        pair["zeta"], pair["agreement"], pair["dof"] = z, width, dof
        yield pair


def reported(results: Sequence[Result], weights: Floats | None) -> list[Reported]:
    found = []
    for row, (name, result) in enumerate(zip(result_ids(results), results, strict=True)):
        each: Reported = {
            "id": name,
            "lab": result.lab,
            "value": decimal_text(result.estimate),
            "u": decimal_text(result.standard_u),
            "dof": result.effective_dof,
            "included": result.included,
            "has_doe": result.has_doe,
            "reason": result.reason,
            "distribution": result.distribution,
            "date": result.date.isoformat() if result.date else None,
            "artefact": result.artefact,
            "weight": None if weights is None else float(weights[row]),
        }
        if result.u_random:
            each["u_random"] = decimal_text(result.u_random)
        if result.transfer_u:
            each["transfer_u"] = decimal_text(result.transfer_u)
        if result.response is not None:
            each["response"] = decimal_text(result.response)
        if result.response_u is not None:
            each["response_u"] = decimal_text(result.response_u)
        if not result.included and result.reason in REASONS.values():
            each["by_rule"] = True
        found.append(each)
    return found
