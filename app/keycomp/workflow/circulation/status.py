"""Where each artefact is and what is late, for every member; and one leg, for its laboratory."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any, Literal

from pydantic import Field

from keycomp.store.tables import Artefact, HandOver, Leg
from keycomp.store.terms import Condition, Occasion
from keycomp.workflow.access import BEFORE_DRAFTS, Access, Permission, Visit
from keycomp.workflow.circulation import addresses, checks, schedule
from keycomp.workflow.circulation.addresses import Shipping
from keycomp.workflow.errors import ForbiddenError
from keycomp.workflow.setup import routes
from keycomp.workflow.setup.routes import Route
from keycomp.workflow.views import View


class LegView(View):
    id: str
    lab: str
    artefact: str
    start: date
    end: date
    received: date | None
    dispatched: date | None
    damaged: date | None = Field(description="When it was first found damaged there.")
    days_late: int = Field(description="Of the receipt or dispatch that is awaited there.")
    request: dict[str, Any] | None = Field(
        description="The other slot asked for. Only for pilots and the laboratory itself."
    )


class Whereabouts(View):
    id: str
    name: str
    serial: str
    state: Literal["unrecorded", "held", "sent"]
    lab: str | None = Field(description="The one that has it, or has sent it.")
    since: date | None
    next_lab: str | None
    awaited: Occasion | None
    awaited_on: date | None = Field(description="As planned.")
    awaited_leg: str | None
    days_late: int


class Status(View):
    artefacts: list[Whereabouts]
    legs: list[LegView] = Field(description="By artefact and date.")
    due: dict[str, date] = Field(description="When each laboratory's results are due.")
    warnings: list[str] = Field(description="Overlaps, missing ties and gaps. Only for pilots.")
    hubs: list[str] = Field(description="The laboratories at which artefacts start and end.")
    version: str


class PhotographView(View):
    id: str
    name: str
    sha256: str


class HandOverView(View):
    id: str
    occasion: Occasion
    date: date
    condition: Condition
    note: str
    tracking: str
    remedies: list[str]
    author: str
    created_at: datetime
    photographs: list[PhotographView]


class Neighbour(View):
    lab: str
    name: str
    shipping: Shipping
    planned: date = Field(description="When it is to send the artefact, or to have it.")
    done: date | None
    condition: Condition | None
    tracking: str


class LegDetail(LegView):
    serial: str
    sender: Neighbour | None
    recipient: Neighbour | None
    hand_overs: list[HandOverView]
    together: list[LegView] = Field(description="The laboratory's other legs of the same dates.")
    parcel: list[str] = Field(description="The artefacts that a delay here moves.")
    over: bool
    results_due: date | None


def show(visit: Visit) -> Status:
    with visit.reading() as access:
        comparison = access.comparison
        every = routes.all_of(comparison).values()
        visited = {leg.participant for leg in comparison.legs}
        due = {p.acronym: routes.due(comparison, p) for p in access.participants if p in visited}
        ends = ((r.legs[0].participant, r.legs[-1].participant) for r in every if r.legs)
        return Status(
            artefacts=[_whereabouts(access, route) for route in every],
            legs=[_leg(access, route, leg) for route in every for leg in route.legs],
            due={lab: day for lab, day in due.items() if day},
            warnings=checks.warnings(comparison) if access.may(Permission.OVERSEE) else [],
            hubs=sorted({one.acronym for one, other in ends if one is other and one.pilot_lab}),
            version=schedule.version(comparison),
        )


def days_late(access: Access, route: Route) -> int:
    if route.awaited is None or access.comparison.stage not in BEFORE_DRAFTS:
        return 0
    return max(0, (routes.today() - route.awaited.on).days)


def _whereabouts(access: Access, route: Route) -> Whereabouts:
    artefact, awaited = route.artefact, route.awaited
    here = route.reached or (awaited.leg if awaited else None)
    onward = route.after(here) if here else None
    return Whereabouts(
        id=artefact.id,
        name=artefact.name,
        serial=artefact.serial,
        state="unrecorded" if not route.reached else "sent" if route.reached.dispatched else "held",
        lab=here.participant.acronym if here else None,
        since=(here.dispatched or here.received) if here else None,
        next_lab=onward.participant.acronym if onward else None,
        awaited=awaited.occasion if awaited else None,
        awaited_on=awaited.on if awaited else None,
        awaited_leg=awaited.leg.id if awaited else None,
        days_late=days_late(access, route),
    )


def _is_own(access: Access, leg: Leg) -> bool:
    return access.is_pilot or leg.participant is access.lab


def _leg(access: Access, route: Route, leg: Leg) -> LegView:
    damage = (each.date for each in leg.hand_overs if each.condition is Condition.DAMAGED)
    return LegView(
        id=leg.id,
        lab=leg.participant.acronym,
        artefact=leg.artefact.name,
        start=leg.start,
        end=leg.end,
        received=leg.received,
        dispatched=leg.dispatched,
        damaged=min(damage, default=None),
        days_late=days_late(access, route) if route.awaited and route.awaited.leg is leg else 0,
        request=leg.request if _is_own(access, leg) else None,
    )


def own_leg(access: Access, leg_id: str) -> Leg:
    leg = access.get(Leg, leg_id)
    if not _is_own(access, leg):
        raise ForbiddenError("Only its laboratory and the pilot may open a leg.")
    return leg


def together(access: Access, leg: Leg) -> list[Leg]:
    own = access.comparison.legs_of(leg.participant)
    return [x for x in own if x is not leg and (x.start, x.end) == (leg.start, leg.end)]


def parcel(every: Mapping[Artefact, Route], leg: Leg) -> list[Leg]:
    """It, and the legs of those artefacts that go the same way from there on, on the same days."""

    def way(route: Route, first: Leg) -> list[object]:
        return [(x.participant, x.start, x.end) for x in (first, *route.later(first))]

    own = way(every[leg.artefact], leg)
    return [
        other
        for route in every.values()
        for other in route.legs
        if other.participant is leg.participant and way(route, other) == own
    ]


def show_leg(visit: Visit, leg_id: str) -> LegDetail:
    with visit.reading(Permission.HAND_OVER) as access:
        return detail(access, own_leg(access, leg_id))


def detail(access: Access, leg: Leg) -> LegDetail:
    every = routes.all_of(access.comparison)
    route = every[leg.artefact]
    before, after = route.before(leg), route.after(leg)
    return LegDetail(
        **dict(_leg(access, route, leg)),
        serial=leg.artefact.serial,
        sender=_neighbour(before, Occasion.DISPATCH, before.end) if before else None,
        recipient=_neighbour(after, Occasion.RECEIPT, after.start) if after else None,
        hand_overs=[hand_over_view(each) for each in leg.hand_overs],
        together=[_leg(access, every[each.artefact], each) for each in together(access, leg)],
        parcel=[each.artefact.name for each in parcel(every, leg)],
        over=bool(leg.dispatched) or route.reached in route.later(leg),
        results_due=routes.due(access.comparison, leg.participant),
    )


def _neighbour(leg: Leg, occasion: Occasion, planned: date) -> Neighbour:
    """Without its note and photographs, which could show its results."""
    record = leg.record_of(occasion)
    return Neighbour(
        lab=leg.participant.acronym,
        name=leg.participant.name,
        shipping=addresses.of(leg.participant),
        planned=planned,
        done=record.date if record else None,
        condition=record.condition if record else None,
        tracking=record.tracking if record else "",
    )


def hand_over_view(record: HandOver) -> HandOverView:
    return HandOverView.model_validate(record, from_attributes=True)
