"""The outcome of a chi-squared check."""

from dataclasses import dataclass
from math import sqrt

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
        return sqrt(self.chi2 / self.dof) if self.dof else 0.0

    def __str__(self) -> str:
        if self.chi2 < 1e4:
            chi2 = f"{self.chi2:.2f}"
        elif self.chi2 < 1e6:
            chi2 = f"{self.chi2:.0f}"
        else:
            chi2 = f"{self.chi2:.2e}".replace("e+0", "e").replace("e+", "e")
        freedom = counted(self.dof, "degree of freedom", "degrees of freedom")
        return f"χ² = {chi2} with {freedom}, {p_value(self.p, self.significance)}"


def judged(chi2: float, dof: int, significance: float) -> ChiSquared:
    from scipy.special import chdtrc

    if dof <= 0:
        return ChiSquared(chi2=0.0, dof=0, p=1.0, significance=significance)
    chi2 = max(0.0, chi2)
    return ChiSquared(chi2=chi2, dof=dof, p=float(chdtrc(dof, chi2)), significance=significance)
