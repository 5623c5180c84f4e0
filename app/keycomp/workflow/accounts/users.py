"""Making and resetting accounts: the first one, and those made by an administrator or a shell."""

from datetime import timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import Label, Model
from keycomp.store.database import Lock, lock
from keycomp.store.tables import Comparison, Member, User
from keycomp.store.terms import Audience, Purpose
from keycomp.workflow import events
from keycomp.workflow.accounts import credentials
from keycomp.workflow.accounts.credentials import NewPassword
from keycomp.workflow.institutes import AcronymText, institute_called
from keycomp.workflow.mailer import Email
from keycomp.workflow.site import Identity, Site

LINK_LIFETIME = timedelta(days=7)


class Person(Model):
    email: Email
    name: Label
    institute: AcronymText


class NewUser(Person):
    is_admin: bool = False


class FirstUser(Person):
    password: NewPassword


def _has_administrator(db: Session) -> bool:
    return db.scalar(select(User.id).filter_by(is_admin=True, disabled=False).limit(1)) is not None


def needs_set_up(site: Site) -> bool:
    with site.database.reading() as db:
        return not _has_administrator(db)


def set_up_link(site: Site) -> str | None:
    """A link that creates the administrator, as long as there is none."""
    with site.database.writing() as db:
        lock(db, Lock.DIRECTORY)
        if _has_administrator(db):
            return None
        secret = credentials.new_link(db, Purpose.SET_UP, None, LINK_LIFETIME)
        return site.link(f"/set-up/{secret}")


def check_set_up_link(site: Site, secret: str) -> None:
    with site.database.reading() as db:
        credentials.valid_link(db, Purpose.SET_UP, secret)
        if _has_administrator(db):
            raise credentials.dead_link()


def set_up(site: Site, secret: str, first: FirstUser) -> str:
    """Create the administrator, and return the secret of their sign-in."""
    check_set_up_link(site, secret)  # A dead link is refused before the work of hashing.
    password_hash = credentials.hash_password(first.password)
    with site.database.writing() as db:
        db.delete(credentials.valid_link(db, Purpose.SET_UP, secret, to_use=True))
        user = _create(db, first, is_admin=True)
        user.password_hash = password_hash
        return credentials.start_sign_in(db, user)


def add(site: Site, new: NewUser) -> tuple[Identity, str]:
    """The user, and a link for setting their password."""
    with site.database.writing() as db:
        user = _create(db, new, is_admin=new.is_admin)
        return Identity.of(user), _password_link(site, db, user)


def check_address_is_free(db: Session, email: str) -> None:
    lock(db, Lock.DIRECTORY)
    if credentials.user_by_email(db, email):
        raise InputError.at("email", message=f"{quote(email)} has an account already")


def _create(db: Session, person: Person, *, is_admin: bool) -> User:
    check_address_is_free(db, person.email)
    institute = institute_called(db, person.institute)
    user = User(
        email=person.email, name=person.name, institute=institute, is_admin=is_admin, verified=True
    )
    db.add(user)
    db.flush()
    return user


def identity_of(site: Site, email: str) -> Identity:
    with site.database.reading() as db:
        user = credentials.user_by_email(db, email)
        if user is None or user.disabled:
            raise InputError.at("email", message=f"{quote(email)} has no active account")
        return Identity.of(user)


def reset(site: Site, user_id: str, by: Identity | None) -> str:
    """Void every credential of a user, and return a link for a new password.

    Whoever holds that link can enter the user's comparisons, so all their members are told.
    """
    with site.database.writing() as db:
        user = db.get_one(User, user_id)
        who = "An administrator" if by else "The server’s operator"
        tell_comparisons(db, user, by, "account.reset", f"{who} reset the password of {user.name}.")
        user.password_hash = None
        user.forget_second_factor()
        credentials.revoke_all(db, user)
        return _password_link(site, db, user)


def tell_comparisons(db: Session, user: User, by: Identity | None, action: str, text: str) -> None:
    theirs = select(Comparison.id).join(Member).where(Member.user_id == user.id)
    # Always locked in the same order, so that two such calls cannot wait for each other.
    locking = theirs.order_by(Comparison.id).with_for_update(of=Comparison)
    for comparison_id in db.scalars(locking).all():
        events.record_for(db, comparison_id, by, action, text, Audience.MEMBERS)


def _password_link(site: Site, db: Session, user: User) -> str:
    secret = credentials.new_link(db, Purpose.PASSWORD, user, LINK_LIFETIME)
    return site.link(f"/password/{secret}")
