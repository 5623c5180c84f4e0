"""The distributions again, by plain sampling that shares no code with the engine, on made-up
data."""

from itertools import combinations

import numpy as np
from scipy import stats

from keycomp.engine import skew_t
from keycomp.engine.data import prepare
from keycomp.engine.methods import integration, parse_settings
from keycomp.engine.outcome import no_progress
from keycomp.engine.posterior import Model
from keycomp.engine.results import Result
from keycomp.engine.tools.pair import AgreementRequest
from tests.validation.real_comparisons import DATA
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

X, U = np.array([0.0, 1.1, 0.4, 2.6, -0.7, 1.5]), np.array([0.5, 0.3, 0.9, 0.6, 0.4, 0.8])
KINDS, DOF = (
    ["normal", "rectangular", "triangular", "t", "normal", "rectangular"],
    [None, None, None, 5, None, None],
)
SHAPES = {
    "normal": stats.norm(),
    "rectangular": stats.uniform(-(3**0.5), 2 * 3**0.5),
    "triangular": stats.triang(0.5, -(6**0.5), 2 * 6**0.5),
    "t": stats.t(5),
}


def draws(size, seed=0):
    random = np.random.default_rng(seed)
    return np.array(
        [
            x + u * SHAPES[kind].rvs(size, random_state=random)
            for x, u, kind in zip(X, U, KINDS, strict=True)
        ]
    )


def central(rows, samples, tolerance):
    spread = samples.std(axis=1)
    return figures(
        column(rows, "lower", "upper", "u"),
        [*np.quantile(samples, [0.025, 0.975], axis=1), spread],
        spread,
        tolerance,
    )


@check(
    "Procedure B",
    INDEPENDENT,
    "plain sampling of every distribution, with a copula, and of Duewer’s bootstrap",
)
def procedure_b_with_every_distribution():
    random, size, readings = np.random.default_rng(1), 300_000, [1.0, 1.2, 1.1, 3.4, 0.8]
    sample = draws(size)
    scores = random.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], size).T
    sample[1:3] = [
        X[n] + U[n] * SHAPES[KINDS[n]].ppf(stats.norm.cdf(scores[n - 1])) for n in (1, 2)
    ]
    sample[5] = random.choice(readings, (5, size)).mean(axis=0) + random.normal(
        0, (0.25 - np.var(readings) / 5) ** 0.5, size
    )
    results = results_of(X, U, distribution=KINDS, dof=DOF)
    results[5] = {"lab": "L5", "readings": readings, "u": 0.5, "distribution": "empirical"}
    answer = evaluated(
        results,
        [{"a": "L1", "b": "L2", "r": 0.7}],
        method="procedure-b",
        interval="central",
        trials=size,
    )
    yield from central(answer["doe"], sample - np.median(sample, axis=0), 0.04)
    yield from central(answer["pairs"], np.array([a - b for a, b in combinations(sample, 2)]), 0.04)

    sample, w = random.normal(X, U, (size, 6)), U**-2
    chi2 = ((sample - (sample @ w / w.sum())[:, None]) ** 2) @ w
    big = 1 / (U**2 + np.maximum(0, (chi2 - 5) / (w.sum() - w @ w / w.sum()))[:, None])
    d = sample.T - np.sum(big * sample, axis=1) / big.sum(axis=1)
    low, middle, high = np.quantile(d, [0.025, 0.5, 0.975], axis=1)
    answer = evaluated(
        results_of(X, U),
        method="procedure-b",
        estimator="dersimonian-laird",
        centre="median",
        interval="central",
        expanded="larger-half",
    )
    yield from figures(
        column(answer["doe"], "d", "U"),
        [middle, np.maximum(high - middle, middle - low)],
        d.std(axis=1),
        0.03,
    )


