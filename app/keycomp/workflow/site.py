"""One installation, and someone who calls on it."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field

from keycomp.config import Config
from keycomp.store.database import Database, database_url
from keycomp.store.schema import migrate
from keycomp.store.tables import User
from keycomp.workflow.errors import NotSignedInError
from keycomp.workflow.mailer import Mailer
from keycomp.workflow.public_limits import PublicWork


@dataclass
class Site:
    config: Config
    database: Database
    mailer: Mailer
    public_work: PublicWork
    # Called once an evaluation is stored as queued. The workers would find it too, only later.
    on_queued: Callable[[], None] = field(default=lambda: None)

    @classmethod
    def open(cls, config: Config) -> "Site":
        """Connect, and bring the database up to date."""
        database = Database(database_url(config))
        migrate(database)
        return cls(config, database, Mailer(config), PublicWork(config))

    def link(self, path: str) -> str:
        return self.config.public_url + path


@dataclass(frozen=True)
class Identity:
    id: str
    email: str
    name: str
    institute: str | None
    is_admin: bool

    @classmethod
    def of(cls, user: User) -> "Identity":
        acronym = user.institute.acronym if user.institute else None
        return cls(user.id, user.email, user.name, acronym, user.is_admin)


@dataclass(frozen=True)
class Caller:
    site: Site
    # None for someone who is not signed in.
    identity: Identity | None
    # Where the request came from, for throttling.
    address: str = ""

    @property
    def user(self) -> Identity:
        if self.identity is None:
            raise NotSignedInError(
                "Sign in, or send an API token as “Authorization: Bearer TOKEN”."
            )
        return self.identity

    def require_sign_in(self) -> None:
        _ = self.user

    def admit_to_tools(self) -> None:
        if self.identity is None:
            self.site.public_work.admit(self.address)

    def computing(self) -> AbstractContextManager[None]:
        """Around the work of a call that stores nothing."""
        return nullcontext() if self.identity else self.site.public_work.slot()
