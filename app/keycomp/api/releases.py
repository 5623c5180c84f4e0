"""Drafts and the final report, and changes after Draft A."""

from functools import partial

from fastapi import Response

from keycomp.api.support.dependencies import Member, Visitor, new_router
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.web import FileOrder, file_response, json_response
from keycomp.workflow.changes import proposals, proposing
from keycomp.workflow.discussion import feedback
from keycomp.workflow.outputs import downloads
from keycomp.workflow.releases import approvals, changelog, corrigenda, freezing, releases

router = new_router("Releases", "/comparisons/{comparison_id}")
_RELEASE = "/releases/{release_id}"


@router.post("/releases", status_code=201)
def release(visit: Member, new: freezing.NewRelease) -> releases.ReleaseSummary:
    return freezing.release(visit, new)


@router.post("/releases/preview", response_model=releases.ReleaseWithResult)
def preview_release(visit: Member, new: freezing.NewRelease) -> Response:
    """What its readers would get. Nothing is released."""
    return json_response(dict(freezing.preview(visit, new)))


@router.get("/releases")
def list_releases(visit: Member) -> list[releases.ReleaseSummary]:
    """Those that the caller may read, the newest first."""
    return releases.listing(visit)


@router.get(_RELEASE, response_model=releases.ReleaseWithResult)
def show_release(visit: Visitor, release_id: str) -> Response:
    """A published final report needs no token."""
    return json_response(dict(releases.with_result(visit, release_id)))


@router.get(f"{_RELEASE}/measurands/{{position}}", response_model=MeasurandAnswer)
def show_released_measurand(visit: Visitor, release_id: str, position: int) -> Response:
    """One measurand of the result, counted from 0."""
    return json_response(releases.measurand(visit, release_id, position))


@router.get(f"{_RELEASE}/files/{{name}}", response_class=Response)
async def download_release(visit: Visitor, release_id: str, order: FileOrder) -> Response:
    """`name` is as for `POST /evaluate/files/{name}`."""
    return await file_response(order, partial(downloads.of_release, visit, release_id))


@router.get(f"{_RELEASE}/changes")
def show_changes(visit: Member, release_id: str) -> changelog.Changes:
    """Since the release before."""
    return changelog.since_previous(visit, release_id)


@router.post(f"{_RELEASE}/approvals")
def approve(visit: Member, release_id: str) -> feedback.Feedback:
    approvals.approve(visit, release_id)
    return feedback.show(visit, release_id)


@router.delete(f"{_RELEASE}/approvals", status_code=204)
def take_back_approval(visit: Member, release_id: str) -> None:
    approvals.take_back_approval(visit, release_id)


@router.post(f"{_RELEASE}/corrigenda", status_code=201)
def add_corrigendum(
    visit: Member, release_id: str, new: corrigenda.NewCorrigendum
) -> releases.CorrigendumView:
    """To a final report. It is shown as written, also under codes, and cannot be taken back."""
    return corrigenda.add(visit, release_id, new)


@router.put("/publication")
def publish(visit: Member, publication: freezing.Publication) -> freezing.Publication:
    """Let anyone who has its address read the final report, or stop that."""
    freezing.publish(visit, publication)
    return publication


@router.get("/proposals")
def list_proposals(visit: Member) -> list[proposals.ProposalView]:
    return proposals.listing(visit)


@router.post("/proposals", status_code=201)
def propose(visit: Member, new: proposing.NewProposal) -> proposals.ProposalView:
    """A change after Draft A. It takes effect when every participant has consented."""
    return proposing.propose(visit, new)


@router.post("/proposals/{proposal_id}/consents")
def consent(visit: Member, proposal_id: str, new: proposing.NewConsent) -> proposals.ProposalView:
    return proposing.consent(visit, proposal_id, new)


@router.post("/proposals/{proposal_id}/retraction")
def retract(visit: Member, proposal_id: str) -> proposals.ProposalView:
    return proposing.retract(visit, proposal_id)
