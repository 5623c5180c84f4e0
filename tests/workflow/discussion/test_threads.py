"""Replies, what a comment points to, and settling it."""

import pytest

from tests.support.people import Cast, Person
from tests.support.responses import ok, ok_text, refused


def say(comparison, on, by, text="A remark", **more):
    """Returns the new comment."""
    return ok(comparison.post(f"{on}/comments", by, text=text, **more), 201)["comments"][-1]


def said(comparison, on, by=None):
    path = "/protocol/comments" if on == "/protocol" else f"{on}/feedback"
    return ok(comparison.get(path, by))["comments"]


def still_open(comparison, by=None):
    topics = ok(comparison.get("/open-comments", by))
    return {each["topic"]: [c["text"] for c in each["comments"]] for each in topics}


@pytest.fixture(params=["planned", "draft-a"])
def topic(request, cast):
    """A comparison, and the path of its protocol or of its draft."""
    comparison = cast.comparison(request.param)
    return comparison, comparison.releases.get("draft-a", "/protocol")


def test_a_comment_is_answered_settled_and_reopened(cast, topic):
    comparison, on = topic
    first = say(comparison, on, cast.alpha, "Why?", measurand="pb", section="4.2")
    assert (first["measurand"], first["section"]) == ("Pb", "4.2")
    reply = say(comparison, on, cast.pilot, "Because.", reply_to=first["id"])
    assert say(comparison, on, cast.beta, "Yes.", reply_to=reply["id"])["reply_to"] == first["id"]
    assert list(still_open(comparison).values()) == [["Why?", "Because.", "Yes."]]
    assert ok(comparison.get())["tasks"][-1]["text"] == "See 1 open comment"
    assert "settle" not in comparison.next_steps(cast.alpha)

    settlement = f"{on}/comments/{first['id']}/settlement"
    refused(comparison.put(settlement, cast.beta), 403, "the pilot or its author")
    for person, role in ((cast.alpha, "participant"), (cast.pilot, "pilot")):
        ok(comparison.put(settlement, person))
        assert said(comparison, on, cast.beta)[0]["settled_by"] == role
        assert still_open(comparison) == {}
        assert "settle" not in comparison.next_steps()
        ok(comparison.delete(settlement, cast.beta))
        assert "settle" in comparison.next_steps()


def test_a_retracted_comment_keeps_its_replies_and_goes_with_the_last(cast, topic):
    comparison, on = topic
    first = say(comparison, on, cast.alpha, "Frist", section="3")
    reply = say(comparison, on, cast.beta, "A reply", reply_to=first["id"])
    path = f"{on}/comments/{first['id']}"
    edited = ok(comparison.put(path, cast.alpha, text="First", measurand="Pb"))["comments"][0]
    assert [edited[key] for key in ("text", "measurand", "section")] == ["First", "Pb", "3"]

    ok(comparison.delete(path, cast.alpha))
    left = [(c["text"], c["section"], bool(c["retracted_at"])) for c in said(comparison, on)]
    assert left == [("", None, True), ("A reply", None, False)]
    assert "This comment was retracted" in ok_text(cast.beta.pages.get(comparison.path + on))
    refused(comparison.put(path, cast.alpha, text="Back again"), 409, "retracted")
    ok(comparison.delete(f"{on}/comments/{reply['id']}", cast.beta))
    assert said(comparison, on) == []
    late = cast.pilot.pages.post(f"{comparison.path}{path}/replies", text="A long answer")
    assert "may have been retracted" in late.text
    assert "A long answer" in late.text


def test_the_pilot_sees_what_is_open_on_every_version_before_the_next(cast):
    comparison = cast.comparison("analysis")
    early = say(comparison, "/protocol", cast.reviewer, "On the protocol")
    comparison.advance_to("draft-a")
    old = comparison.releases["draft-a"]
    first = say(comparison, old, cast.alpha, "On version 1")
    ok(comparison.release("draft-a"))
    new = comparison.releases["draft-a"]
    say(comparison, new, cast.beta, "On version 2")
    assert still_open(comparison) == {
        "Draft A, version 2": ["On version 2"],
        "Draft A, version 1": ["On version 1"],
        "the protocol": ["On the protocol"],
    }
    assert still_open(comparison, cast.reviewer) == {"the protocol": ["On the protocol"]}
    form = ok_text(cast.pilot.pages.get(f"{comparison.path}/releases/new"))
    assert "1 comment on Draft A, version 1;" in form

    # An earlier version takes replies, and nothing crosses from one topic to another.
    refused(comparison.post(f"{old}/comments", cast.alpha, text="x"), 409, "newer version")
    say(comparison, old, cast.pilot, "Mended in version 2", reply_to=first["id"])
    for other in (first, early):
        refused(comparison.post(f"{new}/comments", text="x", reply_to=other["id"]), 422, "reply_to")
    refused(comparison.put(f"/protocol/comments/{first['id']}/settlement"), 404)
    ok(comparison.put(f"/protocol/comments/{early['id']}/settlement"))

    comparison.advance_to("final")
    assert list(still_open(comparison)) == ["Draft A, version 2", "Draft A, version 1"]
    refused(comparison.put(f"{old}/comments/{first['id']}/settlement"), 409, "Final")


