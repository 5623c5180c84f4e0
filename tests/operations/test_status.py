"""The administrator's page, and backups on a schedule."""

import pytest

from keycomp.store.tables import QueuedLetter
from keycomp.workflow import outbox
from keycomp.workflow.mailer import Letter
from tests.support.people import Cast
from tests.support.responses import ok, ok_text, refused
from tests.support.server import Installation, until

EVERY_TWO_SECONDS = 2 / 3600


def status(cast):
    return ok(cast.admin.api.get("/admin/status"))


def test_the_status_shows_what_waits_and_names_no_comparison(new_installation):
    installation = new_installation()
    with installation.serve(job_slots=0) as server:
        cast = Cast(server)
        comparison = cast.comparison("analysis", code="MARKED-K1")
        evaluation = ok(comparison.post("/evaluations"))["id"]
        with installation.site.database.writing() as db:
            for problem in ("", *(f"The mail server answered 451: MARKED {n}" for n in "12")):
                letter = Letter("MARKED@example.org", "MARKED", "MARKED")
                queued = outbox.queue(db, letter, comparison_id=comparison.id)
                db.get(QueuedLetter, queued).problem = problem

        found = status(cast)
        assert [each["status"] for each in found["queue"]] == ["queued"]
        assert [(w["process"], w["slots"]) for w in found["workers"]] == [(server.process.pid, 0)]
        assert found["mail"]["waiting"] == 1
        [stuck] = found["mail"]["stuck"]
        assert (stuck["problem"], stuck["count"]) == ("The mail server answered 451.", 2)
        page = ok_text(cast.admin.pages.get("/admin/status"))
        for warning in ("No process takes", "2 letters could not", "No backup has been made"):
            assert warning in page
        for secret in ("MARKED", comparison.id, evaluation, cast.pilot.identity.name):
            assert secret not in page + str(found)
        refused(cast.pilot.api.get("/admin/status"), 403)
        assert cast.pilot.pages.get("/admin/status").status_code == 403

        file = installation.folder / "by-hand.zip"
        installation.run("backup", file).check_returncode()
        last = status(cast)["backups"]["last"]
        assert (last["scheduled"], last["size"]) == (False, file.stat().st_size)
        assert "from the command line" in cast.admin.pages.get("/admin/status").text


@pytest.mark.long_on("postgresql")
def test_scheduled_backups_are_made_once_and_only_the_newest_are_kept(new_installation, tmp_path):
    folder = tmp_path / "backups"
    folder.mkdir()
    old = ["keycomp-20200101T000000Z.zip", "keycomp-20200102T000000Z.zip.part"]
    others = ["keycomp-before-upgrade.zip", "notes.txt"]
    for name in old + others:
        (folder / name).touch()
    made = set()

    def names():
        return {file.name for file in folder.iterdir()}

    def four_are_made():
        made.update(name for name in names() - {*old, *others} if name.endswith(".zip"))
        return len(made) >= 4 and names() == {*sorted(made)[-2:], *others}

    installation = new_installation(
        backup_dir=folder, backup_hours=EVERY_TWO_SECONDS, backup_keep=2
    )
    server, worker = installation.serve(), installation.worker()
    with server, worker:
        assert names() == {*old, *others}  # An installation without users has nothing to keep.
        cast = Cast(server)
        cast.comparison()
        until(four_are_made)
        assert status(cast)["warnings"] == []
        assert "keeps the last 2" in cast.admin.pages.get("/admin/status").text
    periods = {int(name[-11:-5]) // 2 for name in made}
    assert len(periods) == len(made)
    newest = max(folder.glob("keycomp-2*.zip"))
    assert newest.stat().st_mode & 0o777 == 0o600
    restored = Installation(tmp_path)
    restored.run("restore", newest).check_returncode()
    assert restored.run("token", "create", cast.pilot.email).returncode == 0


def test_a_failing_schedule_is_shown_until_it_works_again(tmp_path):
    in_the_way = tmp_path / "backups"
    in_the_way.touch()
    with Installation(
        tmp_path, backup_dir=in_the_way, backup_hours=EVERY_TWO_SECONDS
    ).serve() as server:
        cast = Cast(server)
        assert "cannot be used" in until(lambda: status(cast)["backups"]["problem"])
        until(lambda: "scheduled backup failed" in cast.admin.pages.get("/admin/status").text)
        in_the_way.unlink()
        until(lambda: status(cast)["warnings"] == [])


def test_a_schedule_without_a_folder_is_refused(tmp_path):
    refusal = Installation(tmp_path, backup_keep=3).run("worker")
    assert "KEYCOMP_BACKUP_DIR is needed with KEYCOMP_BACKUP_KEEP" in refusal.stderr
