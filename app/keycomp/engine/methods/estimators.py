"""Estimators of location. Each works over the last axis: of the results or a block of trials."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np

from keycomp.engine.inputs.data import Data
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.between_variance import dersimonian_laird_mean
from keycomp.engine.numerics.median_network import median_of_columns

Estimator = Callable[[Floats], Floats]
EstimatorName = Literal["median", "weighted-mean", "mean", "weighted-median", "dersimonian-laird"]

# For so few results in so many trials, comparing whole rows is faster than sorting each trial.
_FEW, _MANY = 24, 2_000
_MOST_ROUNDS = 20_000


def median(x: Floats) -> Floats:
    n = x.shape[-1]
    if x.ndim == 2 and n <= _FEW and len(x) > _MANY:
        return median_of_columns(x.T)
    # NumPy sorts short rows with vector instructions, faster than np.median partitions them.
    ordered = np.array(x, order="C")
    ordered.sort()
    return (ordered[..., (n - 1) // 2] + ordered[..., n // 2]) / 2


def weighted_mean(x: Floats, weights: Floats) -> Floats:
    # Not a matrix product: BLAS would round differently with each number of threads.
    mean: Floats = np.einsum("...i,i->...", x, weights)
    return mean


def weighted_median(x: Floats, weights: Floats) -> Floats:
    """The first value whose cumulative weight passes one half; on a tie, the mean of two."""
    order = np.argsort(x)
    cumulative = np.cumsum(weights[order], axis=-1)
    tie = 1e-12
    reaches = np.sum(cumulative < 0.5 - tie, axis=-1, keepdims=True)
    passes = np.sum(cumulative <= 0.5 + tie, axis=-1, keepdims=True)
    middle = np.take_along_axis(order, np.concatenate([reaches, passes], axis=-1), axis=-1)
    mean: Floats = np.take_along_axis(x, middle, axis=-1).mean(axis=-1)
    return mean


def algorithm_a(x: Floats) -> tuple[float, float]:
    """The robust mean and standard deviation of ISO 13528, of one set of values."""
    origin = float(median(x))
    x = x - origin
    mean = 0.0
    first = spread = 1.483 * float(median(np.abs(x))) or float(x.std(ddof=1))
    for _ in range(_MOST_ROUNDS):
        clipped = np.clip(x, mean - 1.5 * spread, mean + 1.5 * spread)
        before = mean, spread
        mean, spread = float(clipped.mean()), 1.134 * float(clipped.std(ddof=1))
        if spread <= 1e-13 * first:  # It closes in on values that are equal.
            return origin, 0.0
        if max(abs(mean - before[0]), abs(spread - before[1])) <= 1e-14 * spread:
            break
    return origin + mean, spread


def least_squares_weights(data: Data) -> Floats:
    """w ∝ V⁻¹1 over the included results, and zero for the others. Bich (6) if independent."""
    precision = 1 / data.u[data.included]
    correlation = data.included_correlation
    solved = precision if correlation is None else np.linalg.solve(correlation, precision)
    weights = np.zeros_like(data.u)
    weights[data.included] = precision * solved
    normalised: Floats = weights / weights.sum()
    return normalised


def estimator_for(name: EstimatorName, data: Data) -> Estimator:
    """The estimator as a function of the included results, taken in `data.order`."""
    rows = data.included_rows
    match name:
        case "median":
            return median
        case "mean":
            return partial(weighted_mean, weights=np.full(len(rows), 1 / len(rows)))
        case "weighted-mean":
            return partial(weighted_mean, weights=least_squares_weights(data)[rows])
        case "dersimonian-laird":
            return partial(dersimonian_laird_mean, variances=data.u[rows] ** 2)
        case "weighted-median":
            inverse_variance = data.u[rows] ** -2
            return partial(weighted_median, weights=inverse_variance / inverse_variance.sum())
