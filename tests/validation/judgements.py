"""En, supported claims, rules for outliers, robust and cut-off means, lines, and their tools."""

from itertools import combinations

import numpy as np
from scipy import optimize, stats

from keycomp import InputError, evaluate
from keycomp.engine.tools.homogeneity import HomogeneityRequest
from keycomp.engine.tools.mandel import MandelRequest
from tests.support import designs
from tests.support.evaluating import column, evaluated, results_of
from tests.validation.registry import INDEPENDENT, PROGRAM, PUBLISHED, Figure, check, figures

EXACT = 1e-9
X = np.array([4.95, 5.05, 5.9, 5.01, 4.97, 3.66, 4.96, 4.93])
U = np.array([0.114, 0.135, 0.095, 0.143, 0.129, 0.089, 0.092, 0.198])
TRANSFER = np.array([0, 0.05, 0.1, 0.4, 0.05, 0.2, 0.3, 0.05])
CLAIMS = np.array([0.228, 0.26, 1.2, 0.3, 0.6, 1.0, 0.4, 0.39])


def weighted_mean(x, variances, included):
    """The deviations, their variances, and χ²."""
    variance = 1 / np.sum(1 / variances[included])
    d = x - variance * np.sum((x / variances)[included])
    return d, variances + np.where(included, -1, 1) * variance, np.sum((d**2 / variances)[included])


def smallest(u, d, variance):
    return 2 * np.sqrt(u**2 + np.maximum(0, d**2 / 4 - variance))


@check("En and supported claims", INDEPENDENT, "the formulae, with transfer, relative and linked")
def claims():
    results = results_of(X, U, transfer_u=TRANSFER.tolist(), cmc=CLAIMS.tolist())
    d, variance, _ = weighted_mean(X, U**2 + TRANSFER**2, np.full(len(X), True))
    least = smallest(U, d, variance)
    for relative, size in ((False, 1), (True, (X - d)[0])):
        rows = evaluated(results, method="procedure-a", relative=relative)["doe"]
        yield from figures(column(rows, "en"), d / (2 * np.sqrt(variance)), 1, EXACT)
        yield from figures(column(rows, "supported_U"), least / size, U / size, EXACT)
        supported = least <= CLAIMS
        yield Figure([row["cmc_supported"] for row in rows], supported.tolist())
        untested = supported & (TRANSFER > CLAIMS)
        yield Figure([row["cmc_inconclusive"] for row in rows], untested.tolist())

    # Through one anchor, a linked DoE is its earlier one plus the pair.
    root = {"name": "K", "doe": [{"lab": "L0", "d": 0.3, "U": 0.1}, {"lab": "Z", "d": 0, "U": 1}]}
    measurand = {"results": results, "link": {"root": root, "anchors": [{"lab": "L0"}]}}
    [answer] = evaluate({"measurands": [measurand], "settings": {"method": "mean"}})["measurands"]
    d, variance = 0.3 + X - X[0], 0.05**2 + U[0] ** 2 + U**2 + TRANSFER**2
    got = column(answer["link"]["successor"]["doe"], "en", "supported_U")[:, 1:]
    expected = np.array([d / (2 * np.sqrt(variance)), smallest(U, d, variance)])[:, 1:]
    yield from figures(got, expected, U[1:], EXACT)


@check("En and supported claims", INDEPENDENT, "the formulae, with transfer, relative and linked")
def claims_by_ratios_and_asymmetric_intervals():
    """A star of one artefact, whose ratios have no more than the laboratories' own errors."""
    results = results_of(X, U, cmc=CLAIMS.tolist())
    asked = {"measurands": [{"results": results}], "design": {"pilot": "L0", "ratio": True}}
    [answer] = evaluate(asked | {"settings": {"method": "procedure-a"}})["measurands"]
    logarithm, variance, _ = weighted_mean(np.log(X), (U / X) ** 2, np.full(len(X), True))
    size = np.exp(logarithm)
    expected = [smallest(size * U / X, size - 1, size**2 * variance), size * CLAIMS / X]
    yield from figures(column(answer["doe"], "supported_U", "cmc"), expected, U / X, EXACT)

    rows = evaluated(results, method="procedure-b", trials=4000)["doe"]
    d, lower, upper = column(rows, "d", "lower", "upper")
    yield from figures(column(rows, "en"), d / np.where(d > 0, d - lower, upper - d), 1, EXACT)
    yield Figure([abs(row["en"]) > 1 for row in rows], [row["discrepant"] for row in rows])


