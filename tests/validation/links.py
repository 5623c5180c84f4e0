"""Links, on made-up data. L0, L1 and L2 took part in both comparisons."""

import numpy as np

from tests.support.evaluating import column, results_of
from tests.support.linking import (
    LATER_LABS,
    REF,
    REF_VARIANCE,
    UX,
    UY,
    R,
    W,
    X,
    Y,
    find_pair,
    linked,
    successor,
)
from tests.validation.registry import INDEPENDENT, SIMULATION, check, figures


def duewer_13(values, u):
    """The anchors' mean and its variance."""
    return values.mean(), (np.mean(u**2) + values.var(ddof=1)) / len(values)


def offsets_by_formula():
    """For each method, what is added to a later result to give its DoE, and its variance."""
    x, ux = X[:3], UX[:3]
    y, uy = Y[:3], UY[:3]
    earlier, earlier_variance = duewer_13(x, ux)
    later, later_variance = duewer_13(y, uy)

    between = R * ux * uy
    with_reference = W[:3] * (ux**2 - between)
    covariance = np.diag(ux**2 + uy**2 - 2 * between) + REF_VARIANCE
    inverse = np.linalg.inv(covariance - with_reference - with_reference[:, None])
    return {
        "national-standard": (
            earlier - later - REF,
            earlier_variance + later_variance + REF_VARIANCE,
        ),
        "capability": (-later, later_variance),
        "least-squares": (inverse.sum(axis=0) @ (x - REF - y) / inverse.sum(), 1 / inverse.sum()),
    }


def each_method():
    for method, (h, variance) in offsets_by_formula().items():
        [answer] = linked(successor(method=method))
        u_d = np.sqrt(UY[3:] ** 2 + variance)
        yield from figures(column(answer["doe"][3:], "d", "u"), [Y[3:] + h, u_d], u_d, 1e-8)
        offset = answer["offset"]
        u_h = variance**0.5
        yield from figures([offset["value"], offset["u"]], [h, u_h], u_h, 1e-8)


def a_chain():
    """Duewer (14): one anchor from the root, and one from the first successor."""
    z, uz = np.array([30.1, 30.6, 30.0]), np.array([0.2, 0.3, 0.2])
    second = {
        "name": "T",
        "method": "national-standard",
        "results": results_of(z, uz, lab=["L4", "P", "N"]),
        "anchors": [{"lab": "L4"}, {"lab": "P", "from": "S"}],
    }
    answer, _ = linked(second, successor(method="national-standard"))
    [newcomer] = answer["doe"][2:]

    h, variance = offsets_by_formula()["national-standard"]
    anchors = np.array([X[4], REF + Y[3] + h])
    u_anchors = np.array([UX[4], np.sqrt(UY[3] ** 2 + variance)])
    earlier, earlier_variance = duewer_13(anchors, u_anchors)
    later, later_variance = duewer_13(z[:2], uz[:2])
    d = z[2] + earlier - later - REF
    u_d = np.sqrt(uz[2] ** 2 + earlier_variance + later_variance + REF_VARIANCE)
    yield from figures([newcomer["d"], newcomer["u"]], [d, u_d], u_d, 1e-8)


def a_published_root():
    """Wood and Douglas, 2.2: through a vertex laboratory, from a root known only by its DoE."""
    doe = [{"lab": "L0", "d": 0.2, "U": 0.6}, {"lab": "OLD", "d": -0.1, "U": 0.8}]
    later = successor(anchors=[{"lab": "L0", "reproducibility": 0.1}])
    [answer] = linked(later, root={"name": "Root", "doe": doe})
    pair = find_pair(answer, "P", "OLD", "Root")
    expected = [20.9 - 20.5 + 0.2 + 0.1, np.sqrt(0.3**2 + 0.4**2 + 0.1**2)]
    yield from figures([pair["d"], pair["u"]], expected, 0.5, 1e-8)


@check(
    "Linking", INDEPENDENT, "the formulae of all three methods, with a chain and a published root"
)
def linking_by_formula():
    yield from each_method()
    yield from a_chain()
    yield from a_published_root()


