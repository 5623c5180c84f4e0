"""Drafts and the final report."""

from functools import partial

from fastapi import APIRouter, Response

from keycomp.pages.releases import preview, released_answer
from keycomp.pages.setup.comparisons import overview
from keycomp.pages.support.dependencies import MemberPage, VisitorPage
from keycomp.pages.support.page import ComparisonPage
from keycomp.store.terms import Status
from keycomp.web import FileOrder, file_response
from keycomp.workflow import drafts
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.discussion import feedback, threads
from keycomp.workflow.evaluations import evaluations, links, treatments
from keycomp.workflow.outputs import claims, downloads
from keycomp.workflow.releases import approvals, changelog, corrigenda, freezing, releases
from keycomp.writing.reports import SECTIONS

router = APIRouter(prefix="/comparisons/{comparison_id}")


@router.get("/releases/new")
def release_form(here: MemberPage, evaluation: str = "", onward: str = "") -> Response:
    stages, held_back = freezing.choices(here.visit)
    comparison = comparisons.show(here.visit)
    earlier = releases.listing(here.visit)
    done = [each for each in evaluations.listing(here.visit) if each.status is Status.DONE]
    previous = releases.show(here.visit, earlier[0].id) if earlier else None
    # A draft with an erratum is best put right before the next stage.
    suggested = stages[0] if previous and previous.errata else stages[-1]
    return here.render(
        "release_new.html",
        comparison=comparison,
        stages=stages,
        held_back=held_back,
        linked=bool(links.roots(here.visit)),
        offered=suggested if onward or len(stages) == 1 else "",
        to_review=treatments.to_review(here.visit),
        evaluations=[each for each in done if not each.outdated and not each.errata],
        chosen=evaluation,
        claimed=claims.any_stated(here.visit),
        previous=previous,
        still_open=threads.still_open(here.visit),
    )


@router.post("/releases/new")
def release(here: MemberPage) -> Response:
    if "again" in here.form:
        return release_form(here)

    def action() -> Response:
        given = here.form.filled(*freezing.NewRelease.model_fields)
        new = freezing.NewRelease.parse(given)
        if any(button in here.form for button in ("preview", "measurand", "file")):
            return preview.show(here, new)
        made = freezing.release(here.visit, new)
        return here.go(f"/releases/{made.id}", f"{made.name} is released.")

    return here.attempt(action, release_form)


@router.get("/releases/{release_id}")
def show(
    here: VisitorPage, release_id: str, measurand: str = "", a: str = "", b: str = ""
) -> Response:
    visit = here.visit
    with visit.site.database.one_moment():
        found = releases.show(visit, release_id)
        answer = released_answer.html(here, found, measurand, (a, b))
        if not found.is_member:
            return here.page.render("published.html", release=found, base=here.base, answer=answer)
        comparison = comparisons.heading(visit)
        sees_all = "see_results" in comparison.permissions
        said = feedback.show(visit, release_id)
        return here.render(
            "release.html",
            comparison=comparison,
            release=found,
            answer=answer,
            feedback=said,
            sections=SECTIONS,
            unsent=not said.may_comment and _has_unsent_comment(here),
            changes=changelog.since_previous(visit, release_id) if sees_all else None,
        )


def _has_unsent_comment(here: ComparisonPage) -> bool:
    kept = drafts.load(here.page.caller, drafts.Named(form=f"{here.base}/comments"))
    return any(dict(draft.fields).get("text", "").strip() for draft in kept)


@router.get("/releases/{release_id}/files/{name}")
async def download(here: VisitorPage, release_id: str, order: FileOrder) -> Response:
    return await file_response(order, partial(downloads.of_release, here.visit, release_id))


@router.post("/releases/{release_id}/approve")
def approve(here: MemberPage, release_id: str) -> Response:
    return here.do(
        lambda: approvals.approve(here.visit, release_id),
        lambda here: show(here, release_id),
        to=f"/releases/{release_id}",
        notice="Your approval is recorded.",
    )


@router.post("/releases/{release_id}/take-back")
def take_back_approval(here: MemberPage, release_id: str) -> Response:
    return here.do(
        partial(approvals.take_back_approval, here.visit, release_id),
        lambda here: show(here, release_id),
        to=f"/releases/{release_id}#comments",
        notice="Your approval is taken back.",
    )


@router.post("/releases/{release_id}/corrigenda")
def add_corrigendum(here: MemberPage, release_id: str) -> Response:
    def action() -> None:
        new = corrigenda.NewCorrigendum.parse({"text": here.form["text"]})
        corrigenda.add(here.visit, release_id, new)

    to = f"/releases/{release_id}"
    return here.do(action, lambda here: show(here, release_id), to=to, notice="It is added.")


@router.post("/publication")
def publish(here: MemberPage) -> Response:
    publication = freezing.Publication(published=here.form.flag("published"))
    return here.do(lambda: freezing.publish(here.visit, publication), overview)
