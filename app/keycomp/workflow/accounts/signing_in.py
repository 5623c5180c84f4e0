"""Signing in and out, and finding out who a cookie or a token belongs to."""

from dataclasses import dataclass
from typing import Literal

from sqlalchemy import delete, select

from keycomp.store.base import now
from keycomp.store.tables import ApiToken, SignIn, User
from keycomp.workflow.accounts import credentials, second_factor
from keycomp.workflow.accounts.throttle import Throttle
from keycomp.workflow.digests import sha256
from keycomp.workflow.errors import NotSignedInError
from keycomp.workflow.site import Caller, Identity, Site

_WRONG = "The e-mail address or the password is wrong."


@dataclass(frozen=True)
class Browser:
    identity: Identity | None = None
    # "code": the password was right, and the second factor is awaited. There is no identity yet.
    # "second-factor": the user must set one up before doing anything else.
    owes: Literal["code", "second-factor"] | None = None


def sign_in(caller: Caller, email: str, password: str) -> str:
    """The secret for the cookie."""
    database = caller.site.database
    throttle = Throttle(caller, "sign-in", email.strip().lower())
    throttle.count()
    with database.reading() as db:
        found = credentials.user_by_email(db, email)
    matches = credentials.password_matches(found.password_hash if found else None, password)
    if found is None or not matches:
        raise NotSignedInError(_WRONG)
    with database.writing() as db:
        user = credentials.lock_user(db, found.id)
        if user.disabled or user.password_hash != found.password_hash:
            raise NotSignedInError(_WRONG)
        secret = credentials.start_sign_in(db, user, awaits_code=user.has_second_factor)
    throttle.succeeded()
    return secret


def give_code(caller: Caller, secret: str, code: str) -> str:
    """Complete a sign-in with the second factor. Returns the secret for a new cookie."""
    database = caller.site.database
    with database.reading() as db:
        begun = db.get(SignIn, sha256(secret))
    if begun is None or begun.expires_at < now():
        raise NotSignedInError("That took too long. Sign in again.")
    throttle = Throttle(caller, "code", begun.user.email)
    throttle.count()
    with database.writing() as db:
        user = credentials.lock_user(db, begun.user_id)
        if not user.has_second_factor or not second_factor.take_code(user, code):
            raise NotSignedInError("That code is wrong, or has been used.")
        db.execute(delete(SignIn).filter_by(token_hash=begun.token_hash))
        fresh = credentials.start_sign_in(db, user)
    throttle.succeeded()
    return fresh


def welcome(site: Site, identity: Identity) -> str:
    """Sign in someone who has just made their account."""
    with site.database.writing() as db:
        return credentials.start_sign_in(db, db.get_one(User, identity.id))


def sign_out(site: Site, secret: str) -> None:
    with site.database.writing() as db:
        db.execute(delete(SignIn).filter_by(token_hash=sha256(secret)))


def by_cookie(site: Site, secret: str) -> Browser:
    with site.database.reading() as db:
        found = db.get(SignIn, sha256(secret))
        if found is None or found.expires_at < now() or found.user.disabled:
            return Browser()
        if found.awaits_code:
            return Browser(owes="code")
        lacking = not found.user.has_second_factor and second_factor.is_required(db)
        return Browser(Identity.of(found.user), "second-factor" if lacking else None)


def by_token(site: Site, secret: str) -> Identity:
    with site.database.reading() as db:
        token = db.scalar(select(ApiToken).filter_by(token_hash=sha256(secret)))
        if token is None or token.user.disabled:
            raise NotSignedInError("The API token is unknown, or has been revoked.")
        return Identity.of(token.user)
