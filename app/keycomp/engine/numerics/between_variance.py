"""Estimates of τ², the variance between laboratories that their uncertainties do not explain."""

from collections.abc import Callable

import numpy as np

from keycomp.engine.numerics.arrays import Floats


def weighted_squares(x: Floats, weights: Floats) -> Floats:
    """Σw(x − mean)² about the weighted mean, over the last axis."""
    # Measured from the heaviest result, whose residual would otherwise drown in rounding error.
    shape = np.broadcast_shapes(x.shape, weights.shape)
    heaviest = np.argmax(np.broadcast_to(weights, shape), axis=-1, keepdims=True)
    shifted = x - np.take_along_axis(np.broadcast_to(x, shape), heaviest, axis=-1)
    total = np.sum(weights, axis=-1, keepdims=True)
    mean = np.sum(weights * shifted, axis=-1, keepdims=True) / total
    return np.asarray(np.sum(weights * (shifted - mean) ** 2, axis=-1))


def moment_divisor(weights: Floats) -> Floats:
    """c = S₁ − S₂/S₁, as a sum over pairs so that nothing cancels."""
    before = np.cumsum(weights[..., :-1], axis=-1)
    return np.asarray(2 * np.sum(before * weights[..., 1:], axis=-1) / np.sum(weights, axis=-1))


def dersimonian_laird(x: Floats, variances: Floats) -> Floats:
    """Over the last axis."""
    weights = 1 / variances
    surplus = weighted_squares(x, weights) - (x.shape[-1] - 1)
    return np.asarray(np.maximum(0, surplus / moment_divisor(weights)))


def dersimonian_laird_mean(x: Floats, variances: Floats) -> Floats:
    weights = 1 / (variances + dersimonian_laird(x, variances)[..., np.newaxis])
    return np.asarray(np.sum(weights * x, axis=-1) / np.sum(weights, axis=-1))


def candidates(x: Floats, variances: Floats, per_decade: int, top: float = 0.0) -> Floats:
    """Values of τ² from zero to well beyond any that fits."""
    low, high = np.log10([1e-8 * variances.min(), max(top, 4 * np.ptp(x) ** 2) + variances.max()])
    return np.append(0.0, np.logspace(low, high, int((high - low) * per_decade) + 2))


def last_above_zero(function: Callable[[float], float], low: float, high: float) -> float:
    """By bisection, the smallest value at which a function that starts above zero no longer is."""
    while high - low > 1e-14 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) > 0 else (low, middle)
    return high


def mandel_paule(x: Floats, variances: Floats, target: float | None = None) -> float:
    """The smallest that brings χ² down to `target`, by default its degrees of freedom."""
    target = target or len(x) - 1

    def surplus(dark: float | Floats) -> Floats:
        return weighted_squares(x, 1 / np.add.outer(dark, variances)) - target

    grid = candidates(x, variances, 2, top=len(x) * np.ptp(x) ** 2 / target)
    first = int(np.argmax(surplus(grid) <= 1e-13))
    if first == 0:
        return 0.0
    return last_above_zero(lambda dark: float(surplus(dark)), grid[first - 1], grid[first])


def reml(x: Floats, variances: Floats) -> float:
    """The restricted likelihood can have several maxima, so all of τ² is scanned first."""

    def deviance(dark: Floats) -> Floats:
        weights = 1 / np.add.outer(dark, variances)
        squares = weighted_squares(x, weights)
        return np.asarray(squares - np.log(weights).sum(axis=-1) + np.log(weights.sum(axis=-1)))

    def descent(dark: float) -> float:
        weights = 1 / (variances + dark)
        residuals = np.subtract.outer(x, x) @ weights / weights.sum()
        return float(np.sum((weights * residuals) ** 2) - moment_divisor(weights))

    grid = candidates(x, variances, 10)
    best = int(np.argmin(deviance(grid)))
    low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    if descent(low) <= 0:  # Rounding has put the minimum on the flat stretch that leads to zero.
        return 0.0
    return last_above_zero(descent, low, high)


# The same from uncorrelated orthonormal contrasts, to each of whose variances τ² adds.


def dersimonian_laird_of_contrasts(z: Floats, variances: Floats) -> float:
    return max(0.0, float((np.sum(z**2 / variances) - len(z)) / np.sum(1 / variances)))


def mandel_paule_of_contrasts(z: Floats, variances: Floats, target: float | None = None) -> float:
    target = target or len(z)

    def surplus(dark: float) -> float:
        return float(np.sum(z**2 / (variances + dark))) - target

    return last_above_zero(surplus, 0, float(np.sum(z**2)) / target) if surplus(0) > 1e-13 else 0.0


def reml_of_contrasts(z: Floats, variances: Floats) -> float:
    def descent(dark: float) -> float:
        return float(np.sum((z**2 - variances - dark) / (variances + dark) ** 2))

    grid = candidates(np.append(z, 0), variances, 10)
    whole = np.add.outer(grid, variances)
    best = int(np.argmin(np.sum(z**2 / whole + np.log(whole), axis=-1)))
    low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return last_above_zero(descent, low, high) if descent(low) > 0 else 0.0