def test_what_a_comment_cannot_point_to_is_refused(one_server):
    cast = Cast(one_server)
    comparison = cast.comparison("draft-a")
    draft = comparison.releases["draft-a"]
    ok(comparison.call("POST", "/measurands", json=[{"name": "Added later"}]))
    unknown = comparison.post(f"{draft}/comments", text="x", measurand="Added later")
    refused(unknown, 422, "no measurand of Draft A")
    first = say(comparison, draft, cast.alpha)
    pointing = comparison.post(f"{draft}/comments", text="x", reply_to=first["id"], section="2")
    refused(pointing, 422, "not to a reply")


def test_the_form_of_the_released_page_still_adds_a_comment(one_server):
    cast = Cast(one_server)
    comparison = cast.comparison("draft-a")
    draft = comparison.releases["draft-a"]
    assert cast.alpha.pages.post(f"{comparison.path}{draft}/comments", text="Hi").status_code == 303
    assert [each["text"] for each in said(comparison, draft)] == ["Hi"]


def test_no_thread_or_letter_undoes_the_codes(mailing):
    server, mailbox = mailing
    cast = Cast(server)
    measurands = [{"name": "Pb"}, {"name": "Sample of BETA"}]
    comparison = cast.comparison("analysis", measurands=measurands)
    colleague = Person(server, "BETA", name="Wei Madeupname")
    member = comparison.add(colleague, "participant")
    early = say(comparison, "/protocol", colleague)
    ok(comparison.upload("measurand,lab,value,u\nSample of BETA,PIL,1,1\nSample of BETA,BETA,1,1"))
    comparison.evaluate()
    ok(comparison.release("draft-a", coded=True))
    draft = comparison.releases["draft-a"]

    about = {"measurand": "Sample of BETA", "section": "The row of BETA"}
    first = say(comparison, draft, colleague, "Ours is low. Wei Madeupname", **about)
    say(comparison, draft, cast.alpha, "We agree.", reply_to=first["id"])
    mailbox.next_to(colleague.email, "a reply")
    say(comparison, draft, cast.pilot, "Dear Wei, Beta is right.", reply_to=first["id"])
    say(comparison, draft, colleague, "Thanks.", reply_to=first["id"])
    ok(comparison.put(f"{draft}/comments/{first['id']}/settlement", colleague))
    mailbox.next_to(cast.alpha.email, "settled")
    ok(comparison.delete(f"{draft}/comments/{first['id']}/settlement", colleague))

    # The protocol's comments bear names, so none can be added or changed once there are codes.
    refused(comparison.post("/protocol/comments", colleague, text="We are Lab 01"), 409, "ended")
    refused(comparison.put(f"/protocol/comments/{early['id']}", colleague, text="Lab 01"), 409)

    def check():
        thread = said(comparison, draft, cast.alpha)
        assert thread[0]["author"] == comparison.read_release("draft-a", cast.beta)["own_lab"]
        assert thread[2]["text"] == "Dear [a person], [a laboratory] is right."
        page = ok_text(cast.alpha.pages.get(f"{comparison.path}/comments"))
        events = ok(comparison.get("/events", cast.alpha))
        letters = [f"{m.items()} {m.get_content()}" for m in mailbox.to(cast.alpha.email)]
        seen = [thread, ok(comparison.get("/open-comments", cast.alpha))[0], letters]
        seen += [
            page.partition("the protocol</a>")[0],
            [e for e in events if "comment" in e["text"]],
        ]
        names = ("BETA", "Beta", "Wei", "Madeupname", colleague.email)
        assert [name for name in names if name in str(seen)] == []

    check()
    # Nor does a name come back when its bearer leaves.
    ok(comparison.delete(f"/members/{member['id']}"))
    check()
    assert said(comparison, draft)[0]["section"] == "The row of BETA"
