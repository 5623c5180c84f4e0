"""The hierarchical model with Gaussian or Laplace effects, by quadrature.

x_i ~ N(λ_i, σ_i²), where the λ_i have mean μ and standard deviation τ. Given μ and τ the results
are independent and each σ_i is one integral, so the posterior is a grid over ln τ and μ. The nodes
are evenly spaced in asinh of the distance from the mode, which follows the heavy tails, and the
trapezoidal rule converges on them faster than any power of the spacing.
"""

from dataclasses import dataclass
from functools import cached_property
from math import pi, sqrt
from typing import Literal

import numpy as np

from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.estimates import Histogram
from keycomp.engine.numerics.tabulated import Tabulated

Effects = Literal["gauss", "laplace"]
# Entries in the table of the sine integral, for each step of the grid.
_PER_STEP = 40


@dataclass(frozen=True)
class Model:
    """The included results, and the scales of the half-Cauchy priors."""

    x: Floats
    u: Floats
    dof: Floats
    tau_scale: float
    sigma_scale: float

    def sigma_nodes(self, u: float, dof: float, fineness: float) -> tuple[Floats, Floats]:
        """Values of σ and their probabilities, given only that ν·u²/σ² ~ χ²(ν)."""
        if dof > 1e6:
            return np.array([u]), np.ones(1)
        step = min(0.4, 0.65 / sqrt(dof)) / fineness
        t = step * np.arange(-np.ceil(min(8 / step, 400)), np.ceil(min(30 / step, 400)))
        log_cauchy = np.logaddexp(0, 2 * (t + np.log(u / self.sigma_scale)))
        log_weights = -dof * (t + np.exp(-2 * t) / 2) + t - log_cauchy
        # An outlying result pushes its σ far into the upper tail.
        kept = log_weights > log_weights.max() - np.where(t > 0, 20, 12)
        weights = np.exp(log_weights[kept] - log_weights.max())
        return u * np.exp(t[kept]), weights / weights.sum()


def _log_density(residuals: Floats, tau: Floats, sigma: Floats, effects: Effects) -> Floats:
    """Of an effect plus a Gaussian error."""
    from scipy.special import erfcx

    if effects == "gauss":
        variance = tau**2 + sigma**2
        return np.asarray(-(residuals**2) / (2 * variance) - np.log(2 * pi * variance) / 2)
    # In terms of erfcx, so that neither a large σ/τ nor a far result overflows.
    a = sigma / tau
    z = np.abs(residuals) / (sqrt(2) * sigma)
    near, far = erfcx(np.abs(a - z)), erfcx(a + z)
    beyond = np.maximum(z - a, 0) ** 2
    total = np.where(z > a, 2 + (far - near) * np.exp(-beyond), near + far)
    exponent = np.where(z > a, a * (2 * z - a), z**2)
    return np.asarray(np.log(total) - exponent - np.log(2 * sqrt(2) * tau))


def _stretched(reach: float, step: float) -> tuple[Floats, Floats]:
    """Nodes over ±reach, evenly spaced near zero and ever wider away, with their weights."""
    count = np.ceil(np.arcsinh(reach) / step)
    t = step * np.arange(-count, count + 1)
    return np.sinh(t), np.cosh(t) * step


