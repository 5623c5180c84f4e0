"""Procedure B, by Monte Carlo and by exact integration, against plain sampling."""

from itertools import combinations

import numpy as np

from keycomp.engine.methods import parse_settings
from keycomp.engine.methods.procedure_b import integration
from keycomp.engine.numerics.progress import no_progress
from tests.support.evaluating import column, evaluated, results_of
from tests.validation.real_comparisons import DATA
from tests.validation.registry import INDEPENDENT, SIMULATION, check, figures
from tests.validation.sampling import (
    DOF,
    KINDS,
    SHAPES,
    U,
    X,
    central,
    correlated_quantiles,
    data_of,
    draws,
)


def the_median_of_every_distribution(random, size):
    """L1 and L2 are correlated, and L5 gives its readings."""
    readings = [1.0, 1.2, 1.1, 3.4, 0.8]
    sample = draws(size)
    for row, quantiles in zip((1, 2), correlated_quantiles(0.7, size, random), strict=True):
        sample[row] = X[row] + U[row] * SHAPES[KINDS[row]].ppf(quantiles)
    resampled_mean = random.choice(readings, (5, size)).mean(axis=0)
    rest_of_u = (0.5**2 - np.var(readings) / 5) ** 0.5
    sample[5] = resampled_mean + random.normal(0, rest_of_u, size)

    results = results_of(X, U, distribution=KINDS, dof=DOF)
    results[5] = {"lab": "L5", "readings": readings, "u": 0.5, "distribution": "empirical"}
    correlations = [{"a": "L1", "b": "L2", "r": 0.7}]
    answer = evaluated(results, correlations, method="procedure-b", interval="central", trials=size)
    yield from central(answer["doe"], sample - np.median(sample, axis=0), 0.04)
    yield from central(answer["pairs"], np.array([a - b for a, b in combinations(sample, 2)]), 0.04)


def duewers_bootstrap(random, size):
    """The DerSimonian–Laird mean of each trial."""
    sample = random.normal(X, U, (size, 6))
    w = U**-2
    chi2 = ((sample - (sample @ w / w.sum())[:, None]) ** 2) @ w
    tau2 = np.maximum(0, (chi2 - 5) / (w.sum() - w @ w / w.sum()))
    precisions = 1 / (U**2 + tau2[:, None])
    d = sample.T - np.sum(precisions * sample, axis=1) / precisions.sum(axis=1)
    low, middle, high = np.quantile(d, [0.025, 0.5, 0.975], axis=1)
    larger_half = np.maximum(high - middle, middle - low)

    answer = evaluated(
        results_of(X, U),
        method="procedure-b",
        estimator="dersimonian-laird",
        centre="median",
        interval="central",
        expanded="larger-half",
    )
    yield from figures(column(answer["doe"], "d", "U"), [middle, larger_half], d.std(axis=1), 0.03)


@check(
    "Procedure B",
    INDEPENDENT,
    "plain sampling of every distribution, with a copula, and of Duewer’s bootstrap",
)
def procedure_b_with_every_distribution():
    random = np.random.default_rng(1)
    yield from the_median_of_every_distribution(random, 300_000)
    yield from duewers_bootstrap(random, 300_000)


@check(
    "Procedure B",
    SIMULATION,
    "the stated numerical uncertainty against the scatter over 60 seeds",
    measure="ratio",
)
def numerical_uncertainty_is_honest():
    results = results_of(X, U)
    keys = ("value", "u", "lower", "upper")
    for interval in ("shortest", "central"):
        settings = {"method": "procedure-b", "interval": interval, "trials": 20_000, "pairs": False}
        references = [evaluated(results, **settings, seed=seed)["reference"] for seed in range(60)]
        numerical = column([each["numerical"] for each in references], *keys)
        stated = np.mean(numerical**2, axis=1) ** 0.5
        scatter = column(references, *keys).std(axis=1, ddof=1)
        yield from figures(stated / scatter, 1, unit=1, tolerance=0.35)


@check(
    "Procedure B, exact",
    INDEPENDENT,
    "2 × 10⁶ plain trials: 2 to 5 results, every continuous distribution",
)
def exact_integration_against_sampling():
    sample = draws(2_000_000)
    settings = {"method": "procedure-b", "integration": "exact", "interval": "central"}
    for count in (2, 3, 4, 5):
        included = [row < count for row in range(6)]
        results = results_of(X, U, distribution=KINDS, dof=DOF, included=included)
        with_pairs = count == 2  # They are the same whichever results are included.
        answer = evaluated(results, **settings, pairs=with_pairs)
        median = np.median(sample[:count], axis=0)
        yield from central([answer["reference"]], median[None], 0.012)
        yield from central(answer["doe"], sample - median, 0.012)
        if with_pairs:
            yield from central(answer["pairs"][:2], sample[0] - sample[1:3], 0.012)


def uneven_sets():
    """Each has one excluded result, and uncertainties a hundredfold apart."""
    random = np.random.default_rng(3)
    for count in (2, 3, 4, 6, 7, 10):
        u = 10 ** random.uniform(-2, 0, count + 1)
        u[:2] = 0.01, 1
        kinds = random.choice(["normal", "normal", "rectangular", "triangular", "t"], count + 1)
        x = random.normal(0, 0.6, count + 1)
        included = [True] * count + [False]
        yield results_of(x, u, distribution=kinds.tolist(), dof=[4] * len(x), included=included)


def beside_a_finer_grid(results, interval):
    rules = parse_settings({"method": "procedure-b", "interval": interval, "pairs": False})._rules
    usual = integration.integrate(data_of(results), rules, no_progress)
    fine = integration.integrate(data_of(results), rules, no_progress, 900)
    for got, expected in ((usual.reference, fine.reference), (usual.doe, fine.doe)):
        yield from figures(
            [got.value, got.U, got.lower, got.upper],
            [expected.value, expected.U, expected.lower, expected.upper],
            unit=np.maximum((expected.upper - expected.lower) / 2, expected.U),
            tolerance=1e-3,
        )


@check(
    "Procedure B, exact",
    SIMULATION,
    "a grid 2.5 times as fine, with uncertainties a hundredfold apart",
    measure="half-width",
)
def exact_integration_has_converged():
    for results in uneven_sets():
        yield from beside_a_finer_grid(results, "central")
    for interval in ("central", "shortest"):
        yield from beside_a_finer_grid(DATA["CCQM-K25 PCB 28"], interval)
