"""A first schedule, made from the design or read from a table. Nothing here is stored."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import chain
from typing import Annotated, Literal

from pydantic import Field

from keycomp.engine import limits
from keycomp.engine.errors import InputError, within
from keycomp.engine.fields import AS_FLOAT, Label, Model
from keycomp.engine.wording import counted
from keycomp.reading.schedule import DateOrder, read_schedule
from keycomp.workflow.access import Permission, Visit
from keycomp.workflow.circulation import schedule
from keycomp.workflow.circulation.artefacts import ArtefactDetails
from keycomp.workflow.circulation.schedule import Day, Schedule
from keycomp.workflow.institutes import key_of

Group = Annotated[list[Label], Field(min_length=1, max_length=limits.RESULTS_PER_MEASURAND)]
# Artefacts that travel together, and the laboratories that they visit in turn.
Tour = tuple[Sequence[str], Sequence[str]]


class Plan(Model):
    shape: Literal["round", "petals", "star", "loops"] = Field(
        description="Each starts and ends at the pilot. The artefacts return there after each "
        "petal, and in a star after each laboratory. Loops run side by side."
    )
    pilot: Label
    order: list[Group] = Field(
        min_length=1,
        max_length=limits.RESULTS_PER_MEASURAND,
        description="The other laboratories in turn: a list for each petal or loop.",
    )
    artefacts: list[ArtefactDetails] = Field(
        min_length=1,
        max_length=limits.ARTEFACTS,
        description="Loops share them out in order. So does a star, if they go evenly among its "
        "laboratories. Otherwise they travel together.",
    )
    start: Day
    measuring_weeks: Annotated[float, Field(gt=0, le=104), AS_FLOAT] = 4
    transport_weeks: Annotated[float, Field(ge=0, le=52), AS_FLOAT] = 2


def generate(visit: Visit, plan: Plan) -> Schedule:
    with visit.reading(Permission.EDIT) as access:
        pilot = schedule.participant(access, plan.pilot, "pilot").acronym
        names = {
            name: schedule.participant(access, name, "order").acronym
            for name in dict.fromkeys(chain.from_iterable(plan.order))
        }
        days_to_report = access.comparison.days_to_report
    groups = [[names[name] for name in group] for group in plan.order]
    tours = [(names, _without_repeats(labs)) for names, labs in _tours(plan, pilot, groups)]
    if sum(len(names) * len(labs) for names, labs in tours) > limits.LEGS:
        raise InputError.at("order", message=f"gives more than the limit of {limits.LEGS:,} legs")
    stay = max(1, round(7 * plan.measuring_weeks))
    step = stay + round(7 * plan.transport_weeks)
    legs = [
        {
            "lab": lab,
            "artefact": name,
            "start": (start := plan.start + timedelta(place * step)),
            "end": start + timedelta(stay - 1),
        }
        for names, labs in tours
        for place, lab in enumerate(labs)
        for name in names
    ]
    given = {"artefacts": plan.artefacts, "legs": legs, "days_to_report": days_to_report}
    return Schedule.parse(given)


def _tours(plan: Plan, pilot: str, groups: list[list[str]]) -> Iterator[Tour]:
    names = [each.name for each in plan.artefacts]
    labs = [lab for group in groups for lab in group if lab != pilot]
    side_by_side = plan.shape == "loops"
    if not labs:
        raise InputError.at("order", message="needs a laboratory besides the pilot")
    if plan.shape == "round":
        groups = [list(chain.from_iterable(groups))]
    elif plan.shape == "star":
        groups, side_by_side = [[lab] for lab in labs], len(names) % len(labs) == 0
    if not side_by_side:
        yield names, [pilot, *(lab for group in groups for lab in (*group, pilot))]
        return
    if plan.shape == "loops" and len(groups) < 2:
        raise InputError.at("order", message="needs a list of laboratories for each loop")
    each, over = divmod(len(names), len(groups))
    if over:
        message = f"{counted(len(names), 'artefact')} cannot be shared among {len(groups)} loops"
        raise InputError.at("artefacts", message=message)
    for number, group in enumerate(groups):
        yield names[number * each : (number + 1) * each], [pilot, *group, pilot]


def _without_repeats(labs: Sequence[str]) -> list[str]:
    """The order may name the pilot where it would stand anyway."""
    return [lab for place, lab in enumerate(labs) if not place or lab != labs[place - 1]]


def read(
    visit: Visit,
    content: bytes,
    dates: DateOrder | None = None,
    known: Sequence[ArtefactDetails] | None = None,
) -> Schedule:
    """The table's artefacts are added to those `known`, by default the declared ones."""
    with visit.reading(Permission.EDIT) as access:
        stored = schedule.of(access.comparison)
    artefacts = {key_of(each.name): each for each in (stored.artefacts if known is None else known)}
    legs = read_schedule(content, dates, [each.name for each in artefacts.values()])
    for row, leg in enumerate(legs):
        with within("legs", row):
            details = ArtefactDetails.parse({"name": leg["artefact"]})
        leg["artefact"] = artefacts.setdefault(key_of(details.name), details).name
    given = {"artefacts": list(artefacts.values()), "legs": legs}
    return Schedule.parse(given | {"days_to_report": stored.days_to_report})
