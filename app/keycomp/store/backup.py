"""Backups that either database can restore: a zip file with one file of JSON lines for each table.

The tables are taken as the database describes them, not as the models do. So a backup is restored
under the schema that it was made with, and the migrations then bring it up to date.
"""

import base64
import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime
from itertools import islice
from pathlib import Path
from typing import IO, Any

from alembic import command
from sqlalchemy import (
    JSON,
    Column,
    Connection,
    Date,
    DateTime,
    LargeBinary,
    MetaData,
    Table,
    select,
)

from keycomp.store import schema
from keycomp.store.base import now
from keycomp.store.database import Database, DatabaseError, explaining_failures
from keycomp.version import __version__

_MANIFEST = "backup.json"
_FORMAT = 1
# These speak only of the moment.
_PASSING = {"alembic_version", "attempts", "backups", "workers"}
# An installation that has only been started has these, and still counts as empty.
_UNUSED = _PASSING | {"one_time_links"}


def _tables(connection: Connection) -> list[Table]:
    """Each after those that it refers to."""
    metadata = MetaData()
    metadata.reflect(connection)
    return list(metadata.sorted_tables)


def _kept(connection: Connection) -> list[Table]:
    return [table for table in _tables(connection) if table.name not in _PASSING]


def back_up(database: Database, file: Path) -> int:
    """From one snapshot, so the server can go on writing. Returns the number of rows."""
    if file.exists():
        raise DatabaseError(f"{file} exists already, and is not overwritten.")
    unfinished = file.with_name(f"{file.name}.part")
    try:
        unfinished.touch(mode=0o600)
        with (
            explaining_failures(),
            database.reader.begin() as connection,
            unfinished.open("wb") as stream,
        ):
            count = _write_all(connection, stream)
            stream.flush()
            os.fsync(stream.fileno())
        unfinished.replace(file)
    except OSError as error:
        raise DatabaseError(f"{file} cannot be written: {error.strerror}.") from None
    finally:
        unfinished.unlink(missing_ok=True)
    return count


def _write_all(connection: Connection, stream: IO[bytes]) -> int:
    if not (revision := schema.current_revision(connection)):
        raise DatabaseError("There is nothing to back up: the database has no tables.")
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        rows = {table.name: _write(connection, table, archive) for table in _kept(connection)}
        manifest = {
            "format": _FORMAT,
            "schema": revision,
            "software": __version__,
            "made_at": now().isoformat(timespec="seconds"),
            "rows": rows,
        }
        archive.writestr(_MANIFEST, json.dumps(manifest))
    return sum(rows.values())


def _batch(table: Table) -> int:
    return 4 if any(isinstance(column.type, LargeBinary) for column in table.columns) else 100


def _write(connection: Connection, table: Table, archive: zipfile.ZipFile) -> int:
    query = select(table).execution_options(yield_per=_batch(table))
    count = 0
    with archive.open(f"{table.name}.jsonl", "w", force_zip64=True) as lines:
        for row in connection.execute(query).mappings():
            lines.write(json.dumps(dict(row), default=_encoded).encode() + b"\n")
            count += 1
    return count


def _encoded(value: date | bytes) -> str:
    return value.isoformat() if isinstance(value, date) else base64.b64encode(value).decode()


def _decoded(column: Column[Any], value: Any) -> Any:
    if value is None:
        return None
    if isinstance(column.type, DateTime):
        return datetime.fromisoformat(value)
    if isinstance(column.type, Date):
        return date.fromisoformat(value)
    return base64.b64decode(value) if isinstance(column.type, LargeBinary) else value


def restore(database: Database, file: Path) -> int:
    """All or nothing. Returns the number of rows."""
    try:
        with zipfile.ZipFile(file) as archive, schema.altering(database) as connection:
            manifest = json.loads(archive.read(_MANIFEST))
            schema.check_known(manifest["schema"], "The backup")
            _make_room(connection)
            command.upgrade(schema.alembic_config(connection), manifest["schema"])
            for table in _kept(connection):
                if _fill(connection, table, archive) != manifest["rows"][table.name]:
                    raise ValueError(table.name)
            schema.upgrade(connection)
    except OSError as error:
        raise DatabaseError(f"{file} cannot be read: {error.strerror}.") from None
    except (zipfile.BadZipFile, zlib.error, LookupError, TypeError, ValueError):
        raise DatabaseError(
            f"{file} is no keycomp backup, or is damaged. Nothing was changed."
        ) from None
    return int(sum(manifest["rows"].values()))


def _make_room(connection: Connection) -> None:
    if revision := schema.current_revision(connection):
        schema.check_known(revision, "The database")
    tables = _tables(connection)
    for table in tables:
        if table.name not in _UNUSED and connection.execute(select(table).limit(1)).first():
            raise DatabaseError(
                f"The database is not empty: it has {table.name}. Nothing was changed."
            )
    if revision:
        for table in reversed(tables):
            table.drop(connection)


def _fill(connection: Connection, table: Table, archive: zipfile.ZipFile) -> int:
    for column in table.columns:
        if isinstance(column.type, JSON):
            column.type.none_as_null = True

    def rows() -> Iterator[dict[str, Any]]:
        with archive.open(f"{table.name}.jsonl") as stream:
            for line in io.TextIOWrapper(stream, "ascii"):
                yield {
                    name: _decoded(table.columns[name], value)
                    for name, value in json.loads(line).items()
                }

    remaining = rows()
    count = 0
    while batch := list(islice(remaining, _batch(table))):
        connection.execute(table.insert(), batch)
        count += len(batch)
    return count
