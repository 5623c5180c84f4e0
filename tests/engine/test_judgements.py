"""Where rules, lines and robust means must refuse, and what they say. The data is made up."""

from decimal import Decimal

import pytest

from keycomp import InputError, evaluate
from keycomp.engine.tools.homogeneity import HomogeneityRequest
from keycomp.engine.tools.mandel import MandelRequest
from tests.support.evaluating import evaluated, results_of

ONES = [1] * 30
LINE = {"method": "regression"}


def sampled(x, t, t_u=0.1):
    return results_of(x, ONES, response=t, response_u=[t_u] * len(x))


@pytest.mark.parametrize(
    ("results", "settings", "words"),
    [
        (results_of([0, 50], ONES), {"outliers": "largest-en"}, "fewer than 2 results"),
        (results_of([0, 50, 120], ONES), {"outliers": "largest-subset"}, "fewer than 2 results"),
        (results_of([-9, 0, 0, 9], ONES), {"outliers": "largest-en"}, "tie: “L0” and “L3”"),
        (results_of([0, 2.5, 5], ONES), {"outliers": "largest-subset"}, "the same χ²"),
        (results_of([0, 1, 9], ONES), {"method": "bayes", "outliers": "largest-en"}, "samples or"),
        (results_of([0], ONES), {"method": "huber"}, "at least 2"),
        (results_of([0, 1, 2], ONES), LINE, "results[2].response (“L2”): is required"),
        (results_of([0, 1, 2], ONES, response=ONES), LINE, "response_u"),
        (sampled([1, 2], [1, 2]), LINE, "at least 3"),
        (sampled([1, 2, 3], [7, 7, 7]), LINE, "the same response"),
        (sampled([0, 90, 0, 90], [1, 1, 2, 2], t_u=5), LINE, "vertical"),
        (sampled([1, 2, 3], [1, 2, 3]), LINE | {"outliers": "largest-subset"}, "“largest-en”"),
        (sampled([1, 40, 3], [1, 2, 3]), LINE | {"outliers": "largest-en"}, "fewer than 3"),
    ],
)
def test_what_cannot_be_done_is_refused_in_words(results, settings, words):
    with pytest.raises(InputError) as refusal:
        evaluated(results, **settings)
    assert words in str(refusal.value)


def test_the_rule_is_told_apart_from_the_pilot():
    results = results_of([0, 1, -1, 0.5, 20, -9, 70], ONES, included=[True] * 6 + [False])
    answer = evaluated(results, outliers="largest-en")
    assert [(step["included"], step["left_out"]) for step in answer["outliers"]] == [
        (6, ["L4"]),
        (5, ["L5"]),
        (4, []),
    ]
    # 20 lies 18.083 from the mean of six, and u(d) is √(5/6).
    assert answer["outliers"][0]["en"] == pytest.approx(18.0833 / (2 * (5 / 6) ** 0.5), abs=1e-4)
    assert [row["id"] for row in answer["results"] if row.get("by_rule")] == ["L4", "L5"]
    assert answer["method"] == "procedure-a"
    assert "cover less often" in answer["warnings"][-1]
    assert "outliers" not in evaluated(results)


def test_the_largest_subset_is_found_among_many_correlated_results():
    budgets = [[{"name": "scale", "u": 0.5, "shared": "S"}]] * 20
    results = results_of([0] * 18 + [15, -20], ONES, components=budgets)
    assert evaluated(results, outliers="largest-subset")["outliers"][0]["left_out"] == [
        "L19",
        "L18",
    ]


def test_equal_values_are_evaluated_with_a_warning():
    robust = evaluated(results_of([3, 3, 3, 3, 3, 3, 8], ONES), method="huber")
    assert (robust["reference"]["value"], robust["reference"]["u"]) == (3, 0)
    assert "values are equal" in robust["warnings"][0]
    flat = evaluated(sampled([3, 3, 3], [1, 2, 4]), **LINE)
    assert (flat["line"]["intercept"], flat["line"]["slope"]) == pytest.approx((3, 0), abs=1e-12)
    assert "hardly fix a line" in flat["warnings"][0]


def test_responses_are_not_dropped_in_silence():
    assert "do not enter this method" in evaluated(sampled([1, 2, 3], [1, 2, 3]))["warnings"][0]


