"""What a design keeps, refuses and warns of. All figures are made up."""

from math import hypot

import numpy as np
import pytest

from keycomp import InputError, evaluate
from keycomp.engine.methods import METHODS
from tests.support import designs
from tests.support.designs import LOOPS, ROUND, STAR
from tests.support.evaluating import column, results_of
from tests.support.options import base_of, in_unit

ROOT = {"name": "K", "results": results_of([9.9, 10.2, 10.0], [0.1, 0.2, 0.15], lab="ABZ")}


def measured(visits, **options):
    return designs.measured(np.random.default_rng(1), visits, **options)


def answer_to(results, design, link=None, **settings):
    measurand = {"results": results, "design": design, "link": link}
    return evaluate({"measurands": [measurand], "settings": settings})["measurands"][0]


@pytest.mark.parametrize("method", [name for name in METHODS if METHODS[name].takes_design])
def test_one_result_from_each_laboratory_needs_no_design(method):
    results = results_of([10, 10.9, 9.4, 10.3, 12], [0.2, 0.3, 0.25, 0.1, 0.4], lab="ABCDE")
    results[3]["transfer_u"], results[4]["included"] = 0.2, False
    link = {"root": ROOT, "anchors": [{"lab": "A", "r": 0.5}, {"lab": "B"}]}
    settings = in_unit(base_of(method))
    plain, designed = (answer_to(results, design, link, **settings) for design in (None, {}))
    assert designed["reference"]["value"] == 0
    for rows in (lambda each: each["doe"], lambda each: each["link"]["successor"]["doe"]):
        for key in ("d", "u", "lower", "upper"):
            assert column(rows(designed), key) == pytest.approx(column(rows(plain), key), abs=1e-6)


def test_a_results_own_transfer_adds_to_the_setting():
    results = results_of([1, 2], [0.3, 0.4], lab="AB", transfer_u=[1.2, None])
    [pair] = answer_to(results, None, method="mean", transfer_u=0.5)["pairs"]
    assert pair["u"] == pytest.approx(hypot(0.3, 0.4, 1.2, 0.5, 0.5))


# P's artefact gains 0.6 over the first petal, and loses about 5 in March.
BROKEN = [
    {"lab": lab, "date": f"2024-{day}", "value": value, "u": 0.1}
    for lab, day, value in [
        *(("P", "01-01", 10), ("A", "01-11", 10.4), ("P", "01-21", 10.6)),
        *(("B", "02-10", 10.9), ("C", "04-01", 5.2), ("P", "05-01", 5.5)),
    ]
]
PETALS = {"pilot": "P", "drift": "between", "jumps": "2024-03-01"}


def test_a_jump_breaks_its_petal():
    answer = answer_to(BROKEN, PETALS | {"stability": "repeats"}, method="mean")
    steps = [step for step in answer["design"]["steps"] if step["lab"] != "P"]
    assert column(steps, "transfer_u") == pytest.approx([0.6 / 12**0.5, *[0.6 / 3**0.5] * 2])
    d = {row["lab"]: row["d"] for row in answer["doe"]}
    assert [d[lab] - d["P"] for lab in "ABC"] == pytest.approx([0.1, 10.9 - 10.6, 5.2 - 5.5])
    with pytest.raises(InputError, match="a jump breaks every petal"):
        answer_to(BROKEN[2:], PETALS | {"stability": "repeats"})
    with pytest.raises(InputError, match="outside the pilot's dates for the artefact after"):
        answer_to(BROKEN[:-1], PETALS)


def test_a_jump_ends_the_petal_of_an_artefact_that_never_came_back():
    warnings = " ".join(answer_to(BROKEN[:4], PETALS, method="mean")["warnings"])
    assert "1 result lies in a petal that a jump breaks" in warnings
    assert "one side of" not in warnings
    assert "extrapolated" not in warnings


@pytest.mark.parametrize(
    ("visits", "design", "words"),
    [
        (LOOPS[:-2], {}, "the loop of the artefact “Y” shares no laboratory"),
        (LOOPS[:-2], {"pilot": "P"}, "“P” has no result for the artefact “Y”"),
        (LOOPS, {"pilot": "P", "drift": "linear"}, "needs results of “P” on two dates"),
        (LOOPS, {"drift": "quadratic"}, "cannot be told from the laboratories"),
        (LOOPS, {"pilot": "Q"}, "“Q” has no result"),
        (LOOPS, {"pilot": "P", "stability": "repeats"}, "passes through all of them"),
        (ROUND[:-1], {"pilot": "P", "drift": "between"}, r"results\[11\].date .*outside the pilot"),
        (ROUND, {"drift": "between"}, "pilot: is required"),
    ],
)
def test_a_design_that_cannot_be_solved_says_why(visits, design, words):
    with pytest.raises(InputError, match=words):
        answer_to(measured(visits), design)


