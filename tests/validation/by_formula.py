"""The formulae again, written plainly and apart from the engine, on made-up data."""

import datetime
from fractions import Fraction
from itertools import combinations

import numpy as np
from scipy import stats

from tests.validation.registry import (
    INDEPENDENT,
    SIMULATION,
    Figure,
    check,
    column,
    evaluated,
    figures,
    results_of,
)

X, U = np.array([9.1, 10.4, 10.0, 12.2, 9.7, 11.3]), np.array([0.4, 0.2, 0.7, 0.5, 0.3, 0.9])
INCLUDED = np.array([True] * 5 + [False])
RESULTS = results_of(X, U, included=INCLUDED.tolist())
x, u, n = X[:5], U[:5], 5
EXACT = 1e-9


def compared(answer, value, variance, d_variances, k=2):
    yield from figures(
        [answer["reference"]["value"], answer["reference"]["u"]],
        [value, variance**0.5],
        variance**0.5,
        EXACT,
    )
    yield from figures(
        column(answer["doe"], "d", "U"), [X - value, k * d_variances**0.5], d_variances**0.5, EXACT
    )


@check("Procedure A", INDEPENDENT, "the matrix formulae, with correlations and shared components")
def correlated_results():
    components = [
        [{"name": "c", "u": size, "shared": "s"}] if size else []
        for size in (0.2, 0, 0.3, 0, 0, 0.5)
    ]
    answer = evaluated(
        results_of(X, U, included=INCLUDED.tolist(), components=components),
        [{"a": "L1", "b": "L3", "r": -0.4}],
        method="procedure-a",
    )
    shared = np.array([0.2, 0, 0.3, 0, 0, 0.5])
    v = np.diag(U**2 - shared**2) + np.outer(shared, shared)
    v[1, 3] = v[3, 1] = -0.4 * 0.2 * 0.5
    inverse = np.linalg.inv(v[:5, :5])
    w = np.append(inverse.sum(axis=0) / inverse.sum(), 0)
    a = np.eye(6) - w
    yield from compared(answer, w @ X, 1 / inverse.sum(), np.diag(a @ v @ a.T))
    yield from figures(answer["consistency"]["chi2"], (x - w @ X) @ inverse @ (x - w @ X), 1, EXACT)
    pairs = np.array([v[i, i] + v[j, j] - 2 * v[i, j] for i, j in combinations(range(6), 2)]) ** 0.5
    yield from figures(column(answer["pairs"], "u"), pairs, pairs, EXACT)


@check(
    "Procedure A", INDEPENDENT, "exact fractions, with 17 digits and uncertainties 10⁸-fold apart"
)
def no_digit_lost():
    rows = [
        ("429228004229873.13", "1e-9"),
        ("429228004229873.05", "0.11"),
        ("429228004229873.31", "0.15"),
    ]
    answer = evaluated(
        [{"lab": value, "value": value, "u": size} for value, size in rows], method="procedure-a"
    )
    values, weights = (
        [Fraction(value) for value, _ in rows],
        [Fraction(size) ** -2 for _, size in rows],
    )
    mean = sum(w * v for w, v in zip(weights, values, strict=True)) / sum(weights)
    spreads = np.array([float(1 / w - 1 / sum(weights)) for w in weights]) ** 0.5
    yield from figures(
        column(answer["doe"], "d", "u"),
        [[float(v - mean) for v in values], spreads],
        spreads,
        EXACT,
    )
    yield from figures(
        float(Fraction(answer["reference"]["decimal"]["value"]) - mean), 0, 1e-9, 1e-6
    )


