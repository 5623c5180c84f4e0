"""A laboratory's capability over two groups of made-up DoE."""

import numpy as np
from scipy import stats

from keycomp.engine.verdicts.capability import CapabilityRequest
from tests.validation.registry import INDEPENDENT, check, figures

# Each point is a d and its U.
GROUPS = {"one": [(0.1, 0.4), (-0.3, 0.2), (0.5, 0.6)], "two": [(1.0, 0.8)]}


def computed(**settings):
    groups = [
        {"name": name, "doe": [{"lab": "A", "d": d, "U": expanded} for d, expanded in points]}
        for name, points in GROUPS.items()
    ]
    [lab] = CapabilityRequest.parse({"groups": groups, **settings}).compute()["labs"]
    return lab


def by_hand():
    # Each variance is the mean of the parts' variances, plus the variance of their d.
    of_first = 0.14 / 3 + 0.16
    of_both = (of_first + 0.16) / 2 + 0.405
    lab = computed()
    first = lab["groups"][0]
    yield from figures([first["d"], first["U"]], [0.1, 2 * of_first**0.5], 0.5, 1e-9)
    yield from figures([lab["d"], lab["U"]], [0.55, 2 * of_both**0.5], 0.5, 1e-9)


def by_sampling():
    random = np.random.default_rng(1)
    samples = [
        stats.norm.rvs(d, expanded / 2, 900_000 // len(points), random_state=random)
        for points in GROUPS.values()
        for d, expanded in points
    ]
    union = np.concatenate(samples)
    expected = np.quantile(union, [0.025, 0.5, 0.975])
    lab = computed(uncertainty="bootstrap")
    yield from figures([lab["lower"], lab["d"], lab["upper"]], expected, union.std(), 0.01)


@check(
    "Capability", INDEPENDENT, "Duewer’s (5) and (22) by hand, and plain sampling of (20) and (23)"
)
def capability():
    yield from by_hand()
    yield from by_sampling()
