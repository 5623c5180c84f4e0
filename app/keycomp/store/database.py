"""Connections and transactions, alike on SQLite and PostgreSQL."""

import copy
import logging
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from enum import IntEnum
from pathlib import Path

from pydantic_core import from_json, to_json
from sqlalchemy import (
    URL,
    Connection,
    Engine,
    create_engine,
    event,
    exc,
    func,
    make_url,
    select,
    text,
)
from sqlalchemy.orm import Session

from keycomp.config import Config
from keycomp.store.base import new_id

log = logging.getLogger(__name__)

# For a lock, or for a free connection.
_WAIT_SECONDS = 20
# Readers hold no lock that matters, and may pause for as long as a backup or a report takes.
_BOUNDS_OF_A_WRITER = text(
    f"SELECT set_config('lock_timeout', '{_WAIT_SECONDS}s', true), "
    "set_config('idle_in_transaction_session_timeout', '120s', true)"
)
# Without these, a connection to a machine that has vanished would be waited on for hours.
_NETWORK = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 25_000,
}
# PostgreSQL's code, which unlike its message is the same in every language.
NO_PERMISSION = "42501"
_BUSY = "The database is busy: another change has kept it locked for too long."
_LOCKED = ("database is locked", "lock timeout")
_CANNOT_WRITE = ("disk is full", "no space left", "disk i/o error", "could not write")


class DatabaseError(Exception):
    """The database cannot be used just now. The message is fit to show to anyone."""


class Lock(IntEnum):
    """For writes that no single row can serialise. SQLite has one writer at a time anyway."""

    SCHEMA = 0x6B63_0001
    DIRECTORY = 0x6B63_0002
    ATTEMPTS = 0x6B63_0003
    BACKUPS = 0x6B63_0004


def lock(db: Session | Connection, which: Lock) -> None:
    """Held until the transaction ends."""
    bind = db.get_bind() if isinstance(db, Session) else db
    if bind.dialect.name == "postgresql":
        db.execute(select(func.pg_advisory_xact_lock(which.value)))


def disconnect(db: Session, client_ids: Iterable[str]) -> None:
    """Undoes the open transactions of those processes. SQLite has no way to."""
    if db.get_bind().dialect.name == "postgresql":
        ending = text(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
            "WHERE application_name = ANY(:names) AND usename = current_user"
        )
        db.execute(ending, {"names": [_client_name(each) for each in client_ids]})


def _client_name(client_id: str) -> str:
    return f"keycomp {client_id}"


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


class _Turns:
    """SQLite's writers in one process line up here, since SQLite itself keeps no order."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._locked_out = False

    @contextmanager
    def taken(self, writer: Engine) -> Iterator[Engine]:
        """Once one has waited in vain for another process, those behind it do not wait as long."""
        if not self._lock.acquire(timeout=_WAIT_SECONDS):
            raise DatabaseError(_BUSY)
        locked_out, self._locked_out = self._locked_out, False
        try:
            yield writer.execution_options(wait_seconds=0.02) if locked_out else writer
        except exc.OperationalError as error:
            self._locked_out = _says(error, _LOCKED)
            raise
        finally:
            self._lock.release()


class Database:
    def __init__(self, url: URL) -> None:
        self.url = url
        self._held: ContextVar[Session | None] = ContextVar("session", default=None)
        self.file = Path(str(url.database)) if url.get_backend_name() == "sqlite" else None
        # By which other processes know this one.
        self.client_id = new_id()
        self._turns = _Turns()
        self.reader: Engine
        self.writer: Engine
        self._connect()

    def _connect(self) -> None:
        if self.file:
            self.engine = self.reader = _sqlite_engine(self.url, self.file)
            self.writer = self.engine.execution_options(begin="BEGIN IMMEDIATE")
        else:
            name = _client_name(self.client_id)
            self.engine = self.writer = _engine(self.url, application_name=name, **_NETWORK)
            self.reader = self.engine.execution_options(isolation_level="REPEATABLE READ")

    def with_own_connections(self) -> "Database":
        other = copy.copy(self)
        other._connect()
        return other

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
        """Stores everything, durably, or nothing. No lock is waited for without end."""
        turn = self._turns.taken(self.writer) if self.file else nullcontext(self.writer)
        with (
            explaining_failures(),
            turn as writer,
            Session(writer, expire_on_commit=False) as db,
            db.begin(),
        ):
            if not self.file:
                db.execute(_BOUNDS_OF_A_WRITER)
            yield db

    def close(self) -> None:
        self.engine.dispose()


@contextmanager
def explaining_failures() -> Iterator[None]:
    try:
        yield
    except (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError) as error:
        log.warning("The database failed: %s", _cause(error))
        if _says(error, _CANNOT_WRITE):
            raise DatabaseError("The database cannot be written: its disk may be full.") from error
        if _says(error, _LOCKED):
            raise DatabaseError(_BUSY) from error
        raise DatabaseError("The database is not available just now.") from error
    except exc.ProgrammingError as error:
        if getattr(error.orig, "sqlstate", None) != NO_PERMISSION:
            raise
        log.warning("The database refused: %s", _cause(error))
        raise DatabaseError(
            "keycomp’s user in the database lacks a right to its tables."
        ) from error


def _cause(error: Exception) -> str:
    return str(getattr(error, "orig", error)).partition("\n")[0]


def _says(error: Exception, phrases: Iterable[str]) -> bool:
    return any(phrase in _cause(error).lower() for phrase in phrases)


def _engine(url: URL, **connect_args: object) -> Engine:
    return create_engine(
        url,
        connect_args=connect_args,
        pool_size=10,
        max_overflow=10,
        pool_timeout=_WAIT_SECONDS,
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
        options = connection.get_execution_options()
        milliseconds = 1000 * options.get("wait_seconds", _WAIT_SECONDS)
        connection.connection.execute(f"PRAGMA busy_timeout={milliseconds:.0f}")
        # A writer takes the lock first. One that read first could not wait for it later.
        connection.exec_driver_sql(options.get("begin", "BEGIN"))

    return engine
