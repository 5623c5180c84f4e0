"""Each artefact's legs in order: where it is, what comes next, and when results fall due."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from statistics import median_low

from keycomp.store.base import now
from keycomp.store.tables import Artefact, Comparison, Leg, Participant
from keycomp.store.terms import Occasion

_USUAL_TRANSPORT = timedelta(weeks=2)


def today() -> date:
    return now().date()


@dataclass(frozen=True)
class Awaited:
    """The next hand-over, and the day for which it is planned."""

    leg: Leg
    occasion: Occasion
    on: date


@dataclass(frozen=True)
class Route:
    """As the legs stood when it was made."""

    artefact: Artefact
    legs: Sequence[Leg]

    def before(self, leg: Leg) -> Leg | None:
        place = self.legs.index(leg)
        return self.legs[place - 1] if place else None

    def after(self, leg: Leg) -> Leg | None:
        return next(iter(self.later(leg)), None)

    def later(self, leg: Leg) -> Sequence[Leg]:
        return self.legs[self.legs.index(leg) + 1 :]

    @cached_property
    def reached(self) -> Leg | None:
        """The last with a hand-over. Some before it may have been left unrecorded."""
        return next((leg for leg in reversed(self.legs) if leg.hand_overs), None)

    @property
    def unreached(self) -> Sequence[Leg]:
        return self.later(self.reached) if self.reached else self.legs

    @cached_property
    def awaited(self) -> Awaited | None:
        """The artefact starts where its first leg is, and stays where its last one is."""
        if not self.legs or (not self.reached and self.legs[-1].end < today()):
            return None  # Such a schedule was entered afterwards, for the report.
        here = self.reached or self.legs[0]
        if (onward := self.after(here)) is None:
            return None
        if here.dispatched:
            return Awaited(onward, Occasion.RECEIPT, onward.start)
        return Awaited(here, Occasion.DISPATCH, here.end)

    def is_ahead(self, leg: Leg) -> bool:
        """Whether the artefact is known to be neither past it, nor there, nor on its way there."""
        if not self.reached:
            return leg.start > today()
        return leg in self.unreached and not (self.awaited and self.awaited.leg is leg)

    @property
    def transport(self) -> timedelta:
        """The time that this schedule usually leaves between two legs."""
        gaps = [b.start - a.end for a, b in pairwise(self.legs) if b.start >= a.end]
        return median_low(gaps) if gaps else _USUAL_TRANSPORT


def all_of(comparison: Comparison) -> dict[Artefact, Route]:
    legs = defaultdict(list)
    for leg in sorted(comparison.legs, key=lambda leg: (leg.start, leg.end, leg.position)):
        legs[leg.artefact].append(leg)
    return {artefact: Route(artefact, legs[artefact]) for artefact in comparison.artefacts}


def due(comparison: Comparison, lab: Participant) -> date | None:
    """When its results are due. That never depends on whether it has handed them in."""
    if comparison.days_to_report is None or not (own := comparison.legs_of(lab)):
        return comparison.deadline
    return max(leg.stay[1] for leg in own) + timedelta(comparison.days_to_report)


def awaits_artefacts(comparison: Comparison, lab: Participant) -> bool:
    """It has legs, and none of them has begun."""
    if not (own := comparison.legs_of(lab)):
        return False
    routes = all_of(comparison)
    unreached = (leg in routes[leg.artefact].unreached for leg in own)
    return all(unreached) and all(leg.start > today() for leg in own)
