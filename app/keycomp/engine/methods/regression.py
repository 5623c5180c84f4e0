"""A reference line through samples that each laboratory has prepared and the pilot has measured."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from statistics import median_low
from typing import Literal

import numpy as np
from pydantic import Field

from keycomp.engine import sources
from keycomp.engine.errors import InputError, Problem
from keycomp.engine.fields import EXACT, ROUNDED
from keycomp.engine.inputs import cautions
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods import linear
from keycomp.engine.methods.base import PROMINENT, Family, Work
from keycomp.engine.methods.by_formula import WithCoverageFactor
from keycomp.engine.methods.outcome import Joint, LinePoint, Outcome, OwnReferences, ReferenceLine
from keycomp.engine.numerics.arrays import Floats, Indices
from keycomp.engine.numerics.chi_squared import ChiSquared, judged
from keycomp.engine.numerics.estimates import Estimates
from keycomp.engine.numerics.frame import OUT_OF_SCALE, WIDEST_RATIO, Frame
from keycomp.engine.numerics.progress import Progress
from keycomp.engine.numerics.straight_line import Line, fit_line
from keycomp.engine.wording import name_list

# Of the values' scale over the responses'. Beyond it a slope's covariance is no float.
_STEEPEST = Decimal("1e100")
# Responses within so many standard uncertainties of one figure do not fix a slope.
_SAME = 3


@dataclass(frozen=True)
class _Responses(Frame):
    """Centred and scaled in decimal, as the values are."""

    t: Floats
    u: Floats

    @classmethod
    def of(cls, data: Data) -> "_Responses":
        message = "is required: a reference line needs what the pilot measured on each sample"
        rows = (row for row, result in enumerate(data.results) if result.response is None)
        missing = [Problem(message, ("results", row, "response")) for row in rows]
        if missing:
            raise InputError(missing)
        given = [result.response or Decimal(0) for result in data.results]
        fitted = [given[row] for row in data.included_rows]
        origin, scale = median_low(fitted), EXACT.subtract(max(fitted), min(fitted))
        if not scale:
            message = "all have the same response, so no line passes through them. Take a mean"
            raise InputError.at("results", message=message)
        t = np.array([ROUNDED.divide(EXACT.subtract(x, origin), scale) for x in given], float)
        u = np.array([ROUNDED.divide(r.response_u or 0, scale) for r in data.results], float)
        is_far = np.maximum(np.abs(t), u) > WIDEST_RATIO
        if is_far.any() or not 1 / _STEEPEST < data.scale / scale < _STEEPEST:
            raise InputError.at("results", int(is_far.argmax()), "response", message=OUT_OF_SCALE)
        return cls(origin, scale, t, u)


class Regression(WithCoverageFactor):
    """
    Each laboratory prepares a sample and states its value, and the pilot measures all of them. A
    line through the values against the pilot's responses gives each its reference value.
    """

    title = "Reference line"
    family = Family.OWN_VALUES
    takes_design = False
    takes_responses = True
    fewest_to_fit = 3
    method: Literal["regression"] = "regression"
    propagation: Literal["full", "independent"] = Field(
        "full",
        title="Uncertainty of a DoE",
        description="Full allows for each result's own part in the line. Independent takes "
        "u²(d) = u²(x) + u²(ref), as many reports do, which is larger.",
        json_schema_extra=PROMINENT,
    )

    def work_for(self, data: Data) -> Work:
        self.refuse_subsets()
        _Responses.of(data)
        return Work()

    def compute(self, data: Data, progress: Progress) -> Outcome:
        responses, rows = _Responses.of(data), data.included_rows
        covariance = data.covariance[np.ix_(rows, rows)]
        line = fit_line(responses.t[rows], responses.u[rows], data.x[rows], covariance)
        if not line:
            message = "have responses that do not follow their values, so the best line is vertical"
            raise InputError.at("results", message=message)
        alone = _alone(responses, rows)
        own = self._references(data, responses, line, alone)
        variance = linear.propagated(own.contrasts, data) + np.sum(own.outside**2, axis=1)
        # Where the line is known best.
        centre = np.array([1, -line.covariance[0, 1] / line.covariance[1, 1]])
        u = np.sqrt(centre @ line.covariance @ centre)
        check = judged(line.chi2, len(rows) - 2, self.criterion)
        shared = own.outside @ own.outside.T
        return Outcome(
            reference=Estimates.one(float(centre @ line.parameters), u, self.k),
            doe=linear.gaussian_doe(
                own.contrasts, data, data.x - own.value, variance, self.k, self.probability
            ),
            pairs=self.k,
            references=own,
            check=check,
            joint=lambda: Joint(linear.joint_covariance(own.contrasts, data, shared)),
            line=_described(data, responses, line, own),
            estimator="the line at each laboratory's response",
            coverage=f"k = {self.k:.3g}",
            description=" ".join(self._description(data)),
            formulae=list(self._formulae()),
            sources=[sources.ISO_6143],
            warnings=[
                *_warnings(line, check, [data.ids[row] for row in alone]),
                *cautions.unused_distributions(data, self.title),
            ],
        )

    def _references(
        self, data: Data, responses: _Responses, line: Line, alone: list[int]
    ) -> OwnReferences:
        everyone, rows = np.eye(len(data.x)), data.included_rows
        places = np.column_stack([np.ones_like(data.x), responses.t])
        values = places @ line.parameters
        values[alone] = data.x[alone]
        of_responses = np.diag(line.parameters[1] * responses.u)
        if self.propagation == "independent":
            of_line = places @ np.linalg.cholesky(line.covariance)
            contrasts, outside = everyone, -np.hstack([of_line, of_responses])
        else:
            places[rows, 1] = line.adjusted_t
            contrasts = everyone - places @ line.estimator @ everyone[rows]
            contrasts[alone] = 0
            outside = -contrasts @ of_responses
        variances = linear.propagated(everyone - contrasts, data) + np.sum(outside**2, axis=1)
        return OwnReferences(values, np.sqrt(variances), contrasts, outside)

    def _description(self, data: Data) -> Iterator[str]:
        yield (
            f"A straight line was fitted to the {data.included.sum()} included values x against "
            "the responses t that the pilot measured on the samples. It minimises the generalised "
            "distance, with the covariance V of the values and W of the responses, which are "
            "taken as independent. A laboratory's reference value is the line at its response. "
            "Where one figure must stand for all, it is that where the line is known best."
        )
        yield (
            "The uncertainty of a degree of equivalence is propagated from all values and "
            "responses, and so allows for the laboratory's own part in the line."
            if self.propagation == "full"
            else "A reference value is taken as independent of the laboratory's own result. That "
            "ignores its part in the line, and overstates u(d)."
        )
        yield f"Expanded uncertainties are U = k·u with k = {self.k:.3g}."

    def _formulae(self) -> Iterator[str]:
        yield "χ² = dᵀ S⁻¹ d is least,   d_{i} = x_{i} − (a + b t_{i}),   S = V + b²W"
        yield "cov(a, b) = (JᵀS⁻¹J)⁻¹,   J = (1, t + bWS⁻¹d)"
        if self.propagation == "full":
            yield "cov(d) = (I − JL) S (I − JL)ᵀ,   L = (JᵀS⁻¹J)⁻¹JᵀS⁻¹ of the included results"
        else:
            yield "u²(d_{i}) = u²(x_{i}) + u²(a) + t_{i}² u²(b) + 2t_{i} u(a, b) + b² u²(t_{i})"


def _alone(responses: _Responses, rows: Indices) -> list[int]:
    """A sample that alone fixes the slope, since the others' responses are all the same."""

    def are_same(some: Indices) -> bool:
        t, reach = responses.t[some], _SAME * responses.u[some]
        return bool(np.max(t - reach) <= np.min(t + reach))

    ordered = rows[np.argsort(responses.t[rows], kind="stable")]
    ends = (int(ordered[end]) for end in (0, -1) if are_same(np.delete(ordered, end)))
    return [] if are_same(rows) else list(ends)[:1]


