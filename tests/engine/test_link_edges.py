"""Links at the edges of the formulae. The data is made up, and the answers are worked by hand."""

from math import hypot, sqrt

import numpy as np
import pytest
from scipy import stats

from keycomp import InputError, evaluate
from keycomp.engine.inputs.results import Result
from tests.support.evaluating import results_of
from tests.support.linking import REF, UX, UY, X, Y, find_pair, linked, successor

ALONE = [{"lab": "L0"}]


def test_leaving_one_out_in_the_root_leaves_its_reference_value_alone():
    settings = {"method": "procedure-a", "leave_one_out": True}
    [answer] = linked(successor(anchors=ALONE), settings=settings)
    assert answer["offset"]["value"] == pytest.approx(X[0] - REF - Y[0])
    assert find_pair(answer, "P", "L0", "Root")["d"] == pytest.approx(Y[3] - Y[0])


def test_a_lone_anchor_agrees_with_its_earlier_self():
    random = np.random.default_rng(1)
    for _ in range(30):
        [answer] = linked(successor(random.normal(Y, UY), anchors=ALONE), x=random.normal(X, UX))
        itself = find_pair(answer, "L0", "L0", "Root")
        assert itself["d"] == 0
        assert itself["discrepant"] is False


def test_results_and_a_table_of_doe_imply_the_reference_value():
    root = {"name": "Root", "results": results_of(X, UX), "doe": [{"lab": "L0", "d": 0.3, "U": 1}]}
    [answer] = linked(successor(anchors=[{"lab": "L1"}]), root=root)
    assert answer["offset"]["value"] == pytest.approx(X[1] - (X[0] - 0.3) - Y[1])


def test_a_published_row_that_is_no_anchor_changes_nothing():
    def u_of_offset(doe):
        [answer] = linked(successor(), root={"reference": {"u": 0.1}, "doe": doe})
        return answer["offset"]["u"]

    anchors = [{"lab": f"L{n}", "d": n / 10, "U": 0.4} for n in range(3)]
    other = {"lab": "Z", "d": 0, "U": 0.02}
    assert u_of_offset(anchors) == pytest.approx(u_of_offset([*anchors, other]))


def test_a_ratio_has_the_relative_uncertainty_of_each_factor():
    root = {"results": results_of([12], [0.12]), "reference": {"value": 10, "u": 0.5}}
    later = successor(results=results_of([24, 20], [0.24, 0.2]), anchors=ALONE)
    [answer] = linked(later, root=root, ratio=True)
    assert answer["doe"][1]["u"] == pytest.approx(sqrt(0.05**2 + 3 * 0.01**2))


def test_pairs_within_a_successor_have_their_degrees_of_freedom_and_the_vertex():
    later = successor(results=results_of([0, 0], [1, 1], dof=[3, 3]), anchors=ALONE)

    def agreement(**request):
        [answer] = linked(later, **request)
        return find_pair(answer, "L0", "L1", "S")["agreement"]

    assert agreement() == pytest.approx(stats.t.ppf(0.975, 6) * hypot(1, 1))
    assert agreement(settings={"vertex_u": 1}) == pytest.approx(stats.t.ppf(0.975, 24) * 2)


def test_anchors_that_cannot_serve_are_refused():
    with pytest.raises(InputError, match="is a result of “P”"):
        linked(successor(anchors=[{"lab": "L0", "id": "P"}]))
    second = successor(
        name="T",
        method="national-standard",
        estimator="dersimonian-laird",
        anchors=[{"lab": lab, "from": "S"} for lab in ("L0", "P")],
    )
    with pytest.raises(InputError, match="has no uncertainty"):
        linked(successor(method="capability", anchors=ALONE), second)


def test_a_partial_budget_does_not_hide_the_scatter_of_the_readings():
    budget = [{"name": "x", "u": 0.1}]
    result = Result.parse({"lab": "A", "readings": [9, 11], "components": budget})
    assert float(result.standard_u) == pytest.approx(1)
    assert result.effective_dof == 1


def test_zeta_and_agreement_leave_out_the_tau_of_both_comparisons():
    x, y = 10 + 4 * (X - 10), 20 + 4 * (Y - 20)
    tau = {"method": "mandel-paule"}
    later = successor(y, anchors=ALONE, settings=tau | {"transfer_u": 0.1})
    u = sqrt(UY[3] ** 2 + UY[0] ** 2 + 2 * 0.1**2 + UX[0] ** 2 + UX[4] ** 2)
    for uncertainty, tolerance in (("formula", 1e-9), ("bootstrap", 0.02)):
        [answer] = linked(later, x=x, settings=tau, uncertainty=uncertainty)
        pair = find_pair(answer, "P", "L4", "Root")
        assert pair["u"] > 4 * u
        assert pair["zeta"] == pytest.approx(abs(y[3] - y[0] + x[0] - x[4]) / u, rel=tolerance)


