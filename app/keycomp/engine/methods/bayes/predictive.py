"""Degrees of equivalence under a posterior grid: x − μ, plus a fresh effect and error.

A Laplace effect is a Gaussian one whose variance is exponentially distributed. So under either
model the effect plus the error is Gaussian given its spread s, and all that differs between
results is their distribution over μ and s. One table of the Gaussian then serves them all.
"""

from dataclasses import dataclass
from functools import cached_property
from math import pi, sqrt

import numpy as np

from keycomp.engine.methods.bayes.posterior import Grid
from keycomp.engine.numerics.arrays import Floats, Indices
from keycomp.engine.numerics.estimates import Estimates
from keycomp.engine.numerics.tabulated import Tabulated

_EXPONENTIAL_LOGS = np.arange(-9.0, 3.1, 0.6)


@dataclass(frozen=True)
class Subject:
    x: float
    u: float
    dof: float
    # Its place among the grid's results, if it is one of them.
    row: int | None


@dataclass(frozen=True)
class Spreads:
    """One result's distribution over s, with or without its effect."""

    # Jointly with the cells of μ.
    with_mu: Floats
    # Given each τ.
    given_tau: Floats
    variance: float


class Predictive:
    def __init__(self, grid: Grid, subjects: list[Subject], probability: float) -> None:
        from scipy.special import ndtr

        self._grid = grid
        self._subjects = subjects
        self._probability = probability
        self._mean, self._u = grid.moments()
        self._step = 0.14 / grid.fineness
        self._log_s = _log_spreads(grid, subjects, self._step)
        scores = np.linspace(-5, 5, 2 * round(110 * grid.fineness) + 1)
        self._edges = np.unique(grid.mu_distribution.quantile(ndtr(scores)))
        below = grid.shares_below(self._edges)
        below[:, 0], below[:, -1] = 0, 1
        self._cells = np.diff(below, axis=1)
        # For each subject, by whether it has its effect.
        self._spreads = [self._spreads_of(subject) for subject in subjects]

    def _onto_nodes(self, variances: Floats, weights: Floats) -> Floats:
        """Spread each row's variances over the nodes of ln s, by cubic interpolation."""
        count = len(self._log_s)
        place = np.clip((np.log(variances) / 2 - self._log_s[0]) / self._step, 1, count - 2.001)
        first = place.astype(int)
        f = place - first
        shares = (
            -f * (f - 1) * (f - 2) / 6,
            (f + 1) * (f - 1) * (f - 2) / 2,
            -(f + 1) * f * (f - 2) / 2,
            (f + 1) * f * (f - 1) / 6,
        )
        index = first - 1 + count * np.arange(len(place))[:, np.newaxis]
        spread = sum(
            np.bincount((index + n).ravel(), (share * weights).ravel(), count * len(place))
            for n, share in enumerate(shares)
        )
        return np.reshape(spread, (len(place), count))

    def _spreads_of(self, subject: Subject) -> dict[bool, Spreads]:
        grid = self._grid
        if subject.row is None:
            sigma, shares = grid.model.sigma_nodes(subject.u, subject.dof, grid.fineness)
        else:
            sigma, shares = grid.sigma_given_rest(subject.row)
        joint = grid.weights[..., np.newaxis] * shares
        by_cell, by_tau = self._cells @ joint, joint.sum(axis=1)
        given_tau = by_tau / np.maximum(by_tau.sum(axis=1, keepdims=True), 1e-300)
        variance = float(by_tau.sum(axis=0) @ sigma**2)

        factors = np.exp(_EXPONENTIAL_LOGS) if grid.effects == "laplace" else np.ones(1)
        weights = factors * np.exp(-factors)
        total = np.multiply.outer(grid.tau**2, factors)[:, np.newaxis] + sigma[:, np.newaxis] ** 2
        nodes = self._onto_nodes(total.reshape(-1, len(factors)), weights / weights.sum())
        with_effect = Spreads(
            with_mu=by_cell.transpose(1, 0, 2).reshape(by_cell.shape[1], -1) @ nodes,
            given_tau=np.einsum("ts,tsv->tv", given_tau, nodes.reshape(*given_tau.shape, -1)),
            variance=variance + float(grid.tau_weights @ grid.tau**2),
        )
        nodes = self._onto_nodes(sigma[:, np.newaxis] ** 2, np.ones(1))
        without_effect = Spreads(
            with_mu=by_cell.sum(axis=0) @ nodes, given_tau=given_tau @ nodes, variance=variance
        )
        return {True: with_effect, False: without_effect}

    @cached_property
    def _kernel(self) -> tuple[Floats, Floats]:
        """Nodes y, and P(error − (μ − its mean) ≤ y) for each y, cell of μ and s."""
        from scipy.special import ndtr

        edges = self._edges - self._mean
        s = np.exp(self._log_s)
        scale = np.ptp(self._grid.mu_distribution.quantile(np.array([0.25, 0.75])))
        count = np.ceil(np.arcsinh((3 * s[-1] + np.ptp(edges)) / scale) / self._step)
        y = scale * np.sinh(self._step * np.arange(-count, count + 1))
        z = np.add.outer(y, edges)[..., np.newaxis] / s
        # The mean of Φ over a cell, from its integral on the side where that is small.
        size = -np.abs(z)
        integral = size * ndtr(size)
        integral += np.exp(-np.minimum(z**2, 1400) / 2) / sqrt(2 * pi)
        integral += np.maximum(z, 0)
        widths = np.diff(edges)[:, np.newaxis] / s
        table = np.diff(integral, axis=1) / widths
        if (narrow := widths < 1e-6).any():  # There the difference is rounding error.
            table[:, narrow] = ndtr(z[:, 1:][:, narrow])
        return y, table.reshape(len(y), -1)

    @property
    def error_variances(self) -> Floats:
        return np.array([spreads[False].variance for spreads in self._spreads])

    def doe(self, *, dark: bool) -> Estimates:
        y, kernel = self._kernel
        figures = []
        for subject, spreads in zip(self._subjects, self._spreads, strict=True):
            d = subject.x - self._mean
            u = sqrt(self._u**2 + spreads[dark].variance)
            distribution = Tabulated(d + y, kernel @ spreads[dark].with_mu.ravel())
            figures.append(distribution.figures(d, u, self._probability))
        return Estimates.from_figures(np.transpose(figures))

    def pairs(self, a: Indices, b: Indices, *, dark: bool) -> Estimates:
        """μ cancels. Given τ, the two results' σ are taken as independent, as they nearly are."""
        from scipy.special import erf, erfinv

        spreads = [each[dark] for each in self._spreads]
        given_tau = np.array([each.given_tau for each in spreads])
        s = np.exp(self._log_s)
        widths = s * 2 * erfinv(self._probability)
        of_pair = np.hypot.outer(s, s).reshape(-1, 1)
        inside = erf(widths / (sqrt(2) * of_pair))
        weighted = given_tau * self._grid.tau_weights[:, np.newaxis]
        log_expanded = np.empty(len(a))
        for row in np.unique(a):
            chosen = np.flatnonzero(a == row)
            joint = weighted[row].T @ given_tau[b[chosen]]
            coverage = joint.reshape(len(chosen), -1) @ inside
            log_expanded[chosen] = _crossings(np.log(widths), coverage, self._probability)
        x = np.array([each.x for each in self._subjects])
        variances = np.array([each.variance for each in spreads])
        u = np.sqrt(variances[a] + variances[b])
        return Estimates.symmetric(x[a] - x[b], u, np.exp(log_expanded) / u)