def passes(chi2, dof, by):
    return chi2 / dof < 1 + np.sqrt(8 / dof) if by == "birge" else stats.chi2.sf(chi2, dof) >= 0.05


def by_largest_en(x, u, by):
    included = np.full(len(x), True)
    while included.sum() > 1:
        d, variance, chi2 = weighted_mean(x, u**2, included)
        if passes(chi2, included.sum() - 1, by):
            return included
        included[np.argmax(np.where(included, d**2 / variance, -1))] = False
    return None


def by_largest_subset(x, u, by):
    for size in range(len(x), 1, -1):
        subsets = [np.isin(range(len(x)), rows) for rows in combinations(range(len(x)), size)]
        best = min(subsets, key=lambda included: weighted_mean(x, u**2, included)[2])
        if passes(weighted_mean(x, u**2, best)[2], size - 1, by):
            return best
    return None


@check("Rules for outliers", INDEPENDENT, "plain loops on 60 random sets, by χ² and by Birge")
def rules():
    random = np.random.default_rng(21)
    for _ in range(60):
        u = random.uniform(0.1, 0.3, random.integers(3, 9))
        x = random.normal(5, u * random.choice([1, 1.5, 6], len(u)))
        for rule, plainly in (("largest-en", by_largest_en), ("largest-subset", by_largest_subset)):
            for by in ("chi-squared", "birge"):
                included = plainly(x, u, by)
                try:
                    rows = evaluated(results_of(x, u), outliers=rule, check=by)["doe"]
                except InputError as refusal:
                    yield Figure((included, "fewer than 2" in str(refusal)), (None, True))
                    continue
                d, variance, _ = weighted_mean(x, u**2, included)
                yield Figure([row["included"] for row in rows], included.tolist())
                yield from figures(column(rows, "d", "u"), [d, np.sqrt(variance)], u, EXACT)


@check("Rules for outliers", INDEPENDENT, "excluding the same laboratory of a star by hand")
def a_rule_under_a_design():
    results = designs.measured(np.random.default_rng(4), designs.STAR)
    for each in results:
        each["value"] = float(each["value"]) + 2 * (each["lab"] == "C")
    by_hand = [each | {"included": each["lab"] != "C"} for each in results]
    for method in ("procedure-a", "median", "mandel-paule"):
        for rule in ("largest-en", "largest-subset"):
            ruled, expected = (
                evaluate(
                    {"measurands": [{"results": given}], "design": {"pilot": "P"}}
                    | {"settings": {"method": method, "outliers": outliers}}
                )["measurands"][0]["doe"]
                for given, outliers in ((results, rule), (by_hand, "keep"))
            )
            keys = ("d", "u", "included")
            yield from figures(column(ruled, *keys), column(expected, *keys), 0.1, EXACT)


@check("Weighted mean with cut-off", INDEPENDENT, "the formulae for `cutoff_on` and `excess`")
def cutoff_as_in_photometry():
    results, n = results_of(X, U, transfer_u=TRANSFER.tolist()), len(X)
    targets = {
        ("to-dof", "chi-squared"): n - 1,
        ("to-limit", "chi-squared"): stats.chi2.isf(0.05, n - 1),
        ("to-limit", "birge"): (n - 1) * (1 + np.sqrt(8 / (n - 1))),
    }
    for on, u, later in (("own", U, TRANSFER), ("total", np.hypot(U, TRANSFER), 0)):
        cut = np.maximum(u, u[u <= np.median(u)].mean()) ** 2 + later**2
        for (excess, by), target in targets.items():
            added = optimize.brentq(
                lambda s2, v=cut, to=target: weighted_mean(X, v + s2, X > 0)[2] - to,
                0,
                9,
                xtol=1e-15,
            )
            w = 1 / (cut + added) / np.sum(1 / (cut + added))
            variances = U**2 + TRANSFER**2 + added
            expected = [X - w @ X, np.sqrt((1 - 2 * w) * variances + w**2 @ variances)]
            settings = {"cutoff_on": on, "excess": excess, "check": by}
            answer = evaluated(results, method="cutoff-weighted-mean", **settings)
            yield from figures(column(answer["doe"], "d", "u"), expected, U, EXACT)


