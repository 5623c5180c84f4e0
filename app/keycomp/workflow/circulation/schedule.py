"""The schedule as a whole: reading it, and replacing it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from keycomp.engine import limits
from keycomp.engine.errors import InputError, Problem, quote, within
from keycomp.engine.fields import AS_INT, Date, Label, Model
from keycomp.store.tables import Artefact, Comparison, Leg, Participant
from keycomp.store.terms import Audience
from keycomp.workflow import events
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.circulation import artefacts, codes
from keycomp.workflow.circulation.artefacts import ArtefactDetails
from keycomp.workflow.digests import check_version, version_of
from keycomp.workflow.errors import ConflictError, NotFoundError
from keycomp.workflow.institutes import key_of
from keycomp.workflow.setup import rescheduling

YEARS = range(1900, 2201)


def _plausible(day: date) -> date:
    if day.year not in YEARS:
        raise ValueError(f"must lie between the years {YEARS[0]} and {YEARS[-1]}, not on {day}")
    return day


Day = Annotated[Date, AfterValidator(_plausible)]


class Slot(Model):
    start: Day
    end: Day = Field(description="The last day.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.start:
            raise InputError.at("end", message=f"is {self.end}, which is before the start")
        return self


class PlannedLeg(Slot):
    lab: Label
    artefact: Label


class Schedule(Model):
    artefacts: list[ArtefactDetails] = Field([], max_length=limits.ARTEFACTS)
    legs: list[PlannedLeg] = Field([], max_length=limits.LEGS)
    days_to_report: Annotated[int, Field(ge=0, le=3650), AS_INT] | None = Field(
        None,
        description="A laboratory's results are due so many days after its last leg. Without "
        "this, the comparison's deadline holds.",
        exclude_if=lambda days: days is None,
    )


class NewSchedule(Schedule):
    """Replaces the artefacts and legs. A leg keeps its hand-overs when its dates change."""

    version: str | None = Field(
        None, description="From `…/status`. Refused if it is no longer current."
    )


def of(comparison: Comparison) -> Schedule:
    return Schedule(
        artefacts=[ArtefactDetails(name=a.name, serial=a.serial) for a in comparison.artefacts],
        legs=[
            PlannedLeg(
                lab=leg.participant.acronym,
                artefact=leg.artefact.name,
                start=leg.start,
                end=leg.end,
            )
            for leg in comparison.legs
        ],
        days_to_report=comparison.days_to_report,
    )


def version(comparison: Comparison) -> str:
    return version_of(of(comparison).model_dump())


def check_current(comparison: Comparison, seen: str | None) -> None:
    check_version(seen, of(comparison).model_dump(), "the schedule")


def show(visit: Visit) -> Schedule:
    with visit.reading() as access:
        return of(access.comparison)


@contextmanager
def changing(access: Access, text: str = rescheduling.CHANGED) -> Iterator[None]:
    """Around every change that the pilot makes to the legs."""
    with rescheduling.announcing(access, text):
        yield
        if len(access.comparison.legs) > limits.LEGS:
            raise ConflictError(f"A schedule has at most {limits.LEGS:,} legs.")
        if any(
            day.year not in YEARS for leg in access.comparison.legs for day in (leg.start, leg.end)
        ):
            raise ConflictError(f"A leg must lie between the years {YEARS[0]} and {YEARS[-1]}.")
    codes.check_schedule(access)


def save(visit: Visit, new: NewSchedule) -> Schedule:
    with visit.writing(Permission.EDIT) as access:
        comparison = access.comparison
        before = of(comparison)
        check_current(comparison, new.version)
        # An artefact that goes must not be deleted before its legs.
        with changing(access), access.db.no_autoflush:
            declared = _declared(access, new.artefacts)
            legs = _matched(access, _resolved(access, new.legs, declared))
            comparison.artefacts, comparison.legs = declared, legs
            comparison.days_to_report = new.days_to_report
        after = of(comparison)
        if after.artefacts != before.artefacts:
            text = "The list of artefacts changed."
            events.record(access, "artefacts.declared", text, Audience.MEMBERS)
        return after


def _declared(access: Access, given: Sequence[ArtefactDetails]) -> list[Artefact]:
    comparison = access.comparison
    known = {key_of(each.name): each for each in comparison.artefacts}
    keys = {key_of(each.name) for each in given}
    for gone in (each for key, each in known.items() if key not in keys):
        comparison.artefacts.remove(gone)
    found: list[Artefact] = []
    for row, details in enumerate(given):
        with within("artefacts", row):
            artefact = known.pop(key_of(details.name), None) or artefacts.declare(access, details)
            artefacts.rename(access, artefact, details.name)
        artefact.serial, artefact.position = details.serial, row
        found.append(artefact)
    return found


def participant(access: Access, acronym: str, field: str = "lab") -> Participant:
    try:
        return access.participant(acronym, Permission.EDIT)
    except NotFoundError:
        message = f"{quote(acronym)} is no participant. Add it on the overview first"
        raise InputError.at(field, message=message) from None


_Resolved = tuple[Participant, Artefact, Slot]


def _resolved(
    access: Access, legs: Sequence[PlannedLeg], declared: Sequence[Artefact]
) -> list[_Resolved]:
    by_key = {key_of(each.name): each for each in declared}
    labs: dict[str, Participant] = {}
    found: list[_Resolved] = []
    problems: list[Problem] = []
    for row, leg in enumerate(legs):
        try:
            with within("legs", row):
                labs[leg.lab] = labs.get(leg.lab) or participant(access, leg.lab)
                if key_of(leg.artefact) not in by_key:
                    message = f"{quote(leg.artefact)} is not among the artefacts"
                    raise InputError.at("artefact", message=message)
        except InputError as error:
            problems += error.problems
        else:
            found.append((labs[leg.lab], by_key[key_of(leg.artefact)], leg))
    if problems:
        raise InputError(problems)
    return found


def _matched(access: Access, wanted: Sequence[_Resolved]) -> list[Leg]:
    """A leg for each: the stored one of that laboratory and artefact that is nearest, or a new."""
    stored = defaultdict(list)
    for leg in access.comparison.legs:
        stored[leg.participant, leg.artefact].append(leg)
    candidates = [
        (abs(leg.start - slot.start) + abs(leg.end - slot.end), row, leg)
        for row, (lab, artefact, slot) in enumerate(wanted)
        for leg in stored[lab, artefact]
    ]
    kept: dict[int, Leg] = {}
    left = set(access.comparison.legs)
    # After the unchanged ones, those with hand-overs choose first: they cannot be dropped.
    for _, row, leg in sorted(candidates, key=lambda c: (bool(c[0]), not c[2].hand_overs, *c[:2])):
        if row not in kept and leg in left:
            kept[row] = leg
            left.remove(leg)
    for leg in (each for each in access.comparison.legs if each in left and each.hand_overs):
        raise ConflictError(
            f"The leg of {quote(leg.artefact.name)} at {leg.participant.acronym} from {leg.start} "
            "has hand-overs, so it must stay. To rename an artefact, use its own form."
        )
    legs = []
    for row, (lab, artefact, slot) in enumerate(wanted):
        leg = kept.get(row) or Leg(participant=lab, artefact=artefact)
        leg.start, leg.end, leg.position = slot.start, slot.end, row
        legs.append(leg)
    return legs
