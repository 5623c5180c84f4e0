"""The protocol: its file, who has accepted it, and what is said of it."""

from functools import partial

from fastapi import APIRouter, Response

from keycomp.engine import limits
from keycomp.engine.errors import InputError
from keycomp.pages.support.dependencies import MemberPage
from keycomp.presenting.protocol import SECTIONS
from keycomp.web import download_response
from keycomp.workflow.discussion import threads
from keycomp.workflow.protocol import acceptances, first_draft, standing, versions

router = APIRouter(prefix="/comparisons/{comparison_id}/protocol")


@router.get("")
def show(here: MemberPage) -> Response:
    with here.visit.site.database.one_moment():
        return here.render(
            "protocol.html",
            protocol=standing.show(here.visit),
            discussion=threads.of_protocol(here.visit),
            sections=SECTIONS,
        )


@router.get("/draft.docx")
def download_first_draft(here: MemberPage) -> Response:
    return download_response(first_draft.download(here.visit))


@router.post("/versions")
def upload(here: MemberPage) -> Response:
    def action() -> None:
        file = next(here.form.files("file", limits.ATTACHMENT_BYTES), None)
        if file is None:
            raise InputError.at("file", message="is required")
        new = versions.NewVersion.parse(here.form.filled("changes"))
        versions.upload(here.visit, file.name, file.content, new)

    notice = "The protocol is uploaded. Each laboratory is asked to accept it."
    return here.do(action, show, to="/protocol", notice=notice)


@router.get("/versions/{number}/file")
def download(here: MemberPage, number: int) -> Response:
    return download_response(versions.download(here.visit, number))


@router.post("/versions/{number}/take-back")
def retract(here: MemberPage, number: int) -> Response:
    action = partial(versions.retract, here.visit, number)
    return here.do(action, show, to="/protocol", notice=f"Version {number} is taken back.")


@router.post("/versions/{number}/accept")
def accept(here: MemberPage, number: int) -> Response:
    action = partial(acceptances.accept, here.visit, number, acceptances.NewAcceptance())
    return here.do(action, show, to="/protocol", notice="Your acceptance is recorded.")


@router.post("/versions/{number}/acceptances")
def record_acceptances(here: MemberPage, number: int) -> Response:
    def action() -> None:
        given = {"institutes": here.form.all("institutes"), "evidence": here.form["evidence"]}
        acceptances.accept(here.visit, number, acceptances.NewAcceptance.parse(given))

    return here.do(action, show, to="/protocol", notice="It is recorded.")


@router.post("/versions/{number}/acceptances/take-back")
def take_back_acceptance(here: MemberPage, number: int) -> Response:
    action = partial(acceptances.take_back, here.visit, number, here.form["institute"])
    return here.do(action, show, to="/protocol", notice="The acceptance is taken back.")
