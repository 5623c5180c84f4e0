"""What a method hands back, in the scaled units of its `Data`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from numpy.random import Generator
from typing_extensions import TypedDict

from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.chi_squared import ChiSquared
from keycomp.engine.numerics.estimates import Estimates, Histogram


@dataclass(frozen=True)
class Alternative:
    """The degrees of equivalence under the other of two conventions, to show beside them."""

    # Of the main ones, and of these.
    titles: tuple[str, str]
    doe: Estimates


@dataclass(frozen=True)
class Spread:
    """How the method's pairs depart from the stated covariance of the results."""

    # Of each laboratory's effect, where the pairs recognise it.
    dark_variance: float = 0.0
    # The standard deviation of each result's own error over its stated u. None for ones.
    widening: Floats | None = None
    heeds_correlations: bool = True


@dataclass(frozen=True)
class OwnReferences:
    """A reference value for each result, where they do not all have the same."""

    value: Floats
    u: Floats
    # A row for each deviation: its coefficients on the results, and on independent quantities of
    # unit variance from outside the comparison.
    contrasts: Floats
    outside: Floats


@dataclass(frozen=True)
class Joint:
    """Of each result's deviation, and then of each result's error with its transfer."""

    # Without the laboratories' effects.
    covariance: Floats
    # A row for each deviation: its coefficients on those effects, each of unit variance.
    effects: Floats | None = None


class Convergence(TypedDict):
    r_hat: float
    effective_draws: float
    converged: bool


class Segment(TypedDict):
    """One artefact between two jumps.

    `value`, decimal text, holds on `date`. Slopes are per year.
    """

    artefact: str | None
    start: str | None
    end: str | None
    date: str | None
    value: str
    u: float
    slope: float | None
    slope_u: float | None
    # Of value and slope.
    r: float | None


class LinePoint(TypedDict):
    """The line at one result's response. `value` is decimal text."""

    id: str
    value: str
    u: float


class ReferenceLine(TypedDict):
    """value = intercept + slope · response. `covariance` is that of intercept and slope."""

    intercept: float
    slope: float
    intercept_u: float
    slope_u: float
    covariance: float
    references: list[LinePoint]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    # One quantity.
    reference: Estimates
    # One for every result, whether or not it is reported.
    doe: Estimates
    # In the order of `Data.pairs`. Or only their coverage factor, where they follow by formula
    # from the results, `spread` and `references`.
    pairs: Estimates | float
    # What the reference value is, to follow "the reference value is".
    estimator: str
    # What U and the intervals stand for: "k = 2" or "95 %".
    coverage: str
    description: str
    # In plain text, with _{…} for a subscript.
    formulae: Sequence[str]
    # Computed when called, as only a link's root needs them. `draws` gives so many trials of the
    # quantities of `joint`.
    joint: Callable[[], Joint]
    draws: Callable[[int, Generator], Floats] | None = None
    spread: Spread = Spread()
    references: OwnReferences | None = None
    # Where the check is neither about the weighted mean of the results nor of their deviations.
    check: ChiSquared | None = None
    # Whether a laboratory with several results also gets one DoE for them all.
    by_laboratory: bool = False
    sources: Sequence[str] = ()
    warnings: Sequence[str] = ()
    weights: Floats | None = None
    # With `weights`, a row for each deviation: its coefficients on the results.
    contrasts: Floats | None = None
    histogram: Histogram | None = None
    tau: float | None = None
    tau_histogram: Histogram | None = None
    alternative: Alternative | None = None
    convergence: Convergence | None = None
    fit: list[Segment] | None = None
    line: ReferenceLine | None = None
