"""Reference values that are a weighted sum of the results, and their degrees of equivalence."""

from dataclasses import replace

import numpy as np

from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.outcome import Estimates
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.verdicts import agreement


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
    if data.correlation is None:
        stated = rows**2 @ data.u**2
    else:
        stated = np.maximum(np.sum(rows @ data.covariance * rows, axis=-1), 0)
    return np.asarray(stated + dark_variance * np.sum(rows**2, axis=-1))


def combined_dof(rows: Floats, data: Data, variance: Floats) -> Floats:
    """Welch–Satterthwaite for each row's linear combination, whose whole variance is given."""
    parts = rows**2 * data.u**2
    # With correlations the parts can exceed the whole. As Wood and Douglas do, take their sum.
    total = np.maximum(variance, parts.sum(axis=-1))
    shares = np.divide(parts, total[:, np.newaxis], out=np.zeros_like(parts), where=parts > 0)
    inverse = np.sum(shares**2 / data.dof, axis=-1)
    dof: Floats = np.divide(1, inverse, out=np.full_like(inverse, np.inf), where=inverse > 1e-9)
    return dof


def gaussian_doe(
    rows: Floats, data: Data, d: Floats, variance: Floats, k: float, probability: float
) -> Estimates:
    """U = k·u. The degrees of freedom enter only the interval of agreement."""
    u = np.sqrt(variance)
    reach = agreement.half_width(d, u, combined_dof(rows, data, variance), probability)
    return replace(Estimates.symmetric(d, u, k), reach=reach)


def gaussian_pairs(data: Data, k: float, *, wanted: bool, dark_variance: float = 0.0) -> Estimates:
    """Bich, section 5, step 4(c)ii, with the pair's covariance."""
    a, b = data.pairs(wanted=wanted)
    u = np.hypot(data.difference_u(a, b), np.sqrt(2 * dark_variance))
    return Estimates.symmetric(data.x[a] - data.x[b], u, k)


def joint_covariance(rows: Floats, data: Data, added: Floats | float = 0.0) -> Floats:
    """Of linear combinations of the results, with `added` to theirs, and the results' errors."""
    own = data.stated.covariance
    return np.block([[rows @ data.covariance @ rows.T + added, rows @ own], [own @ rows.T, own]])


def joint_with_common_part(data: Data, variance: float) -> Floats:
    """The same, where each deviation is the result less one quantity that is independent of all."""
    own = data.stated.covariance
    return np.block([[own + variance, own], [own, own]])
