"""The vectors that stand for uncertain quantities."""

from math import sqrt

import numpy as np

from keycomp.engine.numerics import intervals
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.estimates import Estimates
from keycomp.engine.wording import percent


class Space:
    """For the formulae: each independent factor is one coordinate.

    ζ and agreement leave out what no laboratory stated, such as τ. So after its `size` coordinates
    a vector has a few more, which say how much of each such quantity is in it.
    """

    is_sampled = False

    def __init__(self, size: int, unstated: int, k: float, probability: float) -> None:
        self.size = size
        self.width = size + unstated
        self.k = k
        self.probability = probability
        self._used = 0
        self._unstated = np.zeros((0, size))
        # Quantities whose variance was estimated, with its degrees of freedom.
        self._estimated: list[tuple[Floats, int]] = []

    @property
    def coverage(self) -> str:
        return f"k = {self.k:.3g}"

    def fresh(self, count: int) -> Floats:
        """Quantities of unit variance, independent of all before."""
        self._used += count
        assert self._used <= self.size
        return np.eye(count, self.width, self._used - count)

    def padded(self, coordinates: Floats) -> Floats:
        return np.pad(coordinates, [(0, 0), (0, self.width - self.size)])

    def unstated(self, vectors: Floats) -> Floats:
        """The same quantities, marked as ones that `stated` leaves out."""
        start = self.size + len(self._unstated)
        assert start + len(vectors) <= self.width
        self._unstated = np.vstack([self._unstated, vectors[:, : self.size]])
        return self.padded(vectors[:, : self.size]) + np.eye(len(vectors), self.width, start)

    def stated(self, vectors: Floats) -> Floats:
        if not len(self._unstated):
            return vectors
        amounts = vectors[:, self.size : self.size + len(self._unstated)]
        return self.padded(vectors[:, : self.size] - amounts @ self._unstated)

    def u(self, vectors: Floats) -> Floats:
        return np.asarray(np.linalg.norm(vectors[..., : self.size], axis=-1))

    def covariance(self, vectors: Floats) -> Floats:
        return vectors[:, : self.size] @ vectors[:, : self.size].T

    def with_covariance(self, covariance: Floats, dof: int = 0) -> Floats:
        """`dof` is that of the covariance, if it was estimated."""
        spread = np.sqrt(np.maximum(np.diag(covariance), 0))
        inverse = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)
        values, vectors = np.linalg.eigh(covariance * np.outer(inverse, inverse))
        loadings = spread[:, np.newaxis] * (vectors * np.sqrt(np.maximum(values, 0)))
        factors = self.fresh(len(values))
        if dof:
            self._estimated.append((factors, dof))
        return np.asarray(loadings @ factors)

    def matched(self, vectors: Floats, u: Floats) -> Floats:
        """With the standard uncertainties u: by an independent part if too small, else scaled."""
        now = self.u(vectors)
        shrink = np.divide(u, now, out=np.ones_like(u), where=now > u)
        shortfall = np.sqrt(np.maximum(u**2 - now**2, 0))
        independent = shortfall[:, np.newaxis] * self.fresh(len(u))
        return np.asarray(vectors * shrink[:, np.newaxis] + independent)

    def estimates(self, values: Floats, vectors: Floats) -> Estimates:
        return self._widened(Estimates.symmetric(values, self.u(vectors), self.k), vectors)

    def _widened(self, found: Estimates, vectors: Floats) -> Estimates:
        if not self._estimated:
            return found
        variances = np.where(found.u > 0, found.u**2, np.inf)
        inverse_dof = np.zeros_like(variances)
        for factors, dof in self._estimated:
            inverse_dof += (np.sum((vectors @ factors.T) ** 2, axis=1) / variances) ** 2 / dof
        return found.widened(inverse_dof)


class SampledSpace(Space):
    """For the bootstrap: each trial is one coordinate, divided by the root of their number."""

    is_sampled = True

    def __init__(self, trials: int, unstated: int, seed: int, k: float, probability: float) -> None:
        super().__init__(trials, unstated, k, probability)
        self.generator = np.random.default_rng(seed)
        self.root = sqrt(trials)

    @property
    def coverage(self) -> str:
        return percent(self.probability)

    def fresh(self, count: int) -> Floats:
        return self.padded(self.generator.standard_normal((count, self.size)) / self.root)

    def trials(self, values: Floats, vectors: Floats) -> Floats:
        return np.asarray(values[:, np.newaxis] + self.root * vectors[:, : self.size])

    def matched(self, vectors: Floats, u: Floats) -> Floats:
        """Always scaled, since a shortfall may be only noise."""
        now = self.u(vectors)
        factors = np.divide(u, now, out=np.zeros_like(u), where=now > 0)
        return np.asarray(vectors * factors[:, np.newaxis])

    def estimates(self, values: Floats, vectors: Floats) -> Estimates:
        length = intervals.tail_length(self.size, self.probability)
        draws = np.sort(self.trials(values, vectors))
        low, high = draws[:, :length], draws[:, -length:]
        figures = intervals.summarise(low, high, values, "central", "centred")
        found = Estimates.from_figures(np.array([values, draws.std(axis=1, ddof=1), *figures]))
        return self._widened(found, vectors)
