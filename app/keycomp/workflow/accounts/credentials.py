"""Passwords, sign-ins and one-time links, as the other modules of this package use them."""

import threading
from datetime import timedelta
from functools import cache
from typing import Annotated

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from pydantic import AfterValidator
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from keycomp.store.base import now
from keycomp.store.tables import ApiToken, OneTimeLink, SignIn, User
from keycomp.store.terms import Purpose
from keycomp.workflow.digests import new_secret, sha256
from keycomp.workflow.errors import NotFoundError

SIGN_IN_LIFETIME = timedelta(hours=12)
_CODE_WAIT = timedelta(minutes=10)
SHORTEST_PASSWORD = 10

_HASHER = PasswordHasher()
# Each hash takes 64 MB.
_HASHING = threading.Semaphore(4)


def _acceptable(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise ValueError(f"must have at least {SHORTEST_PASSWORD} characters")
    if len(password) > 1000:
        raise ValueError("must have at most 1,000 characters")
    return password


NewPassword = Annotated[str, AfterValidator(_acceptable)]


def hash_password(password: str) -> str:
    with _HASHING:
        return _HASHER.hash(password.encode("utf-8", "replace"))


@cache
def _decoy() -> str:
    return hash_password(new_secret())


def password_matches(password_hash: str | None, password: str) -> bool:
    """Takes as long without a hash, so that the time does not show which accounts exist."""
    decoy = _decoy()
    try:
        with _HASHING:
            return _HASHER.verify(password_hash or decoy, password.encode("utf-8", "replace"))
    except VerificationError:
        return False


def user_by_email(db: Session, email: str) -> User | None:
    address = email.strip().lower()
    return db.scalar(select(User).filter_by(email=address)) if address.isprintable() else None


def lock_user(db: Session, user_id: str) -> User:
    """Others who change the user wait. Rows that only refer to the user can still be added."""
    return db.get_one(User, user_id, with_for_update={"of": User, "key_share": True})


def start_sign_in(db: Session, user: User, *, awaits_code: bool = False) -> str:
    secret = new_secret()
    db.execute(delete(SignIn).where(SignIn.expires_at < now()))
    expires_at = now() + (_CODE_WAIT if awaits_code else SIGN_IN_LIFETIME)
    db.add(
        SignIn(token_hash=sha256(secret), user=user, awaits_code=awaits_code, expires_at=expires_at)
    )
    return secret


def revoke_all(db: Session, user: User, *, tokens: bool = True) -> None:
    """End the user's sign-ins and links, and normally their API tokens too."""
    db.execute(delete(SignIn).filter_by(user_id=user.id))
    db.execute(delete(OneTimeLink).filter_by(user_id=user.id))
    if tokens:
        db.execute(delete(ApiToken).filter_by(user_id=user.id))


def new_link(
    db: Session, purpose: Purpose, user: User | None, lifetime: timedelta, *, emailed: bool = False
) -> str:
    """The secret of a link. It replaces earlier ones that went the same way."""
    secret = new_secret()
    user_id = user.id if user else None
    db.execute(delete(OneTimeLink).filter_by(purpose=purpose, user_id=user_id, emailed=emailed))
    db.add(
        OneTimeLink(
            token_hash=sha256(secret),
            purpose=purpose,
            user_id=user_id,
            emailed=emailed,
            expires_at=now() + lifetime,
        )
    )
    return secret


def valid_link(db: Session, purpose: Purpose, secret: str, *, to_use: bool = False) -> OneTimeLink:
    link = db.get(OneTimeLink, sha256(secret), with_for_update=to_use or None)
    if (
        link is None
        or link.purpose is not purpose
        or link.expires_at < now()
        or (link.user and link.user.disabled)
    ):
        raise dead_link()
    return link


def dead_link() -> NotFoundError:
    return NotFoundError(
        "This link has been used, replaced or has expired. If you used it yourself, sign in. "
        "Otherwise ask for a new one."
    )
