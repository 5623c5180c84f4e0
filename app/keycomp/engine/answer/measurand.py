"""The answer for one measurand."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from keycomp.engine import rounding, sources
from keycomp.engine.answer import rows, rule, sentences
from keycomp.engine.answer.design import design_answer
from keycomp.engine.answer.schema import (
    Additions,
    Consistency,
    Correlated,
    HistogramBins,
    MeasurandAnswer,
    Reference,
)
from keycomp.engine.answer.solved import Solved
from keycomp.engine.design import words
from keycomp.engine.fields import decimal_text
from keycomp.engine.methods.screening import Screening
from keycomp.engine.numerics.chi_squared import ChiSquared
from keycomp.engine.numerics.estimates import Histogram
from keycomp.engine.verdicts.judging import Compatible, Verdicts


def measurand_answer(
    solved: Solved, screening: Screening, verdicts: Verdicts, compatible: Compatible
) -> MeasurandAnswer:
    case, data, outcome, deviations = solved.case, solved.data, solved.outcome, solved.deviations
    cited = {*outcome.sources, sources.BICH, sources.KESSEL, sources.WOOD_DOUGLAS}
    results, reduced = solved.results, solved.reduced
    dates = sorted(result.date.isoformat() for result in results if result.date)
    pairs = list(rows.pairs(deviations, verdicts))
    if reduced or data.has_transfer or deviations.values.are_deviations:
        for pair, u in zip(pairs, deviations.stated.agreement_u * deviations.unit, strict=True):
            pair["agreement_u"] = float(u)
    return {
        "name": case.measurand.name,
        "unit": case.measurand.unit,
        "group": case.measurand.group,
        "point": case.measurand.point,
        "method": case.method.method,
        "settings": case.settings.as_json(),
        "verdict": sentences.verdict(solved, verdicts),
        "description": sentences.description(solved),
        "formulae": [
            *(words.formulae(reduced) if reduced else ()),
            *outcome.formulae,
            *rule.formulae(case.method),
        ],
        "sources": sorted(cited),
        "coverage": outcome.coverage,
        "relative": deviations.relative,
        "period": dates[:1] + dates[-1:],
        "reference": reference(solved),
        "consistency": _consistency(deviations.check, screening),
        "compatibility": {
            "kappa": case.method.kappa,
            "largest_zeta": compatible.largest_zeta,
            "pairwise": compatible.pairwise,
            "with_reference": compatible.with_reference,
        },
        "results": rows.reported(results, None if reduced else outcome.weights),
        "correlations": _correlations(solved),
        "doe": rows.doe(deviations, verdicts),
        "pairs": pairs,
        "warnings": list(_warnings(solved, screening)),
        **_additions(solved, screening),
    }


def _consistency(check: ChiSquared, screening: Screening) -> Consistency:
    found: Consistency = {
        "chi2": check.chi2,
        "dof": check.dof,
        "p": check.p,
        "passed": check.passed,
        "birge_ratio": check.birge_ratio,
        "largest_subsets": screening.subsets,
    }
    if check.criterion.by_birge and check.dof:
        found["birge_limit"] = check.birge_limit
    return found


def _warnings(solved: Solved, screening: Screening) -> Iterator[str]:
    if reduced := solved.reduced:
        criterion = solved.case.method.criterion
        yield from words.warnings(reduced, criterion, taken_apart=not solved.data.reduction)
    yield from (*solved.case.choice.warnings, *solved.outcome.warnings, *screening.warnings)
    yield from rule.warnings(solved)


def _additions(solved: Solved, screening: Screening) -> Additions:
    outcome, deviations, unit = solved.outcome, solved.deviations, solved.deviations.unit
    found: Additions = {}
    if axis := solved.case.measurand.axis:
        found["axis"] = {"name": axis.name, "value": decimal_text(axis.value), "unit": axis.unit}
    if solved.reduced:
        found["design"] = design_answer(solved.reduced, solved.outcome)
    if outcome.convergence:
        found["convergence"] = outcome.convergence
    if outcome.fit:
        found["fit"] = outcome.fit
    if outcome.line:
        found["line"] = outcome.line
    if solved.steps:
        found["outliers"] = list(rule.steps(solved))
    if labs := deviations.laboratories:
        doe = rows.named(labs.roster, labs.doe, unit)
        found["laboratories"] = {"doe": doe, "pairs": rows.between(labs.pairs, unit)}
    if other := deviations.alternative:
        doe = rows.named(deviations.roster, other.doe, unit)
        found["alternative"] = {"titles": list(other.titles), "doe": doe}
    if screening.advice:
        found["advice"] = screening.advice
    return found


def reference(solved: Solved) -> Reference:
    outcome, scale = solved.outcome, float(solved.data.scale)
    centre, u, expanded, lower, upper, _ = outcome.reference.figures[:, 0].tolist()
    if solved.reduced:
        centre, lower, upper = 0.0, lower - centre, upper - centre
    value, low, high = (solved.data.text(x, u) for x in (centre, lower, upper))
    k = float(rounding.as_decimal(expanded / u)) if u else getattr(solved.case.method, "k", 0.0)
    answer: Reference = {
        "value": float(value),
        "u": u * scale,
        "U": expanded * scale,
        "k": k,
        "lower": float(low),
        "upper": float(high),
        "tau": None if outcome.tau is None else float(outcome.tau) * scale,
        "text": rounding.concise(Decimal(value), u * scale),
        "decimal": {"value": value, "lower": low, "upper": high},
    }
    if outcome.reference.numerical:
        answer["numerical"] = rows.numerical(outcome.reference.numerical, scale, "value")[0]
    if outcome.histogram:
        answer["histogram"] = _bins(outcome.histogram, outcome.reference.value[0], scale)
    if outcome.tau_histogram:
        answer["tau_histogram"] = _bins(outcome.tau_histogram, 0, scale)
    return answer


def _bins(histogram: Histogram, origin: float, scale: float) -> HistogramBins:
    edges = (histogram.edges - origin) * scale
    return {"edges": edges.tolist(), "probabilities": histogram.probabilities.tolist()}


def _correlations(solved: Solved) -> list[Correlated]:
    data, matrix = solved.data, solved.data.stated.correlation
    if solved.reduced:
        data, matrix = solved.reduced.seen.data, solved.reduced.seen.across
    if matrix is None:
        return []
    a, b = np.nonzero(np.triu(matrix, 1))
    each = zip(a.tolist(), b.tolist(), matrix[a, b].tolist(), strict=True)
    return [{"a": data.ids[i], "b": data.ids[j], "r": r} for i, j, r in each]
