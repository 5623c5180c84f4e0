"""What the rule for outliers has done, in figures and in words."""

from collections.abc import Iterator

from keycomp.engine.answer.schema import RuleStep
from keycomp.engine.answer.solved import Solved
from keycomp.engine.methods.base import Method
from keycomp.engine.wording import counted


def steps(solved: Solved) -> Iterator[RuleStep]:
    for step in solved.steps:
        check = step.check
        yield {
            "included": step.included,
            "chi2": check.chi2,
            "dof": check.dof,
            "p": check.p,
            "birge_ratio": check.birge_ratio,
            "limit": float(check.criterion.limit(check.dof)) if check.dof else None,
            "left_out": [solved.data.ids[row] for row in step.rows],
            "en": step.en,
        }


def _left_out(solved: Solved) -> list[bool]:
    rows = {row for step in solved.steps for row in step.rows}
    return [row in rows for row in range(len(solved.data.ids))]


def verdict(solved: Solved) -> Iterator[str]:
    if count := sum(chosen := _left_out(solved)):
        yield f"The rule has left out {counted(count, 'result')}: {solved.data.names(chosen)}."


def description(method: Method) -> Iterator[str]:
    if not method.has_rule:
        return
    name = method.criterion.name
    yield (
        f"By rule, while the {name} failed, the included result with the largest |En| was left out "
        "of the reference value."
        if method.outliers == "largest-en"
        else f"By rule, the reference value comes from the largest subset that passes the {name}, "
        "and among several from that with the smallest χ²."
    )
    yield "A result that is left out still gets its degree of equivalence."


def formulae(method: Method) -> Iterator[str]:
    if method.has_rule and method.outliers == "largest-en":
        yield "E_{n} = d_{i} / U(d_{i})"
    if method.criterion.by_birge:
        yield "χ² / ν < 1 + √(8/ν),   with ν degrees of freedom"


def warnings(solved: Solved) -> Iterator[str]:
    if any(_left_out(solved)):
        yield (
            "The rule chose by the results themselves, which the uncertainties do not allow for. "
            "So the intervals cover less often than they say."
        )
