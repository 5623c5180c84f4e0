"""Links at the edges of the formulae. The data is made up, and the answers are worked by hand."""

from math import hypot, sqrt

import numpy as np
import pytest
from scipy import stats

from keycomp import InputError
from keycomp.engine.results import Result
from tests.validation.links import REF, UX, UY, X, Y, linked, successor
from tests.validation.registry import results_of

ALONE = [{"lab": "L0"}]


def pair(answer, a, b, comparison):
    wanted = (a, b, comparison)
    return next(p for p in answer["pairs"] if (p["a"], p["b"], p["comparison"]) == wanted)


def test_leaving_one_out_in_the_root_leaves_its_reference_value_alone():
    settings = {"method": "procedure-a", "leave_one_out": True}
    [answer] = linked(successor(anchors=ALONE), settings=settings)
    assert answer["offset"]["value"] == pytest.approx(X[0] - REF - Y[0])
    assert pair(answer, "P", "L0", "Root")["d"] == pytest.approx(Y[3] - Y[0])


def test_a_lone_anchor_agrees_with_its_earlier_self():
    random = np.random.default_rng(1)
    for _ in range(30):
        [answer] = linked(successor(random.normal(Y, UY), anchors=ALONE), x=random.normal(X, UX))
        itself = pair(answer, "L0", "L0", "Root")
        assert (itself["d"], itself["discrepant"]) == (0, False)


def test_results_and_a_table_of_doe_imply_the_reference_value():
    root = {"name": "Root", "results": results_of(X, UX), "doe": [{"lab": "L0", "d": 0.3, "U": 1}]}
    [answer] = linked(successor(anchors=[{"lab": "L1"}]), root=root)
    assert answer["offset"]["value"] == pytest.approx(X[1] - (X[0] - 0.3) - Y[1])


def test_a_published_row_that_is_no_anchor_changes_nothing():
    rows = [{"lab": f"L{n}", "d": n / 10, "U": 0.4} for n in range(3)]
    offsets = [
        linked(successor(), root={"reference": {"u": 0.1}, "doe": doe})[0]["offset"]
        for doe in (rows, [*rows, {"lab": "Z", "d": 0, "U": 0.02}])
    ]
    assert offsets[0]["u"] == pytest.approx(offsets[1]["u"])


def test_a_ratio_has_the_relative_uncertainty_of_each_factor():
    root = {"results": results_of([12], [0.12]), "reference": {"value": 10, "u": 0.5}}
    later = successor(results=results_of([24, 20], [0.24, 0.2]), anchors=ALONE)
    [answer] = linked(later, root=root, ratio=True)
    assert answer["doe"][1]["u"] == pytest.approx(sqrt(0.05**2 + 3 * 0.01**2))


def test_pairs_within_a_successor_have_their_degrees_of_freedom_and_the_vertex():
    later = successor(results=results_of([0, 0], [1, 1], dof=[3, 3]), anchors=ALONE)
    [plain], [through] = linked(later), linked(later, settings={"vertex_u": 1})
    assert pair(plain, "L0", "L1", "S")["agreement"] == pytest.approx(
        stats.t.ppf(0.975, 6) * hypot(1, 1)
    )
    assert pair(through, "L0", "L1", "S")["agreement"] == pytest.approx(stats.t.ppf(0.975, 24) * 2)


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
    result = Result.parse(
        {"lab": "A", "readings": [9, 11], "components": [{"name": "x", "u": 0.1}]}
    )
    assert (float(result.standard_u), result.effective_dof) == (pytest.approx(1), 1)
