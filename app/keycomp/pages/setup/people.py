"""Members, invitations, and the laboratories that take part."""

from collections.abc import Iterable
from functools import partial

from fastapi import APIRouter, Response

from keycomp.engine.errors import InputError
from keycomp.pages.setup.comparisons import front_page, overview
from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.forms import split_names
from keycomp.pages.support.page import ComparisonPage
from keycomp.store.terms import Role
from keycomp.workflow.access import Permission
from keycomp.workflow.comparisons import comparisons, renaming
from keycomp.workflow.errors import NotFoundError
from keycomp.workflow.institutes import from_slug
from keycomp.workflow.mail import inviting, reminders, undelivered
from keycomp.workflow.setup import laboratory_members, members, participants
from keycomp.workflow.submissions import check_requests

router = APIRouter(prefix="/comparisons/{comparison_id}")


def _render(
    here: ComparisonPage, added: members.AddedMember | None = None, enrolled: Iterable[str] = ()
) -> Response:
    return here.render(
        "people.html", members=members.listing(here.visit), added=added, enrolled=enrolled
    )


@router.get("/people")
@router.post("/people")
def people(here: MemberPage) -> Response:
    return _render(here)


@router.post("/members")
def add_member(here: MemberPage) -> Response:
    def action() -> Response:
        new = members.NewMember.parse(here.form.filled("email", "role", "institute"))
        if new.role is Role.PARTICIPANT and "confirmed" not in here.form:
            return _confirmation(here, new.email, f"{here.base}/members")
        before = {each.acronym for each in comparisons.show(here.visit).participants}
        added = inviting.add_member(here.visit, new)
        after = {each.acronym for each in comparisons.show(here.visit).participants}
        return _render(here, added, enrolled=after - before)

    return here.attempt(action, people)


def _confirmation(here: ComparisonPage, email: str, action: str) -> Response:
    """A slip here would show someone another laboratory's results."""
    given = {"email": email, **here.form.filled("institute")}
    prospect = laboratory_members.prospect(here.visit, laboratory_members.Candidate.parse(given))
    if prospect.acronym is None:
        raise InputError.at("institute", message="is required for a participant")
    return here.render("invite.html", prospect=prospect, email=email, action=action)


@router.post("/members/{member_id}/move")
def move_member(here: MemberPage, member_id: str) -> Response:
    def action() -> Response:
        placement = laboratory_members.Placement.parse(here.form.filled("institute"))
        if "confirmed" not in here.form:
            return _confirmation(here, here.form["email"], here.page.request.url.path)
        laboratory_members.move(here.visit, member_id, placement)
        return here.go("/people", f"They now act for {placement.institute}.")

    return here.attempt(action, people)


@router.post("/members/{member_id}/object")
def object_to_member(here: MemberPage, member_id: str) -> Response:
    action = partial(laboratory_members.object_to, here.visit, member_id)
    notice = "They no longer have access, and the pilot is told."
    return here.do(action, people, to="/people", notice=notice)


@router.post("/letters/{letter_id}")
def handle_letter(here: MemberPage, letter_id: str) -> Response:
    action = undelivered.dismiss if "dismiss" in here.form else undelivered.retry
    notice = "It is dropped." if "dismiss" in here.form else "It is being tried again."
    return here.do(partial(action, here.visit, letter_id), overview, notice=notice)


@router.post("/members/{member_id}/remove")
def remove_member(here: MemberPage, member_id: str) -> Response:
    def action() -> Response:
        own_email = here.page.caller.user.email
        own_ids = [each.id for each in members.listing(here.visit) if each.email == own_email]
        members.remove(here.visit, member_id)
        if member_id in own_ids:
            return here.page.go("/", "You have left the comparison.")
        return here.go("/people", "Removed.")

    return here.attempt(action, people)


@router.post("/participants")
def add_participants(here: MemberPage) -> Response:
    def action() -> None:
        # An empty field is refused like any other bad name, and before any of them is added.
        names = split_names(here.form["institute"], ",;") or [""]
        checked = [participants.NewParticipant.parse({"institute": name}) for name in names]
        for new in checked:
            participants.add(here.visit, new)

    return here.do(action, overview, to="#participants")


@router.get("/participants/{slug}/name")
def name_form(here: MemberPage, slug: str) -> Response:
    here.visit.check(Permission.EDIT)
    labs = comparisons.show(here.visit).participants
    if not (lab := next((each for each in labs if each.acronym == from_slug(slug)), None)):
        raise NotFoundError("No laboratory of that name takes part.")
    return here.render("participant.html", lab=lab)


@router.post("/participants/{slug}/name")
def rename(here: MemberPage, slug: str) -> Response:
    def action() -> None:
        naming = renaming.Naming.parse({name: here.form[name] for name in ("acronym", "name")})
        renaming.rename(here.visit, from_slug(slug), naming)

    notice = "The name is saved."
    return here.do(action, lambda here: name_form(here, slug), to="#participants", notice=notice)


@router.post("/participants/{slug}/remove")
def remove_participant(here: MemberPage, slug: str) -> Response:
    action = partial(participants.remove, here.visit, from_slug(slug))
    return here.do(action, overview, notice="Removed.")


@router.post("/participants/{slug}/withdraw")
def withdraw(here: MemberPage, slug: str) -> Response:
    action = partial(participants.withdraw, here.visit, from_slug(slug))
    return here.do(action, overview, notice="Withdrawn. Handing in results again would undo that.")


@router.post("/participants/{slug}/ask")
def ask_to_check(here: MemberPage, slug: str) -> Response:
    action = partial(check_requests.ask, here.visit, from_slug(slug))
    return here.do(action, overview, notice="The laboratory is asked to check its results.")


@router.post("/reminders")
def remind(here: MemberPage) -> Response:
    return here.attempt(lambda: front_page(here, reminders.remind(here.visit)), overview)
