"""What the results themselves suggest, beside the method that was applied to them."""

from collections.abc import Sequence
from dataclasses import dataclass

from keycomp.engine.guidance import Guidance
from keycomp.engine.inputs import cautions
from keycomp.engine.inputs.data import Data
from keycomp.engine.inputs.results import Result
from keycomp.engine.methods.advice import Advice, advise
from keycomp.engine.methods.base import Method
from keycomp.engine.methods.outcome import Outcome
from keycomp.engine.methods.subsets import Subsets, largest_consistent
from keycomp.engine.wording import without_effect


@dataclass(frozen=True)
class Screening:
    # The largest consistent ones: none where all are consistent, and None if not searched.
    subsets: list[list[str]] | None
    advice: Advice | None
    warnings: list[str]


def screen(
    data: Data, method: Method, outcome: Outcome, results: Sequence[Result], *, consistent: bool
) -> Screening:
    """`results` are as given, before any design."""
    # Among several reference values, a subset's mean means nothing.
    of_one_value = outcome.references is None
    largest = Subsets([])
    if not consistent:
        largest = (
            largest_consistent(data.joined, method.criterion) if of_one_value else Subsets(None)
        )
    warnings = [*cautions.about_results(data.stated), *largest.warnings]
    if not method.takes_responses and any(r.response is not None for r in results):
        warnings.append(
            "The pilot's responses to the samples do not enter this method. "
            f"{Guidance.LINE_USES_RESPONSES}"
        )
    advice = None
    if method.advice and data.included.sum() > 1 and of_one_value:
        advice = advise(data.apart)
    elif method.advice:
        warnings.append(
            without_effect("advice", "it needs two included results of one and the same value")
        )
    return Screening(largest.ids, advice, warnings)
