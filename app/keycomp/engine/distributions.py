"""Draws from the distributions assigned to the results (Bich, section 6, steps 1 and 4a)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import sqrt

import numpy as np
from numpy.random import Generator

from keycomp.engine.arrays import Flags, Floats
from keycomp.engine.covariance import lower_factor
from keycomp.engine.data import Data
from keycomp.engine.errors import InputError, Problem
from keycomp.engine.fields import EXACT, ROUNDED
from keycomp.engine.results import Result


@dataclass(frozen=True)
class Shape:
    """A distribution about zero, in units of the result's u."""

    draw: Callable[[Generator, int], Floats]
    # The quantile at a probability of at most one half. Only symmetric shapes have it.
    lower_quantile: Callable[[Floats], Floats] | None = None

    def matching(self, normal: Floats, generator: Generator) -> Floats:
        """Draws that depend on one another as the Gaussian ones do: a Gaussian copula."""
        from scipy.special import ndtr

        if self.lower_quantile:
            return np.copysign(self.lower_quantile(ndtr(-np.abs(normal))), normal)
        ranked = np.empty_like(normal)
        ranked[np.argsort(normal)] = np.sort(self.draw(generator, len(normal)))
        return ranked


def is_gaussian(result: Result) -> bool:
    infinite = result.effective_dof is None
    return result.distribution == "normal" or (result.distribution == "t" and infinite)


def gaussian_results(data: Data) -> Flags:
    return np.array([is_gaussian(result) for result in data.results], dtype=bool)


def _shape(result: Result) -> Shape:
    from scipy.special import stdtrit

    if result.distribution == "rectangular":
        half = sqrt(3)
        return Shape(lambda g, n: g.uniform(-half, half, n), lambda p: half * (2 * p - 1))
    if result.distribution == "triangular":
        base = sqrt(6)
        return Shape(
            lambda g, n: g.triangular(-base, 0, base, n), lambda p: base * (np.sqrt(2 * p) - 1)
        )
    if result.distribution == "empirical":
        return _resampled_mean(_residuals(result))
    dof = result.effective_dof
    assert dof is not None
    return Shape(
        lambda g, n: g.standard_t(dof, n), lambda p: np.asarray(stdtrit(dof, p), np.float64)
    )


def _residuals(result: Result) -> Floats:
    """The readings about their mean, in units of u."""
    assert result.readings
    offsets = (EXACT.subtract(reading, result.readings[0]) for reading in result.readings)
    scaled = np.array([float(ROUNDED.divide(offset, result.standard_u)) for offset in offsets])
    residuals: Floats = scaled - scaled.mean()
    return residuals


def _mean_variance(residuals: Floats) -> float:
    return float(residuals.var()) / len(residuals)


def _resampled_mean(residuals: Floats) -> Shape:
    rest = sqrt(max(0.0, 1 - _mean_variance(residuals)))

    def draw(generator: Generator, size: int) -> Floats:
        total = np.zeros(size)
        for _ in residuals:
            total += generator.choice(residuals, size)
        return total / len(residuals) + rest * generator.standard_normal(size)

    return Shape(draw)


class Sampler:
    """Draws all results of a measurand jointly, with their rows in `data.order`.

    That order makes the draws independent of the input's. The included results are drawn first,
    so an excluded one cannot move the reference value even by sampling noise.
    """

    def __init__(self, data: Data) -> None:
        order = data.order
        self._x, self._u = data.x[order], data.u[order]
        self._shapes = [
            None if is_gaussian(data.results[i]) else _shape(data.results[i]) for i in order
        ]
        correlation = np.eye(len(order)) if data.correlation is None else data.correlation
        correlation = correlation[np.ix_(order, order)]
        self._factor = lower_factor(correlation)
        self._correlated = np.count_nonzero(correlation, axis=1) > 1

    def fill(self, out: Floats, generator: Generator) -> None:
        """One trial in each column of `out`."""
        normals: dict[int, Floats] = {}
        for row, shape in enumerate(self._shapes):
            draws = out[row]
            if self._correlated[row]:
                normals[row] = generator.standard_normal(len(draws))
                draws[:] = sum(
                    self._factor[row, j] * normals[j]
                    for j in np.flatnonzero(self._factor[row]).tolist()
                )
                if shape:
                    draws[:] = shape.matching(draws, generator)
            elif shape:
                draws[:] = shape.draw(generator, len(draws))
            else:
                generator.standard_normal(out=draws)
            draws *= self._u[row]
            draws += self._x[row]


def check_samplable(data: Data) -> None:
    problems = []
    for row, result in enumerate(data.results):
        if result.distribution == "t" and (result.effective_dof or 1) < 1:
            message = "must be at least 1 for a t-distribution to be sampled"
            problems.append(Problem(message, ("results", row, "dof")))
        if result.distribution == "empirical" and _scatter(result) > 1e30:
            message = "scatter by more than 10³⁰ times u. Check the unit"
            problems.append(Problem(message, ("results", row, "readings")))
    if problems:
        raise InputError(problems)


def _scatter(result: Result) -> float:
    assert result.readings
    return float((max(result.readings) - min(result.readings)) / result.standard_u)


def sampling_warnings(data: Data) -> Iterator[str]:
    results = data.results
    if any(heavy := [r.distribution == "t" and (r.effective_dof or 3) <= 2 for r in results]):
        yield (
            f"The t-distribution of {data.names(heavy)} has no finite variance (2 degrees of "
            "freedom or fewer). Standard uncertainties and means that depend on it do not settle "
            "with more trials; the coverage intervals do."
        )
    wide = [
        r.distribution == "empirical" and _mean_variance(_residuals(r)) > 1.0001 for r in results
    ]
    if any(wide):
        yield (
            f"The readings of {data.names(wide)} alone give an uncertainty above the stated u. "
            "They are resampled as they are."
        )
