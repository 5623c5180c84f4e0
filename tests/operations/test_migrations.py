"""The database's schema, and how it is brought up to date."""

import shutil
import sqlite3
from contextlib import closing

from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from keycomp.store import schema
from keycomp.store.base import Base


def test_the_migrations_match_the_models(new_installation):
    with new_installation().site.database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


def test_a_database_from_a_newer_version_is_refused_by_name(new_installation):
    installation = new_installation()
    with installation.site.database.engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    refusal = installation.run("worker")
    assert refusal.returncode == 1
    assert "schema “9999”, from a newer keycomp" in refusal.stderr


def test_sqlite_is_copied_before_it_is_migrated(one_installation, tmp_path, monkeypatch):
    database = one_installation.site.database
    present = schema.newest_revision()
    later = shutil.copytree(schema.bundled("migrations"), tmp_path / "migrations")
    (later / "versions/9999.py").write_text(
        f"from alembic import op\nrevision, down_revision = '9999', '{present}'\n"
        "def upgrade(): op.drop_table('workers')"
    )
    monkeypatch.setattr(schema, "bundled", lambda _: later)
    schema.migrate(database)
    for name, revision in ((f"keycomp-{present}.sqlite.bak", present), ("keycomp.sqlite", "9999")):
        with closing(sqlite3.connect(database.file.with_name(name))) as db:
            assert db.execute("SELECT * FROM alembic_version").fetchall() == [(revision,)]
