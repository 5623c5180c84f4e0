"""Quantities with their uncertainties and intervals, and the histogram of one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Self

import numpy as np

from keycomp.engine.numerics.arrays import Flags, Floats, Indices


@dataclass(frozen=True)
class Estimates:
    """Some quantities, each with its standard and expanded uncertainty and coverage interval."""

    value: Floats
    u: Floats
    U: Floats
    lower: Floats
    upper: Floats
    # The half-width about zero that holds the coverage probability. NaN where the method leaves
    # it to be found from `value` and `u`.
    reach: Floats
    # The standard uncertainty that sampling gives each of the figures above.
    numerical: "Estimates | None" = None

    @classmethod
    def symmetric(cls, value: Floats, u: Floats, k: float | Floats) -> Self:
        def end(x: Floats) -> Floats:
            # Where |d| equals U, rounding must not decide the verdict.
            return np.where(np.abs(x) < 1e-12 * np.abs(value), 0.0, x)

        return cls(
            value=value,
            u=u,
            U=k * u,
            lower=end(value - k * u),
            upper=end(value + k * u),
            reach=np.full_like(u, np.nan),
        )

    @classmethod
    def one(cls, value: float, u: float, k: float) -> Self:
        return cls.symmetric(np.array([value]), np.array([u]), k)

    @classmethod
    def from_figures(cls, figures: Floats, numerical: Floats | None = None) -> Self:
        value, u, expanded, lower, upper, reach = figures
        noise = None if numerical is None else cls.from_figures(numerical)
        return cls(value, u, expanded, lower, upper, reach, noise)

    @property
    def figures(self) -> Floats:
        """One row for each of value, u, U, lower, upper and reach."""
        return np.array([self.value, self.u, self.U, self.lower, self.upper, self.reach])

    @property
    def excludes_zero(self) -> Flags:
        return (self.lower > 0) | (self.upper < 0)

    @property
    def ratios(self) -> Floats:
        """Each value over the reach of its interval towards zero: beyond ±1 if that excludes it."""
        reach = np.where(self.value > 0, self.value - self.lower, self.upper - self.value)
        without_reach = np.sign(self.value) * self.excludes_zero
        ratios = np.divide(self.value, reach, out=without_reach, where=reach > 0)
        return np.asarray(np.clip(ratios, -1e6, 1e6))

    def with_value_noise(self, noise: Floats | float) -> "Estimates":
        """For sampled quantities whose values are not simply the means of their trials."""
        assert self.numerical
        numerical = replace(self.numerical, value=np.full_like(self.value, noise))
        return replace(self, numerical=numerical)

    def scaled(self, factors: Floats) -> "Estimates":
        """Each quantity times its own positive factor."""
        numerical = self.numerical.figures * factors if self.numerical else None
        return Estimates.from_figures(self.figures * factors, numerical)

    def as_fractions(self) -> "Estimates":
        """Of logarithms d: exp(d) − 1, with every width multiplied by exp(d)."""
        d, size = np.expm1(self.value), np.exp(self.value)
        lower, upper = (d + size * (end - self.value) for end in (self.lower, self.upper))
        return replace(self.scaled(size), value=d, lower=lower, upper=upper)

    def widened(self, inverse_dof: Floats) -> "Estimates":
        """With Student's t in place of each interval's factor U/u, for the same probability."""
        from scipy.special import ndtr, stdtrit

        k = np.clip(np.divide(self.U, self.u, out=np.ones_like(self.u), where=self.u > 0), 1e-3, 8)
        factors = -stdtrit(1 / np.maximum(inverse_dof, 1e-9), ndtr(-k)) / k
        lower, upper = (
            self.value + factors * (end - self.value) for end in (self.lower, self.upper)
        )
        reach = self.reach + (factors - 1) * self.U
        return replace(self, U=factors * self.U, lower=lower, upper=upper, reach=reach)

    def take(self, rows: Indices | slice) -> "Estimates":
        numerical = self.numerical.figures[:, rows] if self.numerical else None
        return Estimates.from_figures(self.figures[:, rows], numerical)

    def split(self, *counts: int) -> list["Estimates"]:
        """Parts with so many quantities each, and then the rest."""
        edges = [0, *accumulate(counts), len(self.value)]
        return [self.take(slice(start, stop)) for start, stop in pairwise(edges)]

    def replacing(self, rows: Indices, others: "Estimates") -> "Estimates":
        figures = self.figures
        figures[:, rows] = others.figures
        noise = None
        if self.numerical or others.numerical:
            noise = self.numerical.figures if self.numerical else np.zeros_like(figures)
            noise[:, rows] = others.numerical.figures if others.numerical else 0
        return Estimates.from_figures(figures, noise)


@dataclass(frozen=True)
class Histogram:
    edges: Floats
    probabilities: Floats

    @classmethod
    def around(cls, lower: float, upper: float, probabilities: Callable[[Floats], Floats]) -> Self:
        """Over a coverage interval and a margin. `probabilities` is given the bins' edges."""
        margin = max(0.45 * (upper - lower) or 1.0, 1e-9 * abs(lower))
        edges = np.linspace(lower - margin, upper + margin, 81)
        return cls(edges, probabilities(edges))

    @classmethod
    def of_sample(cls, sample: Floats, lower: float, upper: float) -> Self:
        def shares(edges: Floats) -> Floats:
            counts, _ = np.histogram(sample, len(edges) - 1, (edges[0], edges[-1]))
            return np.asarray(counts / len(sample))

        return cls.around(lower, upper, shares)

    @classmethod
    def of_spread(cls, sample: Floats) -> Self:
        """Of a standard deviation, from zero."""
        counts, edges = np.histogram(sample, 60, (0, float(np.quantile(sample, 0.99)) or 1.0))
        return cls(edges, counts / len(sample))
