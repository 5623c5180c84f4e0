"""Links and capabilities, on made-up data."""

import numpy as np
from scipy import stats

from keycomp.engine.capability import CapabilityRequest
from keycomp.engine.evaluation import link_at_once
from keycomp.engine.linking.request import LinkRequest
from tests.validation.registry import INDEPENDENT, SIMULATION, check, column, figures, results_of

X, UX = np.array([10.2, 9.8, 10.1, 10.5, 9.9]), np.array([0.2, 0.3, 0.15, 0.4, 0.25])
Y, UY = np.array([20.5, 19.7, 20.2, 20.9, 19.4]), np.array([0.25, 0.2, 0.2, 0.3, 0.35])
R = np.array([0.6, 0.3, 0.5])
W = UX**-2 / np.sum(UX**-2)
REF, REF_VARIANCE = W @ X, 1 / np.sum(UX**-2)


def successor(y=Y, **more):
    anchors = [{"lab": f"L{n}", "r": R[n]} for n in range(3)]
    return {
        "name": "S",
        "results": results_of(y, UY, lab=["L0", "L1", "L2", "P", "Q"]),
        "anchors": anchors,
        **more,
    }


def linked(*successors, x=X, root=None, **more):
    request = {
        "root": root or {"name": "Root", "results": results_of(x, UX)},
        "settings": {"method": "procedure-a"},
        "successors": list(successors),
        **more,
    }
    return link_at_once(LinkRequest.parse(request))["successors"]


def duewer_13(values, u):
    return values.mean(), (np.mean(u**2) + values.var(ddof=1)) / len(values)


@check(
    "Linking", INDEPENDENT, "the formulae of all three methods, with a chain and a published root"
)
def linking_by_formula():
    (earlier, earlier_variance), (own, own_variance) = (
        duewer_13(X[:3], UX[:3]),
        duewer_13(Y[:3], UY[:3]),
    )
    s = R * UX[:3] * UY[:3]
    c = W[:3] * (UX[:3] ** 2 - s)
    inverse = np.linalg.inv(
        np.diag(UX[:3] ** 2 + UY[:3] ** 2 - 2 * s) + REF_VARIANCE - c - c[:, None]
    )
    expected = {
        "national-standard": (earlier - own - REF, earlier_variance + own_variance + REF_VARIANCE),
        "capability": (-own, own_variance),
        "least-squares": (
            inverse.sum(axis=0) @ (X[:3] - REF - Y[:3]) / inverse.sum(),
            1 / inverse.sum(),
        ),
    }
    for method, (h, variance) in expected.items():
        [answer] = linked(successor(method=method))
        spreads = np.sqrt(UY[3:] ** 2 + variance)
        yield from figures(column(answer["doe"][3:], "d", "u"), [Y[3:] + h, spreads], spreads, 1e-8)
        yield from figures(
            [answer["offset"]["value"], answer["offset"]["u"]],
            [h, variance**0.5],
            variance**0.5,
            1e-8,
        )

    # Duewer (14): one anchor from the root, and one from the first successor.
    h, variance = expected["national-standard"]
    z, uz = np.array([30.1, 30.6, 30.0]), np.array([0.2, 0.3, 0.2])
    second = {
        "name": "T",
        "method": "national-standard",
        "results": results_of(z, uz, lab=["L4", "P", "N"]),
        "anchors": [{"lab": "L4"}, {"lab": "P", "from": "S"}],
    }
    earlier, earlier_variance = duewer_13(
        np.array([X[4], REF + Y[3] + h]), np.array([UX[4], np.sqrt(UY[3] ** 2 + variance)])
    )
    own, own_variance = duewer_13(z[:2], uz[:2])
    spread = np.sqrt(0.04 + earlier_variance + own_variance + REF_VARIANCE)
    yield from figures(
        column(linked(second, successor(method="national-standard"))[0]["doe"][2:], "d", "u")[:, 0],
        [30 + earlier - own - REF, spread],
        spread,
        1e-8,
    )

    # Wood and Douglas, 2.2: through a vertex laboratory, from a root known only by its DoE.
    table = {
        "name": "Root",
        "doe": [{"lab": "L0", "d": 0.2, "U": 0.6}, {"lab": "OLD", "d": -0.1, "U": 0.8}],
    }
    [answer] = linked(successor(anchors=[{"lab": "L0", "reproducibility": 0.1}]), root=table)
    pair = next(pair for pair in answer["pairs"] if (pair["a"], pair["b"]) == ("P", "OLD"))
    yield from figures(
        [pair["d"], pair["u"]],
        [20.9 - 20.5 + 0.2 + 0.1, np.sqrt(0.3**2 + 0.4**2 + 0.1**2)],
        0.5,
        1e-8,
    )


