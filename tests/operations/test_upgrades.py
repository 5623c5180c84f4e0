"""What a released version stored, and what was written against it, must go on working."""

import gzip
import json
from pathlib import Path

import pytest
from sqlalchemy import update

from keycomp.store.base import now as this_moment
from keycomp.store.tables import QueuedLetter
from keycomp.workflow.accounts import signing_in
from keycomp.workflow.archives import integrity
from tests.support.compatibility import breaks, lost
from tests.support.mailbox import Mailbox
from tests.support.people import Cast, Pages
from tests.support.recording import differences, differences_of_twin
from tests.support.responses import ok
from tests.support.server import Installation, client, until

RELEASED = sorted((Path(__file__).parents[1] / "fixtures").glob("[0-9]*"))
each_release = pytest.mark.parametrize("release", RELEASED, ids=lambda folder: folder.name)


def unpacked(file):
    return gzip.decompress(file.read_bytes())


def known_of(release):
    known = json.loads(unpacked(release / "answers.json.gz"))
    # Those of 0.1.0 have only the pilot's answers.
    return known if "recorded" in known else {"recorded": {known["token"]: known["answers"]}}


def put_in_place(release, installation):
    (installation.folder / "data").mkdir()
    file = installation.folder / "data/keycomp.sqlite"
    file.write_bytes(unpacked(release / "keycomp.sqlite.gz"))


@each_release
def test_a_released_database_opens_whole(release, one_installation):
    put_in_place(release, one_installation)
    recorded = known_of(release)["recorded"]
    with one_installation.serve(job_slots=0) as server:
        assert list(differences(recorded, server)) == []
        (pilot, answers), *_ = recorded.items()
        api = server.api_with(pilot)
        for path in answers:
            is_a_release = "/releases/" in path and path.count("/") == 4
            if is_a_release:
                ok(api.get(f"{path}/files/results.xlsx"))
    assert [f.text for f in integrity.verify(one_installation.site) if f.is_fault] == []


@pytest.mark.long
@each_release
def test_a_released_backup_is_whole_and_goes_on_in_postgresql(release, postgres, tmp_path):
    known = known_of(release)
    installation = Installation(tmp_path, database_url=postgres.new_database())
    installation.run("restore", release / "backup.zip").check_returncode()
    with installation.serve(job_slots=0) as server:
        assert list(differences(known["recorded"], server)) == []
    if "queued" in known:
        carry_on_what_waits(known, installation)


def carry_on_what_waits(known, installation):
    """An unsent form, an evaluation and letters."""
    site = installation.site
    with site.database.writing() as db:  # A digest would wait for the end of its day.
        waiting = update(QueuedLetter).where(QueuedLetter.due_at.is_not(None))
        db.execute(waiting.values(due_at=this_moment()))
    with Mailbox() as mailbox, installation.serve(**mailbox.settings) as server:
        token, address, form = known["form"]
        browser = Pages(server, signing_in.welcome(site, signing_in.by_token(site, token)))
        assert list(lost(form, ok(browser.get(address)), address)) == []
        pilot = server.api_with(next(iter(known["recorded"])))
        until(lambda: ok(pilot.get(known["queued"]))["status"] == "done")

        def has_arrived(recipient, text):
            return any(
                text in each.get_content().replace("\r", "") for each in mailbox.to(recipient)
            )

        until(lambda: all(has_arrived(*letter) for letter in known["letters"]))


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
    assert opened["title"] == "Свинец"
    assert opened["stage"] == "draft-a"
    assert len(ok(pilot.api.get(f"/comparisons/{opened['id']}/releases"))) == 1
    answers, *_ = known_of(release)["recorded"].values()
    for file in release.glob("archive-*.zip"):
        path = file.stem.replace("archive-", "/comparisons/")
        assert list(differences_of_twin(answers, path, file.read_bytes(), pilot.api)) == []


@each_release
def test_no_route_of_a_release_is_broken(release, one_server):
    then = json.loads(unpacked(release / "openapi.json.gz"))
    assert list(breaks(then, ok(client(one_server.url).get("/openapi.json")))) == []


def remove_a_route(paths, models):
    del paths["/api/v1/link"]


def remove_a_field_that_is_sent(paths, models):
    del models["PublishedDoe"]["properties"]["k"]


def require_a_field(paths, models):
    models["PublishedDoe"]["required"].append("k")


def remove_a_choice(paths, models):
    models["Successor-Input"]["properties"]["method"]["enum"].pop()


def remove_a_field_that_is_answered(paths, models):
    del models["Independent"]["properties"]["tau"]


def change_a_type(paths, models):
    models["Independent"]["properties"]["u"]["type"] = "string"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (remove_a_route, "POST /api/v1/link is gone"),
        (remove_a_field_that_is_sent, ".k is gone"),
        (require_a_field, ".k is now required"),
        (remove_a_choice, ".method has lost a choice"),
        (remove_a_field_that_is_answered, ".tau is gone"),
        (change_a_type, ".u has another type"),
    ],
)
def test_a_breaking_change_is_noticed(change, words):
    then, now = (json.loads(unpacked(RELEASED[0] / "openapi.json.gz")) for _ in range(2))
    change(now["paths"], now["components"]["schemas"])
    assert words in " ".join(breaks(then, now))
