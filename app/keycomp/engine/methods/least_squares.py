"""Several travelling standards, with drift and jumps, by generalised least squares."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from keycomp.engine import cautions, linear, presentation
from keycomp.engine.arrays import Flags, Floats
from keycomp.engine.consistency import ChiSquared, chi_squared_of
from keycomp.engine.data import Data
from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.fields import Date, Label, Model
from keycomp.engine.methods.base import PROMINENT, Work, only_when
from keycomp.engine.methods.by_formula import WithCoverageFactor
from keycomp.engine.outcome import Estimates, Outcome, Progress
from keycomp.engine.response import Additions, Segment

YEAR_DAYS = 365.25


class Jump(Model):
    date: Date = Field(description="The first day of the new value.")
    artefact: Label | None = Field(None, description="If none is named, every artefact jumps.")


def _from_text(given: object) -> object:
    """A jump may be written as "2024-05-01 X", and several with semicolons between them."""
    entries = (
        [entry for entry in re.split("[;\n]", given) if entry.strip()]
        if isinstance(given, str)
        else given
    )
    if not isinstance(entries, list):
        return entries
    return [
        dict(zip(("date", "artefact"), e.split(maxsplit=1), strict=False))
        if isinstance(e, str)
        else e
        for e in entries
    ]


class LeastSquares(WithCoverageFactor):
    """One value for each travelling standard, which may drift, or jump at given dates."""

    title = "Least squares"
    family = "Other designs"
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
    jumps: Annotated[list[Jump], BeforeValidator(_from_text)] = Field(
        [],
        max_length=100,
        title="Jumps",
        description="The first day of each new value, and its artefact if there are several: "
        "2024-05-01 "
        "X; 2024-09-12 Y.",
        json_schema_extra=PROMINENT,
    )

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.drift_from and self.drift == "none":
            raise InputError.at("drift_from", message="needs the drift to be linear")
        return self

    def check(self, data: Data) -> Work:
        _Design(data, self).estimator()
        return Work()

    def compute(self, data: Data, progress: Progress) -> Outcome:
        design = _Design(data, self)
        estimator, check = design.estimator()
        parameters = estimator @ data.x
        contrasts = np.eye(len(data.x)) - design.matrix @ estimator
        contrasts[np.abs(contrasts).max(axis=1) < 1e-14] = 0  # A result that alone fixes a value.
        references, covariance = (
            design.matrix @ parameters,
            contrasts @ data.covariance @ contrasts.T,
        )
        d = np.where(contrasts.any(axis=1), data.x - references, 0)
        a, b = data.pairs(wanted=self.pairs)
        parameter_covariance = estimator @ data.covariance @ estimator.T
        first = design.segments[0]
        several = design.matrix.shape[1] > 1
        which = f" of the artefact {quote(first.artefact)}" if first.artefact else ""
        when = f" on {design.date_of(0)}" if self.drift == "linear" or self.jumps else ""
        return Outcome(
            reference=Estimates.one(parameters[0], np.sqrt(parameter_covariance[0, 0]), self.k),
            doe=_estimates(d, covariance, self.k),
            pairs=_pairs(d, covariance, a, b, self.k),
            references=references if several else None,
            check=check if several else None,
            joint=lambda: linear.joint_covariance(contrasts, data),
            additions={
                "fit": design.described(parameters, parameter_covariance),
                **self._by_laboratory(data, d, covariance, references),
            },
            estimator=f"the least-squares fit; the figure shown is that{which}{when}"
            if several
            else "the weighted mean",
            coverage=f"k = {self.k:.3g}",
            description=" ".join(self._description(data, design)),
            formulae=[
                "x = Xa + e,   a = (XᵀV⁻¹X)⁻¹ XᵀV⁻¹x = Lx"
                if not self.drift_from
                else "x = Xa + e,   a = Lx, the slopes first and then the values",
                "d = (I − XL)x,   with covariance (I − XL) V (I − XL)ᵀ",
            ],
            warnings=[
                *self._warnings(data, contrasts, check),
                *cautions.unused_distributions(data, self.title),
            ],
        )

    def _by_laboratory(
        self, data: Data, d: Floats, covariance: Floats, references: Floats
    ) -> Additions:
        labs = list(dict.fromkeys(result.lab for result in data.results if result.has_doe))
        if len(labs) == data.has_doe.sum():
            return {}
        own = (
            np.array([[result.lab == lab for result in data.results] for lab in labs])
            & data.has_doe
        )
        weights = own / data.u**2
        weights /= weights.sum(axis=1, keepdims=True)
        if self.relative:
            weights /= np.abs([float(data.absolute(x)) or np.inf for x in references])
        means, spread, scale = weights @ d, weights @ covariance @ weights.T, float(data.scale)
        a, b = np.triu_indices(len(labs) * self.pairs, 1)
        rows = zip(
            labs,
            own,
            presentation.differences(_estimates(means, spread, self.k), scale),
            strict=True,
        )
        pairs = zip(
            a, b, presentation.differences(_pairs(means, spread, a, b, self.k), scale), strict=True
        )
        return {
            "laboratories": {
                "doe": [
                    {"id": lab, "lab": lab, "included": bool(data.included[mine].any()), **row}
                    for lab, mine, row in rows
                ],
                "pairs": [{"a": labs[i], "b": labs[j], **row} for i, j, row in pairs],
            }
        }

    def _warnings(self, data: Data, contrasts: Floats, check: ChiSquared) -> Iterator[str]:
        if (alone := ~contrasts.any(axis=1) & data.has_doe).any():
            yield (
                f"The fit passes through {data.names(alone)} by construction, so such a degree of "
                "equivalence shows nothing."
            )
        if not check.passed:
            yield (
                "The results scatter about the fit more than their uncertainties explain. Look "
                "for a jump, or for drift."
            )

    def _description(self, data: Data, design: "_Design") -> Iterator[str]:
        slopes = ", a linear drift" if self.drift == "linear" else ""
        jumps = " and a new value after each jump" if self.jumps else ""
        yield (
            f"The {data.included.sum()} included results were fitted by generalised least squares, "
            f"with a value{slopes}{jumps} "
            "for each artefact."
        )
        if self.drift_from:
            yield (
                "The drift comes from one laboratory's repeats alone, and the values from all "
                "results corrected for it."
            )
        yield (
            "A degree of equivalence is the result's residual, with the covariance that the fit "
            "gives it; an excluded result "
            "is compared with the fit's prediction. A laboratory's is the mean of its residuals, "
            "weighted by 1/u²."
        )
        yield f"Expanded uncertainties are U = k·u with k = {self.k:.3g}."


def _estimates(d: Floats, covariance: Floats, k: float) -> Estimates:
    return Estimates.symmetric(d, np.sqrt(np.maximum(np.diag(covariance), 0)), k)


def _pairs(d: Floats, covariance: Floats, a: np.ndarray, b: np.ndarray, k: float) -> Estimates:
    variance = covariance[a, a] + covariance[b, b] - 2 * covariance[a, b]
    return Estimates.symmetric(d[a] - d[b], np.sqrt(np.maximum(variance, 0)), k)


@dataclass(frozen=True)
class _Stretch:
    """One artefact between two jumps."""

    artefact: str | None
    rows: Flags
    since: datetime.date | None

    def __str__(self) -> str:
        name = f"the artefact {quote(self.artefact)}" if self.artefact else "the artefact"
        return f"{name} after the jump of {self.since}" if self.since else name


class _Design:
    """The columns are a value for each stretch, at its mean date, and then a slope for each
    artefact."""

    def __init__(self, data: Data, settings: LeastSquares) -> None:
        self._data, self._settings = data, settings
        named = any(result.artefact for result in data.results)
        dated = settings.drift == "linear" or bool(settings.jumps)
        missing = [
            Problem(message, ("results", row, field))
            for row, result in enumerate(data.results)
            for field, message, needed in (
                ("artefact", "is required, since other results name one", named),
                ("date", "is required for drift and jumps", dated),
            )
            if needed and getattr(result, field) is None
        ]
        if missing:
            raise InputError(missing)
        self._days = np.array(
            [result.date.toordinal() if result.date else 0 for result in data.results]
        )
        self._artefacts = sorted({result.artefact for result in data.results}, key=str)
        self.segments = list(self._stretches())
        self._middles = [round(self._days[s.rows].mean()) for s in self.segments]
        self._drifting = self._artefacts if settings.drift == "linear" else []
        years = (
            sum(
                s.rows * (self._days - middle)
                for s, middle in zip(self.segments, self._middles, strict=True)
            )
            / YEAR_DAYS
        )
        slopes = [years * self._rows_of(artefact) for artefact in self._drifting]
        self.matrix = np.array([*(s.rows for s in self.segments), *slopes], dtype=float).T

    def _rows_of(self, artefact: str | None) -> Flags:
        return np.array([result.artefact == artefact for result in self._data.results])

    def _stretches(self) -> Iterator[_Stretch]:
        jumps = self._settings.jumps
        for number, jump in enumerate(jumps):
            if jump.artefact and jump.artefact not in self._artefacts:
                raise InputError.at(
                    "settings",
                    "jumps",
                    number,
                    message=f"no result is of the artefact {quote(jump.artefact)}",
                )
        for artefact in self._artefacts:
            dates = sorted({jump.date for jump in jumps if jump.artefact in (None, artefact)})
            passed = np.searchsorted([date.toordinal() for date in dates], self._days, side="right")
            for n, since in enumerate([None, *dates]):
                if (rows := self._rows_of(artefact) & (passed == n)).any():
                    yield _Stretch(artefact, rows, since)

    def _least_squares(self, rows: Flags, columns: Flags) -> Floats:
        """The matrix that takes all results to the chosen parameters."""
        data = self._data
        whiten = np.diag(1 / data.u[rows])
        if data.correlation is not None:
            whiten = np.linalg.solve(
                np.linalg.cholesky(data.correlation[np.ix_(rows, rows)]), whiten
            )
        q, r = np.linalg.qr(whiten @ self.matrix[np.ix_(rows, columns)])
        estimator = np.zeros((len(columns), len(rows)))
        estimator[np.ix_(columns, rows)] = np.linalg.solve(r, q.T @ whiten)
        return estimator

    def _check_solvable(self, drift_rows: Flags) -> None:
        for stretch in self.segments:
            if not (stretch.rows & self._data.included).any():
                raise InputError.at(
                    "results", message=f"no included result fixes the value of {stretch}"
                )
        for artefact in self._drifting:
            dates = (
                set(self._days[s.rows & drift_rows])
                for s in self.segments
                if s.artefact == artefact
            )
            if all(len(each) < 2 for each in dates):
                whose = (
                    f" of {quote(self._settings.drift_from)}" if self._settings.drift_from else ""
                )
                message = (
                    f"the drift of {_Stretch(artefact, drift_rows, None)} needs included "
                    f"results{whose} on two dates, with no jump between them"
                )
                raise InputError.at("results", message=message)

    def estimator(self) -> tuple[Floats, ChiSquared]:
        data, lab = self._data, self._settings.drift_from
        drift_rows = data.included & [lab in (None, result.lab) for result in data.results]
        self._check_solvable(drift_rows)
        everything = np.ones(self.matrix.shape[1], dtype=bool)
        estimator = self._least_squares(data.included, everything)
        # Any unbiased fit's residuals hold the same information, so this check serves for both.
        residuals = data.x - self.matrix @ (estimator @ data.x)
        check = chi_squared_of(data, residuals, len(everything), self._settings.significance)
        if lab:
            is_slope = np.arange(len(everything)) >= len(self.segments)
            slopes = (
                self._least_squares(drift_rows, np.asarray(self.matrix[drift_rows].any(axis=0)))
                * is_slope[:, np.newaxis]
            )
            estimator = slopes + self._least_squares(data.included, ~is_slope) @ (
                np.eye(len(data.x)) - self.matrix @ slopes
            )
        return estimator, check

    def date_of(self, segment: int) -> str | None:
        dated = self._days[self.segments[segment].rows].all()
        return datetime.date.fromordinal(self._middles[segment]).isoformat() if dated else None

    def described(self, parameters: Floats, covariance: Floats) -> list[Segment]:
        data, u, scale = self._data, np.sqrt(np.diag(covariance)), float(self._data.scale)
        described: list[Segment] = []
        for n, stretch in enumerate(self.segments):
            days, date = self._days[stretch.rows], self.date_of(n)
            m = (
                len(self.segments) + self._drifting.index(stretch.artefact)
                if self._drifting
                else None
            )
            described.append(
                {
                    "artefact": stretch.artefact,
                    "start": date and datetime.date.fromordinal(days.min()).isoformat(),
                    "end": date and datetime.date.fromordinal(days.max()).isoformat(),
                    "date": date,
                    "value": presentation.absolute_text(data, parameters[n], u[n]),
                    "u": float(u[n]) * scale,
                    "slope": None if m is None else float(parameters[m]) * scale,
                    "slope_u": None if m is None else float(u[m]) * scale,
                    "r": None if m is None else float(covariance[n, m] / (u[n] * u[m])),
                }
            )
        return described
