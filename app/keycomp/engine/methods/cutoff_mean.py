"""The weighted mean with a cut-off, also in the forms that photometry uses."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from keycomp.engine.fields import PositiveSize
from keycomp.engine.inputs import cautions
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.base import PROMINENT
from keycomp.engine.methods.by_formula import ByFormula, Fit
from keycomp.engine.methods.estimators import median
from keycomp.engine.numerics import between_variance
from keycomp.engine.numerics.arrays import Floats


class CutoffWeightedMean(ByFormula):
    """A weighted mean in which no small uncertainty gets more weight than a cut-off allows."""

    title = "Weighted mean with cut-off"
    estimator_name = "the weighted mean with a cut-off"
    method: Literal["cutoff-weighted-mean"] = "cutoff-weighted-mean"
    cutoff: PositiveSize | None = Field(
        None,
        title="Cut-off",
        description="A standard uncertainty. If empty, the mean of those that are not above "
        "their median.",
        json_schema_extra=PROMINENT,
    )
    cutoff_on: Literal["total", "own"] = Field(
        "total",
        title="The cut-off applies to",
        description="Total: each uncertainty with its transfer uncertainty. Own: each "
        "laboratory's own, and the transfer uncertainty is added afterwards.",
        json_schema_extra=PROMINENT,
    )
    excess: Literal["none", "to-limit", "to-dof"] = Field(
        "none",
        title="Excess variance",
        description="One variance is added to every result's, until χ² falls to the limit of the "
        "check, or to its degrees of freedom.",
        json_schema_extra=PROMINENT,
    )

    @property
    def takes_one(self) -> bool:
        return not self.leave_one_out

    def idle(self, data: Data) -> Iterator[tuple[str, str]]:
        yield from super().idle(data)
        if not data.has_transfer:
            yield "cutoff_on", "no result has a transfer uncertainty"
        if self.has_rule and self.excess == "to-limit" and data.correlation is None:
            yield "excess", "the rule for outliers brings χ² below the limit already"

    def _cut_u(self, data: Data) -> Floats:
        """The uncertainties that the cut-off applies to."""
        return data.stated.u if self.cutoff_on == "own" else data.u

    def _cutoff(self, data: Data) -> float:
        u = self._cut_u(data)[data.included]
        return data.size(self.cutoff, "cutoff") if self.cutoff else float(u[u <= median(u)].mean())

    def fit(self, data: Data) -> Fit:
        u = np.maximum(self._cut_u(data), self._cutoff(data))
        if self.cutoff_on == "own":
            u = np.hypot(u, data.transfer_u)
        if self.excess == "none":
            return Fit.weighted(data, u[data.included] ** -2)
        added = self._excess(data, u**2)
        return Fit.weighted(data, 1 / (u[data.included] ** 2 + added), added)

    def _excess(self, data: Data, variances: Floats) -> float:
        if not (dof := int(data.included.sum()) - 1):
            return 0.0
        target = dof if self.excess == "to-dof" else float(self.criterion.limit(dof))
        if not data.reduction:
            x = data.x[data.included]
            return between_variance.mandel_paule(x, variances[data.included], target)
        raised = data.covariance + np.diag(variances - data.u**2)
        cut = replace(data, reduction=replace(data.reduction, covariance=raised))
        return between_variance.mandel_paule_of_contrasts(*cut.contrasts(), target)

    def name_of(self, fit: Fit) -> str:
        added = ", after an excess variance was added to every result's"
        return self.estimator_name + (added if fit.dark_variance else "")

    def cautions(self, data: Data, fit: Fit) -> Iterator[str]:
        where = "the weights" if self.excess == "none" else "τ or the weights"
        yield from cautions.unused_correlations(data, f"{where}, only the uncertainties")

    def about_reference(self, data: Data) -> Iterator[str]:
        rule = ", the mean of the uncertainties that are not above their median"
        how = "" if self.cutoff else rule
        yield (
            f"The reference value is a weighted mean of the {data.included.sum()} included "
            "results, in whose weights no uncertainty is below "
            f"{self._cutoff(data) * float(data.scale):.3g}{how}. Its standard uncertainty is "
            "propagated from the stated uncertainties."
        )
        if self.cutoff_on == "own":
            yield (
                "The cut-off is found and applied on the laboratories' own uncertainties, and the "
                "transfer uncertainty is added afterwards."
            )
        if self.excess != "none":
            limit = f"the limit of the {self.criterion.name}"
            yield (
                "An excess variance τ² is added to every result's: the smallest for which χ², with "
                f"the cut-off, is at most {'n − 1' if self.excess == 'to-dof' else limit}."
            )

    def reference_formulae(self, data: Data) -> Iterator[str]:
        cut = "max(u(x_{i}), u_{cut})²"
        if self.cutoff_on == "own":
            cut = "(max(u_{own,i}, u_{cut})² + u²(transfer))"
        if self.excess == "none":
            yield "x_{ref} = Σ w_{i} x_{i},   w_{i} ∝ 1 / " + cut
            yield "u²(x_{ref}) = wᵀVw"
            return
        yield "x_{ref} = Σ w_{i} x_{i},   w_{i} ∝ 1 / (v_{i} + τ²),   v_{i} = " + cut
        limit = "n − 1" if self.excess == "to-dof" else "χ²_{limit}"
        if data.reduction:
            yield f"(Dy)ᵀ [D(C + diag(v − u²) + τ²I)Dᵀ]⁻¹ Dy ≤ {limit}"
        else:
            yield "Σ (x_{i} − x_{ref})² / (v_{i} + τ²) ≤ " + limit
        yield "u²(x_{ref}) = wᵀ(V + τ²I)w"