def _warnings(line: Line, check: ChiSquared, alone: list[str]) -> Iterator[str]:
    if alone:
        yield (
            f"The line passes through {name_list(alone)} by construction, since the other "
            "responses are all the same. So that degree of equivalence shows nothing."
        )
    if not check.passed:
        yield "The values scatter about the line more than their uncertainties explain."
    if line.parameters[1] ** 2 < 16 * line.covariance[1, 1]:
        yield (
            "The slope is less than four times its uncertainty, so the samples hardly fix a line, "
            "and the uncertainties are only approximate."
        )


def _described(data: Data, responses: _Responses, line: Line, own: OwnReferences) -> ReferenceLine:
    per_response, scale = data.scale / responses.scale, float(data.scale)
    slope = Decimal(repr(float(line.parameters[1]))) * per_response
    zero = np.array([1, float(-responses.origin / responses.scale)])
    variances = (zero @ line.covariance @ zero, line.covariance[1, 1])
    points: list[LinePoint] = [
        {"id": name, "value": data.text(value, u), "u": u * scale}
        for name, value, u in zip(data.ids, own.value.tolist(), own.u.tolist(), strict=True)
    ]
    described: ReferenceLine = {
        "intercept": float(data.absolute(line.parameters[0]) - slope * responses.origin),
        "slope": float(slope),
        "intercept_u": float(np.sqrt(variances[0])) * scale,
        "slope_u": float(np.sqrt(variances[1])) * float(per_response),
        "covariance": float(zero @ line.covariance[1]) * float(per_response) * scale,
        "references": points,
    }
    if not np.isfinite([described["covariance"], described["intercept_u"]]).all():
        raise InputError.at("results", 0, "response", message=OUT_OF_SCALE)
    return described
