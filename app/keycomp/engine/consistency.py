"""The chi-squared check of the included results about their weighted mean (Bich, 5.3)."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from keycomp.engine.data import Data
from keycomp.engine.estimators import least_squares_weights
from keycomp.engine.linear import deviations
from keycomp.engine.wording import counted, p_value


@dataclass(frozen=True)
class ChiSquared:
    chi2: float
    dof: int
    p: float
    significance: float

    @property
    def passed(self) -> bool:
        return self.p >= self.significance

    @property
    def birge_ratio(self) -> float:
        return sqrt(self.chi2 / self.dof)

    def __str__(self) -> str:
        chi2 = f"{self.chi2:.2f}" if self.chi2 < 1e6 else f"{self.chi2:.3g}"
        freedom = counted(self.dof, "degree of freedom", "degrees of freedom")
        return f"χ² = {chi2} with {freedom}, {p_value(self.p, self.significance)}"


def chi_squared(data: Data, significance: float) -> ChiSquared:
    from scipy.special import chdtrc

    residuals = (deviations(data.x, least_squares_weights(data)) / data.u)[data.included]
    correlation = data.included_correlation
    solved = residuals if correlation is None else np.linalg.solve(correlation, residuals)
    chi2, dof = max(0.0, float(residuals @ solved)), len(residuals) - 1
    return ChiSquared(chi2, dof, float(chdtrc(dof, chi2)), significance)
