"""The vectors that stand for uncertain quantities, and a comparison in terms of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np

from keycomp.engine import intervals
from keycomp.engine.arrays import Floats
from keycomp.engine.outcome import Estimates


class Space:
    """For the formulae: each independent factor is one coordinate."""

    is_sampled = False

    def __init__(self, size: int, k: float, probability: float) -> None:
        self.size, self.k, self.probability = size, k, probability
        self._used = 0

    def fresh(self, count: int) -> Floats:
        """Quantities of unit variance, independent of all before."""
        self._used += count
        assert self._used <= self.size
        return np.eye(count, self.size, self._used - count)

    def with_covariance(self, covariance: Floats) -> Floats:
        spread = np.sqrt(np.maximum(np.diag(covariance), 0))
        inverse = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)
        values, vectors = np.linalg.eigh(covariance * np.outer(inverse, inverse))
        return np.asarray(
            spread[:, np.newaxis]
            * (vectors * np.sqrt(np.maximum(values, 0)))
            @ self.fresh(len(values))
        )

    def estimates(self, values: Floats, vectors: Floats) -> Estimates:
        return Estimates.symmetric(values, np.linalg.norm(vectors, axis=1), self.k)


class SampledSpace(Space):
    """For the bootstrap: each trial is one coordinate, divided by the root of their number."""

    is_sampled = True

    def __init__(self, trials: int, seed: int, k: float, probability: float) -> None:
        super().__init__(trials, k, probability)
        self.generator, self.root = np.random.default_rng(seed), sqrt(trials)

    def fresh(self, count: int) -> Floats:
        return self.generator.standard_normal((count, self.size)) / self.root

    def estimates(self, values: Floats, vectors: Floats) -> Estimates:
        length = intervals.tail_length(self.size, self.probability)
        draws = np.sort(values[:, np.newaxis] + self.root * vectors)
        figures = intervals.summarise(
            draws[:, :length], draws[:, -length:], values, "central", "centred"
        )
        return Estimates.from_figures(np.array([values, draws.std(axis=1, ddof=1), *figures]))


@dataclass(frozen=True)
class Placed:
    """A comparison whose results have their deviations from the root's reference value."""

    name: str
    ids: Sequence[str]
    labs: Sequence[str]
    included: Sequence[bool]
    has_doe: Sequence[bool]
    d: Floats
    # A row for each result: of its deviation, and of its own measurement error.
    deviations: Floats
    errors: Floats
    # The results' stated uncertainties.
    u: Floats
    # What an anchor from here brings to Duewer (13): x − ref with u(x), or by (14) d with u(d).
    as_anchor: tuple[Floats, Floats]
