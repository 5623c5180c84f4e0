"""The protocol's versions, and accepting them."""

import hashlib

from keycomp.engine import limits
from tests.support.people import Cast
from tests.support.responses import ok, ok_text, refused
from tests.workflow.archives.test_archives import parts, send_archive, zipped


def upload(comparison, content, name="protocol.pdf", by=None, **fields):
    files = {"file": (name, content)}
    return comparison.call("POST", "/protocol/versions", by, files=files, data=fields)


def accept(comparison, number, by=None, **body):
    return comparison.post(f"/protocol/versions/{number}/acceptances", by, **body)


def accepted(comparison, by=None):
    found = ok(comparison.get("/protocol", by))["acceptances"]
    return {each["institute"]: each["version"] for each in found}


def test_each_version_is_accepted_anew(cast):
    comparison = cast.comparison(protocol="A summary")
    assert comparison.next_steps(cast.alpha) == []
    ok(upload(comparison, b"first\0"), 201)
    assert comparison.next_steps() == ["open-measuring"]
    assert comparison.next_steps(cast.alpha) == ["accept-protocol"]
    assert comparison.next_steps(cast.reviewer) == []
    ok(comparison.call("POST", "/protocol/versions/1/acceptances", cast.alpha))
    assert comparison.next_steps(cast.alpha) == []
    assert accepted(comparison) == {"ALPHA": 1, "BETA": None, "PIL": 1}
    assert accepted(comparison, cast.beta) == {"BETA": None}
    assert accepted(comparison, cast.reviewer) == {}
    assert "ALPHA" not in comparison.history(cast.beta)

    ok(upload(comparison, b"second", "../Протокол.docx", changes="A <b>later</b> date"))
    assert comparison.next_steps(cast.alpha) == ["accept-protocol"]
    page = ok_text(cast.alpha.pages.get(f"{comparison.path}/protocol"))
    assert "has changed since your laboratory accepted version 1" in page
    assert "A &lt;b&gt;later" in page
    refused(accept(comparison, 1, cast.beta), 409, "newer version")
    seen = ok(accept(comparison, 2, cast.beta))
    assert (seen["text"], seen["current"]["name"]) == ("A summary", "Протокол.docx")
    assert seen["current"]["sha256"] == hashlib.sha256(b"second").hexdigest()
    assert accepted(comparison) == {"ALPHA": 1, "BETA": 2, "PIL": 2}
    assert ok(comparison.get("/protocol/versions/1/file", cast.reviewer)).content == b"first\0"

    ok(comparison.delete("/protocol/versions/2/acceptances/BETA", cast.beta))
    assert comparison.next_steps(cast.beta) == ["accept-protocol"]


def test_what_cannot_be_uploaded_or_accepted_is_refused_by_its_cause(one_server):
    cast = Cast(one_server)
    comparison = cast.comparison("measuring")
    refused(upload(comparison, b"x", by=cast.alpha), 403)
    refused(upload(comparison, b""), 422, "is empty")
    refused(upload(comparison, bytes(limits.ATTACHMENT_BYTES + 1)), 422, "25 MB")
    ok(upload(comparison, b"x"))
    refused(upload(comparison, b"x"), 422, "same as version 1")
    refused(accept(comparison, 10**30, cast.alpha), 404, "no such version")
    refused(accept(comparison, 1, cast.reviewer), 403)
    refused(accept(comparison, 1, cast.alpha, institutes=["BETA"], evidence="They said so"), 403)
    ok(comparison.post("/participants/BETA/withdrawal", cast.beta))
    refused(accept(comparison, 1, cast.beta), 409, "withdrawn")
    assert comparison.next_steps(cast.beta) == []
    assert accepted(comparison) == {"ALPHA": None, "PIL": 1}


def test_the_pilot_records_acceptances_that_came_by_letter(cast):
    comparison = cast.comparison(participants=["PIL", "ALPHA", "BETA", "GAMMA"])
    ok(upload(comparison, b"x"))
    ok(accept(comparison, 1, cast.alpha))
    refused(accept(comparison, 1, institutes=["BETA"]), 422, "how and when BETA accepted")
    refused(accept(comparison, 1, institutes=["BETA", "NOBODY"], evidence="By letter"), 404)
    assert accepted(comparison)["BETA"] is None
    ok(accept(comparison, 1, institutes=["BETA", "GAMMA", "gamma"], evidence="By letter"))
    assert set(accepted(comparison).values()) == {1}
    assert "The pilot recorded that BETA accepted" in comparison.history(cast.beta)
    ok(comparison.delete("/protocol/versions/1/acceptances/GAMMA"))
    refused(comparison.delete("/protocol/versions/1/acceptances/ALPHA"), 403, "Only ALPHA")
    assert accepted(comparison) == {"ALPHA": 1, "BETA": 1, "GAMMA": None, "PIL": 1}


def test_a_wrong_file_is_erased_and_the_version_before_holds_again(cast):
    comparison = cast.comparison()
    ok(upload(comparison, b"right"))
    ok(accept(comparison, 1, cast.alpha))
    ok(upload(comparison, b"secret", "secret.xlsx", changes="secret"))
    refused(comparison.delete("/protocol/versions/2", cast.alpha), 403)
    ok(comparison.delete("/protocol/versions/2"))
    refused(comparison.get("/protocol/versions/2/file"), 404, "taken back")
    refused(accept(comparison, 2, cast.beta), 409, "taken back")
    assert comparison.next_steps(cast.alpha) == []
    assert "Version 1 holds again" in comparison.history(cast.alpha)
    archive = parts(ok(comparison.get("/archive")).content)
    assert archive["protocol/1-protocol.pdf"] == b"right"
    assert b"secret" not in b"".join(archive.values())
    assert ok(upload(comparison, b"next"))["current"]["number"] == 3

    altered = zipped(archive | {"protocol/1-protocol.pdf": b"wrong"})
    refused(send_archive(cast.outsider, altered), 422, "version 1 of the protocol differs")


def test_it_follows_a_laboratory_that_is_renamed_or_removed(cast):
    comparison = cast.comparison()
    ok(upload(comparison, b"x"))
    for person in (cast.alpha, cast.beta):
        ok(accept(comparison, 1, person))
        ok(comparison.post("/protocol/comments", person, text="A remark"))
    ok(comparison.call("PATCH", "/participants/ALPHA", json={"acronym": "ALEPH"}))
    ok(comparison.delete("/participants/BETA"))
    assert accepted(comparison) == {"ALEPH": 1, "PIL": 1}
    assert [each["author"] for each in ok(comparison.get("/protocol/comments"))["comments"]] == [
        "Someone at ALPHA (ALEPH)",
        "Someone at BETA (participant)",
    ]


def test_members_are_told_of_each_version_and_the_pilot_of_each_acceptance(mailing):
    server, mailbox = mailing
    cast = Cast(server)
    comparison = cast.comparison()
    ok(upload(comparison, b"first"))
    ok(accept(comparison, 1, cast.alpha))
    ok(upload(comparison, b"second"))
    assert "ALPHA accepted version 1" in mailbox.next_to(cast.pilot.email, "accepted").get_content()
    for person in (cast.alpha, cast.reviewer):
        assert "version 2" in mailbox.next_to(person.email, "protocol changed").get_content()
