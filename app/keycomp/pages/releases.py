"""Drafts and the final report, and changes after Draft A."""

from fastapi import APIRouter, Response

from keycomp.pages import released_answer
from keycomp.pages.comparisons import overview
from keycomp.pages.page import MemberPage, VisitorPage
from keycomp.web import download_response
from keycomp.workflow import (
    changes,
    comparisons,
    downloads,
    evaluations,
    feedback,
    proposals,
    releases,
    releasing,
)
from keycomp.workflow.access import Permission

router = APIRouter(prefix="/comparisons/{comparison_id}")


@router.get("/releases/new")
def release_form(here: MemberPage, evaluation: str = "") -> Response:
    here.visit.check(Permission.RELEASE)
    comparison, earlier = comparisons.show(here.visit), releases.listing(here.visit)
    return here.render(
        "release_new.html",
        comparison=comparison,
        stages=releasing.NEXT_RELEASES[comparison.stage],
        evaluations=[
            e for e in evaluations.listing(here.visit) if e.status == "done" and not e.outdated
        ],
        chosen=evaluation,
        previous=releases.show(here.visit, earlier[0].id) if earlier else None,
    )


@router.post("/releases/new")
def release(here: MemberPage) -> Response:
    def action() -> Response:
        made = releasing.release(
            here.visit,
            releasing.NewRelease.parse(here.form.filled(*releasing.NewRelease.model_fields)),
        )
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
        comparison = comparisons.show(visit)
        sees_all = "see_results" in comparison.permissions
        return here.render(
            "release.html",
            comparison=comparison,
            release=found,
            answer=answer,
            feedback=feedback.show(visit, release_id),
            changes=changes.since_previous(visit, release_id) if sees_all else None,
        )


@router.get("/releases/{release_id}/files/{name}")
def download(here: VisitorPage, release_id: str, name: str) -> Response:
    return download_response(downloads.of_release(here.visit, release_id, name))


@router.post("/releases/{release_id}/comments")
def comment(here: MemberPage, release_id: str) -> Response:
    return here.do(
        lambda: feedback.comment(
            here.visit, release_id, feedback.NewComment.parse({"text": here.form["text"]})
        ),
        "Your comment is added.",
        f"/releases/{release_id}#comments",
        lambda here: show(here, release_id),
    )


@router.post("/releases/{release_id}/approve")
def approve(here: MemberPage, release_id: str) -> Response:
    return here.do(
        lambda: feedback.approve(here.visit, release_id),
        "Your approval is recorded.",
        f"/releases/{release_id}",
        lambda here: show(here, release_id),
    )


@router.post("/publication")
def publish(here: MemberPage) -> Response:
    publication = releasing.Publication(published=here.form.flag("published"))
    return here.do(lambda: releasing.publish(here.visit, publication), "", "", overview)


@router.get("/changes")
def list_proposals(here: MemberPage) -> Response:
    return here.render("changes.html", proposals=proposals.listing(here.visit))


@router.post("/changes")
def propose(here: MemberPage) -> Response:
    def action() -> None:
        change, _, institute = here.form["change"].partition(":")
        given = {"change": change, "institute": institute or None, "reason": here.form["reason"]}
        proposals.propose(here.visit, proposals.NewProposal.parse(given))

    return here.do(action, "The change is proposed.", "/changes", list_proposals)


@router.post("/changes/{proposal_id}/answer")
def answer(here: MemberPage, proposal_id: str) -> Response:
    def action() -> Response:
        given = proposals.NewConsent.parse(here.form.filled("agrees", "institute", "evidence"))
        decision = proposals.consent(here.visit, proposal_id, given).decision
        if decision == "open":
            return here.go("/changes", "The answer is recorded.")
        return here.go("", f"The answer is recorded. The change is {decision}.")

    return here.attempt(action, list_proposals)


@router.post("/changes/{proposal_id}/retract")
def retract(here: MemberPage, proposal_id: str) -> Response:
    return here.do(
        lambda: proposals.retract(here.visit, proposal_id), "Retracted.", "/changes", list_proposals
    )