# ISO 13528:2022, E.3: atrazine in drinking water, in mg/L.
ATRAZINE = [
    0.04, 0.055, 0.178, 0.202, 0.206, 0.227, 0.228, 0.23, 0.23, 0.235, 0.236, 0.237, 0.243, 0.244,
    0.245, 0.2555, 0.26, 0.264, 0.267, 0.27, 0.273, 0.274, 0.274, 0.278, 0.2811, 0.287, 0.287,
    0.288, 0.289, 0.295, 0.296, 0.311, 0.331, 0.4246,
]  # fmt: skip


@check("Robust mean", PUBLISHED, "ISO 13528, E.3, as the package pt13528 quotes it")
def algorithm_a():
    results = results_of(ATRAZINE, [0.02] * len(ATRAZINE))
    reference = evaluated(results, method="huber", pairs=False)["reference"]
    yield from figures([reference["value"], reference["u"]], [0.2570, 0.0085], 0.0085, 0.006)


@check("Robust mean", INDEPENDENT, "solving the two equations at which Algorithm A rests")
def algorithm_a_at_rest():
    # Half of the second set are equal, so it starts from the standard deviation.
    for x in (X, np.array([5, 5, 5, 5, 4.2, 5.3, 6.1])):

        def unrest(guess, x=x):
            clipped = np.clip(x, guess[0] - 1.5 * guess[1], guess[0] + 1.5 * guess[1])
            return [clipped.mean() - guess[0], 1.134 * clipped.std(ddof=1) - guess[1]]

        mean, spread = optimize.fsolve(unrest, [x.mean(), x.std()], xtol=1e-13)
        u = 1.25 * spread / np.sqrt(len(x))
        answer = evaluated(results_of(x, U), method="huber")
        expected = [x - mean, np.hypot(U[: len(x)], u)]
        yield from figures(column(answer["doe"], "d", "u"), expected, u, 1e-8)


def on_a_line(x, u, t, t_u, correlations=(), included=(), **settings):
    columns = {
        "response": list(t),
        "response_u": list(t_u),
        "included": included or [True] * len(x),
    }
    return evaluated(results_of(x, u, **columns), correlations, method="regression", **settings)


@check("Reference line", PUBLISHED, "ISO/TS 28037, table 10, as the package ggmr quotes it")
def straight_line():
    x, u = [3.4, 4.4, 7.2, 8.5, 10.8, 13.5], [0.2] * 3 + [0.4] * 3
    answer = on_a_line(x, u, [1.2, 1.9, 2.9, 4, 4.7, 5.9], [0.2] * 6)
    got = [answer["line"][key] for key in ("intercept", "intercept_u", "slope", "slope_u")]
    yield from figures(got, [0.5788, 0.4764, 2.1597, 0.1355], [0.4764] * 2 + [0.1355] * 2, 4e-4)
    yield from figures(answer["consistency"]["chi2"], 2.743, 1, 5e-4)


