"""Changing the schedule under way: delays, added legs, and other slots."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Annotated

from pydantic import Field

from keycomp.engine import limits
from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import AS_INT, Label, Line, Model
from keycomp.engine.wording import counted
from keycomp.reading.grid import some
from keycomp.store.tables import Artefact, Comparison, Leg, Participant
from keycomp.workflow import events, notices
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.circulation import artefacts, schedule, status
from keycomp.workflow.circulation.schedule import Schedule, Slot
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.setup import routes


class Delay(Model):
    days: Annotated[int, Field(ge=-3650, le=3650), AS_INT] = Field(
        description="A negative number brings the legs forward."
    )
    version: str | None = Field(None, description="So that a delay sent twice counts once.")


class NewLegs(Slot):
    lab: Label
    artefacts: list[Label] = Field(min_length=1, max_length=limits.ARTEFACTS)


class SlotRequest(Slot):
    reason: Line = Field("", description="Only the pilots read it.")


class SlotAnswer(Model):
    granted: bool


def _shift(legs: Iterable[Leg], by: timedelta) -> None:
    for leg in legs:
        leg.start, leg.end = leg.start + by, leg.end + by


def delay(visit: Visit, leg_id: str, delay: Delay) -> Schedule:
    """Of what is still to come of this leg, and of all later ones of its parcel."""
    with visit.writing(Permission.EDIT) as access:
        comparison = access.comparison
        leg = access.get(Leg, leg_id)
        schedule.check_current(comparison, delay.version)
        if not delay.days:
            raise InputError.at("days", message="must not be zero")
        by, every = timedelta(delay.days), routes.all_of(comparison)
        parcel = status.parcel(every, leg)
        if any(every[each.artefact].reached in every[each.artefact].later(each) for each in parcel):
            raise ConflictError("The artefact is past this leg. Move the one where it is now.")
        names = some(quote(each.artefact.name) for each in parcel)
        how = f"{counted(abs(delay.days), 'day')} {'later' if delay.days > 0 else 'earlier'}"
        text = f"From {leg.participant.acronym} on, the legs of {names} are {how}."
        with schedule.changing(access, text):
            for each in parcel:
                if not each.hand_overs:
                    each.start += by
                if not each.dispatched:
                    each.end += by
                _shift(every[each.artefact].later(each), by)
            if routes.all_of(comparison) != every or any(x.end < x.start for x in parcel):
                raise InputError.at(
                    "days", message="would put a leg before one that has to precede it"
                )
        return schedule.of(comparison)


def make_room(comparison: Comparison, leg: Leg, transport: timedelta) -> None:
    """The legs that have not begun and are not over by then go behind it, as far as need be."""
    route = routes.all_of(comparison)[leg.artefact]
    others = [each for each in route.legs if each is not leg]
    begun = max((n for n, each in enumerate(others) if each.hand_overs), default=-1)
    waiting = others[begun + 1 :]
    behind = [each for each in waiting if each.end > leg.start or each.start >= leg.start]
    if not behind and len(others) > 1 and not leg.participant.pilot_lab:
        behind = [
            each for each in waiting[-1:] if each.participant.pilot_lab
        ]  # It closes the round.
    push_behind(behind, leg, transport)


def push_behind(legs: Sequence[Leg], leg: Leg, transport: timedelta) -> None:
    if legs:
        _shift(legs, max(timedelta(), leg.end + transport - legs[0].start))


def append(comparison: Comparison, lab: Participant, artefact: Artefact, slot: Slot) -> Leg:
    leg = Leg(participant=lab, artefact=artefact, start=slot.start, end=slot.end)
    leg.position = max((each.position for each in comparison.legs), default=-1) + 1
    comparison.legs.append(leg)
    return leg


def put_in_order(comparison: Comparison) -> None:
    """By artefact and date, so that an added or moved leg is listed where it is expected."""
    comparison.legs = [leg for route in routes.all_of(comparison).values() for leg in route.legs]
    for position, leg in enumerate(comparison.legs):
        leg.position = position


def check_ahead(reached: Leg | None, slot: Slot) -> None:
    if reached and slot.start <= reached.start:
        name, lab = quote(reached.artefact.name), reached.participant.acronym
        message = f"must be after {reached.start}, the start of the leg that {name} has at {lab}"
        raise InputError.at("start", message=message)


def add(visit: Visit, new: NewLegs) -> Schedule:
    """For a laboratory that joins late, or measures again."""
    with visit.writing(Permission.EDIT) as access:
        comparison, lab = access.comparison, schedule.participant(access, new.lab)
        chosen = []
        for name in new.artefacts:
            if (artefact := artefacts.called(access, name)) is None:
                raise InputError.at("artefacts", message=f"{quote(name)} is not declared")
            chosen.append(artefact)
        with schedule.changing(access, f"{lab.acronym} has a new leg, from {new.start}."):
            for artefact, route in routes.all_of(comparison).items():
                if artefact in chosen:
                    check_ahead(route.reached, new)
                    make_room(comparison, append(comparison, lab, artefact, new), route.transport)
            put_in_order(comparison)
        return schedule.of(comparison)


def ask_for_slot(visit: Visit, leg_id: str, request: SlotRequest | None) -> status.LegDetail:
    """None takes the request back."""
    with visit.writing(Permission.HAND_OVER) as access:
        leg = status.own_leg(access, leg_id)
        lab, name = leg.participant, quote(leg.artefact.name)
        if request:
            route = routes.all_of(access.comparison)[leg.artefact]
            if leg.dispatched or route.reached in route.later(leg):
                raise ConflictError("This leg is over.")
            _check_slot(route, leg, request)
            text = f"{lab.acronym} asks to have {name} from {request.start} to {request.end}."
        else:
            text = f"{lab.acronym} no longer asks for another slot with {name}."
        if request or leg.request:
            leg.request = request.model_dump(mode="json") if request else None
            events.record(access, "slot.asked", text, lab)
            notices.tell_pilots(access, f"the slot of {lab.acronym}", text)
        return status.detail(access, leg)


def _check_slot(route: routes.Route, leg: Leg, slot: Slot) -> None:
    if not leg.hand_overs:
        check_ahead(route.reached, slot)
    elif slot.start != leg.start:
        raise InputError.at("start", message=f"must stay {leg.start}, since the leg has begun")


def answer(visit: Visit, leg_id: str, answer: SlotAnswer) -> status.LegDetail:
    """To grant it moves the leg, with its parcel, and makes room."""
    with visit.writing(Permission.EDIT) as access:
        leg = access.get(Leg, leg_id)
        if not leg.request:
            raise ConflictError("No other slot is asked for.")
        slot, lab = SlotRequest.parse(leg.request), leg.participant
        if answer.granted:
            _move(access, leg, slot)
        leg.request = None
        did = "granted" if answer.granted else "declined"
        text = f"The pilot {did} {lab.acronym} the slot from {slot.start} to {slot.end}."
        events.record(access, "slot.answered", text, lab)
        notices.tell(access, notices.members_of(access, lab), f"your slot is {did}", text)
        return status.detail(access, leg)


def _move(access: Access, leg: Leg, slot: Slot) -> None:
    comparison = access.comparison
    every = routes.all_of(comparison)
    with schedule.changing(access):
        for each in status.parcel(every, leg):
            route = every[each.artefact]
            _check_slot(route, each, slot)
            transport = route.transport
            each.start, each.end, each.request = slot.start, slot.end, None
            make_room(comparison, each, transport)
        put_in_order(comparison)
