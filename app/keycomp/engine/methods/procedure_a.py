"""Procedure A: Bich, Cox, Estler, Nielsen and Wöger (2002), section 5."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from pydantic import Field

from keycomp.engine.guidance import Guidance
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.base import Family, LeavingOneOut
from keycomp.engine.methods.by_formula import ByFormula, Fit, WithCoverageFactor
from keycomp.engine.methods.consistency import chi_squared
from keycomp.engine.methods.estimators import least_squares_weights


class SettingsA(WithCoverageFactor, LeavingOneOut):
    uncertainty: Literal["internal", "external", "larger"] = Field(
        "internal",
        title="Uncertainty of the weighted mean",
        description="Internal comes from the stated uncertainties, external from the scatter of "
        "the results; larger takes the larger of the two.",
    )

    @property
    def takes_one(self) -> bool:
        return self.uncertainty == "internal" and not self.leave_one_out


class ProcedureA(SettingsA, ByFormula):
    """The weighted mean, for results that agree within their uncertainties."""

    title = "Procedure A"
    family = Family.GUIDELINE
    estimator_name = "the weighted mean (Procedure A)"
    method: Literal["procedure-a"] = "procedure-a"

    @property
    def fewest_included(self) -> int:
        """Of two results each can be compared with the other, unless their scatter is needed."""
        return 2 if self.uncertainty == "internal" else super().fewest_included

    def fit(self, data: Data) -> Fit:
        fit = Fit.weighted(data, least_squares_weights(data)[data.included])
        if self.uncertainty == "internal":
            return fit
        factor = chi_squared(data, self.criterion).birge_ratio ** 2  # Duewer (9)
        if self.uncertainty == "larger":
            factor = max(1, factor)
        return replace(fit, variance=fit.variance * factor)

    def cautions(self, data: Data, fit: Fit) -> Iterator[str]:
        if not chi_squared(data, self.criterion).passed:
            yield (
                f"The {self.criterion.name} fails, so the guideline does not accept the weighted "
                f"mean as the reference value. {Guidance.INVESTIGATE}"
            )
        if fit.weights is not None and (negative := fit.weights < -1e-9).any():
            yield (
                f"The correlations give {data.names(negative)} a negative weight, so the reference "
                f"value may lie outside the range of the results. {Guidance.CHECK_CORRELATIONS}"
            )

    def about_reference(self, data: Data) -> Iterator[str]:
        yield "The results were evaluated by Procedure A of Bich et al. (2002)."
        weights = (
            "1/u²(x)"
            if data.correlation is None
            else "the row sums of the inverse of their covariance matrix"
        )
        yield (
            f"The reference value is the weighted mean of the {data.included.sum()} included "
            f"results, with weights proportional to {weights}."
        )
        yield {
            "internal": "Its standard uncertainty is propagated from the stated uncertainties.",
            "external": "Its standard uncertainty is the external one: the propagated uncertainty "
            "multiplied by the Birge ratio.",
            "larger": "Its standard uncertainty is the propagated one, multiplied by the Birge "
            "ratio where that exceeds 1.",
        }[self.uncertainty]

    def reference_formulae(self, data: Data) -> Iterator[str]:
        factors = {"internal": "1", "external": "(χ²/(n − 1))", "larger": "max(1, χ²/(n − 1))"}
        factor = factors[self.uncertainty]
        if data.correlation is None:
            yield "x_{ref} = Σ w_{i} x_{i},   w_{i} = u⁻²(x_{i}) / Σ u⁻²(x_{j})"
            yield f"u²(x_{{ref}}) = {factor} / Σ u⁻²(x_{{j}})"
            if not data.reduction:
                yield "χ² = Σ (x_{i} − x_{ref})² / u²(x_{i})"
        else:
            yield "x_{ref} = wᵀx,   w = V⁻¹1 / (1ᵀV⁻¹1)"
            yield f"u²(x_{{ref}}) = {factor} / (1ᵀV⁻¹1)"
            yield "χ² = (x − x_{ref})ᵀ V⁻¹ (x − x_{ref})"
