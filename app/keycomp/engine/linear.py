"""Reference values that are a weighted sum of the results, and their degrees of equivalence."""

from dataclasses import dataclass

import numpy as np

from keycomp.engine.arrays import Floats
from keycomp.engine.data import Data
from keycomp.engine.outcome import Estimates


@dataclass(frozen=True)
class LinearFit:
    value: float
    variance: float
    d: Floats
    d_variance: Floats


def linear_fit(x: Floats, covariance: Floats, weights: Floats) -> LinearFit:
    """ref = wᵀx with variance wᵀVw; the deviations Ax have covariance AVAᵀ, where A = I − 1wᵀ.

    For Procedure A's weights and independent results this is Bich (2) and (5).
    """
    # 1 − w_i is summed from the other weights, and d_i from differences. Subtracting instead
    # would leave only rounding error for a laboratory that has nearly all the weight.
    a = -np.tile(weights, (len(x), 1))
    np.fill_diagonal(a, 0)
    np.fill_diagonal(a, -a.sum(axis=1))
    return LinearFit(
        value=float(weights @ x),
        variance=float(weights @ covariance @ weights),
        d=deviations(x, weights),
        d_variance=np.maximum(np.einsum("ij,ij->i", a @ covariance, a), 0),
    )


def deviations(x: Floats, weights: Floats) -> Floats:
    """x_i − wᵀx."""
    return np.subtract.outer(x, x) @ weights


def gaussian_pairs(data: Data, k: float, *, wanted: bool) -> Estimates:
    """Bich, section 5, step 4(c)ii, with the pair's covariance."""
    a, b = data.pairs(wanted=wanted)
    return Estimates.symmetric(data.x[a] - data.x[b], data.difference_u(a, b), k)
