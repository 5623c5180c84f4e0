"""Who acts for a laboratory, and so reads its results: checking that, and putting it right."""

from collections.abc import Iterator

from pydantic import Field

from keycomp.engine.fields import Model
from keycomp.engine.wording import listed
from keycomp.store.base import now
from keycomp.store.tables import Invitation, Member, Participant
from keycomp.store.terms import Role
from keycomp.workflow import drafts, events, notices
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.accounts.credentials import user_by_email
from keycomp.workflow.errors import ConflictError, ForbiddenError, NotFoundError
from keycomp.workflow.institutes import AcronymText
from keycomp.workflow.mailer import Email
from keycomp.workflow.setup import members, participants
from keycomp.workflow.views import View


class Placement(Model):
    institute: AcronymText = Field(description="For whom they act from now on.")


class Candidate(Model):
    email: Email
    institute: AcronymText | None = Field(None, description="By default that of their account.")


class Prospect(View):
    """What inviting someone for a laboratory would open to them."""

    acronym: str | None = Field(description="Null if no laboratory is named or known.")
    name: str = ""
    takes_part: bool = False
    has_results: bool = False
    members: list[str] = []
    warnings: list[str] = []


def prospect(visit: Visit, candidate: Candidate) -> Prospect:
    with visit.reading(Permission.MANAGE_MEMBERS) as access:
        user = user_by_email(access.db, candidate.email)
        own = user.institute if user and user.verified else None
        if not (acronym := candidate.institute or (own.acronym if own else None)):
            return Prospect(acronym=None)
        try:
            lab = access.participant(acronym, Permission.OVERSEE)
        except NotFoundError:
            return Prospect(acronym=acronym)
        theirs = notices.members_of(access, lab)
        warnings = list(_about_domain(access, lab, candidate.email))
        if own and own.id != lab.institute_id:
            warnings.insert(0, f"Their account belongs to {own.acronym}, and not to {lab.acronym}.")
        return Prospect(
            acronym=lab.acronym,
            name=lab.name,
            takes_part=True,
            has_results=bool(lab.revision),
            members=[f"{each.user.name} ({each.user.email})" for each in theirs],
            warnings=warnings,
        )


def _about_domain(access: Access, lab: Participant, email: str) -> Iterator[str]:
    def domains(each: Participant) -> set[str]:
        others = (m.user.email for m in notices.members_of(access, each) if m.user.email != email)
        return {address.rpartition("@")[2] for address in others}

    domain = email.rpartition("@")[2]
    if domain in (usual := domains(lab)):
        return
    if usual:
        yield f"Their address is at {domain}, but its members’ are at {listed(sorted(usual))}."
    if others := [each.acronym for each in access.participants if domain in domains(each)]:
        yield f"Members of {listed(others)} have addresses at {domain}."


def move(visit: Visit, member_id: str, placement: Placement) -> None:
    """For a participant who was invited for the wrong laboratory."""
    with visit.writing(Permission.MANAGE_MEMBERS) as access:
        member = members.find(access, member_id)
        if isinstance(member, Invitation):
            raise ConflictError("This invitation is still open. Invite them again instead.")
        if member.role is not Role.PARTICIPANT:
            raise ConflictError("Only a participant acts for a laboratory of the pilot’s choice.")
        before, lab = access.as_member(member).lab, participants.enrol(access, placement.institute)
        if lab is before:
            return
        name = f"{member.user.name} ({member.user.email})"
        if before:
            events.record(
                access, "member.moved", f"{name} no longer acts for {before.acronym}.", before
            )
        # They are that laboratory's newest member, to whom the others can object.
        member.institute, member.institute_id, member.created_at = (
            lab.institute,
            lab.institute_id,
            now(),
        )
        members.follow_invitation(access.db, member)
        drafts.forget(access.db, access.comparison.id, member.user_id)
        events.record(access, "member.moved", f"{name} now acts for {lab.acronym}.", lab)
        news = f"You now act for {lab.acronym}."
        notices.tell(access, [member], "your laboratory is corrected", news)
        members.tell_laboratory(access, member, member.user.email)


def object_to(visit: Visit, member_id: str) -> None:
    """It takes effect at once, since every moment of access is a disclosure."""
    with visit.writing(Permission.VIEW) as access:
        if access.lab is None or access.is_pilot:
            raise ForbiddenError("Only a laboratory’s own members may object. A pilot can remove.")
        each = members.find(access, member_id)
        if each.institute_id != access.lab.institute_id:
            raise NotFoundError
        if not members.may_object(access, each):
            raise ForbiddenError(
                "You can object only to someone who came after you. Ask the pilot."
            )
        email = each.user.email if isinstance(each, Member) else each.email
        text = f"{access.user.name} objected to {email} acting for {access.lab.acronym}."
        events.record(access, "member.objected", text, access.lab)
        members.turn_out(access, each)
        news = f"{text} They are no longer a member. Invite them again if that is settled."
        notices.tell(access, notices.pilots_of(access.comparison), "an objection", news)
