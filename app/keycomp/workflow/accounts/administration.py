"""An administrator's care of the users. None of it opens a comparison to the administrator."""

from contextlib import suppress

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from keycomp.engine.fields import Label, Model
from keycomp.store.base import Json
from keycomp.store.tables import User
from keycomp.workflow.access import is_id
from keycomp.workflow.accounts import credentials, second_factor, users
from keycomp.workflow.digests import check_version, version_of
from keycomp.workflow.errors import ConflictError, ForbiddenError, NotFoundError
from keycomp.workflow.institutes import AcronymText, institute_called
from keycomp.workflow.mailer import Email, Letter, NotSentError
from keycomp.workflow.site import Caller
from keycomp.workflow.views import View

_FIELDS = ("email", "name", "is_admin", "disabled")


class UserChange(Model):
    email: Email
    name: Label
    institute: AcronymText | None = None
    is_admin: bool = False
    disabled: bool = False
    version: str | None = None


class UserView(View):
    id: str
    email: str
    name: str
    institute: str | None
    is_admin: bool
    disabled: bool
    verified: bool
    has_password: bool
    has_second_factor: bool
    version: str


class PasswordLink(View):
    user: UserView
    link: str | None = Field(description="To pass on to the user. Null where it went by e-mail.")


def require_administrator(caller: Caller) -> None:
    if not caller.user.is_admin:
        raise ForbiddenError("Only an administrator may look after the installation and its users.")


def set_policy(caller: Caller, policy: second_factor.Policy) -> None:
    require_administrator(caller)
    with caller.site.database.writing() as db:
        second_factor.store_policy(db, policy)


def list_users(caller: Caller) -> list[UserView]:
    require_administrator(caller)
    with caller.site.database.reading() as db:
        return [_user_view(user) for user in db.scalars(select(User).order_by(User.email))]


def show_user(caller: Caller, user_id: str) -> UserView:
    require_administrator(caller)
    with caller.site.database.reading() as db:
        return _user_view(_user(db, user_id))


def add_user(caller: Caller, new: users.NewUser) -> PasswordLink:
    require_administrator(caller)
    identity, link = users.add(caller.site, new)
    return _deliver(caller, identity.id, link, "An account on keycomp has been made for you.")


def reset_user(caller: Caller, user_id: str) -> PasswordLink:
    show_user(caller, user_id)  # Refuses anyone but an administrator, and an unknown id.
    link = users.reset(caller.site, user_id, caller.user)
    return _deliver(caller, user_id, link, "An administrator has reset your keycomp password.")


def _deliver(caller: Caller, user_id: str, link: str, news: str) -> PasswordLink:
    user = show_user(caller, user_id)
    text = f"{news} Choose your password within {users.LINK_LIFETIME.days} days:\n\n{link}\n"
    sent = False
    if caller.site.mailer.configured:
        with suppress(NotSentError):  # The administrator then gets the link to pass on.
            caller.site.mailer.send(Letter(user.email, "Choose your keycomp password", text))
            sent = True
    if sent:
        with caller.site.database.writing() as db:
            _user(db, user_id).verified = True
    return PasswordLink(user=show_user(caller, user_id), link=None if sent else link)


def change_user(caller: Caller, user_id: str, change: UserChange) -> UserView:
    require_administrator(caller)
    with caller.site.database.writing() as db:
        user = _user(db, user_id, to_change=True)
        check_version(change.version, _user_state(user), "this account")
        if user.id == caller.user.id and (change.disabled or not change.is_admin):
            raise ConflictError("You cannot disable or demote yourself. Another administrator can.")
        if change.email != user.email:
            text = f"An administrator changed the e-mail address of {user.name}."
            users.tell_comparisons(db, user, caller.user, "account.address", text)
            users.check_address_is_free(db, change.email)
        if change.email != user.email or change.disabled:
            credentials.revoke_all(db, user)
        for name in _FIELDS:
            setattr(user, name, getattr(change, name))
        institute = institute_called(db, change.institute) if change.institute else None
        if institute is not user.institute:
            user.institute, user.invited_to = institute, None
        return _user_view(user)


def _user(db: Session, user_id: str, *, to_change: bool = False) -> User:
    locking = {"of": User, "key_share": True} if to_change else None
    if not is_id(user_id) or not (user := db.get(User, user_id, with_for_update=locking)):
        raise NotFoundError
    return user


def _user_state(user: User) -> Json:
    acronym = user.institute.acronym if user.institute else None
    return {"institute": acronym, **{name: getattr(user, name) for name in _FIELDS}}


def _user_view(user: User) -> UserView:
    state = _user_state(user)
    return UserView(
        **state,
        id=user.id,
        verified=user.verified,
        has_password=user.password_hash is not None,
        has_second_factor=user.has_second_factor,
        version=version_of(state),
    )
