"""The mean, the median and the weighted mean with a cut-off."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from keycomp.engine import sources
from keycomp.engine.fields import PositiveSize
from keycomp.engine.guidance import Guidance
from keycomp.engine.inputs import cautions
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.base import PROMINENT
from keycomp.engine.methods.by_formula import ByFormula, Fit
from keycomp.engine.methods.estimators import median


class Mean(ByFormula):
    """The arithmetic mean, in which every laboratory has the same weight."""

    title = "Mean"
    estimator_name = "the arithmetic mean"
    cites = (sources.KESSEL, sources.DUEWER)
    method: Literal["mean"] = "mean"
    uncertainty: Literal["propagated", "dispersion", "both"] = Field(
        "propagated",
        title="Uncertainty of the mean",
        description="Propagated from the stated uncertainties, from the dispersion of the "
        "results, or both in quadrature.",
        json_schema_extra=PROMINENT,
    )

    @property
    def takes_one(self) -> bool:
        return self.uncertainty == "propagated" and not self.leave_one_out

    def fit(self, data: Data) -> Fit:
        x = data.x[data.included]
        fit = Fit.weighted(data, np.ones_like(x))  # Kessel (7)
        if self.uncertainty == "propagated":
            return fit
        dispersion = float(x.var(ddof=1)) / len(x)
        variances = {"dispersion": dispersion, "both": fit.variance + dispersion}
        return replace(fit, variance=variances[self.uncertainty])  # "both" is Duewer (13).

    def about_reference(self, data: Data) -> Iterator[str]:
        yield (
            f"The reference value is the arithmetic mean of the {data.included.sum()} included "
            "results."
        )
        yield {
            "propagated": "Its standard uncertainty is propagated from the stated uncertainties.",
            "dispersion": "Its standard uncertainty is the results' standard deviation over √n.",
            "both": "Its variance is the propagated one plus the results' variance over n.",
        }[self.uncertainty]

    def reference_formulae(self, data: Data) -> Iterator[str]:
        propagated = "Σ u²(x_{i}) / n²" if data.correlation is None else "1ᵀV1 / n²"
        yield "x_{ref} = Σ w_{i} x_{i},   w_{i} = 1/n"
        variances = {
            "propagated": propagated,
            "dispersion": "s² / n",
            "both": f"{propagated} + s² / n",
        }
        yield f"u²(x_{{ref}}) = {variances[self.uncertainty]}"


class Median(ByFormula):
    """The median of the values as reported, with an uncertainty from their scatter alone."""

    title = "Median"
    estimator_name = "the median"
    cites = (sources.DUEWER,)
    method: Literal["median"] = "median"

    @property
    def needs_independent(self) -> bool:
        return True

    def fit(self, data: Data) -> Fit:
        x = data.x[data.included]
        middle = float(median(x))
        spread = 1.858 * float(median(np.abs(x - middle)))
        return Fit(weights=None, value=middle, variance=spread**2 / (len(x) - 1))  # Duewer (10)

    def cautions(self, data: Data, fit: Fit) -> Iterator[str]:
        if not fit.variance:
            yield (
                "Most of the values are equal, so their scatter gives the median no uncertainty. "
                f"{Guidance.B_USES_STATED}"
            )
        yield from cautions.unused_correlations(
            data, "the median or the degrees of equivalence, only the pairs"
        )

    def about_reference(self, data: Data) -> Iterator[str]:
        yield (
            f"The reference value is the median of the {data.included.sum()} included results. Its "
            "standard uncertainty comes from their median absolute deviation (MAD)."
        )

    def reference_formulae(self, data: Data) -> Iterator[str]:
        yield "u(x_{ref}) = 1.858 MAD / √(n − 1),   MAD = median |x_{i} − x_{ref}|"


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

    @property
    def takes_one(self) -> bool:
        return not self.leave_one_out

    def _cutoff(self, data: Data) -> float:
        u = data.u[data.included]
        return data.size(self.cutoff, "cutoff") if self.cutoff else float(u[u <= median(u)].mean())

    def fit(self, data: Data) -> Fit:
        return Fit.weighted(data, np.maximum(data.u[data.included], self._cutoff(data)) ** -2)

    def cautions(self, data: Data, fit: Fit) -> Iterator[str]:
        yield from cautions.unused_correlations(data, "the weights, only the uncertainties")

    def about_reference(self, data: Data) -> Iterator[str]:
        rule = ", the mean of the uncertainties that are not above their median"
        how = "" if self.cutoff else rule
        yield (
            f"The reference value is a weighted mean of the {data.included.sum()} included "
            "results, in whose weights no uncertainty is below "
            f"{self._cutoff(data) * float(data.scale):.3g}{how}. Its standard uncertainty is "
            "propagated from the stated uncertainties."
        )

    def reference_formulae(self, data: Data) -> Iterator[str]:
        yield "x_{ref} = Σ w_{i} x_{i},   w_{i} ∝ 1 / max(u(x_{i}), u_{cut})²"
        yield "u²(x_{ref}) = wᵀVw"
