"""A straight line y = a + b·t with uncertainties in both variables (ISO/TS 28037)."""

from dataclasses import dataclass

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

    def at(slope: float | Floats) -> tuple[Floats, Floats, Floats]:
        """The best intercept, the weights and the residuals. Of several slopes, a row for each."""
        weights = 1 / (1 + np.multiply.outer(slope, spreads) ** 2)
        rest = ys - np.multiply.outer(slope, ts)
        intercept = np.sum(weights * ones * rest, axis=-1) / np.sum(weights * ones**2, axis=-1)
        return intercept, weights, rest - np.multiply.outer(intercept, ones)

    def distance(slope: float) -> float:
        _, weights, residuals = at(slope)
        return float(np.sum(weights * residuals**2))

    def descent(slope: float | Floats) -> Floats:
        _, weights, residuals = at(slope)
        pull = weights * residuals
        return np.asarray(np.sum(pull * (ts + np.multiply.outer(slope, spreads**2) * pull), -1))

    natural = np.sqrt(y.var() + y_covariance.diagonal().min()) / t.std()
    slopes = natural * np.tan(np.linspace(-1, 1, _DIRECTIONS) * np.arctan(_STEEPEST))
    falls = descent(slopes) > 0
    minima = [
        brentq(
            lambda b: float(descent(b)), slopes[n], slopes[n + 1], xtol=1e-17 * natural, rtol=1e-15
        )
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
