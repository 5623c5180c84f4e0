"""A comparison's evaluations, for its pilots."""

from functools import partial

from fastapi import APIRouter, Response

from keycomp.engine.methods import METHODS
from keycomp.engine.wording import counted
from keycomp.pages.support.answers import chosen_position, shown_answer
from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.settings_form import settings_from, take_advice
from keycomp.store.terms import Status
from keycomp.web import FileOrder, file_response
from keycomp.workflow.evaluations import designs, evaluations, stability_checks, treatments
from keycomp.workflow.outputs import analyses, downloads

router = APIRouter(prefix="/comparisons/{comparison_id}/evaluations")


@router.get("")
def listing(here: MemberPage, method: str = "") -> Response:
    usual = evaluations.usual_settings(here.visit)
    if method in METHODS and method != (usual or {}).get("method"):
        usual = {"method": method}
    return here.render(
        "evaluations.html",
        evaluations=evaluations.listing(here.visit),
        usual=usual,
        likely=designs.suggestion(here.visit).shape,
        to_review=treatments.to_review(here.visit),
    )


@router.post("")
def start(here: MemberPage) -> Response:
    take_advice(here.form)

    def action() -> Response:
        settings = settings_from(here.form) or evaluations.usual_settings(here.visit)
        started = evaluations.start(
            here.visit, evaluations.NewEvaluation.parse({"settings": settings})
        )
        return here.go(f"/evaluations/{started.id}")

    return here.attempt(action, listing)


@router.post("/stability-checks")
def send_stability_checks(here: MemberPage) -> Response:
    def action() -> Response:
        done = stability_checks.send(here.visit)
        notice = f"The check went to {counted(len(done.sent), 'laboratory', 'laboratories')}."
        if done.passed_over:
            notice += f" The other {len(done.passed_over)} had too few results to compare."
        return here.go("/evaluations", notice)

    return here.attempt(action, listing)


@router.get("/{evaluation_id}")
def show(
    here: MemberPage, evaluation_id: str, measurand: str = "", a: str = "", b: str = ""
) -> Response:
    evaluation = evaluations.show(here.visit, evaluation_id)
    if evaluation.status is not Status.DONE:
        return here.render("evaluation.html", evaluation=evaluation, answer=None)
    overviews = evaluations.overviews(here.visit, evaluation_id)
    position = chosen_position(measurand, len(overviews))
    shown = evaluations.measurand(here.visit, evaluation_id, position)
    explain = partial(analyses.pair_of_evaluation, here.visit, evaluation_id, position)
    answer = shown_answer(overviews, position, shown, pair=(a, b), explain=explain)
    return here.render(
        "evaluation.html",
        evaluation=evaluation,
        answer=answer,
        to_review=treatments.to_review(here.visit),
    )


@router.get("/{evaluation_id}/progress")
def progress(here: MemberPage, evaluation_id: str) -> dict[str, str | float]:
    evaluation = evaluations.show(here.visit, evaluation_id)
    return {"status": evaluation.status, "progress": evaluation.progress}


@router.post("/{evaluation_id}/cancel")
def cancel(here: MemberPage, evaluation_id: str) -> Response:
    return here.do(
        lambda: evaluations.cancel(here.visit, evaluation_id),
        lambda here: show(here, evaluation_id),
        to=f"/evaluations/{evaluation_id}",
    )


@router.get("/{evaluation_id}/files/{name}")
async def download(here: MemberPage, evaluation_id: str, order: FileOrder) -> Response:
    return await file_response(order, partial(downloads.of_evaluation, here.visit, evaluation_id))
