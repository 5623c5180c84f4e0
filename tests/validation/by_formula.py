"""The formulae again, written plainly and apart from the engine, on made-up data."""

from fractions import Fraction
from itertools import combinations

import numpy as np
from scipy import stats

from tests.support.evaluating import column, evaluated, results_of
from tests.validation.registry import INDEPENDENT, Figure, check, figures

X = np.array([9.1, 10.4, 10.0, 12.2, 9.7, 11.3])
U = np.array([0.4, 0.2, 0.7, 0.5, 0.3, 0.9])
INCLUDED = np.array([True] * 5 + [False])
RESULTS = results_of(X, U, included=INCLUDED.tolist())
# In lower case: the included results alone.
x, u = X[INCLUDED], U[INCLUDED]
n = len(x)
EXACT = 1e-9


def compared(answer, value, variance, d_variances, k=2):
    """An answer beside the reference value, its variance, and the variances of the DoE."""
    u_ref, u_d = variance**0.5, d_variances**0.5
    reference = answer["reference"]
    yield from figures([reference["value"], reference["u"]], [value, u_ref], u_ref, EXACT)
    yield from figures(column(answer["doe"], "d", "U"), [X - value, k * u_d], u_d, EXACT)


def normalised(weights):
    """The included results' weights, scaled to add up to one, and a zero for the excluded one."""
    return np.append(weights / weights.sum(), 0)


def chi_squared(values, sizes):
    mean = np.average(values, weights=sizes**-2)
    return np.sum(((values - mean) / sizes) ** 2)


@check("Procedure A", INDEPENDENT, "the matrix formulae, with correlations and shared components")
def correlated_results():
    shared = np.array([0.2, 0, 0.3, 0, 0, 0.5])
    budgets = [
        [{"name": "c", "u": size, "shared": "s"}] if size else [] for size in shared.tolist()
    ]
    results = results_of(X, U, included=INCLUDED.tolist(), components=budgets)
    answer = evaluated(results, [{"a": "L1", "b": "L3", "r": -0.4}], method="procedure-a")

    v = np.diag(U**2 - shared**2) + np.outer(shared, shared)
    v[1, 3] = v[3, 1] = -0.4 * U[1] * U[3]
    inverse = np.linalg.inv(v[:n, :n])
    w = np.append(inverse.sum(axis=0) / inverse.sum(), 0)
    to_doe = np.eye(6) - w
    yield from compared(answer, w @ X, 1 / inverse.sum(), np.diag(to_doe @ v @ to_doe.T))
    residuals = x - w @ X
    yield from figures(answer["consistency"]["chi2"], residuals @ inverse @ residuals, 1, EXACT)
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
    results = [{"lab": value, "value": value, "u": size} for value, size in rows]
    answer = evaluated(results, method="procedure-a")

    values = [Fraction(value) for value, _ in rows]
    weights = [Fraction(size) ** -2 for _, size in rows]
    mean = sum(w * v for w, v in zip(weights, values, strict=True)) / sum(weights)
    d = [float(value - mean) for value in values]
    u_d = np.array([float(1 / w - 1 / sum(weights)) for w in weights]) ** 0.5
    yield from figures(column(answer["doe"], "d", "u"), [d, u_d], u_d, EXACT)
    error = Fraction(answer["reference"]["decimal"]["value"]) - mean
    yield from figures(float(error), 0, unit=1e-9, tolerance=1e-6)


def weighted_mean_with_external_uncertainty():
    w = normalised(u**-2)
    variance = 1 / np.sum(u**-2) * chi_squared(x, u) / (n - 1)
    answer = evaluated(RESULTS, method="procedure-a", uncertainty="external")
    yield from compared(answer, w @ X, variance, (1 - 2 * w) * U**2 + variance)


def plain_mean():
    variances = {
        "propagated": np.sum(u**2) / n**2,
        "dispersion": x.var(ddof=1) / n,
        "both": (np.mean(u**2) + x.var(ddof=1)) / n,
    }
    for kind, variance in variances.items():
        answer = evaluated(RESULTS, method="mean", uncertainty=kind)
        yield from compared(answer, x.mean(), variance, (1 - 2 * INCLUDED / n) * U**2 + variance)


def median():
    variance = (1.858 * stats.median_abs_deviation(x)) ** 2 / (n - 1)
    yield from compared(evaluated(RESULTS, method="median"), 10.0, variance, U**2 + variance)


def external_value():
    answer = evaluated(RESULTS, method="external", value=10.2, u=0.1)
    yield from compared(answer, 10.2, 0.01, U**2 + 0.01)