@check("Mean, median, cut-off, external, Knapp–Hartung", INDEPENDENT, "the formulae")
def classical_reference_values():
    w = np.append(u**-2 / np.sum(u**-2), 0)
    inner, chi2 = 1 / np.sum(u**-2), np.sum(((x - w @ X) / u) ** 2)
    outer = inner * chi2 / (n - 1)
    yield from compared(
        evaluated(RESULTS, method="procedure-a", uncertainty="external"),
        w @ X,
        outer,
        (1 - 2 * w) * U**2 + outer,
    )
    for kind, variance in (
        ("propagated", np.sum(u**2) / n**2),
        ("dispersion", x.var(ddof=1) / n),
        ("both", (np.mean(u**2) + x.var(ddof=1)) / n),
    ):
        yield from compared(
            evaluated(RESULTS, method="mean", uncertainty=kind),
            x.mean(),
            variance,
            (1 - 2 * INCLUDED / n) * U**2 + variance,
        )
    variance = (1.858 * stats.median_abs_deviation(x)) ** 2 / (n - 1)
    yield from compared(evaluated(RESULTS, method="median"), 10.0, variance, U**2 + variance)
    yield from compared(
        evaluated(RESULTS, method="external", value=10.2, u=0.1), 10.2, 0.01, U**2 + 0.01
    )
    cut = np.append(np.maximum(u, 0.3) ** -2, 0) / np.sum(np.maximum(u, 0.3) ** -2)
    yield from compared(
        evaluated(RESULTS, method="cutoff-weighted-mean"),
        cut @ X,
        cut**2 @ U**2,
        (1 - 2 * cut) * U**2 + cut**2 @ U**2,
    )

    dark = (chi2 - n + 1) / (np.sum(u**-2) - np.sum(u**-4) / np.sum(u**-2))
    big = np.append(1 / (u**2 + dark), 0)
    w, mean = big / big.sum(), big @ X / big.sum()
    yield from compared(
        evaluated(RESULTS, method="dersimonian-laird", dark_uncertainty="ignore"),
        mean,
        1 / big.sum(),
        (1 - 2 * w) * U**2 + 1 / big.sum(),
    )
    variance = big @ (X - mean) ** 2 / (n - 1) / big.sum()
    assert variance > 1 / big.sum()
    answer = evaluated(RESULTS, method="dersimonian-laird", uncertainty="knapp-hartung")
    yield from compared(
        answer, mean, variance, (1 - 2 * w) * (U**2 + dark) + variance, k=stats.t.ppf(0.975, n - 1)
    )


@check("Leave-one-out, transfer uncertainty, relative DoE", INDEPENDENT, "evaluating altered input")
def options_equal_altered_input():
    for method, tolerance in (
        ("procedure-a", EXACT),
        ("median", EXACT),
        ("reml", EXACT),
        ("power-moderated-mean", EXACT),
        ("bayes", 1e-3),
        ("procedure-b", 0.04),
        ("linear-pool", 0.04),
    ):
        answer = evaluated(RESULTS, method=method, leave_one_out=True, pairs=False)
        for row in (0, 3):
            expected = evaluated(
                [{**r, "included": r["included"] and r is not RESULTS[row]} for r in RESULTS],
                method=method,
                pairs=False,
            )["doe"][row]
            yield from figures(
                column([answer["doe"][row]], "d", "U"),
                column([expected], "d", "U"),
                expected["u"],
                tolerance,
            )
    plain = evaluated(
        results_of(X, np.hypot(U, 0.5), included=INCLUDED.tolist()), method="procedure-a"
    )
    answer = evaluated(RESULTS, method="procedure-a", transfer_u=0.5, relative=True)
    for part in ("doe", "pairs"):
        yield from figures(
            column(answer[part], "d", "U") * plain["reference"]["value"],
            column(plain[part], "d", "U"),
            column(plain[part], "u"),
            EXACT,
        )
    yield Figure(
        [row["inconclusive"] for row in answer["doe"]], [False, True, False, False, False, False]
    )
    yield from figures(answer["pairs"][0]["zeta"], 1.3 / np.hypot(0.4, 0.2), 1, EXACT)


@check("Largest consistent subsets", INDEPENDENT, "trying every subset of 150 random sets")
def subsets_equal_brute_force():
    random = np.random.default_rng(5)
    for trial in range(150):
        count = random.integers(3, 10)
        values, sizes = (
            np.round(random.normal(0, 3, count), trial % 3),
            np.round(np.exp(random.normal(0, 0.8, count)), trial % 3) + 0.1,
        )
        answer = evaluated(results_of(values, sizes), method="procedure-a", pairs=False)
        passing = []
        for size in range(count - 1, 1, -1) if not answer["consistency"]["passed"] else ():
            critical = stats.chi2.isf(0.05, size - 1)
            for subset in map(list, combinations(range(count), size)):
                mean = np.average(values[subset], weights=sizes[subset] ** -2)
                if np.sum(((values[subset] - mean) / sizes[subset]) ** 2) <= critical:
                    passing.append([f"L{row}" for row in subset])
            if passing:
                break
        yield Figure(sorted(answer["consistency"]["largest_subsets"]), sorted(passing))


