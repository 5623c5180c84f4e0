"""Participants, members and invitations."""

from pydantic import BaseModel

from keycomp.api.support.dependencies import Acronym, Anyone, Member, new_router
from keycomp.workflow.accounts import tokens
from keycomp.workflow.comparisons import renaming
from keycomp.workflow.mail import inviting, reminders, undelivered
from keycomp.workflow.setup import invitations, laboratory_members, members, participants
from keycomp.workflow.site import Caller
from keycomp.workflow.submissions import check_requests

router = new_router("People")
_COMPARISON = "/comparisons/{comparison_id}"


class Joined(BaseModel):
    comparison: str
    # Where the invitation made an account.
    token: str | None


@router.post(f"{_COMPARISON}/participants", status_code=201)
def add_participant(
    visit: Member, new: participants.NewParticipant
) -> participants.ParticipantView:
    return participants.add(visit, new)


@router.patch(f"{_COMPARISON}/participants/{{acronym}}")
def rename_participant(
    visit: Member, acronym: Acronym, naming: renaming.Naming
) -> participants.ParticipantView:
    """How this comparison names the laboratory. The pilot's decisions follow the new acronym."""
    return renaming.rename(visit, acronym, naming)


@router.delete(f"{_COMPARISON}/participants/{{acronym}}", status_code=204)
def remove_participant(visit: Member, acronym: Acronym) -> None:
    """Only one that has no results."""
    participants.remove(visit, acronym)


@router.post(f"{_COMPARISON}/participants/{{acronym}}/withdrawal", status_code=204)
def withdraw(visit: Member, acronym: Acronym) -> None:
    """Before Draft A. Handing in results again undoes it."""
    participants.withdraw(visit, acronym)


@router.post(f"{_COMPARISON}/participants/{{acronym}}/queries", status_code=201)
def ask_to_check(visit: Member, acronym: Acronym) -> check_requests.QueryView:
    """Ask a laboratory, in fixed words, to check for numerical errors."""
    return check_requests.ask(visit, acronym)


@router.post(f"{_COMPARISON}/reminders")
def remind(visit: Member) -> reminders.Reminded:
    """Remind the laboratories that are outstanding."""
    return reminders.remind(visit)


@router.get(f"{_COMPARISON}/members")
def list_members(visit: Member) -> list[members.MemberView]:
    return members.listing(visit)


@router.post(f"{_COMPARISON}/members", status_code=201)
def add_member(visit: Member, new: members.NewMember) -> members.AddedMember:
    """A verified user becomes a member at once. Anyone else is invited."""
    return inviting.add_member(visit, new)


@router.delete(f"{_COMPARISON}/members/{{member_id}}", status_code=204)
def remove_member(visit: Member, member_id: str) -> None:
    """Also cancels an invitation."""
    members.remove(visit, member_id)


@router.post(f"{_COMPARISON}/members/preview")
def preview_member(
    visit: Member, candidate: laboratory_members.Candidate
) -> laboratory_members.Prospect:
    """What inviting someone as a participant would open to them, with warnings. Stores nothing."""
    return laboratory_members.prospect(visit, candidate)


@router.patch(f"{_COMPARISON}/members/{{member_id}}", status_code=204)
def move_member(visit: Member, member_id: str, placement: laboratory_members.Placement) -> None:
    """Put right a participant's laboratory, and that of an account which the invitation made."""
    laboratory_members.move(visit, member_id, placement)


@router.post(f"{_COMPARISON}/members/{{member_id}}/objection", status_code=204)
def object_to_member(visit: Member, member_id: str) -> None:
    """Refuse someone who was invited for your laboratory after you. They lose access at once."""
    laboratory_members.object_to(visit, member_id)


@router.get(f"{_COMPARISON}/letters")
def list_undelivered(visit: Member) -> list[undelivered.Undelivered]:
    """The e-mail that has been tried and has not gone."""
    return undelivered.listing(visit)


@router.post(f"{_COMPARISON}/letters/{{letter_id}}/retry", status_code=204)
def retry_letter(visit: Member, letter_id: str) -> None:
    undelivered.retry(visit, letter_id)


@router.delete(f"{_COMPARISON}/letters/{{letter_id}}", status_code=204)
def dismiss_letter(visit: Member, letter_id: str) -> None:
    undelivered.dismiss(visit, letter_id)


@router.get("/invitations/{secret}")
def show_invitation(caller: Anyone, secret: str) -> invitations.InvitationView:
    """`secret` is the last part of the invitation's link."""
    return invitations.show(caller, secret)


@router.post("/invitations/{secret}")
def accept_invitation(
    caller: Anyone, secret: str, acceptance: invitations.Acceptance | None = None
) -> Joined:
    """Where this makes an account, the answer has an API token for it."""
    accepted = invitations.accept(caller, secret, acceptance or invitations.Acceptance())
    token = None
    if accepted.identity:
        newcomer = Caller(caller.site, accepted.identity)
        token = tokens.create(newcomer, tokens.NewToken(name="From the invitation")).token
    return Joined(comparison=accepted.comparison_id, token=token)