@pytest.mark.parametrize(
    ("visits", "unstable", "design", "method", "words"),
    [
        (ROUND, 0.5, {"pilot": "P"}, "mean", "repeats scatter about the fit more"),
        (ROUND[:-1], 0, {"pilot": "P", "drift": "linear"}, "mean", "1 result lies outside"),
        (ROUND[:7], 0.5, {"pilot": "P", "stability": "repeats"}, "mean", "fewer than 4 degrees"),
        (LOOPS, 0, {"pilot": "P"}, "median", "takes the laboratories' values as independent"),
    ],
)
def test_a_design_warns(visits, unstable, design, method, words):
    results = [
        each | {"u_random": each["u"]} if method == "median" else each
        for each in measured(visits, unstable=unstable)
    ]
    assert words in " ".join(answer_to(results, design, method=method)["warnings"])


@pytest.mark.parametrize("ratio", [False, True])
def test_a_root_under_a_design_hands_on_its_doe(ratio):
    results, design = measured(STAR, ratio=ratio), {"pilot": "P", "ratio": ratio}
    own = answer_to(results, design, method="mean")["doe"][1]
    root = {"name": "K", "results": results, "design": design, "settings": {"method": "mean"}}
    later = results_of([50, 50.5], [0.3, 0.4], lab=[own["lab"], "N"])
    link = {"root": root, "anchors": [{"lab": own["lab"]}]}
    new = answer_to(later, None, link, method="mean")["link"]["successor"]["doe"][1]
    if ratio:
        d, u = 1.01 * (1 + own["d"]) - 1, hypot(own["u"] / (1 + own["d"]), 0.3 / 50, 0.4 / 50.5)
        assert [new["d"], new["u"]] == pytest.approx([d, (1 + d) * u])
    else:
        assert [new["d"], new["u"]] == pytest.approx([own["d"] + 0.5, hypot(own["u"], 0.5)])


def rows_of(*rows, **more):
    return [dict(zip(("lab", "artefact", "value", "u"), row, strict=True)) | more for row in rows]


@pytest.mark.parametrize("in_the_root", [False, True])
@pytest.mark.parametrize(
    "linkage",
    [
        {},
        {"method": "capability", "estimator": "dersimonian-laird"},
        {"method": "national-standard", "estimator": "dersimonian-laird"},
        {"method": "national-standard"},
    ],
)
def test_an_excluded_bystander_changes_no_link(linkage, in_the_root):
    star = rows_of(("P", "X", 10, 0.3), ("P", "Y", 20, 0.3), u_random=0.3)
    star += rows_of(("A", "X", 10, 0.05), ("B", "Y", 20.4, 0.05))
    found = []
    for bystander in ([], [("N", "X", 10, 0.01)], [("N", "Y", 20, 0.01)]):
        both = [
            {"results": star + rows_of(*bystander, included=False), "design": {"pilot": "P"}},
            {"results": ROOT["results"], "design": None},
        ]
        root, later = both if in_the_root else both[::-1]
        root = root | {"name": "K", "settings": {"method": "procedure-a"}}
        link = {"root": root, "anchors": [{"lab": "A"}, {"lab": "B"}], **linkage}
        linked = answer_to(*later.values(), link, method="procedure-a")["link"]["successor"]
        rows = [*linked["doe"][:3], {"d": linked["offset"]["value"], "u": linked["offset"]["u"]}]
        found.append([row[key] for row in rows for key in "du"])
    assert found[1:] == [pytest.approx(found[0])] * 2


def test_leaving_one_out_is_widened_as_an_exclusion_is():
    results = results_of([10, 10.4, 10.2, 10.2, 10.25, 12], [0.1] * 6, lab="PPPABC")
    design = {"pilot": "P", "stability": "repeats"}
    left_out = answer_to(results, design, method="mandel-paule", leave_one_out=True)["doe"][-1]
    results[-1]["included"] = False
    excluded = answer_to(results, design, method="mandel-paule")["doe"][-1]
    assert left_out["U"] == pytest.approx(excluded["U"])
    assert left_out["U"] > 3 * left_out["u"]


def test_a_pair_has_the_degrees_of_freedom_of_the_pilot_between_them():
    results = rows_of(("P", "X", 10, 0.5), ("P", "Y", 20, 1), dof=3)
    results += rows_of(("A", "X", 10.2, 0.03), ("B", "Y", 19.9, 0.04))
    pair = answer_to(results, {"pilot": "P"})["pairs"][-1]
    assert pair["dof"] == pytest.approx(3 * (0.2525 / 0.25) ** 2)
