"""The mean, the median and the robust mean, which give no weight to a small uncertainty."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from keycomp.engine import sources
from keycomp.engine.guidance import Guidance
from keycomp.engine.inputs import cautions
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.base import PROMINENT, Family
from keycomp.engine.methods.by_formula import ByFormula, Fit
from keycomp.engine.methods.estimators import algorithm_a, median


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
    family = Family.OUTLIERS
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
        yield from _from_scatter_alone(data, fit, "the median")

    def about_reference(self, data: Data) -> Iterator[str]:
        yield (
            f"The reference value is the median of the {data.included.sum()} included results. Its "
            "standard uncertainty comes from their median absolute deviation (MAD)."
        )

    def reference_formulae(self, data: Data) -> Iterator[str]:
        yield "u(x_{ref}) = 1.858 MAD / √(n − 1),   MAD = median |x_{i} − x_{ref}|"


class Huber(ByFormula):
    """A robust mean, in which far values count as if they were nearer (ISO 13528, Algorithm A)."""

    title = "Robust mean (Huber)"
    family = Family.OUTLIERS
    estimator_name = "the robust mean"
    cites = (sources.ISO_13528,)
    method: Literal["huber"] = "huber"

    @property
    def needs_independent(self) -> bool:
        return True

    def fit(self, data: Data) -> Fit:
        x = np.sort(data.x[data.included])
        mean, spread = algorithm_a(x)
        return Fit(weights=None, value=mean, variance=(1.25 * spread) ** 2 / len(x))

    def cautions(self, data: Data, fit: Fit) -> Iterator[str]:
        yield from _from_scatter_alone(data, fit, "the robust mean")

    def about_reference(self, data: Data) -> Iterator[str]:
        yield (
            f"The reference value is the robust mean x* of the {data.included.sum()} included "
            "results. From the median and 1.483 times the median absolute deviation, the values "
            "are clipped to x* ± 1.5s*, and x* and s* found anew, until nothing changes. The "
            "stated uncertainties do not enter it."
        )

    def reference_formulae(self, data: Data) -> Iterator[str]:
        yield "z_{i} = min(max(x_{i}, x* − 1.5s*), x* + 1.5s*)"
        yield "x_{ref} = x* = Σ z_{i} / n,   s* = 1.134 √(Σ (z_{i} − x*)² / (n − 1))"
        yield "u(x_{ref}) = 1.25 s* / √n"


def _from_scatter_alone(data: Data, fit: Fit, estimator: str) -> Iterator[str]:
    if not fit.variance:
        yield (
            f"Most of the values are equal, so their scatter gives {estimator} no uncertainty. "
            f"{Guidance.B_USES_STATED}"
        )
    yield from cautions.unused_correlations(
        data, f"{estimator} or the degrees of equivalence, only the pairs"
    )
