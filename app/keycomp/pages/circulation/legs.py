"""One leg, for its laboratory and the pilot: hand-overs, delays, other slots and damage."""

from collections.abc import Callable
from datetime import timedelta

from fastapi import APIRouter, Response

from keycomp.engine import limits
from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.forms import Form
from keycomp.pages.support.page import ComparisonPage
from keycomp.store.terms import Condition, Occasion
from keycomp.web import download_response
from keycomp.workflow.circulation import damage, hand_overs, moving, status
from keycomp.workflow.setup.routes import today

router = APIRouter(prefix="/comparisons/{comparison_id}/circulation/legs/{leg_id}")
_HAND_OVER = "/hand-overs/{hand_over_id}"


@router.get("")
def show(here: MemberPage, leg_id: str) -> Response:
    leg = status.show_leg(here.visit, leg_id)
    # Proposed for a return or a replacement.
    start = max(today(), leg.start) + timedelta(weeks=2)
    return here.render(
        "circulation/leg.html",
        leg=leg,
        seen=status.show(here.visit).version,
        today=today(),
        at_pilot=(start, start + timedelta(13)),
    )


def _do(here: ComparisonPage, leg_id: str, action: Callable[[], object], notice: str) -> Response:
    to = f"/circulation/legs/{leg_id}"
    return here.do(action, lambda here: show(here, leg_id), to=to, notice=notice)


def _photographs(form: Form) -> list[tuple[str, bytes]]:
    return [(each.name, each.content) for each in form.files("file", limits.PHOTOGRAPH_BYTES)]


@router.post("/hand-overs")
def record(here: MemberPage, leg_id: str) -> Response:
    form = here.form
    damaged = form["condition"] == Condition.DAMAGED

    def action() -> None:
        # The form hides the fields that do not apply.
        tracking = ["tracking"] if form["occasion"] == Occasion.DISPATCH else []
        given = form.filled("occasion", "date", "condition", "note", *tracking)
        new = hand_overs.NewHandOver.parse(given | {"also": [] if damaged else form.all("also")})
        hand_overs.record(here.visit, leg_id, new, _photographs(form))

    more = " Keep the artefact until the pilot has answered." if damaged else ""
    return _do(here, leg_id, action, f"It is recorded.{more}")


@router.post(f"{_HAND_OVER}/take-back")
def take_back(here: MemberPage, leg_id: str, hand_over_id: str) -> Response:
    return _do(
        here, leg_id, lambda: hand_overs.take_back(here.visit, hand_over_id), "It is taken back."
    )


@router.post(f"{_HAND_OVER}/photographs")
def add_photographs(here: MemberPage, leg_id: str, hand_over_id: str) -> Response:
    def action() -> None:
        hand_overs.add_photographs(here.visit, hand_over_id, _photographs(here.form))

    return _do(here, leg_id, action, "The photographs are added.")


@router.get(f"{_HAND_OVER}/photographs/{{photograph_id}}")
def photograph(here: MemberPage, hand_over_id: str, photograph_id: str) -> Response:
    return download_response(hand_overs.photograph(here.visit, hand_over_id, photograph_id))


@router.post(f"{_HAND_OVER}/photographs/{{photograph_id}}")
def erase(here: MemberPage, leg_id: str, hand_over_id: str, photograph_id: str) -> Response:
    def action() -> None:
        hand_overs.erase_photograph(here.visit, hand_over_id, photograph_id)

    return _do(here, leg_id, action, "The photograph is erased.")


@router.post(f"{_HAND_OVER}/remedies")
def remedy(here: MemberPage, leg_id: str, hand_over_id: str) -> Response:
    def action() -> None:
        needed, optional = damage.FIELDS.get(here.form["remedy"], ((), ()))
        chosen = damage.Remedy.parse(here.form.filled("remedy", *needed, *optional))
        damage.remedy(here.visit, hand_over_id, chosen)

    return _do(here, leg_id, action, "Your decision is carried out.")


@router.post("/delay")
def delay(here: MemberPage, leg_id: str) -> Response:
    def action() -> None:
        moving.delay(here.visit, leg_id, moving.Delay.parse(here.form.filled("days", "version")))

    return here.do(
        action, lambda here: show(here, leg_id), to="/circulation", notice="The legs are moved."
    )


@router.post("/request")
def ask_for_slot(here: MemberPage, leg_id: str) -> Response:
    taking_back = "take_back" in here.form

    def action() -> None:
        given = here.form.filled("start", "end", "reason")
        request = None if taking_back else moving.SlotRequest.parse(given)
        moving.ask_for_slot(here.visit, leg_id, request)

    notice = "The request is taken back." if taking_back else "The pilot has your request."
    return _do(here, leg_id, action, notice)


@router.post("/answer")
def answer(here: MemberPage, leg_id: str) -> Response:
    def action() -> None:
        moving.answer(here.visit, leg_id, moving.SlotAnswer.parse(here.form.filled("granted")))

    return _do(here, leg_id, action, "The request is answered.")
