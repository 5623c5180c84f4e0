"""Made-up results of every distribution, and plain sampling that shares no code with the engine."""

import numpy as np
from scipy import stats

from keycomp.engine.inputs.data import prepare
from keycomp.engine.inputs.results import Result
from tests.support.evaluating import column
from tests.validation.registry import figures

X = np.array([0.0, 1.1, 0.4, 2.6, -0.7, 1.5])
U = np.array([0.5, 0.3, 0.9, 0.6, 0.4, 0.8])
KINDS = ["normal", "rectangular", "triangular", "t", "normal", "rectangular"]
DOF = [None, None, None, 5, None, None]
SHAPES = {
    "normal": stats.norm(),
    "rectangular": stats.uniform(-(3**0.5), 2 * 3**0.5),
    "triangular": stats.triang(0.5, -(6**0.5), 2 * 6**0.5),
    "t": stats.t(5),
}


def draws(size, seed=0):
    """One row for each result."""
    random = np.random.default_rng(seed)
    standard = np.array([SHAPES[kind].rvs(size, random_state=random) for kind in KINDS])
    return X[:, None] + U[:, None] * standard


def correlated_quantiles(r, size, random):
    """Two rows of probabilities, joined by a Gaussian copula."""
    return stats.norm.cdf(random.multivariate_normal([0, 0], [[1, r], [r, 1]], size).T)


def central(rows, samples, tolerance):
    """Each row's central 95 % interval and u, beside those of its sample."""
    u = samples.std(axis=1)
    lower, upper = np.quantile(samples, [0.025, 0.975], axis=1)
    return figures(column(rows, "lower", "upper", "u"), [lower, upper, u], u, tolerance)


def data_of(results):
    """The engine's own form of the results, for checks that call a method with a finer grid."""
    return prepare([Result.parse(result) for result in results], [], 2)
