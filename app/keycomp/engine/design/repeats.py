"""What the scatter of the repeats about the fit says of the artefacts' stability."""

from dataclasses import dataclass

import numpy as np

from keycomp.engine.design.fits import Fit
from keycomp.engine.numerics import between_variance
from keycomp.engine.numerics.arrays import Floats

# Repeats without a random part are stated to agree exactly. This stands for their variance of zero.
_LEAST_VARIANCE = 1e-12


@dataclass(frozen=True)
class Repeats:
    """The contrasts that the fit annihilates, turned so that they are uncorrelated."""

    residuals: Floats
    variances: Floats

    @classmethod
    def about(cls, fit: Fit) -> "Repeats":
        model, seen, rows = fit.model(), fit.seen, fit.fitted
        contrasts = np.linalg.qr(model, mode="complete")[0][:, model.shape[1] :]
        stated = seen.data.covariance[np.ix_(rows, rows)] + np.diag(seen.transfer_u[rows] ** 2)
        variances, turn = np.linalg.eigh(contrasts.T @ stated @ contrasts)
        residuals = turn.T @ (contrasts.T @ seen.data.x[rows])
        return cls(residuals, np.maximum(variances, _LEAST_VARIANCE))

    @property
    def dof(self) -> int:
        return len(self.residuals)

    @property
    def chi2(self) -> float:
        return float(np.sum(self.residuals**2 / self.variances))

    @property
    def excess_variance(self) -> float:
        """What every result must gain, for chi-squared to be its degrees of freedom."""
        return between_variance.mandel_paule_of_contrasts(self.residuals, self.variances)
