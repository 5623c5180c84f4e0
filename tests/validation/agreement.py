"""The interval of agreement of a pair, beyond the cases that Wood and Douglas tabulate."""

import numpy as np
from scipy import stats

from keycomp.engine.tools.pair import AgreementRequest
from tests.support.evaluating import evaluated
from tests.validation.registry import INDEPENDENT, check, figures
from tests.validation.sampling import SHAPES, correlated_quantiles


def against_sampling():
    random = np.random.default_rng(2)
    for one, other, r, vertex_u in (
        ("rectangular", "rectangular", 0, 0),
        ("triangular", "t", 0.6, 0),
        ("rectangular", "normal", -0.95, 0.3),
        ("normal", "normal", 0.5, 0.3),
    ):
        size = 200_000 if other == "t" else 1_000_000  # The quantiles of t are slow to compute.
        first, second = correlated_quantiles(r, 1_000_000, random)[:, :size]
        d = 0.6 + 0.5 * SHAPES[one].ppf(first) - 0.2 * SHAPES[other].ppf(second)
        d += random.normal(0, 2**0.5 * vertex_u, size)

        a = {"value": 0.6, "u": 0.5, "distribution": one}
        b = {"value": 0, "u": 0.2, "distribution": other, "dof": 5 if other == "t" else None}
        answer = AgreementRequest.parse({"a": a, "b": b, "r": r, "vertex_u": vertex_u}).compute()
        yield from figures(answer["agreement"], np.quantile(np.abs(d), 0.95), d.std(), 0.012)


def a_shared_component_cancels():
    shared = {"name": "s", "u": 5, "shared": "s", "dof": 3}
    results = [
        {"lab": "A", "value": 1, "components": [shared, {"name": "own", "u": 0.3, "dof": 4}]},
        {"lab": "B", "value": 1, "components": [shared, {"name": "own", "u": 0.4, "dof": 9}]},
    ]
    [pair] = evaluated(results)["pairs"]
    dof = 0.5**4 / (0.3**4 / 4 + 0.4**4 / 9)  # Welch–Satterthwaite.
    yield from figures(pair["agreement"], 0.5 * stats.t.ppf(0.975, dof), 0.5, 1e-6)


@check(
    "Interval of agreement",
    INDEPENDENT,
    "plain sampling: other distributions, correlation, a vertex laboratory",
)
def agreement_for_any_distribution():
    yield from against_sampling()
    yield from a_shared_component_cancels()