@check(
    "Procedure B",
    SIMULATION,
    "the stated numerical uncertainty against the scatter over 60 seeds",
    measure="ratio",
)
def numerical_uncertainty_is_honest():
    for interval in ("shortest", "central"):
        references = [
            evaluated(
                results_of(X, U),
                method="procedure-b",
                interval=interval,
                trials=20_000,
                seed=seed,
                pairs=False,
            )["reference"]
            for seed in range(60)
        ]
        keys = ("value", "u", "lower", "upper")
        stated = (
            np.mean(column([each["numerical"] for each in references], *keys) ** 2, axis=1) ** 0.5
        )
        yield from figures(stated / column(references, *keys).std(axis=1, ddof=1), 1, 1, 0.35)


@check(
    "Procedure B, exact",
    INDEPENDENT,
    "2 × 10⁶ plain trials: 2 to 5 results, every continuous distribution",
)
def exact_integration_against_sampling():
    sample = draws(2_000_000)
    for count in (2, 3, 4, 5):
        results = results_of(
            X, U, distribution=KINDS, dof=DOF, included=[n < count for n in range(6)]
        )
        answer = evaluated(
            results, method="procedure-b", integration="exact", interval="central", pairs=count == 2
        )
        median = np.median(sample[:count], axis=0)
        yield from central(
            [answer["reference"], *answer["doe"]], np.vstack([median, sample - median]), 0.012
        )
        yield from (
            central(answer["pairs"][:2], sample[0] - sample[1:3], 0.012) if count == 2 else ()
        )


def data_of(results):
    return prepare([Result.parse(result) for result in results], [], 2)


def uneven_sets():
    random = np.random.default_rng(3)
    for count in (2, 3, 4, 6, 7, 10):
        u = 10 ** random.uniform(-2, 0, count + 1)
        u[:2] = 0.01, 1
        kinds = random.choice(
            ["normal", "normal", "rectangular", "triangular", "t"], count + 1
        ).tolist()
        yield results_of(
            random.normal(0, 0.6, count + 1),
            u,
            distribution=kinds,
            dof=[4] * (count + 1),
            included=[True] * count + [False],
        )


@check(
    "Procedure B, exact",
    SIMULATION,
    "a grid 2.5 times as fine, with uncertainties a hundredfold apart",
    measure="half-width",
)
def exact_integration_has_converged():
    for results in (*uneven_sets(), DATA["CCQM-K25 PCB 28"]):
        for interval in (
            ("central", "shortest") if results is DATA["CCQM-K25 PCB 28"] else ("central",)
        ):
            rules = parse_settings(
                {"method": "procedure-b", "interval": interval, "pairs": False}
            )._rules
            usual, fine = (
                integration.integrate(data_of(results), rules, no_progress, *cells)
                for cells in ((), (900,))
            )
            for got, expected in ((usual.reference, fine.reference), (usual.doe, fine.doe)):
                yield from figures(
                    got.figures[[0, 2, 3, 4]],
                    expected.figures[[0, 2, 3, 4]],
                    np.maximum((expected.upper - expected.lower) / 2, expected.U),
                    1e-3,
                )