def cutoff_weighted_mean():
    w = normalised(np.maximum(u, 0.3) ** -2)
    variance = w**2 @ U**2
    answer = evaluated(RESULTS, method="cutoff-weighted-mean")
    yield from compared(answer, w @ X, variance, (1 - 2 * w) * U**2 + variance)


def dersimonian_laird():
    tau2 = (chi_squared(x, u) - n + 1) / (np.sum(u**-2) - np.sum(u**-4) / np.sum(u**-2))
    precisions = np.append(1 / (u**2 + tau2), 0)
    w = precisions / precisions.sum()
    mean = precisions @ X / precisions.sum()
    variance = 1 / precisions.sum()
    answer = evaluated(RESULTS, method="dersimonian-laird", dark_uncertainty="ignore")
    yield from compared(answer, mean, variance, (1 - 2 * w) * U**2 + variance)

    knapp_hartung = precisions @ (X - mean) ** 2 / (n - 1) / precisions.sum()
    assert knapp_hartung > variance
    d_variances = (1 - 2 * w) * (U**2 + tau2) + knapp_hartung
    answer = evaluated(RESULTS, method="dersimonian-laird", uncertainty="knapp-hartung")
    yield from compared(answer, mean, knapp_hartung, d_variances, k=stats.t.ppf(0.975, n - 1))


@check("Mean, median, cut-off, external, Knapp–Hartung", INDEPENDENT, "the formulae")
def classical_reference_values():
    yield from weighted_mean_with_external_uncertainty()
    yield from plain_mean()
    yield from median()
    yield from external_value()
    yield from cutoff_weighted_mean()
    yield from dersimonian_laird()


def leaving_one_out_equals_excluding_it():
    tolerances = {
        "procedure-a": EXACT,
        "median": EXACT,
        "reml": EXACT,
        "power-moderated-mean": EXACT,
        "bayes": 1e-3,
        "procedure-b": 0.04,
        "linear-pool": 0.04,
    }
    for method, tolerance in tolerances.items():
        answer = evaluated(RESULTS, method=method, leave_one_out=True, pairs=False)
        for row in (0, 3):
            altered = RESULTS.copy()
            altered[row] = RESULTS[row] | {"included": False}
            got = answer["doe"][row]
            expected = evaluated(altered, method=method, pairs=False)["doe"][row]
            yield from figures(
                [got["d"], got["U"]], [expected["d"], expected["U"]], expected["u"], tolerance
            )


def a_transfer_uncertainty_equals_enlarging_each_u():
    enlarged = results_of(X, np.hypot(U, 0.5), included=INCLUDED.tolist())
    plain = evaluated(enlarged, method="procedure-a")
    answer = evaluated(RESULTS, method="procedure-a", transfer_u=0.5, relative=True)
    for part in ("doe", "pairs"):
        absolute = column(answer[part], "d", "U") * plain["reference"]["value"]
        yield from figures(absolute, column(plain[part], "d", "U"), column(plain[part], "u"), EXACT)
    inconclusive = [row["inconclusive"] for row in answer["doe"]]
    yield Figure(inconclusive, [False, True, False, False, False, False])
    yield from figures(
        answer["pairs"][0]["zeta"], 1.3 / np.sqrt(0.4**2 + 0.2**2 + 2 * 0.5**2), 1, EXACT
    )


@check("Leave-one-out, transfer uncertainty, relative DoE", INDEPENDENT, "evaluating altered input")
def options_equal_altered_input():
    yield from leaving_one_out_equals_excluding_it()
    yield from a_transfer_uncertainty_equals_enlarging_each_u()


def largest_passing_subsets(values, sizes):
    """The laboratories of each largest proper subset that passes the chi-squared check."""
    for size in range(len(values) - 1, 1, -1):
        critical = stats.chi2.isf(0.05, size - 1)
        passing = [
            [f"L{row}" for row in rows]
            for rows in map(list, combinations(range(len(values)), size))
            if chi_squared(values[rows], sizes[rows]) <= critical
        ]
        if passing:
            return passing
    return []


@check("Largest consistent subsets", INDEPENDENT, "trying every subset of 150 random sets")
def subsets_equal_brute_force():
    random = np.random.default_rng(5)
    for trial in range(150):
        count = random.integers(3, 10)
        decimals = trial % 3  # Coarse rounding brings ties.
        values = np.round(random.normal(0, 3, count), decimals)
        sizes = np.round(np.exp(random.normal(0, 0.8, count)), decimals) + 0.1
        answer = evaluated(results_of(values, sizes), method="procedure-a", pairs=False)
        consistent = chi_squared(values, sizes) <= stats.chi2.isf(0.05, count - 1)
        expected = [] if consistent else largest_passing_subsets(values, sizes)
        yield Figure(sorted(answer["consistency"]["largest_subsets"]), sorted(expected))
