"""After Draft A, a change takes everyone's consent."""

from tests.support.comparisons import VALUES
from tests.support.responses import ok, refused


def test_a_change_after_draft_a_takes_everyones_consent_and_a_new_version(cast):
    comparison = cast.comparison("draft-a")
    first = comparison.releases["draft-a"]
    for person in (cast.alpha, cast.pilot):
        refused(comparison.submit(person, "1", lab="ALPHA"), 409, "consent")
    refused(comparison.post("/participants/ALPHA/withdrawal", cast.alpha), 409)
    refused(comparison.post("/proposals", cast.alpha, change="withdraw", reason=" "), 422, "reason")

    revision = {"results": [{"measurand": "Pb", "value": "10.0777", "u": "0.25"}]}
    proposal = comparison.propose(cast.alpha, change="revise", revision=revision)
    assert "10.0777" not in comparison.get("/proposals", cast.beta).text
    [seen] = ok(comparison.get("/proposals", cast.beta))
    assert seen["measurands"] == ["Pb"]
    assert seen["replaces"] == []
    page = ok(cast.alpha.pages.get(f"{comparison.path}/changes"))
    assert f"value was {VALUES['ALPHA']}" in page.text

    consents = f"{proposal}/consents"
    for_beta = comparison.post(consents, agrees=True, institute="BETA", evidence="Said so")
    refused(for_beta, 403, "itself")
    assert ok(comparison.post(consents, agrees=True))["decision"] == "open"
    assert comparison.standing("ALPHA")["revision"] == 1
    assert ok(comparison.post(consents, cast.beta, agrees=True))["decision"] == "agreed"

    comparison.evaluate()
    refused(comparison.release("draft-b"), 409, "new version of Draft A")
    assert ok(comparison.release("draft-a"))["version"] == 2
    second = comparison.releases["draft-a"]
    assert "A typing error" in ok(comparison.get(second, cast.beta))["notes"][0]
    changes = comparison.get(f"{second}/changes").text
    assert f"ALPHA was {VALUES['ALPHA']} with u = 0.25, and is now 10.0777" in changes
    assert VALUES["ALPHA"] in comparison.get(first).text


def test_one_refusal_ends_a_proposal(cast):
    comparison = cast.comparison("draft-a")
    consents = comparison.propose(cast.alpha, change="withdraw") + "/consents"
    refused(comparison.release("draft-b"), 409, "waiting for consent")
    assert ok(comparison.post(consents, cast.beta, agrees=False))["decision"] == "refused"
    refused(comparison.post(consents, agrees=True), 409)
    assert comparison.standing("ALPHA")["status"] == "submitted"
    assert "BETA" not in comparison.history(cast.alpha)


def test_abandoning_after_draft_a_takes_consent_too(cast):
    comparison = cast.comparison("analysis")
    ok(comparison.upload("lab,value,u\nABSENT,10,1"))
    comparison.advance_to("draft-a")
    refused(comparison.post("/stage", stage="abandoned"), 409, "consent")
    consents = comparison.propose(cast.pilot, change="abandon") + "/consents"
    refused(comparison.post(consents, agrees=True, institute="ABSENT"), 422, "evidence")
    ok(comparison.post(consents, agrees=True, institute="ABSENT", evidence="By letter"))
    for person in (cast.alpha, cast.beta):
        ok(comparison.post(consents, person, agrees=True))
    assert ok(comparison.get())["stage"] == "abandoned"


def test_the_pilots_next_step_follows_a_change_after_draft_a(cast):
    comparison = cast.comparison("draft-a")
    consents = comparison.propose(cast.beta, change="withdraw", reason="Damaged") + "/consents"
    ok(comparison.post(consents, agrees=True))
    assert comparison.next_steps() == ["approve", "consent"]
    ok(comparison.post(consents, cast.alpha, agrees=True))
    assert comparison.next_steps() == ["evaluate", "approve"]


def test_a_measurand_and_its_unit_stay_while_a_result_for_it_is_proposed(cast):
    comparison = cast.comparison("draft-a")
    [added] = ok(comparison.call("POST", "/measurands", json=[{"name": "Cd", "unit": "mg/kg"}]))
    measurand = f"/measurands/{added['id']}"
    revision = {"results": [{"measurand": name, "value": 5, "u": 1} for name in ("Pb", "Cd")]}
    proposal = comparison.propose(cast.alpha, change="revise", revision=revision)
    refused(comparison.put(measurand, name="Cd", unit="g/kg"), 409, "unit cannot change")
    refused(comparison.delete(measurand), 409, "has results")
    ok(comparison.post(f"{proposal}/retraction"))
    ok(comparison.put(measurand, name="Cd", unit="g/kg"))
    ok(comparison.delete(measurand))


def test_a_laboratory_that_a_proposal_is_about_is_not_removed(cast):
    comparison = cast.comparison("analysis")
    ok(comparison.post("/participants", institute="LATE"))
    ok(comparison.post("/participants/LATE/withdrawal"))
    comparison.advance_to("draft-a")
    revision = {"results": [{"measurand": "Pb", "value": 10, "u": 1}]}
    comparison.propose(cast.pilot, change="revise", institute="LATE", revision=revision)
    refused(comparison.delete("/participants/LATE"), 409, "proposed")