@check(
    "Linking",
    SIMULATION,
    "how often 95 % intervals cover a true zero, in 1,000 chains: DoE and pairs",
    measure="probability",
)
def least_squares_intervals_cover():
    random, covered = np.random.default_rng(1), []
    for _ in range(1000):
        first = random.standard_normal(5)
        second = np.append(R, [0, 0]) * first + np.sqrt(
            1 - np.append(R, [0, 0]) ** 2
        ) * random.standard_normal(5)
        third = [0.7 * second[3] + 0.51**0.5 * random.standard_normal(), *random.standard_normal(2)]
        results = results_of(30 + 0.3 * np.array(third), [0.3] * 3, lab=["P", "L4", "N"])
        last = {
            "name": "T",
            "results": results,
            "anchors": [{"lab": "P", "from": "S", "r": 0.7}, {"lab": "L4"}],
        }
        answers = linked(successor(20 + UY * second), last, x=10 + UX * first)
        covered.append(
            [
                abs(row["d"]) <= 1.96 * row["u"]
                for answer in answers
                for row in answer["doe"] + answer["pairs"]
            ]
        )
    yield from figures(np.mean(covered, axis=0), 0.95, 1, 0.025)


@check(
    "Linking",
    SIMULATION,
    "the bootstrap and the link by ratios against the formula, where they should agree",
)
def bootstrap_and_ratios_agree_with_the_formula():
    [formula], [sampled] = (
        linked(successor()),
        linked(successor(), uncertainty="bootstrap", trials=100_000),
    )
    for part in ("doe", "pairs"):
        spreads = column(formula[part], "u")
        yield from figures(
            column(sampled[part], "d", "u", "U"),
            [column(formula[part], "d"), spreads, 1.96 * spreads],
            spreads,
            0.03,
        )
    level = np.array([20.0, 20.0, 20.0, 20.9, 19.4])
    for estimator, tolerance in (("mean", 0.02), ("dersimonian-laird", 0.05)):
        [formula], [sampled] = (
            linked(successor(level, method="capability", estimator=estimator), uncertainty=each)
            for each in ("formula", "bootstrap")
        )
        yield from figures(
            column(sampled["doe"][3:], "d", "u"),
            column(formula["doe"][3:], "d", "u"),
            0.35,
            tolerance,
        )
    [plain] = linked(successor())
    tripled = successor(
        results=results_of(3 * (1e6 + Y - 10), 3 * UY, lab=["L0", "L1", "L2", "P", "Q"])
    )
    [ratio] = linked(tripled, x=1e6 + X, ratio=True)
    yield from figures(
        1e6 * column(ratio["doe"], "d", "u"),
        column(plain["doe"], "d", "u"),
        column(plain["doe"], "u"),
        1e-3,
    )


@check("Linking", INDEPENDENT, "plain sampling of a root that is a linear pool")
def linking_to_a_pool():
    random, size = np.random.default_rng(1), 400_000
    chosen = random.integers(len(X), size=size)
    own = UX[chosen] * random.normal(size=size)
    for dark, pool in (("recognise", X[chosen] + own), ("ignore", X.mean() + own)):
        earlier, later = (random.normal(x[:3], u[:3], (size, 3)) for x, u in ((X, UX), (Y, UY)))
        z = earlier - pool[:, None] - later
        weights = np.linalg.inv(np.cov(z.T)).sum(axis=0)
        h = z @ weights / weights.sum()
        settings = {"method": "linear-pool", "dark_uncertainty": dark}
        root = {"name": "Root", "results": results_of(X, UX), "settings": settings}
        [answer] = linked(successor(anchors=[{"lab": f"L{n}"} for n in range(3)]), root=root)
        offset = answer["offset"]
        yield from figures([offset["value"], offset["u"]], [h.mean(), h.std()], h.std(), 0.01)


@check(
    "Capability", INDEPENDENT, "Duewer’s (5) and (22) by hand, and plain sampling of (20) and (23)"
)
def capability():
    points = {"one": [(0.1, 0.4), (-0.3, 0.2), (0.5, 0.6)], "two": [(1.0, 0.8)]}
    groups = [
        {"name": name, "doe": [{"lab": "A", "d": d, "U": expanded} for d, expanded in each]}
        for name, each in points.items()
    ]
    [lab] = CapabilityRequest.parse({"groups": groups}).compute()["labs"]
    first = 0.14 / 3 + 0.16
    expected = [0.1, 2 * first**0.5, 0.55, 2 * ((first + 0.16) / 2 + 0.405) ** 0.5]
    yield from figures(
        [lab["groups"][0]["d"], lab["groups"][0]["U"], lab["d"], lab["U"]], expected, 0.5, 1e-9
    )
    random = np.random.default_rng(1)
    union = np.concatenate(
        [
            stats.norm.rvs(d, expanded / 2, 900_000 // len(each), random_state=random)
            for each in points.values()
            for d, expanded in each
        ]
    )
    [lab] = CapabilityRequest.parse({"groups": groups, "uncertainty": "bootstrap"}).compute()[
        "labs"
    ]
    yield from figures(
        [lab["lower"], lab["d"], lab["upper"]],
        np.quantile(union, [0.025, 0.5, 0.975]),
        union.std(),
        0.01,
    )
