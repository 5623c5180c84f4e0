"""Weighted means with a variance τ² between laboratories, found by a formula."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from keycomp.engine.inputs import cautions
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.base import Family
from keycomp.engine.methods.by_formula import ByFormula, DarkUncertainty, Fit, WithDarkUncertainty
from keycomp.engine.numerics import between_variance
from keycomp.engine.numerics.arrays import Floats


class RandomEffects(WithDarkUncertainty, ByFormula):
    family = Family.SCATTER
    # How τ² is found, in words and as a formula.
    rule: ClassVar[tuple[str, str]]

    @abstractmethod
    def dark_variance(self, x: Floats, variances: Floats) -> float:
        """τ², from the included results."""

    @abstractmethod
    def of_contrasts(self, z: Floats, variances: Floats) -> float:
        """The same from `Data.contrasts`, for the values of a design."""

    def fit(self, data: Data) -> Fit:
        x, variances = data.x[data.included], data.u[data.included] ** 2
        dark = (
            self.of_contrasts(*data.contrasts())
            if data.reduction
            else self.dark_variance(x, variances)
        )
        return Fit.weighted(data, 1 / (variances + dark), dark)

    def cautions(self, data: Data, fit: Fit) -> Iterator[str]:
        yield from cautions.unused_correlations(data, "τ or the weights, only the uncertainties")

    def about_reference(self, data: Data) -> Iterator[str]:
        yield (
            f"The reference value is the weighted mean of the {data.included.sum()} included "
            "results, with a variance τ² between laboratories added to each one's. τ² is found "
            f"{self.rule[0]}."
        )

    def reference_formulae(self, data: Data) -> Iterator[str]:
        yield "x_{ref} = Σ w_{i} x_{i},   w_{i} = W_{i} / Σ W_{j},   W_{i} = 1 / (u²(x_{i}) + τ²)"
        yield (
            "τ² comes from Dy, with the covariance D(C + τ²I)Dᵀ" if data.reduction else self.rule[1]
        )
        yield self.variance_formula(data)

    def variance_formula(self, data: Data) -> str:
        if data.correlation is None:
            return "u²(x_{ref}) = 1 / Σ W_{i}"
        return "u²(x_{ref}) = wᵀ(V + τ²I)w"


class MandelPaule(RandomEffects):
    """
    A weighted mean with just enough dark uncertainty to make chi-squared equal its expectation.
    """

    title = "Mandel–Paule"
    estimator_name = "the Mandel–Paule mean"
    rule = (
        "by the condition of Mandel and Paule",
        "Σ W_{i} (x_{i} − x_{ref})² = n − 1,   or τ = 0",
    )
    method: Literal["mandel-paule"] = "mandel-paule"

    def dark_variance(self, x: Floats, variances: Floats) -> float:
        return between_variance.mandel_paule(x, variances)

    def of_contrasts(self, z: Floats, variances: Floats) -> float:
        return between_variance.mandel_paule_of_contrasts(z, variances)


class Reml(RandomEffects):
    """A weighted mean with the dark uncertainty of restricted maximum likelihood."""

    title = "REML"
    estimator_name = "the REML mean"
    rule = (
        "by restricted maximum likelihood",
        "τ² minimises −Σ ln W_{i} + Σ W_{i} (x_{i} − x_{ref})² + ln Σ W_{i}",
    )
    method: Literal["reml"] = "reml"

    def dark_variance(self, x: Floats, variances: Floats) -> float:
        return between_variance.reml(x, variances)

    def of_contrasts(self, z: Floats, variances: Floats) -> float:
        return between_variance.reml_of_contrasts(z, variances)


class PowerModeratedMean(WithDarkUncertainty, ByFormula):
    """Between the mean and the Mandel–Paule mean, as in the BIPM's radionuclide comparisons."""

    title = "Power-moderated mean"
    family = Family.SCATTER
    estimator_name = "the power-moderated mean"
    may_fall_short = True
    method: Literal["power-moderated-mean"] = "power-moderated-mean"
    dark_uncertainty: DarkUncertainty = Field(
        "ignore",
        title="Dark uncertainty in the DoE",
        description="The BIPM does not add it to each result's uncertainty. The other choice "
        "is shown as well.",
    )

    def fit(self, data: Data) -> Fit:
        x, variances = data.x[data.included], data.u[data.included] ** 2
        dark = MandelPaule().fit(data).dark_variance or 0.0
        alpha = 2 - 3 / len(x)
        enlarged = variances + dark
        typical = max(float(x.var(ddof=1)), len(x) / np.sum(1 / enlarged))
        g = (enlarged / typical) ** (-alpha / 2) / typical
        return replace(Fit.weighted(data, g, dark), variance=float(1 / g.sum()))

    def cautions(self, data: Data, fit: Fit) -> Iterator[str]:
        yield from cautions.unused_correlations(data, "the reference value, only the deviations")

    def about_reference(self, data: Data) -> Iterator[str]:
        yield (
            f"The reference value is the power-moderated mean of the {data.included.sum()} "
            "included results: their variances are enlarged by Mandel and Paule's τ², and weigh by "
            "a power that grows with their number."
        )

    def reference_formulae(self, data: Data) -> Iterator[str]:
        yield "v_{i} = u²(x_{i}) + τ²,   α = 2 − 3/n,   S² = max(s², n / Σ(1/v_{i}))"
        yield "g_{i} = (v_{i}/S²)^(−α/2) / S²,   w_{i} = g_{i} / Σ g_{j}"
        yield "x_{ref} = Σ w_{i} x_{i},   u²(x_{ref}) = 1 / Σ g_{i}"
