"""Rules that leave results out of the reference value until the others pass the check."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from keycomp.engine.deviations.own import OwnDeviations
from keycomp.engine.errors import InputError
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.base import Method, Work
from keycomp.engine.methods.consistency import chi_squared
from keycomp.engine.methods.subsets import MOST_CELLS, largest_consistent
from keycomp.engine.numerics.chi_squared import ChiSquared
from keycomp.engine.wording import name_list

REASONS = {
    "largest-en": "By the rule: the largest |En|",
    "largest-subset": "By the rule: outside the largest consistent subset",
}
_TIE = 1e-9
# What evaluating one result once costs, in random numbers.
_STEP = 2_500


@dataclass(frozen=True)
class Step:
    """The check of the results that were still included, and those left out because it failed."""

    included: int
    check: ChiSquared
    rows: Sequence[int] = ()
    en: float | None = None


def work_of_rule(values: Data, method: Method, once: Work) -> int:
    """In random numbers. `once` is the method's own work."""
    if not method.has_rule:
        return 0
    by_en = method.outliers == "largest-en"
    if by_en and (once.draws or once.extra_draws):
        raise _refusal(
            f"cannot be “largest-en” where {method.title} samples or integrates, since numerical "
            "noise could decide who is left out. Take “largest-subset”, or a method by formula"
        )
    if by_en:
        return _STEP * len(values.x) ** 2
    is_enumerated = values.joined.correlation is not None
    return MOST_CELLS * (is_enumerated and not chi_squared(values, method.criterion).passed)


def apply_rule(
    values: Data, method: Method, deviations: Callable[[Data, Method], OwnDeviations]
) -> list[Step]:
    """The last step is the check that passes. `deviations` evaluates values by a method."""
    if not method.has_rule:
        return []
    if method.outliers == "largest-subset":
        return _largest_subset(values, method)
    # Every En is that against the one reference value.
    off = {"pairs", "relative", "leave_one_out"} & type(method).model_fields.keys()
    plain = method.model_copy(update=dict.fromkeys(off, False))
    steps = []
    while not (found := deviations(values, plain)).check.passed:
        count = int(values.included.sum())
        _require_enough(count - 1, method)
        en = found.doe.ratios
        sizes = np.where(values.included, np.abs(en), -1)
        if (largest := sizes >= sizes.max() * (1 - _TIE)).sum() > 1:
            raise _tie(f"{values.names(largest)} have the same largest |En|")
        row = int(sizes.argmax())
        steps.append(Step(count, found.check, [row], float(en[row])))
        values = values.ruled_out([row], "")
    return [*steps, Step(int(values.included.sum()), found.check)]


def _largest_subset(values: Data, method: Method) -> list[Step]:
    count, first = int(values.included.sum()), chi_squared(values, method.criterion)
    if first.passed:
        return [Step(count, first)]
    subsets = largest_consistent(values.joined, method.criterion, insist=True).ids
    if subsets is None:
        raise _refusal(
            "cannot be “largest-subset” here: the results are correlated, by a design or "
            "otherwise, and too many would have to go for every subset to be tried. Take "
            "“largest-en”"
        )
    _require_enough(len(subsets[0]) if subsets else 0, method)
    best, *others = (
        [row for row in values.included_rows.tolist() if values.ids[row] not in kept]
        for kept in subsets[:2]
    )
    checks = [chi_squared(values.ruled_out(rows, ""), method.criterion) for rows in (best, *others)]
    if others and checks[1].chi2 - checks[0].chi2 <= _TIE * max(1, checks[0].chi2):
        one, other = (name_list(values.ids[row] for row in rows) for rows in (best, *others))
        raise _tie(f"leaving out {one} gives the same χ² as leaving out {other}")
    return [Step(count, first, best), Step(count - len(best), checks[0])]


def _require_enough(count: int, method: Method) -> None:
    if count < (fewest := max(2, method.fewest_included)):
        raise _refusal(
            f"would leave fewer than {fewest} results before the {method.criterion.name} passes. "
            "Keep all results, and take a method with dark uncertainty"
        )


def _tie(how: str) -> InputError:
    return _refusal(f"meets a tie: {how}. That is the pilot's to break, by excluding a result")


def _refusal(message: str) -> InputError:
    return InputError.at("settings", "outliers", message=message)
