import shutil
import sqlite3
from contextlib import closing

import pytest
from sqlalchemy import select

from keycomp.store.base import Base
from keycomp.workflow import integrity
from tests.support.people import VALUES, Cast, ok
from tests.support.scenes import eventful_comparison
from tests.support.server import Installation, client

PASSING = {"workers", "attempts"}


def contents(installation):
    with installation.site.database.reading() as db:
        return {
            name: sorted(map(repr, db.execute(select(table))))
            for name, table in Base.metadata.tables.items()
            if name not in PASSING
        }


@pytest.fixture(scope="module")
def backed_up(tmp_path_factory):
    """An installation on SQLite, a backup made while it ran, and its comparison."""
    installation = Installation(tmp_path_factory.mktemp("original"))
    with installation.serve() as server:
        comparison = eventful_comparison(Cast(server))
        done = installation.run("backup", installation.folder / "backup.zip")
        assert done.returncode == 0, done.stderr
    return installation, installation.folder / "backup.zip", comparison


def test_a_backup_goes_to_postgresql_and_back_whole(backed_up, postgres, tmp_path):
    original, backup, comparison = backed_up
    middle = Installation(tmp_path, database_url=postgres.new_database())
    last = Installation(tmp_path, data_dir=tmp_path / "last")
    for installation, command, file in (
        (middle, "restore", backup),
        (middle, "backup", tmp_path / "again.zip"),
        (last, "restore", tmp_path / "again.zip"),
    ):
        done = installation.run(command, file)
        assert done.returncode == 0, done.stderr
    assert contents(original)["attachments"]
    assert contents(middle) == contents(last) == contents(original)
    with middle.serve() as server:
        api = client(f"{server.url}/api/v1", headers=comparison.cast.alpha.api.headers)
        assert VALUES["ALPHA"] in api.get(f"{comparison.path}/submissions/ALPHA").text
        ok(api.post(f"{comparison.path}{comparison.releases['draft-a']}/approvals"))
        assert "No fault" in middle.run("verify").stdout


def test_nothing_is_overwritten_and_a_damaged_backup_changes_nothing(backed_up, tmp_path):
    original, backup, _ = backed_up
    before, empty = contents(original), Installation(tmp_path)
    damaged = bytearray(backup.read_bytes())
    damaged[len(damaged) // 2 : len(damaged) // 2 + 200] = bytes(200)
    (tmp_path / "damaged.zip").write_bytes(damaged)
    for installation, command, file, words in (
        (original, "restore", backup, "is not empty"),
        (original, "backup", backup, "is not overwritten"),
        (empty, "restore", tmp_path / "damaged.zip", "is damaged"),
    ):
        refusal = installation.run(command, file)
        assert (refusal.returncode, words in refusal.stderr) == (1, True), refusal.stderr
    assert contents(original) == before
    assert not any(contents(empty).values())


def altered_copy(original, folder, statement):
    copy = Installation(folder)
    shutil.copytree(original.folder / "data", folder / "data")
    with closing(sqlite3.connect(folder / "data/keycomp.sqlite")) as db, db:
        assert db.execute(statement).rowcount
    return copy


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("UPDATE submissions SET content = replace(content, '10.28', '10.29')", "of ALPHA differs"),
        ("DELETE FROM submissions WHERE revision = 2", "a revision of ALPHA is missing"),
        ("UPDATE attachments SET content = x'00'", "an attachment of revision 1"),
        ("UPDATE releases SET front = replace(front, 'Some', 'No')", "Draft A, version 1 differs"),
        ("UPDATE sheets SET pairs = '[]'", "its stored data has changed"),
        ("UPDATE events SET text = 'Nothing' WHERE sequence = 3", "breaks at event 3"),
        ("DELETE FROM events WHERE sequence > 5", "lost events after number 5"),
    ],
)
def test_verify_finds_what_was_altered(backed_up, tmp_path, statement, words):
    findings = integrity.verify(altered_copy(backed_up[0], tmp_path, statement).site)
    assert words in " ".join(finding.text for finding in findings if finding.is_fault)


def test_verify_tells_other_software_from_changed_data(backed_up, tmp_path, monkeypatch):
    real = integrity.evaluate

    def drawing_differently(request):
        return real({**request, "settings": request["settings"] | {"seed": 2}})

    monkeypatch.setattr(integrity, "evaluate", drawing_differently)
    (same_software,) = integrity.verify(backed_up[0].site)
    assert same_software.is_fault
    older = "UPDATE evaluations SET versions = json_set(versions, '$.numpy', '1.0')"
    (other_software,) = integrity.verify(altered_copy(backed_up[0], tmp_path, older).site)
    assert not other_software.is_fault
    assert "numpy 1.0 →" in other_software.text
