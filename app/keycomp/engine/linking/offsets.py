"""The three ways from the anchors to the offset h. A result y then has the deviation y + h."""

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


@dataclass(frozen=True)
class Anchors:
    ties: Sequence[Tie]
    # Of all the successor's results: values, stated uncertainties, and the errors' vectors.
    y: Floats
    u: Floats
    errors: Floats

    def without(self, tie: Tie) -> "Anchors":
        return replace(self, ties=[each for each in self.ties if each is not tie])

    @property
    def rows(self) -> list[int]:
        return [tie.row for tie in self.ties]

    def each(self) -> tuple[Floats, Floats]:
        """z = x − ref − y: what each anchor alone says that h is."""
        z = np.array([tie.d for tie in self.ties]) - self.y[self.rows]
        return z, np.array([tie.deviation for tie in self.ties]) - self.errors[self.rows]

    def least_squares(self) -> tuple[float, Floats, float]:
        """h, its vector, and the anchors' chi-squared about it."""
        z, vectors = self.each()
        covariance = vectors @ vectors.T
        # An anchor with r = 1 can make this singular.
        covariance += np.diag(1e-12 * (np.diag(covariance) + self.u[self.rows] ** 2))
        weights = np.linalg.solve(covariance, np.ones(len(z)))
        weights /= weights.sum()
        residuals = z - weights @ z
        chi2 = residuals @ np.linalg.solve(covariance, residuals)
        return float(weights @ z), weights @ vectors, float(chi2)


def offset(
    linkage: Linkage, anchors: Anchors, space: Space, reference_u: float
) -> tuple[float, Floats]:
    if linkage.method == "least-squares":
        return anchors.least_squares()[:2]
    rows = anchors.rows
    own = _combined(linkage, anchors.y[rows], anchors.u[rows], anchors.errors[rows], space)
    value, vector, variance = -own.value, -own.vector, own.variance  # Duewer (15)
    if linkage.method == "national-standard":  # Duewer (12)
        offsets, u = np.array([(tie.offset, tie.offset_u) for tie in anchors.ties]).T
        deviations = np.array([tie.deviation for tie in anchors.ties])
        earlier = _combined(linkage, offsets, u, deviations, space)
        value += earlier.value
        vector += earlier.vector
        shared = 2 * linkage.rho * sqrt(earlier.variance) * reference_u
        variance += reference_u**2 + earlier.variance - shared
    if space.is_sampled:
        return value, vector
    # The formula's uncertainty stands. The vector gives it its covariance with everything else.
    return value, space.matched(vector[np.newaxis], np.array([sqrt(variance)]))[0]


class _Mean(NamedTuple):
    value: float
    vector: Floats
    variance: float


def _combined(linkage: Linkage, values: Floats, u: Floats, vectors: Floats, space: Space) -> _Mean:
    """The anchors' mean, with its variance by Duewer (13) or (11)."""
    n = len(values)
    if linkage.estimator == "mean" or n == 1:
        scatter = float(values.var(ddof=1)) if n > 1 else 0.0
        variance = (float(np.mean(u**2)) + scatter) / n
        return _Mean(float(values.mean()), vectors.mean(axis=0), variance)
    if u.min() <= 1e-9 * u.max():
        message = "cannot weigh an anchor whose earlier deviation has no uncertainty. Take the mean"
        raise InputError.at("estimator", message=message)
    weights = 1 / (u**2 + between_variance.dersimonian_laird(values, u**2))
    mean = float(np.average(values, weights=weights))
    if isinstance(space, SampledSpace):
        refitted = between_variance.dersimonian_laird_mean(values + space.root * vectors.T, u**2)
        vector = (refitted - mean) / space.root
    else:
        vector = weights @ vectors / weights.sum()
    return _Mean(mean, vector, float(1 / weights.sum()))
