import shutil
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest
from sqlalchemy import select

from keycomp.store.base import Base
from keycomp.workflow.archives import integrity
from tests.support.comparisons import VALUES
from tests.support.people import Cast
from tests.support.responses import ok
from tests.support.scenes import eventful_comparison
from tests.support.server import Installation

# What these tables hold matters only for the moment.
TRANSIENT = {"workers", "attempts", "backups"}


def contents(installation):
    with installation.site.database.reading() as db:
        return {
            name: sorted(map(repr, db.execute(select(table))))
            for name, table in Base.metadata.tables.items()
            if name not in TRANSIENT
        }


def succeed(installation, *command):
    done = installation.run(*command)
    assert done.returncode == 0, done.stderr


def fail(installation, *command):
    """Returns the message."""
    done = installation.run(*command)
    assert done.returncode == 1, done.stderr
    return done.stderr


@pytest.fixture(scope="module")
def backed_up(tmp_path_factory):
    """An installation on SQLite, a backup made while it ran, and its comparison."""
    installation = Installation(tmp_path_factory.mktemp("original"))
    file = installation.folder / "backup.zip"
    with installation.serve() as server:
        comparison = eventful_comparison(Cast(server))
        succeed(installation, "backup", file)
    return SimpleNamespace(installation=installation, file=file, comparison=comparison)


def test_a_backup_goes_to_postgresql_and_back_whole(backed_up, postgres, tmp_path):
    original = backed_up.installation
    comparison = backed_up.comparison
    middle = Installation(tmp_path, database_url=postgres.new_database())
    last = Installation(tmp_path, data_dir=tmp_path / "last")
    succeed(middle, "restore", backed_up.file)
    succeed(middle, "backup", tmp_path / "again.zip")
    succeed(last, "restore", tmp_path / "again.zip")
    assert contents(original)["attachments"]
    assert contents(middle) == contents(last) == contents(original)
    with middle.serve() as server:
        api = server.api_with(comparison.cast.alpha.token)
        assert VALUES["ALPHA"] in api.get(f"{comparison.path}/submissions/ALPHA").text
        ok(api.post(f"{comparison.path}{comparison.releases['draft-a']}/approvals"))
        assert "No fault" in middle.run("verify").stdout


def test_nothing_is_overwritten_and_a_damaged_backup_changes_nothing(backed_up, tmp_path):
    original = backed_up.installation
    before = contents(original)
    assert "is not empty" in fail(original, "restore", backed_up.file)
    assert "is not overwritten" in fail(original, "backup", backed_up.file)
    assert contents(original) == before

    damaged = bytearray(backed_up.file.read_bytes())
    middle = len(damaged) // 2
    damaged[middle : middle + 200] = bytes(200)
    (tmp_path / "damaged.zip").write_bytes(damaged)
    empty = Installation(tmp_path)
    assert "is damaged" in fail(empty, "restore", tmp_path / "damaged.zip")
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
        ("UPDATE sheets SET pairs = json_set(pairs, '$[1].d', 0.5)", "its stored data has changed"),
        ("UPDATE events SET text = 'Nothing' WHERE sequence = 3", "breaks at event 3"),
        ("DELETE FROM events WHERE sequence > 5", "lost events after number 5"),
    ],
)
def test_verify_finds_what_was_altered(backed_up, tmp_path, statement, words):
    findings = integrity.verify(altered_copy(backed_up.installation, tmp_path, statement).site)
    assert words in " ".join(finding.text for finding in findings if finding.is_fault)


def test_verify_tells_other_software_from_changed_data(backed_up, tmp_path, monkeypatch):
    real = integrity.evaluate

    def drawing_differently(request):
        return real({**request, "settings": request["settings"] | {"seed": 2}})

    monkeypatch.setattr(integrity, "evaluate", drawing_differently)
    [same_software] = integrity.verify(backed_up.installation.site)
    assert same_software.is_fault
    older = "UPDATE evaluations SET versions = json_set(versions, '$.numpy', '1.0')"
    [other_software] = integrity.verify(altered_copy(backed_up.installation, tmp_path, older).site)
    assert not other_software.is_fault
    assert "numpy 1.0 →" in other_software.text
