"""Institutes, users, and what proves who a user is. Secrets are stored only as hashes."""

from datetime import datetime

from sqlalchemy import ForeignKey, false
from sqlalchemy.orm import Mapped, mapped_column, relationship

from keycomp.store.base import Base, Created, Id
from keycomp.store.terms import Purpose


class Institute(Base):
    __tablename__ = "institutes"

    id: Mapped[Id]
    acronym: Mapped[str]
    name: Mapped[str] = mapped_column(default="")

    acronyms: Mapped[list["Acronym"]] = relationship(
        back_populates="institute", cascade="all, delete-orphan", order_by="Acronym.key"
    )


class Acronym(Base):
    """The present and the former acronyms of every institute."""

    __tablename__ = "acronyms"

    # Without regard to letter case.
    key: Mapped[str] = mapped_column(primary_key=True)
    text: Mapped[str]
    institute_id: Mapped[str] = mapped_column(ForeignKey("institutes.id"), index=True)

    institute: Mapped[Institute] = relationship(back_populates="acronyms")


class User(Base):
    __tablename__ = "users"

    id: Mapped[Id]
    email: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    institute_id: Mapped[str | None] = mapped_column(ForeignKey("institutes.id"))
    password_hash: Mapped[str | None]
    is_admin: Mapped[bool] = mapped_column(default=False)
    # An administrator made the account, or a link for it went by e-mail.
    verified: Mapped[bool] = mapped_column(default=False)
    disabled: Mapped[bool] = mapped_column(default=False)
    totp_key: Mapped[str | None]
    # Of the last code accepted. None until the second factor is in force.
    totp_step: Mapped[int | None]
    recovery_hashes: Mapped[list[str]] = mapped_column(default=list)
    # As a pilot, gets one letter a day instead of one for each event.
    daily_digest: Mapped[bool] = mapped_column(default=False, server_default=false())
    # The comparison whose invitation named the institute, until an administrator names it.
    invited_to: Mapped[str | None]
    created_at: Mapped[Created]

    institute: Mapped[Institute | None] = relationship(lazy="joined")

    @property
    def has_second_factor(self) -> bool:
        return self.totp_step is not None

    def forget_second_factor(self) -> None:
        self.totp_key = None
        self.totp_step = None
        self.recovery_hashes = []


class SignIn(Base):
    __tablename__ = "sign_ins"

    token_hash: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[str] = mapped_column(ForeignKey("users.id"), index=True)
    awaits_code: Mapped[bool] = mapped_column(default=False)
    expires_at: Mapped[datetime]

    user: Mapped[User] = relationship(lazy="joined", innerjoin=True)


class ApiToken(Base):
    __tablename__ = "api_tokens"

    id: Mapped[Id]
    token_hash: Mapped[str] = mapped_column(unique=True)
    user_id: Mapped[str] = mapped_column(ForeignKey("users.id"), index=True)
    name: Mapped[str]
    created_at: Mapped[Created]

    user: Mapped[User] = relationship(lazy="joined", innerjoin=True)


class OneTimeLink(Base):
    __tablename__ = "one_time_links"

    token_hash: Mapped[str] = mapped_column(primary_key=True)
    purpose: Mapped[Purpose]
    user_id: Mapped[str | None] = mapped_column(ForeignKey("users.id"), index=True)
    emailed: Mapped[bool] = mapped_column(default=False)
    expires_at: Mapped[datetime]

    user: Mapped[User | None] = relationship()


class FormDraft(Base):
    """What someone has typed into a long form and not yet sent. Nobody else can read it."""

    __tablename__ = "form_drafts"

    user_id: Mapped[str] = mapped_column(ForeignKey("users.id"), primary_key=True)
    # The path of the form's page.
    form: Mapped[str] = mapped_column(primary_key=True)
    # Each tab of a browser has its own, so that none overwrites another.
    tab: Mapped[str] = mapped_column(primary_key=True)
    # JSON: a list of names with their values, in the form's order.
    fields: Mapped[str]
    saved_at: Mapped[datetime]


class Attempt(Base):
    """A recent try at something that is throttled."""

    __tablename__ = "attempts"

    id: Mapped[Id]
    key_hash: Mapped[str] = mapped_column(index=True)
    at: Mapped[Created]


class Rule(Base):
    """A rule that an administrator has put in force."""

    __tablename__ = "rules"

    name: Mapped[str] = mapped_column(primary_key=True)
