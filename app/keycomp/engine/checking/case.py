"""One measurand that is known to be computable."""

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from keycomp.engine import limits
from keycomp.engine.design.reducing import Reduced, at_places, reduce
from keycomp.engine.errors import InputError, quote
from keycomp.engine.inputs.data import Data, prepare, require_included, transfers
from keycomp.engine.inputs.distributions import check_samplable, shaped_pairs
from keycomp.engine.methods.base import Choice, Method, Work
from keycomp.engine.outliers import work_of_rule
from keycomp.engine.request.link import Root
from keycomp.engine.request.measurand import Measurand, Results
from keycomp.engine.wording import without_effect

# What integrating one pair's interval of agreement costs, in random numbers.
_PAIR_INTEGRATION = 150_000
_VERTEX_INTEGRATION = 30 * _PAIR_INTEGRATION


@dataclass(frozen=True)
class Case:
    measurand: Measurand
    settings: Method
    choice: Choice
    work: Work
    # For a link's root whose published figures stand in place of the computed ones.
    published: Root | None = None

    @classmethod
    def checked(cls, measurand: Measurand, settings: Method) -> "Case":
        data, reduced = values_of(measurand, settings)
        choice = settings.choose(data)
        method = choice.method
        idle = [without_effect(*each) for each in method.idle(data) if method.is_set(each[0])]
        choice = replace(choice, warnings=(*choice.warnings, *idle))
        if reduced and method.method == "procedure-b":
            with at_places(reduced.seen.places):
                check_samplable(reduced.seen.data)
        with at_places(reduced.first_places) if reduced else nullcontext():
            work = method.work_for(data)
        of_rule = work_of_rule(reduced.values if reduced else data, method, work)
        work = work.plus(of_rule + _cost_of_agreement(data, settings))
        return cls(measurand, settings, choice, work)

    @property
    def method(self) -> Method:
        return self.choice.method

    @property
    def cost(self) -> int:
        return 10_000 * len(self.measurand.results) + self.work.draws + self.work.extra_draws


def values_of(measurand: Results, settings: Method) -> tuple[Data, Reduced | None]:
    """What the method takes, and how a design has made it.

    Made afresh when needed: kept for every measurand, the matrices could fill memory.
    """
    if not measurand.design:
        fewest = settings.fewest_among(len(measurand.results))
        return results_of(measurand, fewest, settings.transfer_u), None
    if not settings.takes_design:
        message = (
            f"{quote(settings.method)} does not go with a design. Choose another, or no design"
        )
        raise InputError.at("settings", "method", message=message)
    if settings.relative and not measurand.design.ratio:
        message = "needs a design by ratios, since a design's reference value is zero"
        raise InputError.at("settings", "relative", message=message)
    reduced = reduce(
        measurand.results, measurand.correlations, measurand.design, settings.transfer_u
    )
    data = reduced.values
    require_included(
        data.included, settings.fewest_among(len(data.x)), "laboratory", "laboratories"
    )
    return data.apart if settings.needs_independent else data, reduced


def results_of(measurand: Results, fewest: int, transfer_u: float) -> Data:
    data = prepare(measurand.results, measurand.correlations, fewest)
    added = transfers(data, transfer_u)
    return data.with_transfer(added) if np.any(added) else data


def _cost_of_agreement(data: Data, settings: Method) -> int:
    pairs = int(shaped_pairs(data, *data.pairs(wanted=settings.pairs)).sum())
    through_vertex = data.size(settings.vertex_u, "vertex_u")
    return pairs * (_VERTEX_INTEGRATION if through_vertex else _PAIR_INTEGRATION)


def require_quick(works: Iterable[Work]) -> None:
    draws = extra = 0
    for work in works:
        draws += work.draws
        extra += work.extra_draws
    remedy = "Take fewer trials or measurands, or evaluate a stored comparison"
    if draws > limits.IMMEDIATE_DRAWS:
        message = (
            f"results × trials is {draws:,}, above the limit of {limits.IMMEDIATE_DRAWS:,} for an "
            f"immediate answer. {remedy}"
        )
        raise InputError.at("settings", "trials", message=message)
    if extra > limits.IMMEDIATE_EXTRA_DRAWS:
        message = (
            f"these take as long as {extra:,} draws, above the limit of "
            f"{limits.IMMEDIATE_EXTRA_DRAWS:,} for an immediate answer. {remedy}"
        )
        raise InputError.at("settings", message=message)
