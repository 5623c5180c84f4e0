import io
import json
import zipfile

import pytest

from keycomp.workflow.archives import integrity
from tests.support.comparisons import VALUES
from tests.support.people import Cast
from tests.support.responses import ok, refused
from tests.support.scenes import eventful_comparison


def parts(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def send_archive(person, content):
    return person.api.post("/comparisons/archives", files={"file": content})


def test_another_installation_imports_an_archive_whole(cast, one_server):
    original = ok(eventful_comparison(cast).get("/archive")).content
    heir = Cast(one_server).outsider
    made = ok(send_archive(heir, original), 201)
    assert made["stage"] == "draft-a"
    assert made["role"] == "pilot"
    path = f"/comparisons/{made['id']}"

    before = parts(original)
    after = parts(ok(heir.api.get(f"{path}/archive")).content)
    old = json.loads(before.pop("comparison.json"))
    new = json.loads(after.pop("comparison.json"))
    assert VALUES["ALPHA"].encode() in before["results.csv"]
    assert after.pop("history.csv").startswith(before.pop("history.csv"))
    assert after == before

    # The import adds one event, and its maker is the only member.
    assert new["events"][:-1] == old["events"]
    assert [member["email"] for member in new["members"]] == [heir.email]
    differing = dict.fromkeys(["events", "history_digest", "members"])
    assert new | differing == old | differing

    assert not ok(heir.api.get(f"{path}/evaluations"))[0]["outdated"]
    findings = integrity.verify(heir.site, recompute=False)
    assert [finding.text for finding in findings if finding.is_fault] == []


@pytest.fixture(scope="module")
def archive(one_server):
    return parts(ok(eventful_comparison(Cast(one_server)).get("/archive")).content)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("comparison.json", VALUES["BETA"], "9.9539538", "revision 1 of BETA differs"),
        ("comparison.json", "was asked", "was told", "chain of hashes"),
        ("comparison.json", '"format": 1', '"format": 2', "newer keycomp"),
        ("comparison.json", '"stage": "draft-a"', '"stage": "lunch"', "damaged"),
        ("comparison.json", '"participant": "BETA"', '"participant": "NOBODY"', "contradicts"),
        ("releases/draft-a-1.json", VALUES["BETA"], "9.9539538", "Draft A, version 1 differs"),
        ("evaluations/1.json", '"doe"', '"deer"', "damaged"),
    ],
)
def test_an_altered_archive_is_refused_and_stores_nothing(
    one_server, archive, name, old, new, words
):
    person = Cast(one_server).outsider
    altered = zipped(archive | {name: archive[name].replace(old.encode(), new.encode())})
    refused(send_archive(person, altered), 422, words)
    assert ok(person.api.get("/comparisons")) == []


def test_what_is_no_archive_is_refused(one_server):
    person = Cast(one_server).outsider
    refused(send_archive(person, b"text"), 422, "not a zip")
    refused(send_archive(person, zipped({"a": "b"})), 422, "comparison.json")
