"""Connections and transactions, alike on SQLite and PostgreSQL."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntEnum
from pathlib import Path

from pydantic_core import from_json, to_json
from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, func, make_url, select
from sqlalchemy.orm import Session

from keycomp.config import Config

log = logging.getLogger(__name__)

_WAIT_SECONDS = 30
_CANNOT_WRITE = ("disk is full", "no space left", "disk i/o error", "could not write")


class DatabaseError(Exception):
    """The database cannot be used just now. The message is fit to show to anyone."""


class Lock(IntEnum):
    """For writes that no single row can serialise. SQLite has one writer at a time anyway."""

    SCHEMA = 0x6B63_0001
    DIRECTORY = 0x6B63_0002
    ATTEMPTS = 0x6B63_0003


def lock(db: Session | Connection, which: Lock) -> None:
    """Held until the transaction ends."""
    bind = db.get_bind() if isinstance(db, Session) else db
    if bind.dialect.name == "postgresql":
        db.execute(select(func.pg_advisory_xact_lock(which.value)))


def database_url(config: Config) -> URL:
    if config.database_url is None:
        return URL.create("sqlite", database=str(config.data_dir.absolute() / "keycomp.sqlite"))
    try:
        url = make_url(config.database_url.get_secret_value())
    except (exc.ArgumentError, ValueError):
        url = URL.create("")
    if url.get_backend_name() in ("postgresql", "postgres"):
        password = config.database_password and config.database_password.get_secret_value()
        return url.set(drivername="postgresql+psycopg", password=password or None)
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(database=str(Path(str(url.database)).absolute()))
    raise DatabaseError("KEYCOMP_DATABASE_URL must be postgresql://… or sqlite:///PATH.")


class Database:
    def __init__(self, url: URL) -> None:
        self.url = url
        self._held: ContextVar[Session | None] = ContextVar("session", default=None)
        self.file = Path(str(url.database)) if url.get_backend_name() == "sqlite" else None
        self.reader: Engine
        self.writer: Engine
        if self.file:
            self.engine = _sqlite_engine(url, self.file)
            self.reader = self.engine
            self.writer = self.engine.execution_options(begin="BEGIN IMMEDIATE")
        else:
            self.engine = self.writer = _engine(url, connect_timeout=5)
            self.reader = self.engine.execution_options(isolation_level="REPEATABLE READ")

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """Sees the database as it was at one moment."""
        if (held := self._held.get()) is not None:
            yield held
            return
        with explaining_failures(), Session(self.reader) as db:
            yield db

    @contextmanager
    def one_moment(self) -> Iterator[None]:
        """All reading inside shares one transaction, and so loads each row once. Do not write."""
        with self.reading() as db:
            # A session forgets the rows that nothing else refers to.
            loaded: list[object] = []
            event.listen(db, "loaded_as_persistent", lambda _, row: loaded.append(row))
            token = self._held.set(db)
            try:
                yield
            finally:
                self._held.reset(token)

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """Stores everything, durably, or nothing."""
        with explaining_failures(), Session(self.writer, expire_on_commit=False) as db, db.begin():
            yield db

    def close(self) -> None:
        self.engine.dispose()


@contextmanager
def explaining_failures() -> Iterator[None]:
    try:
        yield
    except (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError) as error:
        cause = str(getattr(error, "orig", error))
        log.warning("The database failed: %s", cause.splitlines()[0])
        if any(words in cause.lower() for words in _CANNOT_WRITE):
            raise DatabaseError("The database cannot be written: its disk may be full.") from error
        raise DatabaseError("The database is not available just now.") from error


def _engine(url: URL, **connect_args: object) -> Engine:
    return create_engine(
        url,
        connect_args=connect_args,
        pool_size=10,
        max_overflow=10,
        pool_pre_ping=True,
        json_serializer=lambda content: to_json(content, ensure_ascii=True).decode(),
        json_deserializer=from_json,
        # Or a failing statement would put results into the log.
        hide_parameters=True,
    )


def _sqlite_engine(url: URL, file: Path) -> Engine:
    try:
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not file.exists():
            file.touch(mode=0o600)
    except OSError as error:
        raise DatabaseError(f"The database {file} cannot be created: {error.strerror}.") from None
    engine = _engine(url, timeout=_WAIT_SECONDS)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.isolation_level = None  # We begin transactions ourselves, below.
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A writer takes the lock first. One that read first could not wait for it later.
        connection.exec_driver_sql(connection.get_execution_options().get("begin", "BEGIN"))

    return engine
