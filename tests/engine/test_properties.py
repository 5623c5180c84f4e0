"""What must hold for every method, whatever the data."""

import json
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from keycomp import InputError, evaluate
from keycomp.engine.methods import METHODS
from keycomp.engine.numerics import monte_carlo, threads
from tests.support.evaluating import column, evaluated, results_of

QUICK = {"trials": 2000}
VARIANTS = [
    *(
        {"method": name, **(QUICK if "trials" in method.model_fields else {})}
        for name, method in METHODS.items()
        if name != "external"
    ),
    {"method": "procedure-a", "uncertainty": "external", "leave_one_out": True, "advice": True},
    {"method": "procedure-b", "estimator": "weighted-median", "centre": "median", **QUICK},
    {"method": "procedure-b", "estimator": "dersimonian-laird", "centre": "estimate", **QUICK},
    {"method": "procedure-b", "integration": "exact"},
    {"method": "compatible-mean", "estimator": "weighted-mean"},
    {"method": "dersimonian-laird", "uncertainty": "knapp-hartung"},
    {"method": "dersimonian-laird", "uncertainty": "bootstrap", **QUICK},
    {"method": "bayes", "effects": "laplace"},
]
every_method = pytest.mark.parametrize(
    "variant", VARIANTS, ids=lambda variant: "-".join(map(str, variant.values()))
)

# Each row is a value, its u and its degrees of freedom.
ROWS = st.lists(
    st.tuples(
        st.decimals(-20, 20, places=2),
        st.decimals("0.1", 9, places=2),
        st.sampled_from([None, 4, 30]),
    ),
    min_size=4,
    max_size=7,
    unique_by=lambda row: row[0],
)


def results(rows, shift=0, scale=1):
    return [
        {
            "lab": f"L{n}",
            "value": f"{x * scale + shift}",
            "u": u * scale,
            "dof": dof,
            "included": n != 3,
        }
        for n, (x, u, dof) in enumerate(rows)
    ]


def fit_for(variant, results):
    """A reference line needs the pilot's responses too. Each stays with its laboratory."""
    if variant["method"] != "regression":
        return results
    responses = {"L0": 1, "L1": 2.1, "L2": 3.9, "L3": 3, "L4": 5.5, "L5": 6, "L6": 8, "X": 9}
    return [each | {"response": responses[each["lab"]], "response_u": 0.01} for each in results]


def by_name(answer, scale=1):
    """The figures of the DoE and pairs, in an order that does not depend on that of the input."""
    found = {}
    for row in answer["doe"]:
        found[row["id"]] = [row[key] / scale for key in ("d", "U", "lower", "upper")]
    for pair in answer["pairs"]:
        name = "".join(sorted([pair["a"], pair["b"]]))
        d = pair["d"] if pair["a"] < pair["b"] else -pair["d"]
        found[name] = [d / scale, pair["U"] / scale, pair["agreement"] / scale, pair["zeta"]]
    return np.array([found[name] for name in sorted(found)])


@every_method
@settings(max_examples=5)
@given(ROWS, st.sampled_from(["1e-34", "0.37", "1e12"]), st.randoms(use_true_random=False))
def test_origin_unit_and_order_change_nothing_else(variant, rows, unit, random):
    scale = Decimal(unit)
    shift = 429228004229873 * scale
    moved = results(rows, shift, scale)
    random.shuffle(moved)
    plain = evaluated(fit_for(variant, results(rows)), **variant)
    other = evaluated(fit_for(variant, moved), **variant)
    assert by_name(other, float(scale)) == pytest.approx(by_name(plain), rel=1e-6, abs=1e-6)
    moved_back = (Decimal(other["reference"]["decimal"]["value"]) - shift) / scale
    assert float(moved_back) == pytest.approx(plain["reference"]["value"], abs=1e-6)
    assert other["consistency"]["chi2"] == pytest.approx(plain["consistency"]["chi2"])


