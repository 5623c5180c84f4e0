"""Members, invitations, and the laboratories that take part."""

import re

from fastapi import APIRouter, Response

from keycomp.pages.comparisons import front_page, overview
from keycomp.pages.page import ComparisonPage, MemberPage
from keycomp.workflow import members, participants, queries
from keycomp.workflow.institutes import from_slug

router = APIRouter(prefix="/comparisons/{comparison_id}")


def _render(here: ComparisonPage, added: members.AddedMember | None = None) -> Response:
    return here.render("people.html", members=members.listing(here.visit), added=added)


@router.get("/people")
def people(here: MemberPage) -> Response:
    return _render(here)


@router.post("/members")
def add_member(here: MemberPage) -> Response:
    def action() -> Response:
        new = members.NewMember.parse(here.form.filled("email", "role", "institute"))
        return _render(here, members.add(here.visit, new))

    return here.attempt(action, people)


@router.post("/members/{member_id}/remove")
def remove_member(here: MemberPage, member_id: str) -> Response:
    def action() -> Response:
        leaving = any(
            m.id == member_id and m.email == here.page.caller.user.email
            for m in members.listing(here.visit)
        )
        members.remove(here.visit, member_id)
        return (
            here.page.go("/", "You have left the comparison.")
            if leaving
            else here.go("/people", "Removed.")
        )

    return here.attempt(action, people)


@router.post("/participants")
def add_participants(here: MemberPage) -> Response:
    def action() -> None:
        names = [name for name in re.split("[,;]", here.form["institute"]) if name.strip()] or [""]
        for new in [participants.NewParticipant.parse({"institute": name}) for name in names]:
            participants.add(here.visit, new)

    return here.do(action, "", "#participants", overview)


@router.post("/participants/{slug}/remove")
def remove_participant(here: MemberPage, slug: str) -> Response:
    return here.do(
        lambda: participants.remove(here.visit, from_slug(slug)), "Removed.", "", overview
    )


@router.post("/participants/{slug}/withdraw")
def withdraw(here: MemberPage, slug: str) -> Response:
    notice = "Withdrawn. Handing in results again would undo that."
    return here.do(lambda: participants.withdraw(here.visit, from_slug(slug)), notice, "", overview)


@router.post("/participants/{slug}/ask")
def ask_to_check(here: MemberPage, slug: str) -> Response:
    notice = "The laboratory is asked to check its results."
    return here.do(lambda: queries.ask(here.visit, from_slug(slug)), notice, "", overview)


@router.post("/reminders")
def remind(here: MemberPage) -> Response:
    return here.attempt(
        lambda: front_page(here, reminded=participants.remind(here.visit)), overview
    )
