"""The people in a comparison, and the invitations that bring them in."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from pydantic import Field
from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from keycomp.engine.errors import InputError
from keycomp.engine.fields import Model
from keycomp.store.base import now
from keycomp.store.tables import Comparison, Institute, Invitation, Member, Participant, User
from keycomp.store.terms import Audience, Role
from keycomp.workflow import events, notices, participants
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.accounts.credentials import user_by_email
from keycomp.workflow.digests import new_secret, sha256
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.institutes import AcronymText, institute_called
from keycomp.workflow.mail import Email, Letter
from keycomp.workflow.site import Identity
from keycomp.workflow.views import View

INVITATION_LIFETIME = timedelta(days=14)


class NewMember(Model):
    email: Email
    role: Role
    institute: AcronymText | None = Field(
        None, description="For whom a participant acts. It takes part from then on."
    )


class MemberView(View):
    id: str = Field(description="Of the member, or of the invitation.")
    status: Literal["member", "invited", "expired"]
    email: str
    name: str | None
    role: Role
    institute: str | None
    expires_at: datetime | None = None


class AddedMember(MemberView):
    link: str | None = Field(
        None, description="The invitation, to pass on, unless it went by e-mail."
    )


def listing(visit: Visit) -> list[MemberView]:
    """Pilots see everyone. Others see the pilots, and who acts for their own laboratory."""
    with visit.reading() as access:
        own = access.lab.institute_id if access.lab else None

        def visible(each: Member | Invitation) -> bool:
            colleague = (
                own is not None and each.role is Role.PARTICIPANT and each.institute_id == own
            )
            return access.is_pilot or each.role is Role.PILOT or colleague or each is access.member

        invited = (
            select(Invitation)
            .filter_by(comparison_id=access.comparison.id)
            .order_by(Invitation.email)
        )
        everyone: list[Member | Invitation] = [
            *access.comparison.members,
            *access.db.scalars(invited),
        ]
        return [_view(each) for each in everyone if visible(each)]


def _view(each: Member | Invitation) -> MemberView:
    acronym = each.institute.acronym if each.institute else None
    if isinstance(each, Member):
        user = each.user
        return MemberView(
            id=each.id,
            status="member",
            email=user.email,
            name=user.name,
            role=each.role,
            institute=acronym,
        )
    return MemberView(
        id=each.id,
        status="invited" if each.expires_at > now() else "expired",
        email=each.email,
        name=None,
        role=each.role,
        institute=acronym,
        expires_at=each.expires_at,
    )


def add(visit: Visit, new: NewMember) -> AddedMember:
    """A verified user becomes a member at once. Anyone else is invited."""
    site = visit.site
    with visit.writing(Permission.MANAGE_MEMBERS) as access:
        comparison, user = access.comparison, user_by_email(access.db, new.email)
        if user and any(member.user_id == user.id for member in comparison.members):
            raise ConflictError(
                f"{new.email} is a member already. Remove them to change their role."
            )
        institute = _institute(access, new, user)
        access.db.execute(
            delete(Invitation).filter_by(comparison_id=comparison.id, email=new.email)
        )
        news = (
            f"{access.user.name} invites you to the comparison {comparison.code} as a {new.role}."
        )
        if user and user.verified:
            member = admit(access.db, comparison, Admission(user, new.role, institute), access.user)
            view, secret = _view(member), None
            letters = notices.letters(access, [member], "you are a member", news)
        else:
            secret = new_secret()
            view = _view(_invite(access, new, institute, secret))
    if secret is None:
        site.mailer.send_later(letters)
        return AddedMember(**dict(view))
    link = site.link(f"/invitations/{secret}")
    text = f"{news}\n\nThis link works once, within {INVITATION_LIFETIME.days} days:\n\n{link}\n"
    if not site.mailer.send([Letter(new.email, f"{comparison.code}: invitation", text)]):
        return AddedMember(**dict(view), link=link)
    with site.database.writing() as db:
        db.execute(update(Invitation).filter_by(id=view.id).values(emailed=True))
    return AddedMember(**dict(view))


def _institute(access: Access, new: NewMember, user: User | None) -> Institute | None:
    own = user.institute if user and user.verified else None
    if new.role is Role.PARTICIPANT:
        acronym = new.institute or (own.acronym if own else None)
        if acronym is None:
            raise InputError.at("institute", message="is required for a participant")
        return participants.enrol(access, acronym).institute
    # The seal turns on where a pilot works, so the inviter's word does not override the account's.
    return own or (institute_called(access.db, new.institute) if new.institute else None)


def _invite(access: Access, new: NewMember, institute: Institute | None, secret: str) -> Invitation:
    invitation = Invitation(
        token_hash=sha256(secret),
        comparison_id=access.comparison.id,
        email=new.email,
        role=new.role,
        institute=institute,
        invited_by=access.user.id,
        expires_at=now() + INVITATION_LIFETIME,
    )
    access.db.add(invitation)
    access.db.flush()
    text = f"{new.email} was invited as {_part(new.role, institute)}."
    events.record(access, "member.invited", text, _audience(access.comparison, invitation))
    return invitation


@dataclass(frozen=True)
class Admission:
    user: User
    role: Role
    institute: Institute | None


def admit(db: Session, comparison: Comparison, admission: Admission, actor: Identity) -> Member:
    member = Member(user=admission.user, role=admission.role, institute=admission.institute)
    comparison.members.append(member)
    db.flush()
    for participant in comparison.participants:
        if member.role is Role.PILOT and participant.institute_id == member.institute_id:
            participant.pilot_lab = True
    text = (
        f"{member.user.name} ({member.user.email}) joined as "
        f"{_part(member.role, member.institute)}."
    )
    events.record_for(
        db, comparison.id, actor, "member.joined", text, _audience(comparison, member)
    )
    return member


def remove(visit: Visit, member_id: str) -> None:
    """Remove a member, or cancel an invitation."""
    with visit.writing(Permission.MANAGE_MEMBERS) as access:
        comparison = access.comparison
        member = next((m for m in comparison.members if m.id == member_id), None)
        if member is None:
            invitation = access.get(Invitation, member_id)
            text = f"The invitation of {invitation.email} was cancelled."
            events.record(access, "member.uninvited", text, _audience(comparison, invitation))
            access.db.delete(invitation)
            return
        if not any(m.role is Role.PILOT for m in comparison.members if m is not member):
            raise ConflictError("A comparison needs a pilot. Add another one first.")
        text = f"{member.user.name} is no longer a member."
        events.record(access, "member.removed", text, _audience(comparison, member))
        # A link that the member copied would be a way back in.
        theirs = delete(Invitation).filter_by(
            comparison_id=comparison.id, invited_by=member.user_id
        )
        access.db.execute(theirs.filter_by(emailed=False))
        comparison.members.remove(member)


def _part(role: Role, institute: Institute | None) -> str:
    return (
        f"{role} for {institute.acronym}" if institute and role is Role.PARTICIPANT else str(role)
    )


def _audience(comparison: Comparison, each: Member | Invitation) -> Audience | Participant:
    """Everyone learns who the pilots are, and a laboratory learns who can read its results."""
    if each.role is Role.PILOT:
        return Audience.MEMBERS
    labs = (p for p in comparison.participants if p.institute_id == each.institute_id)
    return next(labs, Audience.PILOTS) if each.role is Role.PARTICIPANT else Audience.PILOTS
