"""Draws from the distributions assigned to the results (Bich, section 6, steps 1 and 4a)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf, sqrt

import numpy as np
from numpy.random import Generator

from keycomp.engine.errors import InputError, Problem
from keycomp.engine.fields import EXACT, ROUNDED
from keycomp.engine.inputs.covariance import lower_factor
from keycomp.engine.inputs.data import Data, Reduction
from keycomp.engine.inputs.results import Result
from keycomp.engine.numerics.agreement import SCORES
from keycomp.engine.numerics.arrays import Flags, Floats, Indices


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
    infinite = result.working_dof == inf
    return result.distribution == "normal" or (result.distribution == "t" and infinite)


def gaussian_results(data: Data) -> Flags:
    return np.array([is_gaussian(result) for result in data.results], dtype=bool)


def _shape(result: Result, dof: float = inf) -> Shape | None:
    """None for a Gaussian. `dof` makes a t-distribution of one that is stated as Gaussian."""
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
    if is_gaussian(result) and dof == inf:
        return None
    nu = dof if dof < inf else result.effective_dof or inf
    return Shape(lambda g, n: g.standard_t(nu, n), lambda p: np.asarray(stdtrit(nu, p), np.float64))


def quantile_curve(result: Result, scores: Floats, dof: float = inf) -> Floats:
    """A result's quantiles at given standard normal scores, about its value and in units of u."""
    from scipy.special import ndtr

    shape = _shape(result, dof)
    if shape is None:
        return scores
    if shape.lower_quantile:
        return np.copysign(shape.lower_quantile(ndtr(-np.abs(scores))), scores)
    size = int(np.clip(30_000_000 // len(result.readings or [0]), 10_000, 400_000))
    sample = np.sort(shape.draw(np.random.default_rng(0), size))
    return np.interp(ndtr(scores), (np.arange(size) + 0.5) / size, sample) + 1e-9 * scores


def agreement_curve(data: Data, row: int) -> Floats:
    """For Wood and Douglas, a Gaussian result with degrees of freedom follows a t-distribution."""
    curve = quantile_curve(data.results[row], SCORES, dof=max(data.dof[row], 0.3))
    return np.asarray(data.u[row] * curve)


def shaped_pairs(data: Data, a: Indices, b: Indices) -> Flags:
    """The pairs that no t-distribution describes."""
    other = np.array([result.distribution not in ("normal", "t") for result in data.results])
    return np.asarray(other[a] | other[b])


def widening(data: Data) -> Floats:
    """The standard deviation of each result's draws, over its u. It can be infinite."""

    def variance(result: Result) -> float:
        if result.distribution == "empirical":
            return max(1.0, _mean_variance(_residuals(result)))
        dof = result.working_dof if result.distribution == "t" else inf
        return 1 / (1 - 2 / dof) if dof > 2 else inf

    return np.sqrt([variance(result) for result in data.results])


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

    def __init__(self, data: Data, *, by_dof: bool = False) -> None:
        """With `by_dof`, a Gaussian result follows a t-distribution of standard deviation u."""
        order, stated = data.order, data.stated
        self._x, self._u = data.x[order], stated.u[order]
        self._transfer_u = np.broadcast_to(data.transfer_u, len(order))[order]
        self._shapes = []
        for place, row in enumerate(order):
            result, dof = data.results[row], stated.dof[row]
            widened = by_dof and result.distribution == "normal" and 2 < dof < inf
            self._shapes.append(_shape(result, dof if widened else inf))
            if widened:
                self._u[place] *= sqrt(1 - 2 / dof)
        self.shaped = np.array([shape is not None for shape in self._shapes])
        self._factor = np.eye(0)
        self._correlated = np.zeros(len(order), dtype=bool)
        if stated.correlation is not None:
            correlation = stated.correlation[np.ix_(order, order)]
            self._factor = lower_factor(correlation)
            self._correlated = np.count_nonzero(correlation, axis=1) > 1

    def fill(self, out: Floats, generator: Generator) -> None:
        """One trial in each column of `out`, of as many results as it has rows."""
        normals: dict[int, Floats] = {}
        for row, (draws, shape) in enumerate(zip(out, self._shapes, strict=False)):
            if self._correlated[row]:
                normals[row] = generator.standard_normal(len(draws))
                terms = np.flatnonzero(self._factor[row]).tolist()
                draws[:] = sum(self._factor[row, j] * normals[j] for j in terms)
                if shape:
                    draws[:] = shape.matching(draws, generator)
            elif shape:
                draws[:] = shape.draw(generator, len(draws))
            else:
                generator.standard_normal(out=draws)
            draws *= self._u[row]
            draws += self._x[row]
            if self._transfer_u[row]:
                draws += self._transfer_u[row] * generator.standard_normal(len(draws))


class ReducedSampler:
    """Draws the results under a design, and makes each laboratory's value of them."""

    # Results × trials that are held at a time.
    _BLOCK_VALUES = 4_000_000

    def __init__(self, data: Data, reduction: Reduction) -> None:
        results = reduction.results
        self._sampler = Sampler(results)
        self._rows = reduction.rows[np.ix_(data.order, results.order)]
        self._centres = results.x[results.order, np.newaxis]
        self._x = data.x[data.order, np.newaxis]

    def fill(self, out: Floats, generator: Generator) -> None:
        step = self._BLOCK_VALUES // len(self._centres)
        for start in range(0, out.shape[1], step):
            block = out[:, start : start + step]
            draws = np.empty((len(self._centres), block.shape[1]))
            self._sampler.fill(draws, generator)
            # A matrix product would round differently with each number of threads.
            block[:] = self._x + np.einsum("ij,jt->it", self._rows, draws - self._centres)


def drawn(data: Data) -> Data:
    """The results whose distributions stand behind the values."""
    return data.reduction.results if data.reduction else data


def resampled_readings(data: Data) -> int:
    """How many readings each trial draws."""
    return sum(len(r.readings or ()) for r in data.results if r.distribution == "empirical")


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
