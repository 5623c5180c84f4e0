"""What the methods share that give their reference value and its uncertainty by a formula."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import sqrt
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from keycomp.engine import sources
from keycomp.engine.fields import AS_FLOAT
from keycomp.engine.inputs import cautions
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods import linear
from keycomp.engine.methods.base import Family, LeavingOneOut, Method
from keycomp.engine.methods.outcome import Alternative, Joint, Outcome, Spread
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.estimates import Estimates
from keycomp.engine.numerics.progress import Progress

WITH_DARK, WITHOUT_DARK = "With dark uncertainty", "Without dark uncertainty"
DarkUncertainty = Literal["recognise", "ignore"]


@dataclass(frozen=True)
class Fit:
    """A reference value from the included results."""

    # Normalised, and zero for an excluded result. None if the value is no weighted sum.
    weights: Floats | None
    value: float
    variance: float
    # The variance between laboratories, where the method has one.
    dark_variance: float | None = None

    @classmethod
    def weighted(cls, data: Data, weights: Floats, dark_variance: float | None = None) -> "Fit":
        """From the included results' weights in any scale, with the uncertainty propagated."""
        everyone = np.zeros_like(data.x)
        everyone[data.included] = weights / weights.sum()
        variance = linear.propagated(everyone, data.apart, dark_variance or 0.0)
        return cls(everyone, float(everyone @ data.x), float(variance), dark_variance)


class WithCoverageFactor(Method):
    k: Annotated[float, Field(gt=0, le=1000), AS_FLOAT] = Field(
        2.0,
        title="Coverage factor k",
        description="For expanded uncertainties by formula: U = k·u.",
    )


class WithDarkUncertainty(Method):
    dark_uncertainty: DarkUncertainty = Field(
        "recognise",
        title="Dark uncertainty in the DoE",
        description="Whether the variance between laboratories is added to each result's. "
        "Metrologists disagree on this, so the other choice is shown as well.",
    )

    @property
    def recognises_dark(self) -> bool:
        return self.dark_uncertainty == "recognise"

    @property
    def dark_titles(self) -> tuple[str, str]:
        return (WITH_DARK, WITHOUT_DARK) if self.recognises_dark else (WITHOUT_DARK, WITH_DARK)


