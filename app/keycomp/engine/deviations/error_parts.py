"""What the error of each value is made of, as far as a link must know."""

from dataclasses import dataclass, replace

import numpy as np

from keycomp.engine.inputs.data import Instability, Reduction
from keycomp.engine.numerics.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Errors:
    # The laboratory's own, as stated. None where they are independent.
    u: Floats
    correlation: Floats | None
    transfer_u: Floats | float
    # As the method takes the laboratory's own.
    taken_u: Floats
    taken_correlation: Floats | None
    dark_variance: float
    # Under a design a value's error is more than the laboratory's own and the transfer.
    reduction: Reduction | None = None
    instability: Instability | None = None

    @property
    def has_transfer(self) -> bool:
        return bool(np.any(self.transfer_u))

    @property
    def own_covariance(self) -> Floats:
        return _covariance(self.u, self.correlation, 0)

    @property
    def are_as_stated(self) -> bool:
        same = self.taken_correlation is self.correlation and (self.taken_u == self.u).all()
        return bool(same) and not self.dark_variance

    @property
    def apart(self) -> "Errors":
        """As if no design correlated the values."""
        return replace(self, reduction=None)

    @property
    def stated_covariance(self) -> Floats:
        if self.reduction:
            return self.reduction.covariance
        return _covariance(self.u, self.correlation, self.transfer_u**2)

    @property
    def taken_covariance(self) -> Floats:
        if self.reduction:
            more = self.taken_u**2 - self.u**2 + self.dark_variance
            return self.reduction.covariance + np.diag(more)
        added = self.transfer_u**2 + self.dark_variance
        return _covariance(self.taken_u, self.taken_correlation, added)

    @property
    def with_own(self) -> Floats:
        """The covariance of each value's error with each laboratory's own."""
        return self.reduction.cross_covariance if self.reduction else self.own_covariance


def _covariance(u: Floats, correlation: Floats | None, added: Floats | float) -> Floats:
    each = np.eye(len(u))
    return np.asarray(
        (each if correlation is None else correlation) * np.outer(u, u) + added * each
    )
