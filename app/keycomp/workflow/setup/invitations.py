"""Following an invitation's link.

A copied link proves nothing about the address, since the pilot has seen it. So it can make a new
account, which stays unverified, but for an existing account it also takes that account's sign-in.
A link that went by e-mail proves the address, and wins an unverified account back for its owner.
"""

from dataclasses import dataclass
from typing import Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from keycomp.engine.errors import InputError
from keycomp.engine.fields import Label, Model
from keycomp.store.base import now
from keycomp.store.database import Lock, lock
from keycomp.store.tables import Comparison, Invitation, Member, User
from keycomp.store.terms import Role
from keycomp.workflow.accounts import credentials, users
from keycomp.workflow.accounts.credentials import NewPassword
from keycomp.workflow.digests import sha256
from keycomp.workflow.errors import NotSignedInError
from keycomp.workflow.setup import members
from keycomp.workflow.site import Caller, Identity
from keycomp.workflow.views import View

Need = Literal["account", "sign-in", "nothing"]


class Acceptance(Model):
    """Both are needed where the invitation makes an account, and neither otherwise."""

    name: Label | None = None
    password: NewPassword | None = None


class InvitationView(View):
    code: str
    title: str
    email: str
    role: Role
    institute: str | None
    needs: Need


@dataclass(frozen=True)
class Accepted:
    comparison_id: str
    # Set where an account was made or won back: its owner is then signed in.
    identity: Identity | None = None


def _valid(db: Session, secret: str) -> Invitation:
    query = select(Invitation).filter_by(token_hash=sha256(secret))
    invitation = db.scalar(query.execution_options(populate_existing=True))
    if invitation is None or invitation.expires_at < now():
        raise credentials.dead_link()
    return invitation


def _need(caller: Caller, invitation: Invitation, user: User | None) -> Need:
    if user and user.disabled:
        raise credentials.dead_link()
    if user is None or (invitation.emailed and not user.verified):
        return "account"
    return "nothing" if caller.identity and caller.identity.id == user.id else "sign-in"


def show(caller: Caller, secret: str) -> InvitationView:
    with caller.site.database.reading() as db:
        invitation = _valid(db, secret)
        comparison = db.get_one(Comparison, invitation.comparison_id)
        return InvitationView(
            code=comparison.code,
            title=comparison.title,
            email=invitation.email,
            role=invitation.role,
            institute=comparison.acronym_of(invitation.institute) if invitation.institute else None,
            needs=_need(caller, invitation, credentials.user_by_email(db, invitation.email)),
        )


def accept(caller: Caller, secret: str, acceptance: Acceptance) -> Accepted:
    show(caller, secret)  # A dead link is refused before the work of hashing.
    password_hash = credentials.hash_password(acceptance.password) if acceptance.password else None
    with caller.site.database.writing() as db:
        comparison = db.get_one(Comparison, _valid(db, secret).comparison_id, with_for_update=True)
        lock(db, Lock.DIRECTORY)
        invitation = _valid(db, secret)  # Again, now that nobody else can be using it.
        user = credentials.user_by_email(db, invitation.email)
        need = _need(caller, invitation, user)
        if need == "sign-in":
            raise NotSignedInError(f"Sign in as {invitation.email} to accept this invitation.")
        if need == "account":
            if not acceptance.name or not password_hash:
                missing = "password" if acceptance.name else "name"
                raise InputError.at(missing, message="is required")
            user = _own_account(db, invitation, user)
            user.name = acceptance.name
            user.password_hash = password_hash
            db.flush()
        assert user
        if all(member.user_id != user.id for member in comparison.members):
            member = Member(user=user, role=invitation.role, institute=invitation.institute)
            members.admit(db, comparison, member, Identity.of(user))
        members.drop_invitations(db, invitation)
        return Accepted(comparison.id, Identity.of(user) if need == "account" else None)


def _own_account(db: Session, invitation: Invitation, user: User | None) -> User:
    if user is None:
        user = User(email=invitation.email, name="", institute=invitation.institute)
        user.invited_to = invitation.comparison_id
        db.add(user)
    else:
        credentials.revoke_all(db, user)
        user.forget_second_factor()
        text = f"{user.name} proved their e-mail address and chose a new password."
        users.tell_comparisons(db, user, None, "account.verified", text)
    user.verified = invitation.emailed
    return user
