import io
import json
import zipfile

import pytest

from keycomp.workflow import integrity
from tests.support.people import VALUES, Cast, ok, refused
from tests.support.scenes import eventful_comparison


def parts(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def test_another_installation_imports_an_archive_whole(cast, one_server):
    original = ok(eventful_comparison(cast).get("/archive")).content
    heir = Cast(one_server).outsider
    made = ok(heir.api.post("/comparisons/archives", files={"file": original}), 201)
    assert (made["stage"], made["role"]) == ("draft-a", "pilot")
    before, after = (
        parts(original),
        parts(ok(heir.api.get(f"/comparisons/{made['id']}/archive")).content),
    )
    old, new = (json.loads(each.pop("comparison.json")) for each in (before, after))
    assert VALUES["ALPHA"].encode() in before["results.csv"]
    assert after.pop("history.csv").startswith(before.pop("history.csv"))
    assert after == before
    assert new["events"][:-1] == old["events"]
    assert [member["email"] for member in new["members"]] == [heir.email]
    differing = {"events", "history_digest", "members"}
    assert {k: v for k, v in new.items() if k not in differing} == {
        k: v for k, v in old.items() if k not in differing
    }
    assert not ok(heir.api.get(f"/comparisons/{made['id']}/evaluations"))[0]["outdated"]
    assert not [
        finding for finding in integrity.verify(heir.site, recompute=False) if finding.is_fault
    ]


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
    refused(person.api.post("/comparisons/archives", files={"file": altered}), 422, words)
    assert ok(person.api.get("/comparisons")) == []


def test_what_is_no_archive_is_refused(one_server):
    api = Cast(one_server).outsider.api
    refused(api.post("/comparisons/archives", files={"file": b"text"}), 422, "not a zip")
    refused(
        api.post("/comparisons/archives", files={"file": zipped({"a": "b"})}),
        422,
        "comparison.json",
    )
