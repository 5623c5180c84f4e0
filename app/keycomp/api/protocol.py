"""The protocol's file, and accepting it."""

from typing import Annotated

from fastapi import Form, Response, UploadFile

from keycomp.api.support.dependencies import Acronym, Member, new_router
from keycomp.engine import limits
from keycomp.web import download_response
from keycomp.workflow.protocol import acceptances, first_draft, standing, versions

router = new_router("Protocol", "/comparisons/{comparison_id}/protocol")
_VERSION = "/versions/{number}"


class VersionForm(versions.NewVersion):
    file: UploadFile


@router.get("")
def show_protocol(visit: Member) -> standing.ProtocolView:
    return standing.show(visit)


@router.get("/draft.docx", response_class=Response)
def download_first_draft(visit: Member) -> Response:
    """For the pilot: a Word file with what the comparison knows, to write the protocol from."""
    return download_response(first_draft.download(visit))


@router.post("/versions", status_code=201)
def upload_protocol(
    visit: Member, form: Annotated[VersionForm, Form(media_type="multipart/form-data")]
) -> standing.ProtocolView:
    """Every member is told, and each laboratory is asked to accept it."""
    content = form.file.file.read(limits.ATTACHMENT_BYTES + 1)
    versions.upload(visit, form.file.filename or "", content, form)
    return standing.show(visit)


@router.get(f"{_VERSION}/file", response_class=Response)
def download_protocol(visit: Member, number: int) -> Response:
    return download_response(versions.download(visit, number))


@router.delete(_VERSION, status_code=204)
def retract_protocol(visit: Member, number: int) -> None:
    """Erase a file that was uploaded by mistake."""
    versions.retract(visit, number)


@router.post(f"{_VERSION}/acceptances")
def accept_protocol(
    visit: Member, number: int, new: acceptances.NewAcceptance | None = None
) -> standing.ProtocolView:
    """Only the current version can be accepted."""
    acceptances.accept(visit, number, new or acceptances.NewAcceptance())
    return standing.show(visit)


@router.delete(f"{_VERSION}/acceptances/{{acronym}}", status_code=204)
def take_back_acceptance(visit: Member, number: int, acronym: Acronym) -> None:
    acceptances.take_back(visit, number, acronym)
