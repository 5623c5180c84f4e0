"""The pilot's exclusions and correlations."""

import pytest

from tests.support.comparisons import UNUSED_ID, VALUES
from tests.support.responses import ok, ok_text, refused


def test_an_exclusion_needs_a_reason_and_does_not_lapse_unseen(cast):
    comparison = cast.comparison("analysis")
    refused(comparison.treat(results=[{"id": "ALPHA", "included": False}]), 422, "reason")
    ok(comparison.treat(results=[{"id": "ALPHA", "included": False, "reason": "Not a member"}]))
    mean = (float(VALUES["PIL"]) + float(VALUES["BETA"])) / 2
    [measurand] = comparison.evaluate()["result"]["measurands"]
    assert measurand["reference"]["value"] == pytest.approx(mean)
    twice = [{"measurand": "Pb", "value": value, "u": 1} for value in (10, 11)]
    ok(comparison.put("/submissions/ALPHA", results=twice))
    refused(comparison.post("/evaluations"), 409, "no longer matches")


def test_the_pilot_is_asked_about_an_exclusion_whose_result_was_corrected(cast):
    comparison = cast.comparison("analysis")
    exclusion = {"id": "ALPHA", "included": False, "reason": "Far out"}

    def asked():
        """The three pages must agree."""
        paths = (comparison.path + each for each in ("", "/evaluations", "/releases/new"))
        [answer] = {"has changed since" in ok_text(cast.pilot.pages.get(path)) for path in paths}
        return answer

    ok(comparison.treat(results=[exclusion]))
    ok(comparison.submit(cast.pilot, VALUES["ALPHA"] + "0", lab="ALPHA"))  # The same number.
    assert not asked()
    ok(comparison.submit(cast.pilot, "10.05", lab="ALPHA"))
    assert asked()
    assert "has changed since" not in ok(cast.beta.pages.get(comparison.path)).text
    assert not comparison.evaluate()["result"]["measurands"][0]["results"][0]["included"]
    assert ok(comparison.treat(results=[exclusion]))["problems"] == []
    assert not asked()


def test_an_exclusion_can_go_to_other_measurands_too(cast):
    comparison = cast.empty_comparison(measurands=[{"name": name} for name in ("Pb", "Cd", "Hg")])
    rows = (f"{name},{lab},1,1" for name in comparison.measurands for lab in "ABCD")
    ok(comparison.upload("measurand,lab,value,u\n" + "\n".join(rows)))
    a, b = ({"id": lab, "included": False, "reason": "Late"} for lab in "AB")
    ok(comparison.treat("Cd", results=[b]))
    refused(comparison.treat(results=[a], also_in=[UNUSED_ID]), 404)
    ok(comparison.treat(results=[a], also_in=[comparison.measurands["Cd"]]))
    measurands = comparison.evaluate()["result"]["measurands"]
    left_out = [[r["id"] for r in each["results"] if not r["included"]] for each in measurands]
    assert left_out == [["A"], ["A", "B"], []]


def test_impossible_correlations_are_not_stored(cast):
    comparison = cast.comparison("analysis")
    correlations = [
        {"a": "PIL", "b": "ALPHA", "r": 0.9},
        {"a": "PIL", "b": "BETA", "r": 0.9},
        {"a": "ALPHA", "b": "BETA", "r": -0.9},
    ]
    refused(comparison.treat(correlations=correlations), 422, "impossible")
    assert ok(comparison.get(f"{comparison.measurand_path()}/treatment"))["correlations"] == []
