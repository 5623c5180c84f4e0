"""Artefacts, their schedule, and hand-overs."""

from typing import Annotated

from fastapi import Form, Response, UploadFile

from keycomp.api.support.dependencies import Acronym, Member, new_router
from keycomp.api.support.uploads import content_of
from keycomp.engine import limits
from keycomp.reading.schedule import DateOrder
from keycomp.web import download_response
from keycomp.workflow.circulation import (
    addresses,
    artefacts,
    calendar,
    damage,
    hand_overs,
    moving,
    planning,
    schedule,
    status,
)
from keycomp.workflow.circulation.schedule import Schedule

router = new_router("Circulation", "/comparisons/{comparison_id}/circulation")
_LEG = "/legs/{leg_id}"
_HAND_OVER = "/hand-overs/{hand_over_id}"


@router.get("")
def show_schedule(visit: Member) -> Schedule:
    return schedule.show(visit)


@router.put("")
def save_schedule(visit: Member, new: schedule.NewSchedule) -> Schedule:
    """Once artefacts are declared, a result that names another is refused."""
    return schedule.save(visit, new)


@router.get("/status")
def show_circulation(visit: Member) -> status.Status:
    """Where each artefact is, what is late, the legs with their ids, and the pilot's warnings."""
    return status.show(visit)


@router.post("/plan")
def generate_schedule(visit: Member, plan: planning.Plan) -> Schedule:
    """Nothing is stored. Send the answer on with `PUT`."""
    return planning.generate(visit, plan)


@router.post("/read")
def read_schedule(
    visit: Member, file: UploadFile, dates: Annotated[DateOrder | None, Form()] = None
) -> Schedule:
    """From a table of legs. Nothing is stored."""
    return planning.read(visit, content_of(file), dates)


@router.patch("/artefacts/{artefact_id}")
def change_artefact(
    visit: Member, artefact_id: str, change: artefacts.ArtefactChange
) -> artefacts.ArtefactDetails:
    """Its legs, its jumps and stored results follow a new name."""
    return artefacts.change(visit, artefact_id, change)


@router.get("/names")
def list_used_names(visit: Member) -> list[artefacts.UsedName]:
    """What the results call their artefacts."""
    return artefacts.used_names(visit)


@router.put("/names")
def adopt_names(visit: Member, adoption: artefacts.Adoption) -> list[artefacts.UsedName]:
    """Declare names that results use, or merge them. No stored revision changes."""
    return artefacts.adopt(visit, adoption)


@router.post("/legs", status_code=201)
def add_legs(visit: Member, new: moving.NewLegs) -> Schedule:
    """Later legs move as far as they must."""
    return moving.add(visit, new)


@router.get(_LEG)
def show_leg(visit: Member, leg_id: str) -> status.LegDetail:
    """With its hand-overs, and the addresses of the laboratories before and after."""
    return status.show_leg(visit, leg_id)


@router.post(f"{_LEG}/delay")
def delay_legs(visit: Member, leg_id: str, delay: moving.Delay) -> Schedule:
    """Move this leg and all later ones, also of the artefacts that travel with it."""
    return moving.delay(visit, leg_id, delay)


@router.put(f"{_LEG}/request")
def ask_for_slot(visit: Member, leg_id: str, request: moving.SlotRequest) -> status.LegDetail:
    return moving.ask_for_slot(visit, leg_id, request)


@router.delete(f"{_LEG}/request")
def take_back_request(visit: Member, leg_id: str) -> status.LegDetail:
    return moving.ask_for_slot(visit, leg_id, None)


@router.post(f"{_LEG}/request/answer")
def answer_request(visit: Member, leg_id: str, answer: moving.SlotAnswer) -> status.LegDetail:
    return moving.answer(visit, leg_id, answer)


@router.post(f"{_LEG}/hand-overs", status_code=201)
def record_hand_over(
    visit: Member, leg_id: str, new: hand_overs.NewHandOver
) -> status.HandOverView:
    """A receipt, a dispatch, or an inspection in between. Any of them can report damage."""
    return hand_overs.record(visit, leg_id, new)


@router.delete(_HAND_OVER, status_code=204)
def take_back_hand_over(visit: Member, hand_over_id: str) -> None:
    hand_overs.take_back(visit, hand_over_id)


@router.post(f"{_HAND_OVER}/remedies", status_code=201)
def remedy_damage(visit: Member, hand_over_id: str, remedy: damage.Remedy) -> status.HandOverView:
    return damage.remedy(visit, hand_over_id, remedy)


@router.post(f"{_HAND_OVER}/photographs", status_code=201)
def add_photograph(visit: Member, hand_over_id: str, file: UploadFile) -> status.PhotographView:
    content = file.file.read(limits.PHOTOGRAPH_BYTES + 1)
    return hand_overs.add_photographs(visit, hand_over_id, [(file.filename or "", content)])[0]


@router.get(f"{_HAND_OVER}/photographs/{{photograph_id}}", response_class=Response)
def download_photograph(visit: Member, hand_over_id: str, photograph_id: str) -> Response:
    return download_response(hand_overs.photograph(visit, hand_over_id, photograph_id))


@router.delete(f"{_HAND_OVER}/photographs/{{photograph_id}}", status_code=204)
def erase_photograph(visit: Member, hand_over_id: str, photograph_id: str) -> None:
    hand_overs.erase_photograph(visit, hand_over_id, photograph_id)


@router.get("/labs/{acronym}/address")
def show_address(visit: Member, acronym: Acronym) -> addresses.Shipping:
    return addresses.show(visit, acronym)


@router.put("/labs/{acronym}/address")
def save_address(
    visit: Member, acronym: Acronym, shipping: addresses.Shipping
) -> addresses.Shipping:
    return addresses.save(visit, acronym, shipping)


@router.get("/labs/{acronym}/calendar", response_class=Response)
def download_calendar(visit: Member, acronym: Acronym) -> Response:
    """The laboratory's legs and due date, as iCalendar."""
    return download_response(calendar.of_laboratory(visit, acronym))