def simulated_chain(random):
    """The DoE and pairs of two successors, where no laboratory has a bias."""
    r = np.append(R, [0, 0])
    first = random.standard_normal(5)
    second = r * first + np.sqrt(1 - r**2) * random.standard_normal(5)
    p_again = 0.7 * second[3] + 0.51**0.5 * random.standard_normal()
    third = np.array([p_again, *random.standard_normal(2)])
    last = {
        "name": "T",
        "results": results_of(30 + 0.3 * third, [0.3] * 3, lab=["P", "L4", "N"]),
        "anchors": [{"lab": "P", "from": "S", "r": 0.7}, {"lab": "L4"}],
    }
    answers = linked(successor(20 + UY * second), last, x=10 + UX * first)
    return [row for answer in answers for row in answer["doe"] + answer["pairs"]]


@check(
    "Linking",
    SIMULATION,
    "how often 95 % intervals cover a true zero, in 1,000 chains: DoE and pairs",
    measure="probability",
)
def least_squares_intervals_cover():
    random = np.random.default_rng(1)
    chains = (simulated_chain(random) for _ in range(1000))
    covered = [[abs(row["d"]) <= 1.96 * row["u"] for row in chain] for chain in chains]
    yield from figures(np.mean(covered, axis=0), 0.95, unit=1, tolerance=0.025)


def bootstrap_of_least_squares():
    [formula] = linked(successor())
    [sampled] = linked(successor(), uncertainty="bootstrap", trials=100_000)
    for part in ("doe", "pairs"):
        d, u = column(formula[part], "d", "u")
        yield from figures(column(sampled[part], "d", "u", "U"), [d, u, 1.96 * u], u, 0.03)


def bootstrap_of_capability():
    anchors_alike = np.array([20.0, 20.0, 20.0, 20.9, 19.4])
    for estimator, tolerance in (("mean", 0.02), ("dersimonian-laird", 0.05)):
        later = successor(anchors_alike, method="capability", estimator=estimator)
        [formula] = linked(later, uncertainty="formula")
        [sampled] = linked(later, uncertainty="bootstrap")
        expected = column(formula["doe"][3:], "d", "u")
        yield from figures(column(sampled["doe"][3:], "d", "u"), expected, 0.35, tolerance)


def ratios_far_from_zero():
    """Around 10⁶, a relative DoE is the plain one over 10⁶, whatever the successor's scale."""
    [plain] = linked(successor())
    tripled = successor(results=results_of(3 * (1e6 + Y - 10), 3 * UY, lab=LATER_LABS))
    [by_ratio] = linked(tripled, x=1e6 + X, ratio=True)
    d, u = column(plain["doe"], "d", "u")
    yield from figures(1e6 * column(by_ratio["doe"], "d", "u"), [d, u], u, 1e-3)


@check(
    "Linking",
    SIMULATION,
    "the bootstrap and the link by ratios against the formula, where they should agree",
)
def bootstrap_and_ratios_agree_with_the_formula():
    yield from bootstrap_of_least_squares()
    yield from bootstrap_of_capability()
    yield from ratios_far_from_zero()


@check("Linking", INDEPENDENT, "plain sampling of a root that is a linear pool")
def linking_to_a_pool():
    random = np.random.default_rng(1)
    size = 400_000
    chosen = random.integers(len(X), size=size)
    errors = UX[chosen] * random.normal(size=size)
    for dark, pool in (("recognise", X[chosen] + errors), ("ignore", X.mean() + errors)):
        earlier = random.normal(X[:3], UX[:3], (size, 3))
        later = random.normal(Y[:3], UY[:3], (size, 3))
        by_anchor = earlier - pool[:, None] - later
        weights = np.linalg.inv(np.cov(by_anchor.T)).sum(axis=0)
        h = by_anchor @ weights / weights.sum()

        settings = {"method": "linear-pool", "dark_uncertainty": dark}
        root = {"name": "Root", "results": results_of(X, UX), "settings": settings}
        [answer] = linked(successor(anchors=[{"lab": f"L{n}"} for n in range(3)]), root=root)
        offset = answer["offset"]
        yield from figures([offset["value"], offset["u"]], [h.mean(), h.std()], h.std(), 0.01)