def test_a_line_keeps_every_digit_of_values_and_responses():
    results = [
        {"lab": f"L{n}", "value": f"429228004229873.{2 * n}", "u": "0.01"}
        | {"response": f"100000000000000000.{n}", "response_u": 0}
        for n in (1, 2, 4)
    ]
    line = evaluated(results, **LINE)["line"]
    assert line["slope"] == pytest.approx(2, rel=1e-12)
    assert abs(Decimal(line["references"][2]["value"]) - Decimal("429228004229873.8")) < 1e-12


def test_a_chain_that_is_handed_on_holds_no_claim():
    results = results_of([0, 1, 2], ONES, cmc=[7.7654] * 3)
    root = {"name": "K", "results": results_of([0, 1], ONES)}
    measurand = {"results": results, "link": {"root": root, "anchors": [{"lab": "L0"}]}}
    link = evaluate({"measurands": [measurand]})["measurands"][0]["link"]
    assert link["successor"]["doe"][1]["cmc"] == pytest.approx(7.7654)
    assert "7.765" not in str(link["chain"])


@pytest.mark.parametrize(
    ("tool", "given", "words"),
    [
        (HomogeneityRequest, {"samples": [1, 1], "readings": [1, 2]}, "at least two different"),
        (HomogeneityRequest, {"samples": [1, 2], "readings": [1, 2]}, "must repeat"),
        (MandelRequest, {"cells": [{"lab": n, "value": 1} for n in "AB"]}, "at least 3"),
        (MandelRequest, {"cells": [{"lab": n, "value": 1} for n in "ABB"]}, "“B” twice"),
    ],
)
def test_the_tools_refuse_too_little(tool, given, words):
    with pytest.raises(InputError, match=words):
        tool.parse(given).compute()


def test_the_tools_say_where_all_is_equal():
    batch = HomogeneityRequest.parse({"samples": [1, 1, 2, 2], "readings": [0.1] * 4}).compute()
    assert (batch["s_between"], batch["p"]) == (0, None)
    cells = [{"lab": lab, "readings": [0.1] * 3} for lab in "ABC"]
    assert MandelRequest.parse({"cells": cells}).compute()["warnings"] == [
        "All means are equal, so there is no h.",
        "There is no scatter to compare, so there is no k.",
    ]


@pytest.mark.parametrize("t_u", [0, 0.001])
def test_a_sample_that_alone_fixes_the_slope_is_not_judged(t_u):
    results = sampled([10, 10.5, 9.5, 17, 201.3], [1, 1, 1, 1, 2], t_u)
    answer = evaluated(results, **LINE, outliers="largest-en")
    assert answer["outliers"][0]["left_out"] == ["L3"]
    assert [answer["doe"][4][key] for key in ("d", "en", "discrepant")] == [0, None, False]
    assert "through “L4” by construction" in answer["warnings"][0]


def test_under_a_design_a_claim_is_held_against_its_own_result():
    rows = [
        ("P", "X", 0.1, None),
        ("P", "Y", 0.1, None),
        ("A", "X", 0.1, None),
        ("A", "Y", 0.5, 0.3),
    ]
    results = [
        dict(zip(("lab", "artefact", "u", "cmc"), row, strict=True), value=1) for row in rows
    ]
    answer = evaluate({"measurands": [{"results": results}], "design": {"pilot": "P"}})
    assert answer["measurands"][0]["doe"][1]["cmc_supported"] is False


def test_a_relative_verdict_holds_plain_numbers():
    request = {"measurands": [{"results": results_of([10, 11, 12], ONES)}]}
    [answer] = evaluate(request | {"settings": {"relative": True}})["measurands"]
    assert {type(field) for field in answer["doe"][0].values()} <= {str, bool, float, type(None)}


@pytest.mark.parametrize(("last", "is_added"), [(9, True), (1, False)])
def test_the_verdict_says_where_an_excess_variance_was_added(last, is_added):
    answer = evaluated(
        results_of([0, 1, last], ONES), method="cutoff-weighted-mean", excess="to-limit"
    )
    assert ("excess variance was added" in answer["verdict"]) is is_added
