"""Coverage intervals from the two tails of a sample (Bich, appendix B; JCGM 101, 7.7).

An interval that holds q of M sorted values runs from y_(r) to y_(r+q) for some r ≤ M − q. So only
the M − q lowest and highest values matter. Here they are `low` and `high`, each sorted along the
last axis, and candidate r is (low[r], high[r]).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.sorted_batches import Runs

IntervalKind = Literal["shortest", "central"]
ExpandedKind = Literal["centred", "half-range", "larger-half"]
# U, the lower and upper end of the coverage interval, and the half-width about zero.
Figures = tuple[Floats, Floats, Floats, Floats]
# One for all samples, or one for each.
Point = float | Floats

_STRETCHES = 256


def tail_length(size: int, probability: float) -> int:
    return max(1, size - round(probability * size))


def _length(low: Floats, high: Floats) -> Floats:
    return high - low


def _reach(low: Floats, high: Floats, centre: Point) -> Floats:
    """The smallest U for which centre ± U contains the interval."""
    return np.maximum(centre - low, high - centre)


def coverage_interval(low: Floats, high: Floats, kind: IntervalKind) -> tuple[Floats, Floats]:
    if kind == "central":
        middle = (low.shape[-1] - 1) // 2
        return low[..., middle], high[..., middle]
    best = np.argmin(_length(low, high), axis=-1, keepdims=True)
    return np.take_along_axis(low, best, -1)[..., 0], np.take_along_axis(high, best, -1)[..., 0]


def _figures(
    ends: tuple[Floats, Floats], about: Callable[[Point], Floats], centre: Point, kind: ExpandedKind
) -> Figures:
    lower, upper = ends
    match kind:
        case "centred":
            width = about(centre)
        case "half-range":  # Duewer (17)
            width = (upper - lower) / 2
        case "larger-half":  # Duewer (19)
            width = _reach(lower, upper, centre)
    return width, lower, upper, about(0.0)


def summarise(
    low: Floats, high: Floats, centre: Point, interval: IntervalKind, expanded: ExpandedKind
) -> Figures:
    def about(point: Point) -> Floats:
        half_width: Floats = _reach(low, high, np.expand_dims(point, -1)).min(axis=-1)
        return half_width

    return _figures(coverage_interval(low, high, interval), about, centre, expanded)


@dataclass(frozen=True)
class Tails:
    """Those of a large sample, of which only the candidates that can win are ever put in order."""

    low: Runs
    high: Runs
    length: int

    def summarise(self, centre: float, interval: IntervalKind, expanded: ExpandedKind) -> Figures:
        """The same figures as `summarise` gives for the merged tails."""

        def about(point: Point) -> Floats:
            reach = partial(_reach, centre=point)
            return np.asarray(reach(*self._contenders(reach)).min())

        middle = (self.length - 1) // 2
        low, high = (
            self._candidates(middle, middle + 1)
            if interval == "central"
            else self._contenders(_length)
        )
        return _figures(coverage_interval(low, high, interval), about, centre, expanded)

    def _candidates(self, start: int, stop: int) -> tuple[Floats, Floats]:
        surplus = len(self.high) - self.length
        return self.low.between(start, stop), self.high.between(start + surplus, stop + surplus)

    def _contenders(self, measure: Callable[[Floats, Floats], Floats]) -> tuple[Floats, Floats]:
        """Candidates among which is the least by a measure that grows as either end moves out."""
        edges = np.arange(_STRETCHES + 1) * (self.length - 1) // _STRETCHES
        outer_low, inner_low = self.low.bounds(edges)
        inner_high, outer_high = self.high.bounds(edges + len(self.high) - self.length)
        attained = measure(outer_low, outer_high).min()
        hopeful = np.flatnonzero(measure(inner_low[1:], inner_high[:-1]) <= attained)
        return self._candidates(edges[hopeful[0]], edges[hopeful[-1] + 1] + 1)
