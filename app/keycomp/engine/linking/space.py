"""The vectors that stand for uncertain quantities, and a comparison in terms of them."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.outcome import Estimates
from keycomp.engine.numerics import intervals
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.wording import percent


class Space:
    """For the formulae: each independent factor is one coordinate."""

    is_sampled = False

    def __init__(self, size: int, k: float, probability: float) -> None:
        self.size = size
        self.k = k
        self.probability = probability
        self._used = 0

    @property
    def coverage(self) -> str:
        return f"k = {self.k:.3g}"

    def fresh(self, count: int) -> Floats:
        """Quantities of unit variance, independent of all before."""
        self._used += count
        assert self._used <= self.size
        return np.eye(count, self.size, self._used - count)

    def with_covariance(self, covariance: Floats) -> Floats:
        spread = np.sqrt(np.maximum(np.diag(covariance), 0))
        inverse = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)
        values, vectors = np.linalg.eigh(covariance * np.outer(inverse, inverse))
        loadings = spread[:, np.newaxis] * (vectors * np.sqrt(np.maximum(values, 0)))
        return np.asarray(loadings @ self.fresh(len(values)))

    def matched(self, vectors: Floats, u: Floats) -> Floats:
        """With the standard uncertainties u: by an independent part if too small, else scaled."""
        now = np.linalg.norm(vectors, axis=1)
        shrink = np.divide(u, now, out=np.ones_like(u), where=now > u)
        shortfall = np.sqrt(np.maximum(u**2 - now**2, 0))
        independent = shortfall[:, np.newaxis] * self.fresh(len(u))
        return np.asarray(vectors * shrink[:, np.newaxis] + independent)

    def estimates(self, values: Floats, vectors: Floats) -> Estimates:
        return Estimates.symmetric(values, np.linalg.norm(vectors, axis=1), self.k)


class SampledSpace(Space):
    """For the bootstrap: each trial is one coordinate, divided by the root of their number."""

    is_sampled = True

    def __init__(self, trials: int, seed: int, k: float, probability: float) -> None:
        super().__init__(trials, k, probability)
        self.generator = np.random.default_rng(seed)
        self.root = sqrt(trials)

    @property
    def coverage(self) -> str:
        return percent(self.probability)

    def fresh(self, count: int) -> Floats:
        return self.generator.standard_normal((count, self.size)) / self.root

    def matched(self, vectors: Floats, u: Floats) -> Floats:
        """Always scaled, since a shortfall may be only noise."""
        now = np.linalg.norm(vectors, axis=1)
        factors = np.divide(u, now, out=np.zeros_like(u), where=now > 0)
        return np.asarray(vectors * factors[:, np.newaxis])

    def estimates(self, values: Floats, vectors: Floats) -> Estimates:
        length = intervals.tail_length(self.size, self.probability)
        draws = np.sort(values[:, np.newaxis] + self.root * vectors)
        low, high = draws[:, :length], draws[:, -length:]
        figures = intervals.summarise(low, high, values, "central", "centred")
        return Estimates.from_figures(np.array([values, draws.std(axis=1, ddof=1), *figures]))


@dataclass(frozen=True, kw_only=True)
class Placed:
    """A comparison whose results have their deviations from the root's reference value."""

    name: str
    data: Data
    d: Floats
    # A row for each result: of its deviation, and of its own measurement error.
    deviations: Floats
    errors: Floats
    # The results' stated uncertainties.
    u: Floats
    # What an anchor from here brings to Duewer (13): x − ref with u(x), or by (14) d with u(d).
    as_anchor: tuple[Floats, Floats]