def _log_spreads(grid: Grid, subjects: list[Subject], step: float) -> Floats:
    """Nodes of ln s, from the smallest σ to beyond the largest σ or τ that matters."""
    sigmas = [grid.model.sigma_nodes(each.u, each.dof, grid.fineness)[0] for each in subjects]
    smallest = min(sigma[0] for sigma in sigmas)
    last_tau = np.searchsorted(np.cumsum(grid.tau_weights), 1 - 1e-6).clip(max=len(grid.tau) - 1)
    largest = max(
        4 * grid.tau[last_tau],
        *(min(sigma[-1], 300 * each.u) for sigma, each in zip(sigmas, subjects, strict=True)),
    )
    return np.arange(np.log(smallest) - step, np.log(largest) + 3 * step, step)


def _crossings(at: Floats, curves: Floats, probability: float) -> Floats:
    """Where each rising curve reaches the probability, by a cubic through four nodes."""
    from scipy.special import erfinv

    first_above = np.clip(np.sum(curves < probability, axis=1), 2, len(at) - 2)
    nearest = first_above[:, np.newaxis] + np.arange(-2, 2)
    heights = np.take_along_axis(curves, nearest, axis=1)
    scores = np.log(erfinv(np.clip(heights, 1e-9, 1 - 1e-15)))
    scores += 1e-9 * np.arange(4)  # Equal scores would divide by zero.
    scores -= np.log(erfinv(probability))
    weights = np.ones_like(scores)
    for n in range(4):
        others = np.delete(scores, n, axis=1)
        weights[:, n] = np.prod(others / (others - scores[:, n : n + 1]), axis=1)
    return np.asarray(np.sum(weights * at[nearest], axis=1))