class ByFormula(WithCoverageFactor, LeavingOneOut):
    """A subclass gives `fit` and its words. The degrees of equivalence follow by one rule."""

    family = Family.UNCERTAINTIES
    # What the reference value is, to follow "the reference value is".
    estimator_name: ClassVar[str]
    cites: ClassVar[Sequence[str]] = ()
    # Whether u²(d) may fall below what independent results propagate to.
    may_fall_short: ClassVar[bool] = False

    @abstractmethod
    def fit(self, data: Data) -> Fit:
        """The reference value, with its weights and its variance."""

    @abstractmethod
    def about_reference(self, data: Data) -> Iterator[str]:
        """Sentences on how the reference value and its uncertainty arise."""

    @abstractmethod
    def reference_formulae(self, data: Data) -> Iterator[str]:
        """The same as formulae."""

    def cautions(self, data: Data, fit: Fit) -> Iterator[str]:
        yield from ()

    @property
    def needs_independent(self) -> bool:
        return False

    def name_of(self, fit: Fit) -> str:
        return self.estimator_name

    def coverage_factor(self, data: Data) -> float:
        return self.k

    @property
    def recognises_dark(self) -> bool:
        # The same whichever of the two a subclass names first.
        return not isinstance(self, WithDarkUncertainty) or self.dark_uncertainty == "recognise"

    def compute(self, data: Data, progress: Progress) -> Outcome:
        fit = self.fit(data)
        k = self.coverage_factor(data)
        apart = {}
        for number, row in enumerate(self.left_out(data)):
            apart[int(row)] = self.fit(data.without(row))
            progress(number / len(data.x))
        may_fall_short = self.may_fall_short and data.correlation is None
        deviations = partial(_Doe, data, fit, apart, may_fall_short=may_fall_short)
        main = deviations(dark=self.recognises_dark)
        alternative = None
        if isinstance(self, WithDarkUncertainty):
            other = deviations(dark=not self.recognises_dark)
            alternative = Alternative(self.dark_titles, other.estimates(k, self.probability))
        dark = (fit.dark_variance or 0.0) if self.recognises_dark else 0.0
        estimator, about = self.name_of(fit), list(self.about_reference(data))
        if data.included.sum() == 1:
            estimator = f"the result of {data.names(data.included)}"
            about = [
                f"The reference value is {estimator}, the only one included. So its own degree "
                "of equivalence is zero, and tests nothing."
            ]
        words = [*about, *self._about_doe(data, fit, main, k)]
        return Outcome(
            reference=Estimates.one(fit.value, sqrt(fit.variance), k),
            doe=main.estimates(k, self.probability),
            pairs=k,
            spread=Spread(dark),
            weights=fit.weights,
            contrasts=None if fit.weights is None else main.rows,
            tau=None if fit.dark_variance is None else sqrt(fit.dark_variance),
            alternative=alternative,
            joint=main.joint,
            estimator=estimator,
            coverage=f"k = {k:.3g}",
            description=" ".join(words),
            formulae=[*self.reference_formulae(data), *self._doe_formulae(data, fit, main)],
            sources=[*self.cites, sources.DUEWER] if self.leave_one_out else self.cites,
            warnings=[*self.cautions(data, fit), *self._warnings(data, main)],
        )

    def _warnings(self, data: Data, deviations: "_Doe") -> Iterator[str]:
        if deviations.falls_short:
            yield (
                "The reference value's uncertainty is smaller than the stated ones propagate to. "
                "The degrees of equivalence keep the propagated uncertainties."
            )
        yield from cautions.one_artefact(data)
        yield from cautions.unused_distributions(data, self.title)

    def _about_doe(self, data: Data, fit: Fit, deviations: "_Doe", k: float) -> Iterator[str]:
        yield "A degree of equivalence is d = x − x(ref)."
        if self.leave_one_out:
            yield "For an included result, x(ref) is found anew from the other results alone."
        if fit.weights is None:
            yield "Its variance is u²(x) + u²(ref), which ignores the correlation of the two."
        else:
            yield (
                "Its uncertainty allows for the covariance of the result with the reference value."
            )
        if fit.dark_variance is not None:
            yield (
                "The variance τ² is added to that of each result, in pairs too."
                if self.recognises_dark
                else "The variance τ² enters only through u(ref), and not in pairs."
            )
        elif fit.weights is not None and deviations.enlarged:
            yield "The excess of u²(ref) over its propagated value is added to each u²(d)."
        yield (
            f"Expanded uncertainties are U = k·u with k = {k:.3g}, and a result is discrepant "
            "where |d| > U(d)."
        )
        if np.isfinite(data.dof).any():
            yield "The stated degrees of freedom enter only the intervals of agreement."

    def _doe_formulae(self, data: Data, fit: Fit, deviations: "_Doe") -> Iterator[str]:
        dark = fit.dark_variance is not None and self.recognises_dark
        yield "d_{i} = x_{i} − x_{ref}"
        own = "(u²(x_{i}) + τ²)" if dark else "u²(x_{i})"
        if data.reduction:
            note = ",   with τ² on the diagonal of C" if dark else ""
            yield "u²(d_{i}) = C_{ii} − 2(Cw)_{i} + wᵀCw" + note
            yield "u²(d_{ij}) = C_{ii} + C_{jj} − 2C_{ij}"
            return
        if fit.weights is None or (self.leave_one_out and data.correlation is None):
            yield f"u²(d_{{i}}) = {own} + u²(x_{{ref}})"
        elif data.correlation is None and not deviations.falls_short:
            yield f"u²(d_{{i}}) = (1 − 2w_{{i}}) {own} + u²(x_{{ref}})"
        else:
            note = ",   with τ² on the diagonal of V" if dark else ""
            yield "u²(d_{i}) = V_{ii} − 2(Vw)_{i} + max(wᵀVw, u²(x_{ref}))" + note
        if self.pairs:
            covariance = "" if data.correlation is None else " − 2u(x_{i}, x_{j})"
            both_dark = " + 2τ²" if dark else ""
            yield "u²(d_{ij}) = u²(x_{i}) + u²(x_{j})" + covariance + both_dark


class _Doe:
    """Each d is a linear combination of the results, plus whatever u²(ref) has beyond that."""

    def __init__(
        self, data: Data, fit: Fit, apart: dict[int, Fit], *, dark: bool, may_fall_short: bool
    ) -> None:
        """`apart` has the fit without each result that is left out in turn, by its row."""
        fits = [apart.get(row, fit) for row in range(len(data.x))]
        self._data = data
        self._dark = np.array([(each.dark_variance or 0.0) if dark else 0.0 for each in fits])
        variances = np.array([each.variance for each in fits])
        if fit.weights is None:
            self.rows = np.eye(len(fits))
            self._excess = variances
            self._d = data.x - [each.value for each in fits]
        else:
            weights = np.array([each.weights for each in fits])
            self.rows = linear.contrasts(fit.weights)
            self._d = linear.deviations(data.x, fit.weights)
            for row, own in apart.items():
                self.rows[row] = np.eye(1, len(fits), row) - weights[row]
                self._d[row] = data.x[row] - own.value
            self._excess = variances - linear.propagated(weights, data.apart, self._dark)
            self._excess[np.abs(self._excess) < 1e-10 * variances] = 0
        self.falls_short = bool((self._excess < 0).any()) and not may_fall_short
        self.enlarged = bool((self._excess > 0).any())
        if not may_fall_short:
            self._excess = np.maximum(self._excess, 0)

    def estimates(self, k: float, probability: float) -> Estimates:
        propagated = linear.propagated(self.rows, self._data, self._dark)
        variance = np.where(propagated + self._excess > 0, propagated + self._excess, propagated)
        return linear.gaussian_doe(self.rows, self._data, self._d, variance, k, probability)

    def joint(self) -> Joint:
        common = np.sqrt(np.maximum(self._excess, 0))
        covariance = linear.joint_covariance(self.rows, self._data, np.outer(common, common))
        effects = self.rows * np.sqrt(self._dark)[:, np.newaxis]
        return Joint(covariance, effects if effects.any() else None)
