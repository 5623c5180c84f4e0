"""What a method hands back, in the scaled units of its `Data`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from keycomp.engine.arrays import Flags, Floats, Indices

# Called with the fraction done. It cancels the work by raising.
Progress = Callable[[float], None]


def no_progress(fraction: float) -> None:
    """The progress callback of a caller who does not listen."""


@dataclass(frozen=True)
class Estimates:
    """Some quantities, each with its standard and expanded uncertainty and coverage interval."""

    value: Floats
    u: Floats
    U: Floats
    lower: Floats
    upper: Floats
    # The standard uncertainty that sampling gives each of the five figures above.
    numerical: "Estimates | None" = None

    @classmethod
    def symmetric(cls, value: Floats, u: Floats, k: float) -> Self:
        def end(x: Floats) -> Floats:
            # Where |d| equals U, rounding must not decide the verdict.
            return np.where(np.abs(x) < 1e-12 * np.abs(value), 0.0, x)

        return cls(value, u, k * u, end(value - k * u), end(value + k * u))

    @classmethod
    def from_figures(cls, figures: Floats, numerical: Floats | None = None) -> Self:
        value, u, expanded, lower, upper = figures
        noise = None if numerical is None else cls.from_figures(numerical)
        return cls(value, u, expanded, lower, upper, noise)

    @property
    def figures(self) -> Floats:
        """One row for each of value, u, U, lower and upper."""
        return np.array([self.value, self.u, self.U, self.lower, self.upper])

    @property
    def excludes_zero(self) -> Flags:
        return (self.lower > 0) | (self.upper < 0)

    def take(self, rows: Indices | slice) -> "Estimates":
        numerical = self.numerical.figures[:, rows] if self.numerical else None
        return Estimates.from_figures(self.figures[:, rows], numerical)

    def replacing(self, rows: Indices, others: "Estimates") -> "Estimates":
        """These exact estimates, with sampled ones in the given rows."""
        assert others.numerical
        figures, numerical = self.figures, np.zeros_like(self.figures)
        figures[:, rows], numerical[:, rows] = others.figures, others.numerical.figures
        return Estimates.from_figures(figures, numerical)


@dataclass(frozen=True)
class Histogram:
    edges: Floats
    probabilities: Floats


@dataclass(frozen=True)
class Outcome:
    # One quantity.
    reference: Estimates
    # One for every result, whether or not it is reported.
    doe: Estimates
    # In the order of `Data.pairs`.
    pairs: Estimates
    # What the reference value is, to follow "the reference value is".
    estimator: str
    # What U and the intervals stand for: "k = 2" or "95 %".
    coverage: str
    description: str
    # In plain text, with _{…} for a subscript.
    formulae: Sequence[str]
    sources: Sequence[str]
    warnings: Sequence[str] = ()
    weights: Floats | None = None
    histogram: Histogram | None = None
