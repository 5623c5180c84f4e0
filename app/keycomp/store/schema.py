"""Bringing a database to this version's schema."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from alembic import command
from alembic.config import Config as AlembicConfig
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, exc

from keycomp.bundled import bundled
from keycomp.store.database import (
    NO_PERMISSION,
    Database,
    DatabaseError,
    Lock,
    explaining_failures,
    lock,
)
from keycomp.version import __version__

# The second means "no schema has been selected to create in".
_NO_RIGHT = (NO_PERMISSION, "3F000")


def alembic_config(connection: Connection | None = None) -> AlembicConfig:
    config = AlembicConfig(attributes={"connection": connection})
    config.set_main_option("script_location", str(bundled("migrations")).replace("%", "%%"))
    return config


def newest_revision() -> str:
    return str(ScriptDirectory.from_config(alembic_config()).get_current_head())


def check_known(revision: str, what: str) -> None:
    scripts = ScriptDirectory.from_config(alembic_config()).walk_revisions()
    if revision not in {script.revision for script in scripts}:
        raise DatabaseError(
            f"{what} has the schema “{revision}”, from a newer keycomp than this one "
            f"({__version__}, schema “{newest_revision()}”). Upgrade keycomp; nothing was changed."
        )


def current_revision(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


@contextmanager
def altering(database: Database) -> Iterator[Connection]:
    """A transaction for changing the schema. Of several processes, the others wait."""
    with explaining_failures(), _naming_rights(database), database.writer.connect() as connection:
        if database.file:
            # SQLite alters a table by making it anew, which its foreign keys would forbid.
            connection.connection.execute("PRAGMA foreign_keys=OFF")
            connection.detach()
        with connection.begin():
            lock(connection, Lock.SCHEMA)
            yield connection


@contextmanager
def _naming_rights(database: Database) -> Iterator[None]:
    try:
        yield
    except exc.ProgrammingError as error:
        if getattr(error.orig, "sqlstate", None) not in _NO_RIGHT:
            raise
        user = database.url.username or "USER"
        cause = str(error.orig).partition("\n")[0]
        raise DatabaseError(
            f"PostgreSQL does not let keycomp make or change its tables ({cause}). Its user must "
            "own those that exist, and needs this right, which the database’s owner can give:\n\n"
            f'    GRANT USAGE, CREATE ON SCHEMA public TO "{user}";'
        ) from None


def migrate(database: Database) -> None:
    """Takes no lock unless there is something to do."""
    with explaining_failures(), _naming_rights(database), database.reader.begin() as connection:
        if current_revision(connection) == newest_revision():
            return
    with altering(database) as connection:
        upgrade(connection, keep_copy_of=database.file)


def upgrade(connection: Connection, *, keep_copy_of: Path | None = None) -> None:
    revision = current_revision(connection)
    if revision == newest_revision():
        return
    if revision:
        check_known(revision, "The database")
        if keep_copy_of:
            copy = keep_copy_of.with_name(f"{keep_copy_of.stem}-{revision}.sqlite.bak")
            _copy(keep_copy_of, copy)
    command.upgrade(alembic_config(connection), "head")


def _copy(file: Path, copy: Path) -> None:
    copy.touch(mode=0o600)
    with closing(sqlite3.connect(file)) as source, closing(sqlite3.connect(copy)) as target:
        source.backup(target)
