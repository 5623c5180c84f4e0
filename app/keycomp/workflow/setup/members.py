"""The people in a comparison, and the invitations that bring them in."""

from datetime import datetime, timedelta
from typing import Literal

from pydantic import Field
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from keycomp.engine.errors import InputError
from keycomp.engine.fields import Model
from keycomp.store.base import now
from keycomp.store.tables import Comparison, Institute, Invitation, Member, Participant, User
from keycomp.store.terms import Audience, Errand, Role
from keycomp.workflow import drafts, events, notices, outbox
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.accounts.credentials import user_by_email
from keycomp.workflow.digests import new_secret, sha256
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.institutes import AcronymText, institute_called
from keycomp.workflow.mailer import Email, Letter
from keycomp.workflow.setup import participants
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
    may_object: bool = Field(False, description="The caller can refuse them for its laboratory.")


class AddedMember(MemberView):
    link: str | None = Field(
        None, description="The invitation, to pass on, unless it went by e-mail."
    )


def listing(visit: Visit) -> list[MemberView]:
    """Pilots see everyone. Others see the pilots, and who acts for their own laboratory."""
    with visit.reading() as access:
        query = select(Invitation).filter_by(comparison_id=access.comparison.id)
        twins = access.db.scalars(query.order_by(Invitation.email, Invitation.emailed.desc()))
        invited = {each.email: each for each in twins}.values()
        everyone: list[Member | Invitation] = [*access.comparison.members, *invited]
        return [
            _view(access, each).model_copy(update={"may_object": may_object(access, each)})
            for each in everyone
            if _is_visible(access, each)
        ]


def may_object(access: Access, each: Member | Invitation) -> bool:
    """To someone who came later, so that one invited by mistake cannot turn out the others."""
    is_later = isinstance(each, Invitation) or each.created_at > access.member.created_at
    own = access.lab is not None and each.institute_id == access.lab.institute_id
    return own and is_later and each.role is Role.PARTICIPANT and not access.is_pilot


def pilot_institutes(access: Access) -> list[str]:
    pilots = (member for member in access.comparison.members if member.role is Role.PILOT)
    return list(
        dict.fromkeys(
            access.comparison.acronym_of(pilot.institute) for pilot in pilots if pilot.institute
        )
    )


def _is_visible(access: Access, each: Member | Invitation) -> bool:
    if access.is_pilot or each.role is Role.PILOT or each is access.member:
        return True
    lab = access.lab
    return (
        each.role is Role.PARTICIPANT and lab is not None and each.institute_id == lab.institute_id
    )


def _view(access: Access, each: Member | Invitation) -> MemberView:
    acronym = access.comparison.acronym_of(each.institute) if each.institute else None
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


def add(access: Access, new: NewMember) -> tuple[AddedMember, str | None]:
    """A verified user becomes a member at once. Anyone else is invited.

    Also returns the id of the invitation's letter, for the caller to try once this is stored.
    """
    comparison = access.comparison
    user = user_by_email(access.db, new.email)
    if user and any(member.user_id == user.id for member in comparison.members):
        raise ConflictError(f"{new.email} is a member already. Remove them to change their role.")
    institute = _institute(access, new, user)
    access.db.execute(delete(Invitation).filter_by(comparison_id=comparison.id, email=new.email))
    part = _part(new.role, institute, comparison)
    news = f"{access.user.name} invites you to the comparison {comparison.code} as a {part}."
    if user and user.verified:
        member = Member(user=user, role=new.role, institute=institute)
        admit(access.db, comparison, member, access.user)
        notices.tell(access, [member], "you are a member", news)
        tell_laboratory(access, member, new.email)
        return AddedMember(**dict(_view(access, member))), None
    secret = new_secret()
    invitation = _invite(access, new, institute, secret)
    tell_laboratory(access, invitation, new.email)
    added = AddedMember(
        **dict(_view(access, invitation)), link=access.site.link(f"/invitations/{secret}")
    )
    if not access.site.mailer.configured:
        return added, None
    text = f"{news}\n\nThis link works once, until {invitation.expires_at.date()}:"
    letter = Letter(new.email, f"{comparison.code}: invitation", text, [access.user.email])
    about = {"comparison_id": comparison.id, "about": invitation.id}
    return added, outbox.queue(access.db, letter, Errand.INVITATION, **about, held=True)


