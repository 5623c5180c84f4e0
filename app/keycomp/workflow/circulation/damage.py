"""What the pilot does about a damaged artefact. One report can have several remedies."""

from typing import Literal, Self

from pydantic import Field, model_validator

from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import Label, Line, Model
from keycomp.store.tables import Leg, Participant
from keycomp.store.terms import Audience, Condition
from keycomp.workflow import events, notices
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.circulation import artefacts, hand_overs, jumps, moving, schedule, status
from keycomp.workflow.circulation.artefacts import ArtefactDetails
from keycomp.workflow.circulation.checks import NO_REMEDY
from keycomp.workflow.circulation.schedule import Day, Slot
from keycomp.workflow.circulation.status import HandOverView
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.setup import routes

# For each remedy, the fields that it needs, and those that it may have too.
FIELDS = {
    "jump": ((), ("date",)),
    "return": (("start", "end"), ("again",)),
    "replace": (("name", "start", "end"), ("serial", "again")),
    "none": ((), ()),
}


class Remedy(Model):
    remedy: Literal["jump", "return", "replace", "none"]
    date: Day | None = Field(
        None, description="Of a jump: the first day of the new value. By default the report's."
    )
    name: Label | None = Field(None, description="Of the replacement.")
    serial: Line = ""
    start: Day | None = Field(None, description="Of the new leg at the pilot.")
    end: Day | None = None
    again: bool = Field(False, description="The reporting laboratory gets another leg afterwards.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needed, optional = FIELDS[self.remedy]
        for name, value in self:
            if name in needed and not value:
                raise InputError.at(name, message="is required")
            if value and name not in ("remedy", *needed, *optional):
                raise InputError.at(name, message=f"does not go with {quote(self.remedy)}")
        return self


def remedy(visit: Visit, hand_over_id: str, chosen: Remedy) -> HandOverView:
    with visit.writing(Permission.EDIT) as access:
        leg, report = hand_overs.find(access, hand_over_id)
        if report.condition is not Condition.DAMAGED:
            raise ConflictError("This hand-over reports no damage.")
        if chosen.remedy == "none":
            done = NO_REMEDY
        elif chosen.remedy == "jump":
            day = chosen.date or report.date
            jumps.add(access.comparison, leg.artefact.name, day)
            done = f"The pilot added a jump in its value from {day} on."
        else:
            done = _call_back(access, leg, chosen)
        if done in report.remedies:
            raise ConflictError("That has been done already.")
        report.remedies = [*report.remedies, done]
        text = f"{quote(leg.artefact.name)} was found damaged on {report.date}. {done}"
        events.record(access, "damage.remedied", text, Audience.MEMBERS)
        notices.tell(access, notices.members_of(access, leg.participant), "the damage", text)
        return status.hand_over_view(report)


def _pilot(access: Access, route: routes.Route) -> Participant:
    """The design's, else a pilot's laboratory, else that at which the artefact started."""
    named = (access.comparison.design or {}).get("pilot")
    labs = [lab for lab in access.participants if lab.acronym == named]
    labs += [leg.participant for leg in route.legs if leg.participant.pilot_lab]
    labs += [lab for lab in access.participants if lab.pilot_lab]
    return [*labs, route.legs[0].participant][0]


def _call_back(access: Access, leg: Leg, chosen: Remedy) -> str:
    """The artefact goes to the pilot next. From there, it or its replacement goes on."""
    comparison = access.comparison
    slot = Slot.parse({"start": chosen.start, "end": chosen.end})
    old = onward = leg.artefact
    route = routes.all_of(comparison)[old]
    pilot, transport, remaining = _pilot(access, route), route.transport, route.unreached
    length = leg.end - leg.start
    assert route.reached
    moving.check_ahead(route.reached, slot)
    done = f"The pilot called it back for {slot.start}."
    if chosen.name:
        onward = artefacts.declare(access, ArtefactDetails(name=chosen.name, serial=chosen.serial))
        done = f"The pilot replaced it by {quote(onward.name)} from {slot.start} on."
    with schedule.changing(access):
        if route.reached.end > slot.start:  # The damage cuts its stay short.
            route.reached.end = max(route.reached.start, slot.start - transport)
        for each in remaining:
            each.artefact = onward
        if remaining and remaining[0].participant is pilot and not chosen.again:
            comparison.legs.remove(remaining[0])  # It was to go there next anyway.
            remaining = remaining[1:]
        for artefact in dict.fromkeys([old, onward]):
            last = moving.append(comparison, pilot, artefact, slot)
        if chosen.again:
            start = slot.end + transport
            again = Slot(start=start, end=start + length)
            last = moving.append(comparison, leg.participant, onward, again)
        moving.push_behind(remaining, last, transport)
        moving.put_in_order(comparison)
    return done
