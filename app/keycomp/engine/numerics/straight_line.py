"""A straight line y = a + b·t with uncertainties in both variables (ISO/TS 28037)."""

from dataclasses import dataclass
from math import pi, tan

import numpy as np

from keycomp.engine.numerics.arrays import Floats

_DIRECTIONS = 720
# Of the slope, over the spreads of y and t.
_STEEPEST = 1e3


@dataclass(frozen=True, kw_only=True)
class Line:
    # Intercept and slope.
    parameters: Floats
    covariance: Floats
    # The generalised distance at its minimum.
    chi2: float
    # Where each point lies on the line.
    adjusted_t: Floats
    # Takes the errors δy − b·δt of the points to those of the parameters.
    estimator: Floats


def fit_line(t: Floats, t_u: Floats, y: Floats, y_covariance: Floats) -> Line | None:
    """Minimises rᵀ(V + b²W)⁻¹r, with r = y − a − bt. None if the best line is vertical.

    The distance can have several minima, so every direction is scanned first.
    """
    from scipy.optimize import brentq

    # In this basis V is the unit matrix and W is diagonal, whatever the slope.
    whiten = np.linalg.inv(np.linalg.cholesky(y_covariance))
    turn, spreads, _ = np.linalg.svd(whiten * t_u)
    basis = turn.T @ whiten
    ones, ts, ys = basis.sum(axis=1), basis @ t, basis @ y

    def at(slope: float) -> tuple[float, Floats, Floats]:
        """The best intercept, the weights and the residuals."""
        weights, rest = 1 / (1 + (slope * spreads) ** 2), ys - slope * ts
        intercept = float(weights * ones @ rest / (weights @ ones**2))
        return intercept, weights, rest - intercept * ones

    def distance(slope: float) -> float:
        _, weights, residuals = at(slope)
        return float(weights @ residuals**2)

    def descent(slope: float) -> float:
        _, weights, residuals = at(slope)
        pull = weights * residuals
        return float(pull @ (ts + slope * spreads**2 * pull))

    natural = np.sqrt(y.var() + y_covariance.diagonal().min()) / t.std()
    slopes = [natural * tan(pi * (n / _DIRECTIONS - 0.5)) for n in range(1, _DIRECTIONS)]
    slopes = [-natural * _STEEPEST, *slopes, natural * _STEEPEST]
    falls = np.array(list(map(descent, slopes))) > 0
    minima = [
        brentq(descent, slopes[n], slopes[n + 1], xtol=1e-17 * natural, rtol=1e-15)
        for n in np.flatnonzero(falls[:-1] & ~falls[1:])
    ]
    slope = min([*minima, slopes[0], slopes[-1]], key=distance)
    if slope not in minima:
        return None
    intercept, weights, residuals = at(slope)
    adjusted = t + slope * t_u**2 * (basis.T @ (weights * residuals))
    jacobian = np.column_stack([ones, basis @ adjusted])
    q, r = np.linalg.qr(np.sqrt(weights)[:, np.newaxis] * jacobian)
    inverse = np.linalg.inv(r)
    return Line(
        parameters=np.array([intercept, slope]),
        covariance=inverse @ inverse.T,
        chi2=distance(slope),
        adjusted_t=adjusted,
        estimator=inverse @ q.T * np.sqrt(weights) @ basis,
    )