@every_method
def test_an_excluded_result_does_not_move_the_reference_value(variant):
    own = results_of([1, 2.2, 4, 3.1], [0.5, 0.4, 0.7, 1], dof=[5, None, 9, None])
    with_other = [{"lab": "X", "value": -50, "u": 0.01, "dof": 3, "included": False}, *own]
    one = evaluated(fit_for(variant, own), **variant)["reference"]
    other = evaluated(fit_for(variant, with_other), **variant)["reference"]
    for key in ("value", "u", "lower"):
        assert other[key] == pytest.approx(one[key], rel=1e-9), key


AWKWARD = {
    "two results": ([1, 2], [0.3, 0.4]),
    "equal values": ([5, 5, 5, 5], [1, 1, 1, 1]),
    "a million-fold apart": ([5, 5.5, 4, 7], [1e-6, 1, 1, 2]),
    "a wild outlier": ([5, 5.5, 4, 7e6], [1, 1, 1, 2]),
}


@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize("variant", [*VARIANTS, {"method": "bayes", "effects": "skew-t"}], ids=str)
def test_awkward_results_get_an_answer_or_a_clear_message(variant, case):
    x, u = AWKWARD[case]
    given = fit_for(variant, results_of(x, u))
    needs_three = variant["method"] in ("bayes", "regression") or variant.get("leave_one_out")
    if case == "two results" and needs_three:
        with pytest.raises(InputError, match="at least 3 included results"):
            evaluated(given, **variant)
        return
    answer = json.loads(json.dumps(evaluated(given, **variant), allow_nan=False))
    reference = answer["reference"]
    assert min(x) - 0.1 * reference["u"] <= reference["value"] <= max(x) + 0.1 * reference["u"]
    for row in answer["doe"] + answer["pairs"]:
        assert row["lower"] <= row["upper"]
        assert row["U"] >= 0
    if case == "equal values":
        assert not any(row["discrepant"] for row in answer["doe"])


@settings(max_examples=10)
@given(ROWS, st.sampled_from([0, 0.5]))
def test_procedure_b_with_the_weighted_mean_agrees_with_procedure_a(rows, r):
    correlations = [{"a": "L0", "b": "L1", "r": r}, {"a": "L2", "b": "L3", "r": -r}]
    a = evaluated(results(rows), correlations, method="procedure-a", k=1.959964)
    b = evaluated(
        results(rows),
        correlations,
        method="procedure-b",
        estimator="weighted-mean",
        interval="central",
        trials=200_000,
    )
    reference = a["reference"]
    assert b["reference"]["value"] == pytest.approx(reference["value"], abs=0.012 * reference["u"])
    keys = ("u", "U", "lower", "upper")
    for part in ("doe", "pairs"):
        difference = column(b[part], *keys) - column(a[part], *keys)
        assert np.abs(difference / column(a[part], "u")).max() < 0.035


@pytest.mark.parametrize(
    "variant",
    [
        {"method": "procedure-b", "centre": "median"},
        {"method": "linear-pool"},
        {"method": "dersimonian-laird", "uncertainty": "bootstrap"},
    ],
    ids=str,
)
def test_threads_passes_and_bounds_change_no_digit(monkeypatch, variant):
    kinds = ["normal", "rectangular", "normal", "normal", "triangular"]
    own = results_of([1, 2.2, 4, 3.1, 0], [0.5, 0.4, 0.7, 1, 2], distribution=kinds)
    usual = evaluated(own, **variant, trials=50_001)
    # The answer echoes its seed, so only the figures can show that the draws differ.
    assert evaluated(own, **variant, trials=50_001, seed=2)["doe"] != usual["doe"]
    for module, name, value in (
        (threads, "cores", lambda: 1),
        (threads, "cores", lambda: 7),
        (monte_carlo, "_TAIL_BYTES", 1),
        (monte_carlo, "_MARGIN", 0.0),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(module, name, value)
            assert evaluated(own, **variant, trials=50_001) == usual


def test_the_progress_callback_rises_to_one_and_can_cancel():
    request = {"measurands": [{"results": results_of([1, 2, 9], [0.1] * 3)}] * 2, "settings": QUICK}
    seen = []
    evaluate(request, progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == 1
    assert len(seen) > 10
    with pytest.raises(ZeroDivisionError):
        evaluate(request, progress=lambda fraction: 1 / 0)
