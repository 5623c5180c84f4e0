"""The linear pool, against plain sampling."""

import numpy as np

from tests.support.evaluating import evaluated, results_of
from tests.validation.registry import INDEPENDENT, check
from tests.validation.sampling import DOF, KINDS, U, X, central, draws


@check("Linear pool", INDEPENDENT, "plain sampling of the mixture")
def linear_pool():
    size = 400_000
    chosen = np.random.default_rng(2).integers(5, size=size)
    pool = draws(size, seed=1)[chosen, np.arange(size)]
    results = results_of(X, U, distribution=KINDS, dof=DOF, included=[True] * 5 + [False])
    answer = evaluated(results, method="linear-pool")
    yield from central([answer["reference"]], pool[None], 0.04)
    yield from central(answer["doe"], draws(size) - pool, 0.04)
