"""The check of consistency, and its outcome."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from keycomp.engine.numerics.arrays import Floats, Indices
from keycomp.engine.wording import counted, p_value


@dataclass(frozen=True)
class Criterion:
    """How large χ² may be: by its p-value, or by the Birge ratio."""

    significance: float
    by_birge: bool = False

    @property
    def name(self) -> str:
        return "Birge check" if self.by_birge else "chi-squared check"

    def limit(self, dof: int | Indices) -> Floats:
        from scipy.special import chdtri

        return np.asarray(
            dof + np.sqrt(8 * dof) if self.by_birge else chdtri(dof, self.significance)
        )


@dataclass(frozen=True)
class ChiSquared:
    chi2: float
    dof: int
    p: float
    criterion: Criterion

    @property
    def passed(self) -> bool:
        if self.criterion.by_birge:
            return not self.dof or self.birge_ratio < self.birge_limit
        return self.p >= self.criterion.significance

    @property
    def birge_limit(self) -> float:
        return sqrt(1 + sqrt(8 / self.dof))

    @property
    def birge_ratio(self) -> float:
        return sqrt(self.chi2 / self.dof) if self.dof else 0.0

    def __str__(self) -> str:
        if self.chi2 < 1e4:
            chi2 = f"{self.chi2:.2f}"
        elif self.chi2 < 1e6:
            chi2 = f"{self.chi2:.0f}"
        else:
            chi2 = f"{self.chi2:.2e}".replace("e+0", "e").replace("e+", "e")
        freedom = counted(self.dof, "degree of freedom", "degrees of freedom")
        if self.criterion.by_birge and self.dof:
            test = f"Birge ratio {self.birge_ratio:#.3g} against a limit of {self.birge_limit:#.3g}"
        else:
            test = p_value(self.p, self.criterion.significance)
        return f"χ² = {chi2} with {freedom}, {test}"


def judged(chi2: float, dof: int, criterion: Criterion) -> ChiSquared:
    from scipy.special import chdtrc

    if dof <= 0:
        return ChiSquared(chi2=0.0, dof=0, p=1.0, criterion=criterion)
    chi2 = max(0.0, chi2)
    return ChiSquared(chi2=chi2, dof=dof, p=float(chdtrc(dof, chi2)), criterion=criterion)