@check("Reference line", PROGRAM, "SciPy's least squares over all true responses, differentiated")
def correlated_line():
    t, t_u = np.array([10.0, 21, 29, 42, 50, 61, 68]), np.linspace(0.02, 0.05, 7)
    u, included = np.linspace(0.12, 0.06, 7), np.arange(7) != 4
    x = 3 + 2 * t + u * [0.5, -1, 0.3, 1.2, 4, -0.8, 0.1]
    v = np.diag(u**2)
    v[0, 2] = v[2, 0] = 0.6 * u[0] * u[2]
    whiten = np.linalg.inv(np.linalg.cholesky(v[np.ix_(included, included)]))

    def fitted(x, t):
        def residuals(p):
            true = p[2:]
            return [
                *whiten @ (x[included] - p[0] - p[1] * true),
                *(t[included] - true) / t_u[included],
            ]

        tight = dict.fromkeys(("xtol", "ftol", "gtol"), 1e-15)
        return optimize.least_squares(residuals, [3, 2, *t[included]], "3-point", **tight)

    def deviations(both):
        a, b = fitted(*np.split(both, 2)).x[:2]
        return both[:7] - a - b * both[7:]

    both, steps = np.append(x, t), np.diag(np.append(u, t_u))
    slopes = np.array([deviations(both + s) - deviations(both - s) for s in steps]).T / 2
    correlation = np.eye(14)
    correlation[0, 2] = correlation[2, 0] = 0.6
    u_d = np.sqrt(np.diag(slopes @ correlation @ slopes.T))
    given = (x, u, t, t_u, [{"a": "L0", "b": "L2", "r": 0.6}], included.tolist())
    answer = on_a_line(*given)
    yield from figures(column(answer["doe"], "d"), deviations(both), u_d, 1e-5)
    # The derivatives hold terms in the residuals, which a propagation to first order leaves out.
    yield from figures(column(answer["doe"], "u"), u_d, u_d, 2e-3)

    fit = fitted(x, t)
    covariance, places = np.linalg.inv(fit.jac.T @ fit.jac)[:2, :2], np.array([t**0, t])
    u_d = np.sqrt(u**2 + np.sum(places * (covariance @ places), axis=0) + (fit.x[1] * t_u) ** 2)
    answer = on_a_line(*given, propagation="independent")
    yield from figures(column(answer["doe"], "u"), u_d, u_d, 1e-5)
    yield from figures(answer["line"]["covariance"], covariance[0, 1], -covariance[0, 1], 1e-5)


@check("Homogeneity", PUBLISHED, "ISO 13528, E.2")
def homogeneity():
    first = [185, 187, 182, 188, 191, 188, 187, 177, 179, 188]
    second = [194, 189, 186, 196, 181, 180, 196, 186, 187, 196]
    given = {"samples": [*range(10)] * 2, "readings": [f"0.{x}" for x in first + second]}
    answer = HomogeneityRequest.parse(given).compute()
    got = [answer[key] for key in ("s_means", "s_within", "s_between")]
    yield from figures(got, [0.00398, 0.00556, 0.00060], 0.00556, 0.001)


@check("Homogeneity", PROGRAM, "SciPy's analysis of variance, with unequal repeats")
def unequal_repeats():
    groups = [[5.1, 5.2, 5.0], [5.5, 5.4], [4.9, 5.0, 5.1, 4.8], [5.3]]
    samples = [n for n, own in enumerate(groups) for _ in own]
    given = {"samples": samples, "readings": np.concatenate(groups).tolist()}
    answer, test = HomogeneityRequest.parse(given).compute(), stats.f_oneway(*groups)
    within = sum(np.var(own) * len(own) for own in groups) / 6
    between = np.sqrt(within * (test.statistic - 1) / ((10 - 30 / 10) / 3))
    yield from figures([answer["p"], answer["s_between"]], [test.pvalue, between], 1, EXACT)


def mandel(readings):
    cells = [{"lab": n, "readings": own.tolist()} for n, own in enumerate(readings)]
    return MandelRequest.parse({"cells": cells}).compute()["measurands"][0]


@check("Mandel's h and k", PUBLISHED, "the 0.5 % limits for 8 laboratories and 3 readings", "h, k")
def limits_of_mandel():
    found = mandel(np.random.default_rng(1).normal(size=(8, 3)))
    yield from figures([found["h_limit"], found["k_limit"]], [2.152, 2.061], 1, 5e-4)


@check("Mandel's h and k", INDEPENDENT, "the formulae", "h, k")
def statistics_of_mandel():
    readings = np.random.default_rng(2).normal(1e6, [[1]] * 7 + [[9]], size=(8, 3))
    s, rows = readings.std(axis=1, ddof=1), mandel(readings)["laboratories"]
    expected = [stats.zscore(readings.mean(axis=1), ddof=1), s / np.sqrt(np.mean(s**2))]
    yield from figures(column(rows, "h", "k"), expected, 1, 1e-8)
    yield Figure([row["k_exceeds"] for row in rows], (expected[1] > 2.061).tolist())
