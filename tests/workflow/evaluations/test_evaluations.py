"""Stored evaluations, and the settings that they take."""

from tests.support.responses import ok, refused


def test_an_evaluation_is_frozen_and_becomes_outdated(cast):
    comparison = cast.comparison("analysis")
    before = comparison.evaluate()
    request = ok(comparison.get(f"/evaluations/{before['id']}/request"))
    assert ok(cast.server.api.post("/evaluate", json=request)) == before["result"]
    ok(comparison.submit(cast.pilot, "10.2"))
    after = ok(comparison.get(f"/evaluations/{before['id']}"))
    assert before["outdated"] is False
    assert after["outdated"] is True
    assert after["result"] == before["result"]
    refused(comparison.release("draft-a"), 409, "outdated")


def test_the_protocols_method_is_the_default_and_a_departure_is_recorded(cast):
    comparison = cast.comparison("analysis", settings={"method": "procedure-b", "trials": 2000})
    agreed = comparison.evaluate()
    assert agreed["result"]["measurands"][0]["method"] == "procedure-b"
    assert agreed["notes"] == []
    comparison.evaluate(method="procedure-a")
    assert "departing from the protocol" in comparison.history()
    ok(comparison.release("draft-a"))
    assert "depart" in comparison.read_release("draft-a", cast.alpha)["notes"][0]


def test_too_few_results_queue_nothing(cast):
    comparison = cast.comparison()
    refused(comparison.post("/evaluations"), 422, "included results")
    assert ok(comparison.get("/evaluations")) == []


def test_the_overview_evaluates_as_last_time(cast):
    comparison = cast.comparison("analysis")
    comparison.evaluate(method="mandel-paule", k=3)
    started = cast.pilot.pages.post(f"{comparison.path}/evaluations").headers["location"]
    settings = comparison.wait_for(started.rpartition("/")[2])["settings"]
    assert settings["method"] == "mandel-paule"
    assert settings["k"] == 3
