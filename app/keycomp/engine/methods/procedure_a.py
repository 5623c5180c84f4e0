"""Procedure A: Bich, Cox, Estler, Nielsen and Wöger (2002), section 5."""

from collections.abc import Iterator
from math import sqrt
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from keycomp.engine import linear, sources
from keycomp.engine.consistency import ChiSquared, chi_squared
from keycomp.engine.data import Data
from keycomp.engine.distributions import gaussian_results
from keycomp.engine.estimators import least_squares_weights
from keycomp.engine.fields import AS_FLOAT
from keycomp.engine.linear import gaussian_pairs, linear_fit
from keycomp.engine.methods.base import Method
from keycomp.engine.outcome import Estimates, Outcome, Progress

# Steps 5 and 6, and the note to section 4.
NEXT_STEPS = (
    "While Draft A has not gone out and time allows, the guideline has the pilot investigate: ask "
    "the laboratories concerned to check for numerical errors, without telling them the size or "
    "sign of the anomaly, and evaluate again with the results that are corrected or not withdrawn. "
    "If that does not settle it, Procedure B applies."
)


class SettingsA(Method):
    k: Annotated[float, Field(gt=0, le=1000), AS_FLOAT] = Field(
        2.0, title="Coverage factor k", description="Procedure A reports U = k·u."
    )
    uncertainty: Literal["internal", "external", "larger"] = Field(
        "internal",
        title="Uncertainty of the weighted mean",
        description="Internal comes from the stated uncertainties, external from the scatter of "
        "the results; larger takes the larger of the two.",
    )


class ProcedureA(SettingsA):
    """The weighted mean, for results that agree within their uncertainties."""

    title = "Procedure A"
    method: Literal["procedure-a"] = "procedure-a"

    def compute(self, data: Data, progress: Progress) -> Outcome:
        weights = least_squares_weights(data)
        fit = linear_fit(data.x, data.covariance, weights)
        check = chi_squared(data, self.significance)
        external = fit.variance * check.birge_ratio**2  # Duewer (9)
        variance = {
            "internal": fit.variance,
            "external": external,
            "larger": max(fit.variance, external),
        }[self.uncertainty]
        excess = max(0.0, variance - fit.variance)
        outcome_warnings = [*self._warnings(data, check)]
        if (weights < -1e-9).any():
            outcome_warnings.append(
                f"The correlations give {data.names(weights < -1e-9)} a negative weight, so the "
                "reference value may lie outside the range of the results. Check the correlations."
            )
        return Outcome(
            reference=Estimates.symmetric(
                np.array([fit.value]), np.array([sqrt(variance)]), self.k
            ),
            doe=Estimates.symmetric(fit.d, np.sqrt(fit.d_variance + excess), self.k),
            pairs=gaussian_pairs(data, self.k, wanted=self.pairs),
            weights=weights,
            estimator="the weighted mean",
            coverage=f"k = {self.k:g}",
            description=" ".join(self._description(data, enlarged=excess > 0)),
            formulae=[
                *self._formulae(data),
                *linear.formulae(data, excess=excess > 0, pairs=self.pairs),
            ],
            sources=[sources.DUEWER] if self.uncertainty != "internal" else [],
            warnings=outcome_warnings,
        )

    def _formulae(self, data: Data) -> Iterator[str]:
        if data.correlation is None:
            yield "w_{i} = u⁻²(x_{i}) / Σ u⁻²(x_{j})"
            yield "χ² = Σ (x_{i} − x_{ref})² / u²(x_{i})"
        else:
            yield "w = V⁻¹1 / (1ᵀV⁻¹1)"
            yield "χ² = (x − x_{ref})ᵀ V⁻¹ (x − x_{ref})"
        if self.uncertainty != "internal":
            yield "u²_{ext}(x_{ref}) = u²(x_{ref}) χ² / (n − 1)"

    def _warnings(self, data: Data, check: ChiSquared) -> Iterator[str]:
        if not check.passed:
            yield (
                "The chi-squared check fails, so the guideline does not accept the weighted mean "
                f"as the reference value. {NEXT_STEPS}"
            )
        if self.uncertainty == "external" and check.birge_ratio < 1:
            yield (
                "The external uncertainty is smaller than the internal one. The degrees of "
                "equivalence keep the uncertainties propagated from the stated ones."
            )
        if (shaped := ~gaussian_results(data)).any():
            yield (
                "Procedure A takes every distribution as Gaussian, so that of "
                f"{data.names(shaped)} "
                "is not used. Procedure B uses it."
            )

    def _description(self, data: Data, *, enlarged: bool) -> Iterator[str]:
        yield "The results were evaluated by Procedure A of Bich et al. (2002)."
        count = data.included.sum()
        if data.correlation is None:
            yield (
                f"The reference value is the weighted mean of the {count} included results, with "
                "weights proportional to 1/u²(x)."
            )
        else:
            yield (
                f"The reference value is the generalised weighted mean of the {count} included "
                "results, with weights proportional to the row sums of the inverse of their "
                "covariance matrix."
            )
        yield {
            "internal": "Its standard uncertainty is propagated from the stated uncertainties.",
            "external": "Its standard uncertainty is the external one: the propagated uncertainty "
            "multiplied by the Birge ratio.",
            "larger": "Its standard uncertainty is the propagated one, multiplied by the Birge "
            "ratio where that exceeds 1.",
        }[self.uncertainty]
        yield "A degree of equivalence is d = x − x(ref)."
        if data.correlation is None and not enlarged and self.uncertainty != "external":
            yield "For an included result u²(d) = u²(x) − u²(ref)."
            if not data.included.all():
                yield "For an excluded result u²(d) = u²(x) + u²(ref)."
        else:
            yield (
                "Its uncertainty allows for the covariance of the result with the reference value."
            )
        if enlarged:
            yield "The excess of u²(ref) over its propagated value is added to each u²(d)."
        if self.pairs:
            covariance = "" if data.correlation is None else " less twice their covariance"
            yield (
                "For a pair, d is the difference of the results and u²(d) the sum of their "
                f"variances{covariance}."
            )
        yield (
            f"Expanded uncertainties are U = k·u with k = {self.k:g}, and a result is discrepant "
            "where |d| > U(d)."
        )
        if any(result.effective_dof for result in data.results):
            yield "Degrees of freedom do not enter."
