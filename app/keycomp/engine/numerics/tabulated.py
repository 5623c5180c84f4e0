"""A distribution known by integration, as a table of its distribution function."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.estimates import Histogram
from keycomp.engine.numerics.intervals import ExpandedKind, IntervalKind, summarise

# Probabilities this near 0 or 1 are rounding error.
_TINY = 1e-11
_SCORES = np.linspace(-6.5, 6.5, 5201)
_CANDIDATES = 8001


def scores_of(probabilities: Floats) -> Floats:
    from scipy.special import ndtri

    return np.asarray(ndtri(np.clip(probabilities, _TINY, 1 - _TINY)))


@lru_cache(8)
def _candidate_scores(probability: float) -> Floats:
    """Of both ends of the intervals that hold the probability."""
    below = np.linspace(0, 1 - probability, _CANDIDATES)
    return scores_of(np.array([below, below + probability]))


class Tabulated:
    """The quantiles are interpolated against normal scores, in which they are nearly straight.

    An x that is repeated with a larger probability is an atom.
    """

    def __init__(self, x: Floats, cdf: Floats) -> None:
        from scipy.interpolate import PchipInterpolator

        scores = scores_of(np.maximum.accumulate(cdf))
        rising = np.diff(scores, prepend=-np.inf) > 1e-9
        first = max(0, int(np.sum(scores <= scores[0] + 1e-9)) - 1)  # Where the support begins.
        rising[: first + 1] = np.arange(first + 1) == first
        self._x, self._scores = x[rising], scores[rising]
        self._curve: Callable[[Floats], Floats] = (
            PchipInterpolator(self._scores, self._x)
            if rising.sum() > 1
            else lambda z: np.full_like(z, self._x[0])
        )

    def quantile(self, probabilities: Floats) -> Floats:
        return self._at(scores_of(probabilities))

    def _at(self, scores: Floats) -> Floats:
        within = np.clip(scores, self._scores[0], self._scores[-1])
        return np.asarray(self._curve(within), dtype=np.float64)

    @property
    def median(self) -> float:
        return float(self._at(np.zeros(1))[0])

    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation."""
        values = self._at(_SCORES)
        weights = np.exp(-(_SCORES**2) / 2)
        mean = float(np.average(values, weights=weights))
        return mean, float(np.sqrt(np.average((values - mean) ** 2, weights=weights)))

    def figures(
        self,
        centre: float,
        u: float,
        probability: float,
        interval: IntervalKind = "central",
        expanded: ExpandedKind = "centred",
    ) -> Floats:
        """As in `Estimates.figures`."""
        low, high = self._at(_candidate_scores(probability))
        return np.array([centre, u, *summarise(low, high, centre, interval, expanded)])

    def histogram(self, lower: float, upper: float) -> Histogram:
        from scipy.special import ndtr

        values = self._at(_SCORES)

        def shares(edges: Floats) -> Floats:
            return np.diff(ndtr(np.interp(edges, values, _SCORES)))

        return Histogram.around(lower, upper, shares)
