"""A measurand's verdict and description, as far as they do not depend on the method."""

from collections.abc import Iterator

from keycomp.engine.answer import rule
from keycomp.engine.answer.solved import Solved
from keycomp.engine.design import words
from keycomp.engine.verdicts.judging import Verdicts
from keycomp.engine.wording import counted, percent

# Past this many, a verdict counts the discrepant results without naming them.
_MOST_NAMED = 8


def verdict(solved: Solved, verdicts: Verdicts) -> str:
    return " ".join(_verdict(solved, verdicts))


def _verdict(solved: Solved, verdicts: Verdicts) -> Iterator[str]:
    data, check = solved.data, solved.deviations.check
    yield from rule.verdict(solved)
    if check.dof:
        consistent = "consistent" if check.passed else "not consistent"
        yield f"The {data.included.sum()} included results are {consistent} ({check})."
    yield f"The reference value is {solved.outcome.estimator}."
    discrepant = solved.deviations.doe.excludes_zero & data.has_doe
    if count := int(discrepant.sum()):
        who = f": {data.names(discrepant)}" if count <= _MOST_NAMED else ""
        yield f"{counted(count, 'result is', 'results are')} discrepant{who}."
    else:
        yield "No result is discrepant."
    if count := int(verdicts.inconclusive.sum()):
        yield f"For {count} the transfer uncertainty makes the comparison inconclusive."


def description(solved: Solved) -> str:
    first = words.sentences(solved.reduced) if solved.reduced else ()
    parts = [
        *first,
        *rule.description(solved.case.method),
        solved.outcome.description,
        *_common_words(solved),
        solved.case.choice.reason,
    ]
    return " ".join(filter(None, parts))


def _common_words(solved: Solved) -> Iterator[str]:
    method, check = solved.case.method, solved.deviations.check
    if method.transfer_u:
        yield (
            f"A transfer uncertainty of {method.transfer_u:g} was added in quadrature to each "
            "result's, also for ζ and the intervals of agreement. Where it is more than twice the "
            "laboratory's own, a pass is called inconclusive."
        )
    if any(result.transfer_u for result in solved.case.measurand.results):
        yield "A result's own transfer uncertainty was added to its u in quadrature."
    if method.relative and not solved.reduced:
        yield "Deviations and their uncertainties are divided by the size of the reference value."
    if check.dof:
        about = "about the fit" if solved.outcome.check else "about their weighted mean"
        if solved.outcome.references and not solved.outcome.check:
            about = "about the weighted mean of their deviations"
        if solved.reduced:
            about = "with the design's covariance"
        found = f"The {check.criterion.name} of the included results {about} gives {check}"
        outcome = "passes" if check.passed else "fails"
        yield (
            f"{found}; it {outcome}."
            if check.criterion.by_birge
            else f"{found}, and a Birge ratio of {check.birge_ratio:#.3g}; it {outcome} at the "
            f"significance level {method.significance:g}."
        )
    if method.pairs and method.vertex_u:
        yield (
            f"The pairs' {percent(method.probability)} intervals of agreement allow for a vertex "
            f"laboratory of stability {method.vertex_u:g}."
        )