@check(
    "Interval of agreement",
    INDEPENDENT,
    "plain sampling: other distributions, correlation, a vertex laboratory",
)
def agreement_for_any_distribution():
    random, size = np.random.default_rng(2), 1_000_000
    for one, other, r, vertex in (
        ("rectangular", "rectangular", 0, 0),
        ("triangular", "t", 0.6, 0),
        ("rectangular", "normal", -0.95, 0.3),
        ("normal", "normal", 0.5, 0.3),
    ):
        scores = stats.norm.cdf(random.multivariate_normal([0, 0], [[1, r], [r, 1]], size).T)
        second = (
            SHAPES[other].ppf(scores[1, :200_000]) if other == "t" else SHAPES[other].ppf(scores[1])
        )
        d = (
            0.6
            + 0.5 * SHAPES[one].ppf(scores[0, : len(second)])
            - 0.2 * second
            + random.normal(0, 2**0.5 * vertex, len(second))
        )
        sides = {
            "a": {"value": 0.6, "u": 0.5, "distribution": one},
            "b": {"value": 0, "u": 0.2, "distribution": other, "dof": 5 if other == "t" else None},
        }
        answer = AgreementRequest.parse({**sides, "r": r, "vertex_u": vertex}).compute()
        yield from figures(answer["agreement"], np.quantile(np.abs(d), 0.95), d.std(), 0.012)
    shared = {"name": "s", "u": 5, "shared": "s", "dof": 3}
    budgets = [[shared, {"name": "own", "u": u, "dof": dof}] for u, dof in ((0.3, 4), (0.4, 9))]
    [pair] = evaluated(
        [
            {"lab": lab, "value": 1, "components": budget}
            for lab, budget in zip("AB", budgets, strict=True)
        ]
    )["pairs"]
    yield from figures(
        pair["agreement"], 0.5 * stats.t.ppf(0.975, 0.5**4 / (0.3**4 / 4 + 0.4**4 / 9)), 0.5, 1e-6
    )


@check("Linear pool", INDEPENDENT, "plain sampling of the mixture")
def linear_pool():
    sample, others = draws(400_000), draws(400_000, seed=1)
    pool = others[np.random.default_rng(2).integers(5, size=400_000), np.arange(400_000)]
    answer = evaluated(
        results_of(X, U, distribution=KINDS, dof=DOF, included=[True] * 5 + [False]),
        method="linear-pool",
    )
    yield from central(
        [answer["reference"], *answer["doe"]], np.vstack([pool, sample - pool]), 0.04
    )


def resampled_posterior(dof, effects, random, size=1_500_000):
    """Importance sampling of the hierarchical model. Returns μ, τ and σ with equal weights."""
    tau = np.abs(
        stats.cauchy.rvs(
            scale=1.4826 * stats.median_abs_deviation(X), size=size, random_state=random
        )
    )
    sigma = U[:, None] * np.sqrt(dof / random.chisquare(dof, (6, size)))
    proposal = stats.t(4, X.mean(), np.sqrt((tau**2 + 0.4) / 6))
    mu = proposal.rvs(random_state=random)
    mixing = random.exponential(size=(6, size)) if effects == "laplace" else 1
    variance = tau**2 * mixing + sigma**2
    prior = np.log(sigma / (1 + (sigma / np.median(U)) ** 2))
    log_weights = np.sum(
        prior - np.log(variance) / 2 - (X[:, None] - mu) ** 2 / variance / 2, axis=0
    ) - proposal.logpdf(mu)
    weights = np.exp(log_weights - log_weights.max())
    chosen = random.choice(size, 600_000, p=weights / weights.sum())
    return mu[chosen], tau[chosen], sigma[:, chosen]


@check(
    "Bayesian hierarchical model, gauss and laplace",
    INDEPENDENT,
    "importance sampling: DoE with and without dark uncertainty, and pairs",
)
def bayes_against_importance_sampling():
    random = np.random.default_rng(4)
    for effects in ("gauss", "laplace"):
        mu, tau, sigma = resampled_posterior(6, effects, random)
        errors = X[:, None] + sigma * random.standard_normal(sigma.shape)
        full = errors + tau * (
            random.laplace(0, 0.5**0.5, sigma.shape)
            if effects == "laplace"
            else random.standard_normal(sigma.shape)
        )
        answer = evaluated(results_of(X, U, dof=[6] * 6), method="bayes", effects=effects)
        yield from central(
            [answer["reference"], *answer["doe"], *answer["alternative"]["doe"]],
            np.vstack([mu, full - mu, errors - mu]),
            0.035,
        )
        yield from central(answer["pairs"][:5], full[0] - full[1:], 0.035)
        yield from figures(answer["reference"]["tau"], tau.mean(), tau.std(), 0.02)


