"""The people in a comparison, and the invitations that bring them in."""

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
from keycomp.workflow import events, notices
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.accounts.credentials import user_by_email
from keycomp.workflow.digests import new_secret, sha256
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.institutes import AcronymText, institute_called
from keycomp.workflow.mailer import Email, Letter
from keycomp.workflow.setup import participants
from keycomp.workflow.site import Identity, Site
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
        query = select(Invitation).filter_by(comparison_id=access.comparison.id)
        invited = access.db.scalars(query.order_by(Invitation.email))
        everyone: list[Member | Invitation] = [*access.comparison.members, *invited]
        return [_view(each) for each in everyone if _is_visible(access, each)]


def pilot_institutes(access: Access) -> list[str]:
    pilots = (member for member in access.comparison.members if member.role is Role.PILOT)
    return list(dict.fromkeys(pilot.institute.acronym for pilot in pilots if pilot.institute))


def _is_visible(access: Access, each: Member | Invitation) -> bool:
    if access.is_pilot or each.role is Role.PILOT or each is access.member:
        return True
    lab = access.lab
    return (
        each.role is Role.PARTICIPANT and lab is not None and each.institute_id == lab.institute_id
    )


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
    with visit.writing(Permission.MANAGE_MEMBERS) as access:
        comparison = access.comparison
        user = user_by_email(access.db, new.email)
        if user and any(member.user_id == user.id for member in comparison.members):
            raise ConflictError(
                f"{new.email} is a member already. Remove them to change their role."
            )
        institute = _institute(access, new, user)
        earlier = delete(Invitation).filter_by(comparison_id=comparison.id, email=new.email)
        access.db.execute(earlier)
        inviter = access.user
        news = f"{inviter.name} invites you to the comparison {comparison.code} as a {new.role}."
        secret = None
        if user and user.verified:
            member = Member(user=user, role=new.role, institute=institute)
            admit(access.db, comparison, member, inviter)
            view = _view(member)
            letters = notices.letters(access, [member], "you are a member", news)
        else:
            secret = new_secret()
            view = _view(_invite(access, new, institute, secret))
    if secret is None:
        visit.site.mailer.send_later(letters)
        return AddedMember(**dict(view))
    return _send_invitation(visit.site, view, secret, code=comparison.code, news=news)


def _send_invitation(
    site: Site, invited: MemberView, secret: str, *, code: str, news: str
) -> AddedMember:
    """The pilot gets the link only if it cannot go by e-mail."""
    link = site.link(f"/invitations/{secret}")
    text = f"{news}\n\nThis link works once, within {INVITATION_LIFETIME.days} days:\n\n{link}\n"
    if not site.mailer.send([Letter(invited.email, f"{code}: invitation", text)]):
        return AddedMember(**dict(invited), link=link)
    with site.database.writing() as db:
        db.execute(update(Invitation).filter_by(id=invited.id).values(emailed=True))
    return AddedMember(**dict(invited))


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


def admit(db: Session, comparison: Comparison, member: Member, actor: Identity) -> None:
    comparison.members.append(member)
    db.flush()
    for participant in comparison.participants:
        if member.role is Role.PILOT and participant.institute_id == member.institute_id:
            participant.pilot_lab = True
    user = member.user
    text = f"{user.name} ({user.email}) joined as {_part(member.role, member.institute)}."
    audience = _audience(comparison, member)
    events.record_for(db, comparison.id, actor, "member.joined", text, audience)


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
        copied = delete(Invitation).filter_by(comparison_id=comparison.id, emailed=False)
        access.db.execute(copied.filter_by(invited_by=member.user_id))
        comparison.members.remove(member)


def _part(role: Role, institute: Institute | None) -> str:
    if institute and role is Role.PARTICIPANT:
        return f"{role} for {institute.acronym}"
    return str(role)


def _audience(comparison: Comparison, each: Member | Invitation) -> Audience | Participant:
    """Everyone learns who the pilots are, and a laboratory learns who can read its results."""
    if each.role is Role.PILOT:
        return Audience.MEMBERS
    labs = (p for p in comparison.participants if p.institute_id == each.institute_id)
    return next(labs, Audience.PILOTS) if each.role is Role.PARTICIPANT else Audience.PILOTS
