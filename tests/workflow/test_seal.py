"""A seal hides the others' results from the pilot until the pilot's own are lodged."""

from tests.support.comparisons import VALUES
from tests.support.people import Person
from tests.support.responses import ok, refused


def test_a_seal_holds_until_the_pilots_results_are_lodged(cast):
    comparison = cast.comparison("measuring", sealed=True)
    for person in (cast.alpha, cast.beta):
        ok(comparison.submit(person))
    for path in (
        "/submissions/ALPHA",
        "/submissions/ALPHA/template",
        "/evaluations",
        "/archive",
        f"{comparison.measurand_path()}/treatment",
    ):
        refused(comparison.get(path), 403, "sealed")
    refused(comparison.post("/evaluations"), 403, "sealed")
    refused(comparison.upload("lab,value,u\nALPHA,1,1", preview=True), 403, "sealed")
    refused(comparison.patch(sealed=False), 409)
    refused(comparison.delete("/participants/PIL"), 409)
    ok(comparison.submit(cast.pilot))
    ok(comparison.get("/submissions/ALPHA"))

    ok(comparison.post("/stage", stage="analysis"))
    comparison.evaluate()
    ok(comparison.release("draft-a"))
    assert "revised" not in " ".join(comparison.read_release("draft-a")["notes"])


def test_a_co_pilots_laboratory_closes_the_seal_and_a_later_revision_is_noted(cast):
    comparison = cast.comparison("analysis", sealed=True, participants=[*VALUES, "CO"])
    co_pilot = Person(cast.server, "CO")
    comparison.add(co_pilot, "pilot")
    for person in (cast.pilot, co_pilot):
        refused(comparison.get("/submissions/ALPHA", person), 403, "sealed")
    ok(comparison.submit(co_pilot, "10"))
    comparison.advance_to("draft-a")
    notes = comparison.read_release("draft-a", cast.beta)["notes"]
    assert "after the seal had opened" in " ".join(notes)


def test_a_seal_is_refused_once_the_pilot_has_seen_others_results(cast):
    refused(cast.comparison("analysis").patch(sealed=True), 409, "too late")


def test_the_pilot_is_told_before_opening_the_seal(cast):
    comparison = cast.comparison("measuring", sealed=True)

    def first_warning(person):
        results = [{"measurand": "Pb", "value": 1, "u": 1}]
        path = f"/submissions/{person.institute}/preview"
        return ok(comparison.post(path, person, results=results))["warnings"][0]

    assert "The seal opens" in first_warning(cast.pilot)
    ok(comparison.submit(cast.pilot))
    assert "The seal has opened" in first_warning(cast.pilot)
    assert "seal" not in first_warning(cast.alpha)