class Grid:
    """The axes of its arrays are τ and μ; each τ has nodes of μ of its own."""

    def __init__(
        self,
        model: Model,
        effects: Effects,
        log_tau: Floats,
        tau_weights: Floats,
        *,
        step: float,
        fineness: float,
    ) -> None:
        self.model = model
        self.effects = effects
        self.fineness = fineness
        self.tau = np.exp(log_tau)
        centre, spread = self._modes()
        offsets, widths = _stretched(25 if len(model.x) > 5 else 100, step)
        self._step = step
        self._t = np.arcsinh(offsets)
        self._centre, self._spread = centre, 2 * spread
        self.mu = centre + self._spread * offsets
        log_cauchy = np.logaddexp(0, 2 * (log_tau - np.log(model.tau_scale)))
        prior = np.log(tau_weights) + log_tau - log_cauchy
        log_weights = prior[:, np.newaxis] + np.log(self._spread * widths)
        self._kept: dict[int, tuple[Floats, Floats]] = {}
        for row in range(len(model.x)):
            sigma, shares, log_likelihood = self._likelihood(row)
            log_weights += log_likelihood
            if len(model.x) <= 60:
                self._kept[row] = sigma, shares
        self.weights = np.exp(log_weights - log_weights.max())
        self.weights /= self.weights.sum()

    def _modes(self) -> tuple[Floats, Floats]:
        """Roughly where μ lies given each τ, and how sharply: reweighted means from the median."""
        model, tau = self.model, self.tau[:, np.newaxis]
        centre = np.full_like(tau, np.median(model.x))
        for _ in range(12):
            residuals = np.abs(model.x - centre)
            if self.effects == "gauss":
                effect = tau**2
            else:
                effect = tau * np.maximum(tau / 2, residuals / sqrt(2))
            unexplained = np.maximum(residuals**2 - model.u**2 - 4 * effect, 0)
            own = model.u**2 + unexplained / (model.dof + 1)
            weights = 1 / (effect + own)
            total = weights.sum(axis=1, keepdims=True)
            centre = centre + np.sum(weights * (model.x - centre), axis=1, keepdims=True) / total
        return centre, total**-0.5

    def _likelihood(self, row: int) -> tuple[Floats, Floats, Floats]:
        """The nodes of a result's σ, their probabilities given τ and μ, and the log-likelihood."""
        model = self.model
        sigma, prior = model.sigma_nodes(model.u[row], model.dof[row], self.fineness)
        residuals = (model.x[row] - self.mu)[..., np.newaxis]
        terms = _log_density(residuals, self.tau[:, np.newaxis, np.newaxis], sigma, self.effects)
        if len(sigma) == 1:
            return sigma, np.ones_like(terms), terms[..., 0]
        top = terms.max(axis=-1, keepdims=True)
        shares = np.exp(terms - top) * prior
        total = shares.sum(axis=-1, keepdims=True)
        return sigma, shares / total, (top + np.log(total))[..., 0]

    def sigma_given_rest(self, row: int) -> tuple[Floats, Floats]:
        return self._kept.get(row) or self._likelihood(row)[:2]

    @cached_property
    def tau_weights(self) -> Floats:
        return np.asarray(self.weights.sum(axis=1))

    def moments(self, stride: int = 1) -> tuple[float, float]:
        """The mean and standard deviation of μ."""
        mu, weights = self.mu[::stride, ::stride], self.weights[::stride, ::stride]
        mean = float(np.sum(weights * mu) / (weights.sum() or 1))
        return mean, sqrt(np.sum(weights * (mu - mean) ** 2) / (weights.sum() or 1))

    @property
    def unsettled(self) -> float:
        """How far μ's moments move on every other node, in units of u. The error is far less."""
        fine, rough = self.moments(), self.moments(stride=2)
        return float(np.abs(np.subtract(fine, rough)).max() / fine[1])

    def tau_histogram(self) -> Histogram:
        logs = Tabulated(np.log(self.tau), np.cumsum(self.tau_weights) - self.tau_weights / 2)
        levels = np.linspace(0, 1, 4001)[1:-1]
        values = np.exp(logs.quantile(levels))
        edges = np.linspace(0, np.interp(0.99, levels, values), 61)
        return Histogram(edges, np.diff(np.interp(edges, values, levels, left=0)))

    def shares_below(self, edges: Floats) -> Floats:
        """How much of each node's weight lies below each edge, by sinc interpolation.

        The axes are τ, edge and μ.
        """
        from scipy.special import sici

        t = np.arcsinh((edges - self._centre) / self._spread)
        # Tabulated once, since there are millions of arguments.
        reach = 2 * len(self._t)
        steps = np.arange(-reach * _PER_STEP, reach * _PER_STEP + 1) / _PER_STEP
        table = np.concatenate([[0], 0.5 + sici(pi * steps[1:-1])[0] / pi, [1]])
        place = ((t[..., np.newaxis] - self._t) / self._step + reach) * _PER_STEP
        index = place.clip(0, len(table) - 1, out=place).astype(np.intp)
        place -= index
        return np.asarray(table[index] + place * np.diff(table, append=1)[index])

    @cached_property
    def mu_distribution(self) -> Tabulated:
        order = np.argsort(self.mu, axis=None)
        rough = Tabulated(self.mu.ravel()[order], np.cumsum(self.weights.ravel()[order]))
        low, middle, high = rough.quantile(np.array([0.25, 0.5, 0.75]))
        spread = max((high - low) / 1.35, 1e-3 * self.moments()[1])
        reach = np.ptp(rough.quantile(np.array([1e-7, 1 - 1e-7]))) / spread
        edges = middle + spread * _stretched(max(reach, 8), 0.06 / self.fineness)[0]
        return Tabulated(edges, np.einsum("tem,tm->e", self.shares_below(edges), self.weights))


def posterior(model: Model, effects: Effects, fineness: float = 1.0) -> Grid:
    n = len(model.x)
    low = np.log(min(model.tau_scale, model.u.min())) - 9
    high = np.log(max(model.tau_scale, model.u.max(), np.ptp(model.x))) + 2 + 11 / (n - 2)
    log_tau = np.linspace(low, high, int(min(200, (high - low) / 0.7)))
    weights = np.ones_like(log_tau)
    # Coarse grids find where τ lies. Many results pin it down, which takes a second look.
    for _ in range(1 if n <= 30 else 3):
        found = Grid(model, effects, log_tau, weights, step=0.6, fineness=0.6).tau_weights
        # The bulk, and not the long tail towards zero, is what the nodes must resolve.
        upper = log_tau[np.searchsorted(np.cumsum(found), 0.8)]
        bulk = found * np.exp(np.minimum(log_tau - upper, 0))
        centre = float(np.average(log_tau, weights=bulk))
        spread = max(sqrt(np.average((log_tau - centre) ** 2, weights=bulk)), 0.7 / sqrt(n))
        log_tau, weights = _tau_nodes(centre, spread, low, high, 0.3)
    for finer in (fineness, 2 * fineness, 4 * fineness):
        nodes = _tau_nodes(centre, spread, low, high, 0.11 / finer)
        grid = Grid(model, effects, *nodes, step=0.15 / finer, fineness=min(finer, 1.5 * fineness))
        if grid.unsettled < 0.003 or n * finer > 100 * fineness:
            break
    return grid


def _tau_nodes(
    centre: float, spread: float, low: float, high: float, step: float
) -> tuple[Floats, Floats]:
    scale = min(1.5 * spread, 1.5)
    offsets, widths = _stretched(max(centre - low, high - centre) / scale, step)
    nodes = centre + scale * offsets
    kept = (nodes >= low - 2) & (nodes <= high + 2)
    return nodes[kept], widths[kept]