DAYS = np.array([0, 40, 90, 130, 200, 260, 300, 10, 80, 150, 220, 310])
LABS = ["P", "A", "B", "P", "C", "D", "P", "P", "E", "F", "G", "P"]
LOOP = np.array([0] * 7 + [1] * 5)
OWN = np.linspace(0.1, 0.3, 12)
SHARED = 0.15 * (np.array(LABS) == "P")
COVARIANCE = np.diag(OWN**2) + np.outer(SHARED, SHARED)
DESIGN = np.array(
    [
        (LOOP == 0) & (DAYS < 180),
        (LOOP == 0) & (DAYS >= 180),
        LOOP == 1,
        (LOOP == 0) * DAYS / 365.25,
        (LOOP == 1) * DAYS / 365.25,
    ]
).T
TRUTH = np.array([10, 11, -4, 0.8, -0.5])


def circulation(values, **settings):
    results = [
        {
            "lab": LABS[row],
            "value": values[row],
            "artefact": "XY"[LOOP[row]],
            "date": datetime.date(2024, 1, 1) + datetime.timedelta(int(DAYS[row])),
            "components": [
                {"name": "own", "u": OWN[row]},
                {"name": "reference", "u": SHARED[row], "shared": "pilot"},
            ],
        }
        for row in range(12)
    ]
    return evaluated(
        results, method="least-squares", drift="linear", jumps=["2024-06-29 X"], **settings
    )


@check("Least squares", INDEPENDENT, "the normal equations, with two loops, drift and a jump")
def least_squares():
    values = np.random.default_rng(1).multivariate_normal(DESIGN @ TRUTH, COVARIANCE)
    answer, inverse = circulation(values), np.linalg.inv(COVARIANCE)
    c = np.linalg.inv(DESIGN.T @ inverse @ DESIGN)
    residuals, covariance = (
        values - DESIGN @ c @ DESIGN.T @ inverse @ values,
        COVARIANCE - DESIGN @ c @ DESIGN.T,
    )
    spreads = np.diag(covariance) ** 0.5
    yield from figures(column(answer["doe"], "d", "u"), [residuals, spreads], spreads, EXACT)
    yield from figures(
        [answer["consistency"]["chi2"], answer["consistency"]["dof"]],
        [residuals @ inverse @ residuals, 7],
        1,
        EXACT,
    )
    w = (SHARED > 0) / np.diag(COVARIANCE) / np.sum((SHARED > 0) / np.diag(COVARIANCE))
    pilot = (w @ covariance @ w) ** 0.5
    yield from figures(
        column(answer["laboratories"]["doe"][:1], "d", "u")[:, 0],
        [w @ residuals, pilot],
        pilot,
        EXACT,
    )
    one, plain = (evaluated(RESULTS, method=method) for method in ("least-squares", "procedure-a"))
    yield from figures(
        column(one["doe"] + one["pairs"], "d", "U"),
        column(plain["doe"] + plain["pairs"], "d", "U"),
        0.2,
        EXACT,
    )


@check(
    "Least squares",
    SIMULATION,
    "400 circulations with a known drift, fitted from the pilot’s repeats",
)
def a_known_drift_is_recovered():
    random = np.random.default_rng(2)
    answers = [
        circulation(
            random.multivariate_normal(DESIGN @ TRUTH, COVARIANCE), drift_from="P", pairs=False
        )
        for _ in range(400)
    ]
    slopes = np.array([column(answer["fit"][1:], "slope") for answer in answers])
    stated = column(answers[0]["fit"][1:], "slope_u")
    yield from figures([slopes.mean(axis=0), slopes.std(axis=0)], [TRUTH[3:], stated], stated, 0.15)
    stated = column(answers[0]["doe"], "u")
    yield from figures(
        np.std([column(answer["doe"], "d") for answer in answers], axis=0), stated, stated, 0.15
    )
