"""The hierarchical models, against importance sampling, a finer grid and known parameters."""

from operator import attrgetter

import numpy as np
from scipy import stats

from keycomp.engine.methods import parse_settings
from keycomp.engine.methods.bayes import skew_t
from keycomp.engine.methods.bayes.posterior import Model
from keycomp.engine.numerics.progress import no_progress
from tests.support.evaluating import evaluated, results_of
from tests.validation.real_comparisons import DATA
from tests.validation.registry import INDEPENDENT, SIMULATION, Figure, check, figures
from tests.validation.sampling import U, X, central, data_of


def tau_from_its_prior(x, size, random):
    scale = 1.4826 * stats.median_abs_deviation(x)
    return np.abs(stats.cauchy.rvs(scale=scale, size=size, random_state=random))


def resampled_posterior(dof, effects, random, size=1_500_000):
    """Importance sampling of the hierarchical model. Returns μ, τ and σ with equal weights."""
    tau = tau_from_its_prior(X, size, random)
    sigma = U[:, None] * np.sqrt(dof / random.chisquare(dof, (6, size)))
    proposal = stats.t(4, X.mean(), np.sqrt((tau**2 + 0.4) / 6))
    mu = proposal.rvs(random_state=random)
    # A Laplace effect is a Gaussian one whose variance is exponentially distributed.
    mixing = random.exponential(size=(6, size)) if effects == "laplace" else 1
    variance = tau**2 * mixing + sigma**2

    log_prior = np.log(sigma / (1 + (sigma / np.median(U)) ** 2))
    log_terms = log_prior - np.log(variance) / 2 - (X[:, None] - mu) ** 2 / variance / 2
    log_weights = log_terms.sum(axis=0) - proposal.logpdf(mu)
    weights = np.exp(log_weights - log_weights.max())
    chosen = random.choice(size, 600_000, p=weights / weights.sum())
    return mu[chosen], tau[chosen], sigma[:, chosen]


def standard_effects(effects, shape, random):
    if effects == "laplace":
        return random.laplace(0, 0.5**0.5, shape)
    return random.standard_normal(shape)


@check(
    "Bayesian hierarchical model, gauss and laplace",
    INDEPENDENT,
    "importance sampling: DoE with and without dark uncertainty, and pairs",
)
def bayes_against_importance_sampling():
    random = np.random.default_rng(4)
    for effects in ("gauss", "laplace"):
        mu, tau, sigma = resampled_posterior(6, effects, random)
        without_dark = X[:, None] + sigma * random.standard_normal(sigma.shape)
        with_dark = without_dark + tau * standard_effects(effects, sigma.shape, random)

        answer = evaluated(results_of(X, U, dof=[6] * 6), method="bayes", effects=effects)
        yield from central([answer["reference"]], mu[None], 0.035)
        yield from central(answer["doe"], with_dark - mu, 0.035)
        yield from central(answer["alternative"]["doe"], without_dark - mu, 0.035)
        yield from central(answer["pairs"][:5], with_dark[0] - with_dark[1:], 0.035)
        yield from figures(answer["reference"]["tau"], tau.mean(), tau.std(), 0.02)


def beside_a_finer_grid(results, effects):
    method = parse_settings({"method": "bayes", "effects": effects})
    usual, fine = (method.compute(data_of(results), no_progress, fineness) for fineness in (1, 2))
    yield from figures(usual.tau, fine.tau, fine.reference.u, 1e-3)
    parts = attrgetter("reference", "doe", "alternative.doe", "pairs")
    checked = attrgetter("value", "u", "U", "lower", "upper")
    for got, expected in zip(parts(usual), parts(fine), strict=True):
        yield from figures(checked(got), checked(expected), expected.u, 1e-3)


@check(
    "Bayesian hierarchical model, gauss and laplace",
    SIMULATION,
    "doubling the grid, on real and on awkward data",
)
def doubling_the_grid():
    pcb = DATA["CCQM-K25 PCB 28"]
    with_outlier = results_of(
        [0, 0.2, -0.3, 0.1, 40], [0.2, 0.3, 0.2, 0.4, 0.3], dof=[2, 5, None, 30, 2]
    )
    for results in (pcb, DATA["CCT-K7"], DATA["CCQM-K88"], pcb[:3], with_outlier):
        for effects in ("gauss", "laplace"):
            yield from beside_a_finer_grid(results, effects)


@check(
    "Bayesian hierarchical model, skew-t",
    SIMULATION,
    "known parameters recovered from 150 made-up results",
    measure="posterior standard deviation",
)
def skew_t_recovers_known_parameters():
    random = np.random.default_rng(6)
    mu, tau, skewness, dof = 5, 2, 4, 12
    skew_normal = stats.skewnorm.rvs(skewness, size=10**6, random_state=random)
    population = skew_normal / np.sqrt(random.chisquare(dof, 10**6) / dof)
    shape = skew_t.shape_of(*np.array([population.std(), skewness, dof]))
    delta = skewness / (1 + skewness**2) ** 0.5
    yield from figures(shape, [-population.mean(), 1, delta], 1, 0.005)

    effects = tau * (population[:150] - population.mean()) / population.std()
    x = mu + effects + random.normal(0, 0.3, 150)
    model = Model(x, u=np.full(150, 0.3), dof=np.full(150, np.inf), tau_scale=2.0, sigma_scale=0.3)
    found = skew_t.sample(model, 1, no_progress)
    for name, truth in {"mu": mu, "tau": tau, "skewness": skewness, "dof": dof}.items():
        draws = getattr(found, name)
        yield Figure(draws.mean(), truth, tolerance=2.5 * draws.std(), unit=draws.std())
    yield Figure(bool(np.quantile(found.skewness, 0.01) > 1), True)


@check(
    "Bayesian hierarchical model, skew-t", INDEPENDENT, "importance sampling of six made-up results"
)
def skew_t_against_importance_sampling():
    random = np.random.default_rng(7)
    x, u = np.array([0, 0.3, -0.2, 0.5, 1.4, 3.0]), 0.6
    size = 3_000_000
    tau = tau_from_its_prior(x, size, random)
    skewness = random.normal(0, 4, size)
    dof = 2 + random.gamma(3, 4, size)
    # This step is the engine's own. tests/engine/test_skew_t.py holds it to SciPy.
    effects = skew_t.draw_effects(tau, skewness, dof, 6, random)
    # Given the effects, μ is Gaussian, and integrates out.
    rest = x[:, None] - effects
    weights = np.exp(-np.sum((rest - rest.mean(axis=0)) ** 2, axis=0) / 2 / u**2)
    chosen = random.choice(size, 200_000, p=weights / weights.sum())
    mu = rest.mean(axis=0)[chosen] + random.normal(0, u / 6**0.5, 200_000)

    answer = evaluated(results_of(x, [u] * 6), method="bayes", effects="skew-t")
    reference = answer["reference"]
    yield from central([reference], mu[None], 0.1)
    expected = [mu.mean(), tau[chosen].mean()]
    yield from figures([reference["value"], reference["tau"]], expected, mu.std(), 0.06)
    yield Figure(answer["convergence"]["converged"], True)