def tell_laboratory(access: Access, newcomer: Member | Invitation, email: str) -> None:
    """Its members learn who else will read its results."""
    if not isinstance(lab := _audience(access.comparison, newcomer), Participant):
        return
    others = [member for member in notices.members_of(access, lab) if member is not newcomer]
    news = (
        f"{access.user.name} has invited {email} to act for {lab.acronym}, and so to read its "
        "results. If that is a mistake, you can object under People."
    )
    notices.tell(access, others, f"someone else acts for {lab.acronym}", news)


def invitation_path(db: Session, invitation_id: str | None) -> str | None:
    """Of a new link, for a letter that is about to go. None if the invitation no longer stands.

    It is a twin of the one that the pilot may have copied, since only this one proves the address.
    """
    copied = db.get(Invitation, invitation_id)
    if copied is None or copied.expires_at < now():
        return None
    kept = ("comparison_id", "email", "role", "institute_id", "invited_by", "expires_at")
    secret = new_secret()
    twin = {name: getattr(copied, name) for name in kept}
    db.add(Invitation(**twin, token_hash=sha256(secret), emailed=True))
    return f"/invitations/{secret}"


def drop_invitations(db: Session, invitation: Invitation) -> None:
    """With its twins."""
    same = {"comparison_id": invitation.comparison_id, "email": invitation.email}
    db.execute(delete(Invitation).filter_by(**same))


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
    text = f"{new.email} was invited as {_part(new.role, institute, access.comparison)}."
    events.record(access, "member.invited", text, _audience(access.comparison, invitation))
    return invitation


def admit(db: Session, comparison: Comparison, member: Member, actor: Identity) -> None:
    comparison.members.append(member)
    db.flush()
    for participant in comparison.participants:
        if member.role is Role.PILOT and participant.institute_id == member.institute_id:
            participant.pilot_lab = True
    user = member.user
    follow_invitation(db, member)
    text = (
        f"{user.name} ({user.email}) joined as {_part(member.role, member.institute, comparison)}."
    )
    audience = _audience(comparison, member)
    events.record_for(db, comparison.id, actor, "member.joined", text, audience)


def follow_invitation(db: Session, member: Member) -> None:
    """An account that this comparison's invitation made has the institute that it names now."""
    user = member.user
    if member.role is not Role.PARTICIPANT or user.invited_to != member.comparison_id:
        return
    elsewhere = select(Member.id).filter_by(user_id=user.id, institute_id=user.institute_id)
    if not db.scalar(elsewhere.where(Member.id != member.id).limit(1)):
        user.institute = member.institute


def find(access: Access, member_id: str) -> Member | Invitation:
    member = next((each for each in access.comparison.members if each.id == member_id), None)
    return member or access.get(Invitation, member_id)


def remove(visit: Visit, member_id: str) -> None:
    """Remove a member, or cancel an invitation."""
    with visit.writing(Permission.MANAGE_MEMBERS) as access:
        turn_out(access, find(access, member_id))


def turn_out(access: Access, each: Member | Invitation) -> None:
    comparison = access.comparison
    if isinstance(each, Invitation):
        text = f"The invitation of {each.email} was cancelled."
        events.record(access, "member.uninvited", text, _audience(comparison, each))
        drop_invitations(access.db, each)
        return
    if not any(m.role is Role.PILOT for m in comparison.members if m is not each):
        raise ConflictError("A comparison needs a pilot. Add another one first.")
    text = f"{each.user.name} is no longer a member."
    events.record(access, "member.removed", text, _audience(comparison, each))
    # A link that the member copied would be a way back in.
    copied = delete(Invitation).filter_by(comparison_id=comparison.id, emailed=False)
    access.db.execute(copied.filter_by(invited_by=each.user_id))
    drafts.forget(access.db, comparison.id, each.user_id)
    comparison.members.remove(each)


def _part(role: Role, institute: Institute | None, comparison: Comparison) -> str:
    labs = (p for p in comparison.participants if institute and p.institute_id == institute.id)
    if role is Role.PARTICIPANT and (lab := next(labs, None)):
        return f"{role} for {lab.acronym}"
    return str(role)


def _audience(comparison: Comparison, each: Member | Invitation) -> Audience | Participant:
    """Everyone learns who the pilots are, and a laboratory learns who can read its results."""
    if each.role is Role.PILOT:
        return Audience.MEMBERS
    labs = (p for p in comparison.participants if p.institute_id == each.institute_id)
    return next(labs, Audience.PILOTS) if each.role is Role.PARTICIPANT else Audience.PILOTS
