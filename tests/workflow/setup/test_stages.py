"""The order of the stages, and who may hand in results at each."""

from tests.support.people import Person
from tests.support.responses import ok, ok_text, refused


def test_stages_follow_in_order_and_measuring_can_reopen(cast):
    comparison = cast.comparison()
    refused(comparison.submit(cast.alpha), 409, "not opened")
    refused(comparison.post("/stage", stage="analysis"), 409, "cannot follow")
    refused(comparison.post("/stage", cast.alpha, stage="measuring"), 403)
    comparison.advance_to("analysis")
    refused(comparison.submit(cast.alpha), 409, "closed")
    ok(comparison.post("/stage", stage="measuring"))
    ok(comparison.submit(cast.alpha))
    ok(comparison.post("/stage", stage="abandoned"))
    refused(comparison.post("/stage", stage="measuring"), 409)
    comparison.evaluate()  # What was handed in can still be evaluated.


def test_who_joins_later_sees_no_release_until_their_results_are_lodged(cast):
    comparison = cast.comparison("draft-b")
    late, colleague = Person(cast.server, "LATE"), Person(cast.server, "LATE")
    comparison.add(late, "participant")
    comparison.add(colleague, "reviewer")
    for person in (late, colleague):
        assert ok(comparison.get("/releases", person)) == []
        refused(comparison.get(comparison.releases["draft-b"], person), 404)
    ok(comparison.submit(late, "10"))
    ok(comparison.get(comparison.releases["draft-a"], late))
    refused(comparison.submit(late, "10.1"), 409, "consent")
    comparison.evaluate()
    refused(comparison.release("final"), 409, "new version of Draft B")


def test_a_laboratory_asked_to_check_confirms_or_revises_unseen_by_others(cast):
    comparison = cast.comparison("analysis")

    def seen_by_beta():
        return [ok_text(comparison.get(path, cast.beta)) for path in ("", "/events")]

    seen_before = seen_by_beta()
    asked = ok(comparison.post("/participants/ALPHA/queries"), 201)
    assert not any(character.isdigit() for character in asked["text"])
    assert comparison.standing("ALPHA", cast.alpha)["query"]["text"] == asked["text"]
    ok(comparison.submit(cast.alpha, "10.2"))
    assert comparison.standing("ALPHA")["query"]["reply"] == "revised"
    refused(comparison.submit(cast.alpha, "10.3"), 409)
    ok(comparison.post("/participants/ALPHA/queries"))
    ok(comparison.post("/submissions/ALPHA/confirmation", cast.alpha))
    assert comparison.standing("ALPHA")["query"]["reply"] == "confirmed"
    comparison.evaluate()
    assert seen_by_beta() == seen_before


def test_a_latecomer_and_the_pilot_are_told_that_measuring_must_reopen(cast):
    comparison = cast.comparison("analysis")
    comparison.add(cast.outsider, "participant")
    assert "ask the pilot to reopen it" in ok(cast.outsider.pages.get(comparison.path)).text
    assert "ask the pilot to reopen it" not in ok(cast.alpha.pages.get(comparison.path)).text
    assert "Reopen measuring to receive" in ok(cast.pilot.pages.get(comparison.path)).text


def test_a_finished_table_goes_to_draft_a_without_measuring(cast):
    comparison = cast.comparison()
    ok(comparison.upload("lab,value,u\nPIL,1,0.1\nALPHA,1.1,0.1"))
    refused(comparison.post("/stage", stage="analysis"), 409, "cannot follow")
    ok(comparison.upload("lab,value,u\nBETA,0.9,0.1"))
    comparison.evaluate()
    assert comparison.next_steps()[0] == "close-measuring"
    ok(comparison.post("/stage", stage="analysis"))
    ok(comparison.release("draft-a"), 201)
