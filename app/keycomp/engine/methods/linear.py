"""Reference values that are a weighted sum of the results, and their degrees of equivalence."""

from dataclasses import replace

import numpy as np

from keycomp.engine.inputs import freedom
from keycomp.engine.inputs.data import Data
from keycomp.engine.numerics import agreement
from keycomp.engine.numerics.arrays import Floats, Indices
from keycomp.engine.numerics.estimates import Estimates


def contrasts(weights: Floats) -> Floats:
    """A = I − 1wᵀ. The deviations are Ax, and their covariance is AVAᵀ.

    For Procedure A's weights and independent results, the diagonal of that is Bich (5).
    """
    # 1 − w_i is summed from the other weights. Subtracting instead would leave only rounding
    # error for a laboratory that has nearly all the weight.
    a = -np.tile(weights, (len(weights), 1))
    np.fill_diagonal(a, 0)
    np.fill_diagonal(a, -a.sum(axis=1))
    return a


def deviations(x: Floats, weights: Floats) -> Floats:
    """x_i − wᵀx, summed from differences for the same reason."""
    return np.subtract.outer(x, x) @ weights


def propagated(rows: Floats, data: Data, dark_variance: float | Floats = 0.0) -> Floats:
    """The variance of each row's linear combination of the results."""
    if data.correlation is None and not data.reduction:
        stated = rows**2 @ data.u**2
    else:
        stated = np.maximum(np.sum(rows @ data.covariance * rows, axis=-1), 0)
    return np.asarray(stated + dark_variance * np.sum(rows**2, axis=-1))


def difference_u(covariance: Floats, a: Indices, b: Indices) -> Floats:
    variance = covariance[a, a] + covariance[b, b] - 2 * covariance[a, b]
    return np.asarray(np.sqrt(np.maximum(variance, 0)))


def gaussian_doe(
    rows: Floats, data: Data, d: Floats, variance: Floats, k: float, probability: float
) -> Estimates:
    """U = k·u. The degrees of freedom enter only the interval of agreement."""
    u = np.sqrt(variance)
    reach = agreement.half_width(d, u, freedom.of_combinations(rows, data, variance), probability)
    return replace(Estimates.symmetric(d, u, k), reach=reach)


def gaussian_pairs(data: Data, k: float, *, wanted: bool) -> Estimates:
    """Bich, section 5, step 4(c)ii, with the pair's covariance."""
    a, b = data.pairs(wanted=wanted)
    return Estimates.symmetric(data.x[a] - data.x[b], data.difference_u(a, b), k)


def joint_covariance(rows: Floats, data: Data, added: Floats | float = 0.0) -> Floats:
    """Of linear combinations of the results, with `added` to theirs, and the results' errors."""
    own = data.covariance
    return np.block([[rows @ own @ rows.T + added, rows @ own], [own @ rows.T, own]])


def joint_with_common_part(data: Data, variance: float) -> Floats:
    """The same, where each deviation is the result less one quantity that is independent of all."""
    return joint_covariance(np.eye(len(data.x)), data, variance)
