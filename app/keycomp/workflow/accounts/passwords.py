"""Setting, changing and resetting a password."""

import threading
from datetime import timedelta

from keycomp.engine.errors import InputError
from keycomp.engine.fields import Model
from keycomp.store.tables import User
from keycomp.store.terms import Purpose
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
    threading.Thread(target=_mail_reset_link, args=(site, request.email), name="reset").start()


def _mail_reset_link(site: Site, email: str) -> None:
    with site.database.writing() as db:
        user = credentials.user_by_email(db, email)
        if user is None or user.disabled:
            return
        secret = credentials.new_link(db, Purpose.PASSWORD, user, _RESET_LIFETIME, emailed=True)
    link = site.link(f"/password/{secret}")
    text = (
        "Someone asked to reset your keycomp password. If it was you, choose a new one within two "
        f"hours:\n\n{link}\n\nOtherwise there is nothing to do.\n"
    )
    site.mailer.send([Letter(email, "Reset your keycomp password", text)])
