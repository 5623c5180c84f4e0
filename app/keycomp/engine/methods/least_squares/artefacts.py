"""The linear model of a circulation: its artefacts, their drift and their jumps."""

import datetime
from collections.abc import Sequence

import numpy as np

from keycomp.engine.design.stretches import Jump, artefact_name, check_complete, stretches
from keycomp.engine.errors import InputError, quote
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.consistency import chi_squared_of
from keycomp.engine.methods.outcome import Segment
from keycomp.engine.numerics.arrays import Flags, Floats
from keycomp.engine.numerics.chi_squared import ChiSquared, Criterion

YEAR_DAYS = 365.25


class Circulation:
    """The columns are a value for each stretch, at its mean date, then each artefact's slope."""

    def __init__(
        self,
        data: Data,
        jumps: Sequence[Jump],
        *,
        drifts: bool,
        drift_from: str | None,
        criterion: Criterion,
    ) -> None:
        check_complete(data.results, dated=drifts or bool(jumps))
        self._data = data
        self._drift_from = drift_from
        self._criterion = criterion
        self._days = np.array([r.date.toordinal() if r.date else 0 for r in data.results])
        self._artefacts = sorted({result.artefact for result in data.results}, key=str)
        self.segments = stretches(data.results, jumps, "settings")
        self._middles = [round(self._days[s.rows].mean()) for s in self.segments]
        self._drifting = self._artefacts if drifts else []
        centres = zip(self.segments, self._middles, strict=True)
        years = sum(s.rows * (self._days - middle) for s, middle in centres) / YEAR_DAYS
        slopes = [years * self._rows_of(artefact) for artefact in self._drifting]
        self.matrix = np.array([*(s.rows for s in self.segments), *slopes], dtype=float).T

    def _rows_of(self, artefact: str | None) -> Flags:
        return np.array([result.artefact == artefact for result in self._data.results])

    def _least_squares(self, rows: Flags, columns: Flags) -> Floats:
        """The matrix that takes all results to the chosen parameters."""
        data = self._data
        whiten = np.diag(1 / data.u[rows])
        if data.correlation is not None:
            factor = np.linalg.cholesky(data.correlation[np.ix_(rows, rows)])
            whiten = np.linalg.solve(factor, whiten)
        q, r = np.linalg.qr(whiten @ self.matrix[np.ix_(rows, columns)])
        estimator = np.zeros((len(columns), len(rows)))
        estimator[np.ix_(columns, rows)] = np.linalg.solve(r, q.T @ whiten)
        return estimator

    def _check_solvable(self, drift_rows: Flags) -> None:
        for stretch in self.segments:
            if not (stretch.rows & self._data.included).any():
                message = f"no included result fixes the value of {stretch}"
                raise InputError.at("results", message=message)
        for artefact in self._drifting:
            own = [stretch for stretch in self.segments if stretch.artefact == artefact]
            dates = (set(self._days[stretch.rows & drift_rows]) for stretch in own)
            if all(len(each) < 2 for each in dates):
                whose = f" of {quote(self._drift_from)}" if self._drift_from else ""
                message = (
                    f"the drift of {artefact_name(artefact)} needs included "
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
        check = chi_squared_of(data, residuals, len(everything), self._criterion)
        if lab:
            is_slope = np.arange(len(everything)) >= len(self.segments)
            measured = np.asarray(self.matrix[drift_rows].any(axis=0))
            slopes = self._least_squares(drift_rows, measured) * is_slope[:, np.newaxis]
            without_drift = np.eye(len(data.x)) - self.matrix @ slopes
            estimator = slopes + self._least_squares(data.included, ~is_slope) @ without_drift
        return estimator, check

    def date_of(self, segment: int) -> str | None:
        dated = self._days[self.segments[segment].rows].all()
        return datetime.date.fromordinal(self._middles[segment]).isoformat() if dated else None

    def described(self, parameters: Floats, covariance: Floats) -> list[Segment]:
        scale = float(self._data.scale)
        u = np.sqrt(np.diag(covariance))
        described = []
        for n, stretch in enumerate(self.segments):
            days = self._days[stretch.rows]
            date = self.date_of(n)
            segment: Segment = {
                "artefact": stretch.artefact,
                "start": date and datetime.date.fromordinal(days.min()).isoformat(),
                "end": date and datetime.date.fromordinal(days.max()).isoformat(),
                "date": date,
                "value": self._data.text(parameters[n], u[n]),
                "u": float(u[n]) * scale,
                "slope": None,
                "slope_u": None,
                "r": None,
            }
            if self._drifting:
                m = len(self.segments) + self._drifting.index(stretch.artefact)
                segment["slope"] = float(parameters[m]) * scale
                segment["slope_u"] = float(u[m]) * scale
                segment["r"] = float(covariance[n, m] / (u[n] * u[m]))
            described.append(segment)
        return described
