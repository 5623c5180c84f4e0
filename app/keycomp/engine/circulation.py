"""The linear model of a circulation: its artefacts, their drift and their jumps."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from keycomp.engine import presentation
from keycomp.engine.arrays import Flags, Floats
from keycomp.engine.consistency import ChiSquared, chi_squared_of
from keycomp.engine.data import Data
from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.fields import Date, Label, Model
from keycomp.engine.response import Segment

YEAR_DAYS = 365.25


class Jump(Model):
    date: Date = Field(description="The first day of the new value.")
    artefact: Label | None = Field(None, description="If none is named, every artefact jumps.")


@dataclass(frozen=True)
class _Stretch:
    """One artefact between two jumps."""

    artefact: str | None
    rows: Flags
    since: datetime.date | None

    def __str__(self) -> str:
        name = f"the artefact {quote(self.artefact)}" if self.artefact else "the artefact"
        return f"{name} after the jump of {self.since}" if self.since else name


class Design:
    """The columns are a value for each stretch, at its mean date, and then a slope for each
    artefact."""

    def __init__(
        self,
        data: Data,
        jumps: Sequence[Jump],
        *,
        drifts: bool,
        drift_from: str | None,
        significance: float,
    ) -> None:
        self._data, self._jumps = data, jumps
        self._drift_from, self._significance = drift_from, significance
        named = any(result.artefact for result in data.results)
        dated = drifts or bool(jumps)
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
        self._drifting = self._artefacts if drifts else []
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
        jumps = self._jumps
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
                whose = f" of {quote(self._drift_from)}" if self._drift_from else ""
                message = (
                    f"the drift of {_Stretch(artefact, drift_rows, None)} needs included "
                    f"results{whose} on two dates, with no jump between them"
                )
                raise InputError.at("results", message=message)

    def estimator(self) -> tuple[Floats, ChiSquared]:
        data, lab = self._data, self._drift_from
        drift_rows = data.included & [lab in (None, result.lab) for result in data.results]
        self._check_solvable(drift_rows)
        everything = np.ones(self.matrix.shape[1], dtype=bool)
        estimator = self._least_squares(data.included, everything)
        # Any unbiased fit's residuals hold the same information, so this check serves for both.
        residuals = data.x - self.matrix @ (estimator @ data.x)
        check = chi_squared_of(data, residuals, len(everything), self._significance)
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
