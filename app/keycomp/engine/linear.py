"""Reference values that are a weighted sum of the results, and their degrees of equivalence."""

from collections.abc import Iterator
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


def formulae(data: Data, *, excess: bool, pairs: bool, dark: bool = False) -> Iterator[str]:
    """The linear rule as a report prints it. `dark`: τ² is part of each result's variance."""
    added = " + u²_{excess}" if excess else ""
    yield "x_{ref} = Σ w_{i} x_{i}"
    yield "d_{i} = x_{i} − x_{ref}"
    if data.correlation is None:
        own = "(u²(x_{i}) + τ²)" if dark else "u²(x_{i})"
        yield f"u²(d_{{i}}) = (1 − 2w_{{i}}) {own} + Σ w_{{j}}² {own.replace('{i}', '{j}')}{added}"
    else:
        yield f"u²(d_{{i}}) = V_{{ii}} − 2(Vw)_{{i}} + wᵀVw{added}"
    if pairs:
        covariance = "" if data.correlation is None else " − 2u(x_{i}, x_{j})"
        yield "u²(d_{ij}) = u²(x_{i}) + u²(x_{j})" + covariance + (" + 2τ²" if dark else "")