def test_relative_links_by_ratios_wherever_it_is_asked_for():
    relative = {"method": "procedure-a", "relative": True}
    [expected] = linked(successor(), ratio=True)
    root = {"name": "Root", "results": results_of(X, UX), "settings": {"method": "procedure-a"}}
    link = {"root": root, "anchors": successor()["anchors"]}
    request = {"measurands": [{"results": successor()["results"], "link": link}]}
    [own] = evaluate({**request, "settings": relative})["measurands"]
    others = [*linked(successor(), settings=relative), *linked(successor(settings=relative))]
    for answer in (own["link"]["successor"], *others):
        assert answer["doe"] == expected["doe"]


@pytest.mark.parametrize(
    ("later", "more", "words"),
    [
        (successor(settings={"k": 3}), {}, r"settings.k: is not for one successor"),
        (
            successor(
                results=results_of(Y, UY, dof=[2] * 5, distribution=["t"] * 5),
                settings={"method": "procedure-b", "trials": 1000},
            ),
            {},
            r"dof .*must be above 2 in a link",
        ),
        (
            successor(),
            {
                "root": {
                    "doe": [{"lab": f"L{n}", "d": 0, "U": 0.2} for n in range(3)],
                    "reference": {"u": 0.2},
                    "settings": {"method": "procedure-a"},
                }
            },
            "root.reference.u: is too large for the weighted mean",
        ),
    ],
)
def test_what_cannot_be_combined_is_refused_by_name(later, more, words):
    with pytest.raises(InputError, match=words):
        linked(later, **more)


def test_a_method_that_a_table_of_doe_cannot_use_is_named():
    root = {"doe": [{"lab": "L0", "d": 0.2, "U": 0.6}], "settings": {"method": "procedure-b"}}
    [answer] = linked(successor(anchors=ALONE), root=root)
    assert "“method” has no effect" in answer["warnings"][-1]


def test_a_table_without_the_u_of_its_mean_is_not_taken_as_complete():
    doe = [{"lab": "L0", "d": 0.05, "U": 0.19}, {"lab": "L1", "d": 0.1, "U": 0.19}]
    later = successor(anchors=[{"lab": "L0"}, {"lab": "L1"}])
    [named] = linked(later, root={"doe": doe, "settings": {"method": "procedure-a"}})
    assert named["doe"] == linked(later, root={"doe": doe})[0]["doe"]
    assert "has its u given" in named["warnings"][-1]


def test_one_national_standard_brings_the_roots_tau():
    x, tau = 10 + 4 * (X - 10), {"method": "mandel-paule"}
    [by_least_squares] = linked(successor(anchors=ALONE), x=x, settings=tau)
    [answer] = linked(successor(anchors=ALONE, method="national-standard"), x=x, settings=tau)
    assert answer["doe"][3]["u"] == pytest.approx(by_least_squares["doe"][3]["u"])


def test_by_ratios_a_roots_transfer_is_a_fraction_of_the_result():
    settings = {"method": "external", "value": 1, "u": 0, "transfer_u": 0.1}
    root = {"results": results_of([1.3, 0.7], [0.01, 0.01]), "settings": settings}
    later = successor(results=results_of([20, 20], [1e-6, 1e-6]), anchors=ALONE)
    [answer] = linked(later, root=root, ratio=True)
    assert answer["doe"][1]["u"] == pytest.approx(hypot(0.1, 0.01))


@pytest.mark.parametrize(
    "root",
    [
        {"results": results_of(X, UX), "correlations": [{"a": "L0", "b": "L1", "r": 0.6}]},
        {
            "results": results_of(X, UX, dof=[5] * 5, distribution=["t"] * 5),
            "settings": {"method": "procedure-b", "trials": 2000},
        },
        {"results": results_of(X, UX), "settings": {"method": "procedure-a", "transfer_u": 0.4}},
    ],
    ids=["correlated", "t", "transfer"],
)
def test_correlated_anchors_leave_the_successors_own_pairs_alone(root):
    later = successor(anchors=[{"lab": lab, "r": 0.75} for lab in ("L0", "L1")])
    for uncertainty in ("formula", "bootstrap"):
        [answer] = linked(later, root=root, uncertainty=uncertainty)
        assert find_pair(answer, "L0", "L1", "S")["u"] == pytest.approx(hypot(*UY[:2]), rel=0.02)
