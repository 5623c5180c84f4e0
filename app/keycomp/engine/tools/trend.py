"""A linear trend with seasonal factors, by resampling the residuals (sections 2.7 and 3.1)."""

from collections.abc import Iterator
from math import sqrt
from typing import Annotated

import numpy as np
from pydantic import Field
from typing_extensions import TypedDict

from keycomp.engine import limits
from keycomp.engine.errors import InputError
from keycomp.engine.fields import AS_LABEL, Label, Number, Positive
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.tools.resampling import Resampled, Summary, check_same_length, standardised


class GaussianSlope(TypedDict):
    value: float
    u: float
    interval: list[float]


class TrendAnswer(TypedDict):
    slope: Summary
    gaussian: GaussianSlope
    # For each point; null where it is missing.
    fitted: list[float | None]
    # Of the residuals, at a lag of one point.
    serial_correlation: float
    description: str
    warnings: list[str]


class TrendRequest(Resampled):
    t: list[Number] = Field(min_length=3, max_length=limits.READINGS)
    y: list[Number | None] = Field(description="Null for a missing point.")
    u: list[Positive | None] | None = Field(None, description="With these the fit is weighted.")
    season: list[Annotated[Label, AS_LABEL]] | None = Field(
        None, description="Each label gets a level of its own."
    )

    def compute(self) -> TrendAnswer:
        from scipy.special import stdtrit

        check_same_length("t", len(self.t), y=self.y, u=self.u, season=self.season)
        present = sorted((n for n, y in enumerate(self.y) if y is not None), key=self.t.__getitem__)
        labels = [self.season[n] if self.season else "" for n in present]
        _, season = np.unique(labels, return_inverse=True)
        if (dof := len(present) - len(set(season)) - 1) < 1:
            message = "needs more points than the slope and the seasons' levels that are fitted"
            raise InputError.at("y", message=message)
        t, _, t_scale = standardised([self.t[n] for n in present])
        measured = [value for n in present if (value := self.y[n]) is not None]
        y, y_origin, y_scale = standardised(measured)
        u = self._uncertainties(present, y_scale)
        if not 1e-300 < (scale := y_scale / t_scale) < 1e290:
            raise InputError.at("t", message="is out of scale with y")

        def about_seasons(values: Floats) -> Floats:
            means = np.bincount(season, values / u**2) / np.bincount(season, u**-2)
            return np.asarray(values - means[season])

        # Taking out each season's mean leaves a line through the origin, with the same slope.
        lever = about_seasons(t) / u
        if not (lever**2).sum() > 1e-20 * (u**-2.0).min():
            message = "must differ within a season, or there is no slope to find"
            raise InputError.at("t", message=message)
        sensitivity = lever / (lever @ lever)
        slope = float(sensitivity @ (about_seasons(y) / u))
        residuals = about_seasons(y) / u - slope * lever
        centred = residuals - residuals.mean()
        shifts = [np.einsum("tr,r->t", centred[block], sensitivity) for block in self.draws(len(y))]
        sample = slope + np.concatenate(shifts)
        variance = 1 if self.u else residuals @ residuals / dof
        gaussian_u = sqrt(sensitivity @ sensitivity * variance)
        half = -float(stdtrit(1e12 if self.u else dof, (1 - self.probability) / 2)) * gaussian_u
        serial = 0.0
        if np.ptp(centred * u) > 1e-12:
            serial = float(centred[1:] @ centred[:-1] / (centred @ centred))
        on_line = float(y_origin) + y_scale * (y - residuals * u)
        fitted = dict(zip(present, on_line.tolist(), strict=True))
        return {
            "slope": self.summary(slope, sample, scale=scale),
            "gaussian": {
                "value": slope * scale,
                "u": gaussian_u * scale,
                "interval": [(slope - half) * scale, (slope + half) * scale],
            },
            "fitted": [fitted.get(n) for n in range(len(self.t))],
            "serial_correlation": serial,
            "description": self._description(len(y)),
            "warnings": list(_warnings(serial, len(y), dof)),
        }

    def _description(self, count: int) -> str:
        levels = " with a level for each season" if self.season else ""
        weighted = "weighted " if self.u else ""
        source = "the stated uncertainties" if self.u else "the scatter of the residuals"
        return (
            f"A line{levels} was fitted to {count} points by {weighted}least squares. Its "
            f"{weighted}residuals were resampled {self.trials:,} times (seed {self.seed}) and the "
            "line fitted again (Cox, Harris and Lazzari, 2004). The Gaussian result comes from "
            f"{source}."
        )

    def _uncertainties(self, present: list[int], scale: float) -> Floats:
        if self.u is None:
            return np.ones(len(present))
        u = np.array([float(self.u[n] or 0) / scale for n in present])
        for n, each in zip(present, u, strict=True):
            if self.u[n] is None:
                raise InputError.at("u", n, message="is required, since the point has a y")
            if not 1e-30 < each < 1e30:
                raise InputError.at("u", n, message="is out of scale with y")
        return u


def _warnings(serial: float, count: int, dof: int) -> Iterator[str]:
    # Independent residuals have a serial correlation of about −1/m, with a spread of 1/√m.
    if abs(serial + 1 / count) > 2 / sqrt(count):
        yield (
            f"The residuals are serially correlated (r = {serial:.2f} between neighbours). Both "
            "results assume that they are independent, so both uncertainties are probably too "
            f"{'small' if serial > 0 else 'large'}."
        )
    if dof < 0.85 * count:
        yield (
            f"The fit leaves only {dof} degrees of freedom in {count} points, so its residuals, "
            "and with them the bootstrap's uncertainty, are about "
            f"{100 * (1 - sqrt(dof / count)):.0f} % too small."
        )
