"""The three ways from the anchors to the offset h. A value y then has the deviation y + h."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import sqrt
from typing import NamedTuple

import numpy as np

from keycomp.engine.errors import InputError
from keycomp.engine.linking.anchors import Tie
from keycomp.engine.linking.space import SampledSpace, Space
from keycomp.engine.numerics import between_variance
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.request.link import Linkage


@dataclass(frozen=True, kw_only=True)
class Anchors:
    ties: Sequence[Tie]
    # Of all the successor's values: their vectors, and their covariance without sampling noise.
    y: Floats
    vectors: Floats
    covariance: Floats
    # The vectors as if no design correlated them. Weights from the true ones would depend on which
    # value is taken for zero.
    apart: Floats
    variances: Floats
    # Its results' stated uncertainties.
    u: Floats

    def without(self, tie: Tie) -> "Anchors":
        return replace(self, ties=[each for each in self.ties if each is not tie])

    @property
    def rows(self) -> list[int]:
        return [tie.row for tie in self.ties]

    def each(self) -> tuple[Floats, Floats]:
        """z = x − ref − y: what each anchor alone says that h is."""
        z = np.array([tie.d for tie in self.ties]) - self.y[self.rows]
        return z, np.array([tie.deviation for tie in self.ties]) - self.vectors[self.rows]

    def least_squares(self, space: Space) -> tuple[float, Floats, float]:
        """h, its vector, and the anchors' chi-squared about it."""
        z, vectors = self.each()
        weights, covariance = self._weights(vectors, space)
        residuals = z - weights @ z
        chi2 = residuals @ np.linalg.solve(covariance, residuals)
        if self.apart is not self.vectors:
            weights, _ = self._weights(vectors + (self.vectors - self.apart)[self.rows], space)
        return float(weights @ z), weights @ vectors, float(chi2)

    def _weights(self, vectors: Floats, space: Space) -> tuple[Floats, Floats]:
        """With the covariance that they come from."""
        covariance = space.covariance(vectors)
        # An anchor with r = 1 can make this singular.
        covariance += np.diag(1e-12 * (np.diag(covariance) + self.u[self.rows] ** 2))
        weights = np.linalg.solve(covariance, np.ones(len(vectors)))
        return weights / weights.sum(), covariance

    def earlier_covariance(self) -> Floats:
        """Of the ties' `offset`. As in the paper, different comparisons are independent."""
        correlation = np.eye(len(self.ties))
        for i, one in enumerate(self.ties):
            for j, other in enumerate(self.ties[:i]):
                rows = [one.source_row, other.source_row]
                if one.source is other.source and rows[0] != rows[1]:
                    (first, both), (_, second) = one.source.offset_covariance[np.ix_(rows, rows)]
                    correlation[i, j] = correlation[j, i] = both and both / sqrt(first * second)
        u = [tie.offset_u for tie in self.ties]
        return correlation * np.outer(u, u)


def offset(
    linkage: Linkage, anchors: Anchors, space: Space, reference_u: float
) -> tuple[float, Floats]:
    if linkage.method == "least-squares":
        return anchors.least_squares(space)[:2]
    rows = anchors.rows
    covariance = anchors.covariance[np.ix_(rows, rows)]
    own = _combined(
        linkage, anchors.y[rows], covariance, anchors.vectors[rows], space, anchors.variances[rows]
    )
    value, vector, variance = -own.value, -own.vector, own.variance  # Duewer (15)
    if linkage.method == "national-standard":  # Duewer (12)
        offsets = np.array([tie.offset for tie in anchors.ties])
        deviations = np.array([tie.deviation for tie in anchors.ties])
        earlier = _combined(linkage, offsets, anchors.earlier_covariance(), deviations, space)
        value += earlier.value
        vector += earlier.vector
        shared = 2 * linkage.rho * sqrt(earlier.variance) * reference_u
        added = reference_u**2 + earlier.variance - shared
        if any(tie.source.holds_more for tie in anchors.ties):
            # (13) sees that only in the anchors' scatter, of which one or two show too little.
            added = max(added, float(space.u(earlier.vector)) ** 2)
        variance += added
    if space.is_sampled:
        return value, vector
    # The formula's uncertainty stands. The vector gives it its covariance with everything else.
    return value, space.matched(vector[np.newaxis], np.array([sqrt(variance)]))[0]


class _Mean(NamedTuple):
    value: float
    vector: Floats
    variance: float


def _combined(
    linkage: Linkage,
    values: Floats,
    covariance: Floats,
    vectors: Floats,
    space: Space,
    variances: Floats | None = None,
) -> _Mean:
    """The anchors' mean. For independent ones its variance is Duewer (13) or (11).

    It is weighted by `variances`, by default those of the covariance.
    """
    n = len(values)
    if linkage.estimator == "mean" or n == 1:
        scatter = float(values.var(ddof=1)) if n > 1 else 0.0
        variance = max(0.0, float(covariance.mean())) + scatter / n
        return _Mean(float(values.mean()), vectors.mean(axis=0), variance)
    variances = np.diag(covariance) if variances is None else variances
    if variances.min() <= 1e-18 * variances.max():
        message = "cannot weigh an anchor whose deviation has no uncertainty. Take the mean"
        raise InputError.at("estimator", message=message)
    dark = between_variance.dersimonian_laird(values, variances)
    weights = 1 / (variances + dark)
    weights /= weights.sum()
    mean, vector = float(weights @ values), weights @ vectors
    if isinstance(space, SampledSpace):
        trials = space.trials(values, vectors).T
        refitted = between_variance.dersimonian_laird_mean(trials, variances)
        vector[: space.size] = (refitted - mean) / space.root
    variance = max(0.0, float(weights @ covariance @ weights)) + float(dark * weights @ weights)
    return _Mean(mean, vector, variance)
