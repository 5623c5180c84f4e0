"""What a released version stored, and what was written against it, must go on working."""

import gzip
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from keycomp.store import schema
from keycomp.store.base import Base
from keycomp.workflow import integrity
from tests.support.compatibility import breaks, lost
from tests.support.people import Cast, ok
from tests.support.server import client

RELEASED = sorted((Path(__file__).parents[1] / "fixtures").glob("[0-9]*"))
each_release = pytest.mark.parametrize("release", RELEASED, ids=lambda folder: folder.name)


def unpacked(file):
    return gzip.decompress(file.read_bytes())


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
    database, present = one_installation.site.database, schema.newest_revision()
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


@each_release
def test_a_released_database_opens_whole(release, one_installation):
    (one_installation.folder / "data").mkdir()
    file = one_installation.folder / "data/keycomp.sqlite"
    file.write_bytes(unpacked(release / "keycomp.sqlite.gz"))
    then = json.loads(unpacked(release / "answers.json.gz"))
    with one_installation.serve() as server:
        api = client(f"{server.url}/api/v1", headers={"Authorization": f"Bearer {then['token']}"})
        for path, answer in then["answers"].items():
            assert list(lost(answer, ok(api.get(path)), path)) == []
            if "/releases/" in path and path.count("/") == 4:
                ok(api.get(f"{path}/files/results.xlsx"))
    assert [f.text for f in integrity.verify(one_installation.site) if f.is_fault] == []


@each_release
def test_a_released_backup_is_restored(release, new_installation):
    installation = new_installation()
    assert "records are restored" in installation.run("restore", release / "backup.zip").stdout
    assert {finding.is_fault for finding in integrity.verify(installation.site)} == {False}


@each_release
def test_a_released_archive_opens(release, one_server):
    pilot = Cast(one_server).pilot
    archive = {"file": (release / "archive.zip").read_bytes()}
    opened = ok(pilot.api.post("/comparisons/archives", files=archive))
    assert (opened["title"], opened["stage"]) == ("Свинец", "draft-a")
    assert len(ok(pilot.api.get(f"/comparisons/{opened['id']}/releases"))) == 1


@each_release
def test_no_route_of_a_release_is_broken(release, one_server):
    then = json.loads(unpacked(release / "openapi.json.gz"))
    assert list(breaks(then, ok(client(one_server.url).get("/openapi.json")))) == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda paths, models: paths.pop("/api/v1/link"), "POST /api/v1/link is gone"),
        (lambda paths, models: models["PublishedDoe"]["properties"].pop("k"), ".k is gone"),
        (
            lambda paths, models: models["PublishedDoe"]["required"].append("k"),
            ".k is now required",
        ),
        (
            lambda paths, models: models["Successor-Input"]["properties"]["method"]["enum"].pop(),
            "method",
        ),
        (lambda paths, models: models["Independent"]["properties"].pop("tau"), ".tau is gone"),
        (
            lambda paths, models: models["Independent"]["properties"]["u"].update(type="string"),
            ".u",
        ),
    ],
)
def test_a_breaking_change_is_noticed(change, words):
    then, now = (json.loads(unpacked(RELEASED[0] / "openapi.json.gz")) for _ in range(2))
    change(now["paths"], now["components"]["schemas"])
    assert words in " ".join(breaks(then, now))