@check(
    "Bayesian hierarchical model, gauss and laplace",
    SIMULATION,
    "doubling the grid, on real and on awkward data",
)
def doubling_the_grid():
    outlier = results_of(
        [0, 0.2, -0.3, 0.1, 40], [0.2, 0.3, 0.2, 0.4, 0.3], dof=[2, 5, None, 30, 2]
    )
    for results in (
        DATA["CCQM-K25 PCB 28"],
        DATA["CCT-K7"],
        DATA["CCQM-K88"],
        DATA["CCQM-K25 PCB 28"][:3],
        outlier,
    ):
        for effects in ("gauss", "laplace"):
            method = parse_settings({"method": "bayes", "effects": effects})
            usual, fine = (
                method.compute(data_of(results), no_progress, fineness) for fineness in (1, 2)
            )
            yield from figures(usual.tau, fine.tau, fine.reference.u, 1e-3)
            for part in (
                lambda o: o.reference,
                lambda o: o.doe,
                lambda o: o.alternative.doe,
                lambda o: o.pairs,
            ):
                yield from figures(
                    part(usual).figures[:5], part(fine).figures[:5], part(fine).u, 1e-3
                )


@check(
    "Bayesian hierarchical model, skew-t",
    SIMULATION,
    "known parameters recovered from 150 made-up results",
    measure="posterior standard deviation",
)
def skew_t_recovers_known_parameters():
    random, delta, dof = np.random.default_rng(6), 4 / 17**0.5, 12
    population = stats.skewnorm.rvs(4, size=10**6, random_state=random) / np.sqrt(
        random.chisquare(dof, 10**6) / dof
    )
    offset, scale, own_delta = skew_t.shape_of(
        np.array(population.std()), np.array(4.0), np.array(12.0)
    )
    yield from figures([offset, scale, own_delta], [-population.mean(), 1, delta], 1, 0.005)
    x = (
        5
        + 2 * (population[:150] - population.mean()) / population.std()
        + random.normal(0, 0.3, 150)
    )
    found = skew_t.sample(
        Model(x, np.full(150, 0.3), np.full(150, np.inf), 2.0, 0.3), 1, no_progress
    )
    for draws_, truth in ((found.mu, 5), (found.tau, 2), (found.skewness, 4), (found.dof, dof)):
        yield Figure(draws_.mean(), truth, 2.5 * draws_.std(), draws_.std())
    yield Figure(bool(np.quantile(found.skewness, 0.01) > 1), True)


@check(
    "Bayesian hierarchical model, skew-t", INDEPENDENT, "importance sampling of six made-up results"
)
def skew_t_against_importance_sampling():
    random, size, x = np.random.default_rng(7), 3_000_000, np.array([0, 0.3, -0.2, 0.5, 1.4, 3.0])
    tau = np.abs(
        stats.cauchy.rvs(
            scale=1.4826 * stats.median_abs_deviation(x), size=size, random_state=random
        )
    )
    effects = skew_t.draw_effects(
        tau, random.normal(0, 4, size), 2 + random.gamma(3, 4, size), 6, random
    )
    # Given the effects, μ is Gaussian, and integrates out.
    rest = x[:, None] - effects
    weights = np.exp(-np.sum((rest - rest.mean(axis=0)) ** 2, axis=0) / 2 / 0.6**2)
    chosen = random.choice(size, 200_000, p=weights / weights.sum())
    mu = rest.mean(axis=0)[chosen] + random.normal(0, 0.6 / 6**0.5, 200_000)
    answer = evaluated(results_of(x, [0.6] * 6), method="bayes", effects="skew-t")
    yield from central([answer["reference"]], mu[None], 0.1)
    yield from figures(
        [answer["reference"]["value"], answer["reference"]["tau"]],
        [mu.mean(), tau[chosen].mean()],
        mu.std(),
        0.06,
    )
    yield Figure(answer["convergence"]["converged"], True)
