"""Exclusions, correlations, methods and designs for a part of a series."""

from math import sqrt

import pytest

from tests.support.people import Cast
from tests.support.responses import ok, refused
from tests.support.series import evaluated, table, uploaded

POINTS = (300, 400, 500, 600)
WITHOUT_A = {"results": [{"id": "A", "included": False, "reason": "Stray light"}]}


def treat(comparison, path, start=None, end=None, **body):
    return comparison.call("PATCH", f"{path}/treatment", json={"from": start, "to": end, **body})


def references(comparison, part="value", **settings):
    answers = evaluated(comparison, **settings or {"method": "procedure-a"})
    return [each["reference"][part] for each in answers.values()]


def test_a_laboratory_is_left_out_over_a_range_and_counts_again(cast):
    comparison, path = uploaded(cast, table(POINTS, missed=[("A", 400)]))
    view = ok(treat(comparison, path, end=500, **WITHOUT_A))
    assert [each["points"] for each in view["exclusions"]] == ["300 and 500 nm"]
    assert view["notes"] == ["A has no result at 400 nm, so nothing changed there."]
    others = 10 + (-0.2 + 0.1 - 0.1) / 3
    assert references(comparison) == pytest.approx([others, others, others, 10])
    assert comparison.history().count("Stray light") == 1

    ok(treat(comparison, path, 500, results=[{"id": "A"}]))
    assert references(comparison) == pytest.approx([others, others, 10, 10])
    refused(treat(comparison, path, 400, 400, **WITHOUT_A), 422, "“A” has no result at 400 nm")
    refused(treat(comparison, path, 410, 490, **WITHOUT_A), 422, "no point between")


def test_an_acronym_means_all_results_of_the_laboratory(one_server):
    text = table(POINTS) + "\nA,300,11,0.1"
    comparison, path = uploaded(Cast(one_server), text)
    ok(treat(comparison, path, **WITHOUT_A))
    assert references(comparison) == pytest.approx([10 - 0.2 / 3] * 4)


def test_correlations_add_to_those_that_are_there(one_server):
    comparison, path = uploaded(Cast(one_server), table(POINTS))
    ok(treat(comparison, path, correlations=[{"a": "A", "b": "B", "r": 0.5}]))
    ok(treat(comparison, path, 400, correlations=[{"a": "C", "b": "D", "r": 0.5}]))
    ok(treat(comparison, path, 600, correlations=[{"a": "B", "b": "A", "r": 0}]))
    # Two results with r = 0.5 weigh as much as 2/1.5 independent ones.
    one_pair, two_pairs = 0.1 / sqrt(2 + 2 / 1.5), 0.1 / sqrt(4 / 1.5)
    expected = [one_pair, two_pairs, two_pairs, one_pair]
    assert references(comparison, "u") == pytest.approx(expected)

    before = ok(comparison.get(f"{path}/treatment"))
    impossible = [{"a": "A", "b": "C", "r": 0.9}, {"a": "B", "b": "C", "r": -0.9}]
    refused(treat(comparison, path, end=500, correlations=impossible), 422, "The correlations at")
    twice = [{"a": "A", "b": "C", "r": 0.1}, {"a": "C", "b": "A", "r": 0.2}]
    refused(treat(comparison, path, correlations=twice), 422, "differs from an earlier one")
    assert ok(comparison.get(f"{path}/treatment")) == before


def test_a_method_for_a_part_leaves_other_decisions_alone(one_server):
    comparison, path = uploaded(Cast(one_server), table(POINTS))
    ok(comparison.patch(settings={"method": "procedure-a"}))
    ok(treat(comparison, path, **WITHOUT_A))
    view = ok(treat(comparison, path, 400, settings={"method": "mean"}))
    assert [each["points"] for each in view["exclusions"]] == ["300–600 nm"]
    finished = comparison.evaluate()
    assert [each["method"] for each in finished["result"]["measurands"]] == [
        "procedure-a",
        *["mean"] * 3,
    ]
    assert finished["notes"][0].endswith(" at 3 points, 400–600 nm.")
    assert ok(treat(comparison, path, settings=None))["settings"] == []


def star(cast):
    """A reads 0.3 above the pilot on lamp X, and B 0.3 below on lamp Y."""
    rows = [
        f"{lab},{point},{lamp},{value},0.1"
        for point in POINTS
        for lab, lamp, value in [("P", "X", 10), ("A", "X", 10.3), ("P", "Y", 20), ("B", "Y", 19.7)]
    ]
    return uploaded(cast, "\n".join(["lab,wavelength / nm,artefact,value,u", *rows]))


def has_design(comparison):
    return ["design" in each for each in evaluated(comparison, method="mean").values()]


def test_a_design_for_a_part(cast):
    comparison, path = star(cast)
    refused(treat(comparison, path, design={"pilot": "Z"}), 422, "“Z” is no participant")
    ok(treat(comparison, path, 500, design={"pilot": "P"}))
    doe = {row["id"]: row["d"] for row in evaluated(comparison, method="mean")["500 nm"]["doe"]}
    assert doe == pytest.approx({"A": 0.3, "B": -0.3, "P": 0}, abs=1e-12)
    assert has_design(comparison) == [False, False, True, True]

    ok(comparison.patch(design={"pilot": "P"}))
    ok(treat(comparison, path, 300, 300, design="none"))
    assert has_design(comparison) == [False, True, True, True]
    assert (
        "The design departs from that agreed in the protocol at 300 nm."
        in comparison.evaluate(method="mean")["notes"]
    )


def test_a_design_of_some_points_is_kept_everywhere(one_server):
    cast = Cast(one_server)
    comparison, path = star(cast)
    view = ok(treat(comparison, path, 500, design={"pilot": "P"}))
    point = view["designs"][0]["measurands"][0]
    ok(comparison.put(f"/measurands/{point}/treatment"))
    ok(comparison.call("PATCH", "/participants/P", json={"acronym": "P-NEW"}))
    archive = ok(comparison.get("/archive")).content
    copy = ok(cast.pilot.api.post("/comparisons/archives", files={"file": archive}))
    copied = f"/comparisons/{copy['id']}/series/{copy['measurands'][0]['id']}/treatment"
    [design] = ok(cast.pilot.api.get(copied))["designs"]
    assert (design["what"]["design"]["pilot"], design["points"]) == ("P-NEW", "500 and 600 nm")
    assert has_design(comparison) == [False, False, True, True]


def test_exclusions_that_a_revision_has_overtaken_are_renewed_in_one_step(one_server):
    comparison, path = uploaded(Cast(one_server), table(POINTS))
    ok(treat(comparison, path, **WITHOUT_A))
    ok(comparison.upload(table(POINTS, {"A": 0.25})))
    assert "many points of the series" in ok(comparison.pilot.pages.get(comparison.path)).text
    ok(treat(comparison, path, **WITHOUT_A))
    assert "Review it" not in ok(comparison.pilot.pages.get(comparison.path)).text
