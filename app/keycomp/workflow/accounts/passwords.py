"""Setting, changing and resetting a password."""

from datetime import timedelta

from sqlalchemy.orm import Session

from keycomp.engine.errors import InputError
from keycomp.engine.fields import Model
from keycomp.store.tables import User
from keycomp.store.terms import Errand, Purpose
from keycomp.workflow import outbox
from keycomp.workflow.accounts import credentials
from keycomp.workflow.accounts.credentials import NewPassword
from keycomp.workflow.accounts.throttle import Throttle
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.mailer import Email, Letter
from keycomp.workflow.site import Caller, Site

_RESET_LIFETIME = timedelta(hours=2)


class PasswordChoice(Model):
    password: NewPassword


class PasswordChange(Model):
    current: str
    password: NewPassword


class ResetRequest(Model):
    email: Email


def owner_of_link(site: Site, secret: str) -> str:
    with site.database.reading() as db:
        user = credentials.valid_link(db, Purpose.PASSWORD, secret).user
        assert user
        return user.email


def set_by_link(site: Site, secret: str, choice: PasswordChoice) -> None:
    owner_of_link(site, secret)  # A dead link is refused before the work of hashing.
    password_hash = credentials.hash_password(choice.password)
    with site.database.writing() as db:
        link = credentials.valid_link(db, Purpose.PASSWORD, secret, to_use=True)
        user = link.user
        assert user
        if link.emailed and not user.verified:  # Whoever made the account may not be its owner.
            user.verified = True
            user.forget_second_factor()
        # Whoever knew the old password may have made tokens. A first password has no such past.
        credentials.revoke_all(db, user, tokens=user.password_hash is not None)
        user.password_hash = password_hash


def confirm_password(caller: Caller, password: str, field: str) -> None:
    """For steps that a borrowed browser must not be enough for."""
    throttle = Throttle(caller, "sign-in", caller.user.email)
    throttle.count()
    with caller.site.database.reading() as db:
        password_hash = db.get_one(User, caller.user.id).password_hash
    if not credentials.password_matches(password_hash, password):
        raise InputError.at(field, message="is not your password")
    throttle.succeeded()


def change(caller: Caller, change: PasswordChange) -> str:
    """Ends every sign-in, and returns the secret of a new one."""
    confirm_password(caller, change.current, "current")
    password_hash = credentials.hash_password(change.password)
    with caller.site.database.writing() as db:
        user = db.get_one(User, caller.user.id)
        user.password_hash = password_hash
        credentials.revoke_all(db, user, tokens=False)
        return credentials.start_sign_in(db, user)


def request_reset(caller: Caller, request: ResetRequest) -> None:
    """Answers alike, and as fast, whether or not the address has an account."""
    site = caller.site
    if not site.mailer.configured:
        raise ConflictError("This installation sends no e-mail. Ask its administrator for a link.")
    Throttle(caller, "reset", request.email).count()
    text = (
        "Someone asked to reset your keycomp password. If it was not you, there is nothing to do. "
        "Otherwise choose a new one within two hours:"
    )
    # Whether the address has an account is looked up only as the letter goes.
    with site.database.writing() as db:
        outbox.queue(db, Letter(request.email, "Reset your keycomp password", text), Errand.RESET)


def reset_path(db: Session, email: str) -> str | None:
    """Of a new link, for a letter that is about to go. None if there is no such account."""
    user = credentials.user_by_email(db, email)
    if user is None or user.disabled:
        return None
    secret = credentials.new_link(db, Purpose.PASSWORD, user, _RESET_LIFETIME, emailed=True)
    return f"/password/{secret}"
