"""What a released version stored, and what was written against it, must go on working."""

import gzip
import json
from pathlib import Path

import pytest

from keycomp.workflow.archives import integrity
from tests.support.compatibility import breaks, lost
from tests.support.people import Cast
from tests.support.responses import ok
from tests.support.server import client

RELEASED = sorted((Path(__file__).parents[1] / "fixtures").glob("[0-9]*"))
each_release = pytest.mark.parametrize("release", RELEASED, ids=lambda folder: folder.name)


def unpacked(file):
    return gzip.decompress(file.read_bytes())


@each_release
def test_a_released_database_opens_whole(release, one_installation):
    (one_installation.folder / "data").mkdir()
    file = one_installation.folder / "data/keycomp.sqlite"
    file.write_bytes(unpacked(release / "keycomp.sqlite.gz"))
    then = json.loads(unpacked(release / "answers.json.gz"))
    with one_installation.serve() as server:
        api = server.api_with(then["token"])
        for path, answer in then["answers"].items():
            assert list(lost(answer, ok(api.get(path)), path)) == []
            is_a_release = "/releases/" in path and path.count("/") == 4
            if is_a_release:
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
    assert opened["title"] == "Свинец"
    assert opened["stage"] == "draft-a"
    assert len(ok(pilot.api.get(f"/comparisons/{opened['id']}/releases"))) == 1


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
