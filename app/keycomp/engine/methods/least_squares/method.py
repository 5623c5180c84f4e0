"""Several travelling standards, with drift and jumps, by generalised least squares."""

from collections.abc import Iterator
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from keycomp.engine.design.stretches import Jumps, idle_jumps
from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import Label
from keycomp.engine.guidance import Guidance
from keycomp.engine.inputs import cautions
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods import linear
from keycomp.engine.methods.base import PROMINENT, Family, Work, only_when
from keycomp.engine.methods.by_formula import WithCoverageFactor
from keycomp.engine.methods.least_squares.artefacts import Circulation
from keycomp.engine.methods.outcome import Joint, Outcome, OwnReferences
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.chi_squared import ChiSquared
from keycomp.engine.numerics.estimates import Estimates
from keycomp.engine.numerics.progress import Progress
from keycomp.engine.wording import listed


class LeastSquares(WithCoverageFactor):
    """One value for each travelling standard, which may drift, or jump at given dates."""

    title = "Least squares"
    family = Family.OWN_VALUES
    takes_design = False
    method: Literal["least-squares"] = "least-squares"
    drift: Literal["none", "linear"] = Field(
        "none",
        title="Drift",
        description="Linear drift needs a date for every result.",
        json_schema_extra=PROMINENT,
    )
    drift_from: Label | None = Field(
        None,
        title="Drift from one laboratory",
        description="The slopes then come from its included repeats alone. If empty, from "
        "every result.",
        json_schema_extra=PROMINENT | only_when(drift=["linear"]),
    )
    jumps: Jumps = Field(
        [],
        max_length=100,
        title="Jumps",
        description="The first day of each new value, and its artefact if there are several: "
        "2024-05-01 X; 2024-09-12 Y.",
        json_schema_extra=PROMINENT,
    )

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.drift_from and self.drift == "none":
            raise InputError.at("drift_from", message="needs the drift to be linear")
        return self

    @property
    def takes_one(self) -> bool:
        return True

    def _circulation(self, data: Data) -> Circulation:
        return Circulation(
            data,
            self.jumps,
            drifts=self.drift == "linear",
            drift_from=self.drift_from,
            criterion=self.criterion,
        )

    def idle(self, data: Data) -> Iterator[tuple[str, str]]:
        yield from super().idle(data)
        yield from idle_jumps(data.results, self.jumps)

    def work_for(self, data: Data) -> Work:
        circulation = self._circulation(data)
        circulation.estimator()
        if circulation.matrix.shape[1] > 1:
            self.refuse_subsets()
        return Work()

    def compute(self, data: Data, progress: Progress) -> Outcome:
        circulation = self._circulation(data)
        estimator, check = circulation.estimator()
        parameters = estimator @ data.x
        contrasts = np.eye(len(data.x)) - circulation.matrix @ estimator
        contrasts[np.abs(contrasts).max(axis=1) < 1e-14] = 0  # A result that alone fixes a value.
        references = circulation.matrix @ parameters
        d = np.where(contrasts.any(axis=1), data.x - references, 0)
        variance = linear.propagated(contrasts, data)
        reference_u = np.sqrt(linear.propagated(circulation.matrix @ estimator, data))
        own = OwnReferences(references, reference_u, contrasts, np.empty((len(d), 0)))
        parameter_covariance = estimator @ data.covariance @ estimator.T
        several = circulation.matrix.shape[1] > 1
        solution = "a = (XᵀV⁻¹X)⁻¹ XᵀV⁻¹x = Lx"
        if self.drift_from:
            solution = "a = Lx, the slopes first and then the values"
        return Outcome(
            reference=Estimates.one(parameters[0], np.sqrt(parameter_covariance[0, 0]), self.k),
            doe=linear.gaussian_doe(contrasts, data, d, variance, self.k, self.probability),
            pairs=self.k,
            references=own if several else None,
            check=check if several else None,
            by_laboratory=True,
            joint=lambda: Joint(linear.joint_covariance(contrasts, data)),
            fit=circulation.described(parameters, parameter_covariance),
            estimator=self._estimator_name(circulation) if several else "the weighted mean",
            coverage=f"k = {self.k:.3g}",
            description=" ".join(self._description(data)),
            formulae=[
                f"x = Xa + e,   {solution}",
                "d = (I − XL)x,   with covariance (I − XL) V (I − XL)ᵀ",
            ],
            warnings=[
                *self._warnings(data, contrasts, check),
                *cautions.unused_distributions(data, self.title),
            ],
        )

    def _estimator_name(self, circulation: Circulation) -> str:
        artefact = circulation.segments[0].artefact
        which = f" of the artefact {quote(artefact)}" if artefact else ""
        when = f" on {circulation.date_of(0)}" if self.drift == "linear" or self.jumps else ""
        return f"the least-squares fit; the figure shown is that{which}{when}"

    def _warnings(self, data: Data, contrasts: Floats, check: ChiSquared) -> Iterator[str]:
        if (alone := ~contrasts.any(axis=1) & data.has_doe).any():
            yield (
                f"The fit passes through {data.names(alone)} by construction, so such a degree of "
                "equivalence shows nothing."
            )
        if not check.passed:
            yield (
                "The results scatter about the fit more than their uncertainties explain. "
                f"{Guidance.LOOK_FOR_JUMP}"
            )

    def _description(self, data: Data) -> Iterator[str]:
        slopes = " and a linear drift" if self.drift == "linear" else ""
        dates = sorted({str(jump.date) for jump in self.jumps})
        jumps = f", and a new value after each jump ({listed(dates)})" if dates else ""
        yield (
            f"The {data.included.sum()} included results were fitted by generalised least squares, "
            f"with a value{slopes} for each artefact{jumps}."
        )
        if self.drift_from:
            yield (
                "The drift comes from one laboratory's repeats alone, and the values from all "
                "results corrected for it."
            )
        yield (
            "A degree of equivalence is the result's residual, with the covariance that the fit "
            "gives it; an excluded result is compared with the fit's prediction. A laboratory's is "
            "the mean of its residuals, weighted by 1/u²."
        )
        yield f"Expanded uncertainties are U = k·u with k = {self.k:.3g}."
