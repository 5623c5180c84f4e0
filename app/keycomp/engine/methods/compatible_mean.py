"""Enlarging the uncertainties until the results are compatible (Kessel et al., 2011)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from keycomp.engine import sources
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods import linear
from keycomp.engine.methods.base import PROMINENT, Family
from keycomp.engine.methods.by_formula import ByFormula, Fit
from keycomp.engine.methods.outcome import Alternative, Outcome
from keycomp.engine.methods.plain_estimators import Mean
from keycomp.engine.methods.procedure_a import ProcedureA
from keycomp.engine.numerics import between_variance
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.progress import Progress


class CompatibleMean(ByFormula):
    """
    A mean, with every uncertainty enlarged just enough to make each result compatible with it.
    """

    title = "Compatible mean"
    family = Family.SCATTER
    estimator_name = "the mean, with uncertainties enlarged for compatibility"
    cites = (sources.KESSEL,)
    method: Literal["compatible-mean"] = "compatible-mean"
    estimator: Literal["mean", "weighted-mean"] = Field(
        "mean",
        title="Estimator",
        description="The weighted mean's weights follow the enlarged uncertainties.",
        json_schema_extra=PROMINENT,
    )

    def _weights(self, data: Data, added: float) -> Floats:
        u = np.hypot(data.u[data.included], np.sqrt(added))
        if self.estimator == "mean":
            return np.ones_like(u)
        if data.correlation is None:
            return u**-2
        correlation = data.covariance[np.ix_(data.included, data.included)] / np.outer(u, u)
        np.fill_diagonal(correlation, 1)
        return np.asarray(np.linalg.solve(correlation, 1 / u) / u)

    def fit(self, data: Data) -> Fit:
        def surplus(added: float) -> float:
            """Of the largest ζ² over κ², in the sense of (29)."""
            weights = Fit.weighted(data, self._weights(data, added)).weights
            assert weights is not None
            d = linear.deviations(data.x, weights)
            variances = linear.propagated(linear.contrasts(weights), data, added)
            return float(np.max((d**2 - self.kappa**2 * variances * (1 + 1e-13))[data.included]))

        x, variances = data.x[data.included], data.u[data.included] ** 2
        # The weighted mean's largest ζ is not monotonic in what is added, so scan from below.
        per_decade = 1
        if self.estimator == "weighted-mean":
            per_decade = 30 if len(x) <= 100 else 6
        grid = between_variance.candidates(
            x, variances, per_decade, top=(10 * np.ptp(x) / self.kappa) ** 2
        )
        first = next((n for n, added in enumerate(grid) if surplus(added) <= 0), len(grid) - 1)
        added = (
            between_variance.last_above_zero(surplus, grid[first - 1], grid[first])
            if first
            else 0.0
        )
        return Fit.weighted(data, self._weights(data, added), added)

    def compute(self, data: Data, progress: Progress) -> Outcome:
        plain = (Mean if self.estimator == "mean" else ProcedureA).like(self)
        titles = ("With enlarged uncertainties", "As reported")
        before = Alternative(titles, plain.compute(data, progress).doe)
        return replace(super().compute(data, progress), alternative=before)

    def about_reference(self, data: Data) -> Iterator[str]:
        yield (
            f"The reference value is the {self.estimator.replace('-', ' ')} of the "
            f"{data.included.sum()} included results. Following Kessel et al. (2011), one variance "
            f"τ² is added to every result's: the smallest for which each has ζ ≤ {self.kappa:g} "
            "against the reference value."
        )

    def reference_formulae(self, data: Data) -> Iterator[str]:
        weights = "w = 1/n" if self.estimator == "mean" else "w ∝ (V + τ²I)⁻¹1"
        yield "x_{ref} = Σ w_{i} x_{i},   " + weights + ",   u²(x_{ref}) = wᵀ(V + τ²I)w"
        yield "ζ_{i} = |d_{i}| / u(d_{i}) ≤ κ"
