"""The parametric bootstrap of the DerSimonian–Laird mean, with a τ drawn for each trial."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from keycomp.engine.inputs.data import Data
from keycomp.engine.methods import sampling
from keycomp.engine.methods.by_formula import Fit
from keycomp.engine.numerics import between_variance, mixtures
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.estimates import Estimates
from keycomp.engine.numerics.monte_carlo import MonteCarlo
from keycomp.engine.numerics.progress import Progress


class _Resampling:
    """Rows: each included result with its laboratory's effect, each without, the mean and zero."""

    def __init__(self, data: Data, fit: Fit, trials: int) -> None:
        rows = data.included_rows
        self._x, self._u, self._dof = data.x[rows], data.u[rows], data.dof[rows]
        self._value = fit.value
        self.n = len(rows)
        self.rows = 2 * self.n + 2
        self.references = np.empty(trials)
        self.dark_variances = np.empty(trials)
        weights = self._u**-2
        self._q = float(between_variance.weighted_squares(self._x, weights))
        self._c = float(between_variance.moment_divisor(weights))
        t = (self._q - self.n + 1) / self._c
        # S₂ − 2S₃/S₁ + S₂²/S₁² is the sum of the squares of this matrix, in which nothing cancels.
        projection = -np.outer(weights, weights) / weights.sum()
        np.fill_diagonal(projection, 0)
        np.fill_diagonal(projection, -projection.sum(axis=1))
        squares = float(np.sum(projection**2))
        self._q_variance = 2 * (self.n - 1) + 4 * self._c * t + 2 * squares * t**2

    def _dark(self, chi2: ArrayLike) -> Floats:
        surplus = np.asarray(chi2, dtype=float) - self.n + 1
        return np.asarray(np.maximum(0, surplus / self._c))

    @property
    def _gamma(self) -> tuple[float, float] | None:
        """Shape and scale of the distribution of χ², unless it has no spread."""
        proper = self._q > 1e-9 and self._q_variance > 1e-12 * self._q**2
        return (self._q**2 / self._q_variance, self._q_variance / self._q) if proper else None

    def dark_nodes(self) -> tuple[Floats, Floats]:
        """The distribution of τ*², as values and weights."""
        from scipy.special import gammainccinv, ndtr

        scores = np.linspace(-5, 5, 101)
        weights = np.exp(-(scores**2) / 2)
        chi2: ArrayLike = np.full_like(scores, self._q)
        if self._gamma:
            shape, scale = self._gamma
            chi2 = scale * gammainccinv(shape, ndtr(-scores))
        return self._dark(chi2), weights / weights.sum()

    def fill(self, out: Floats, generator: Generator, trials: slice) -> None:
        n, size = self.n, out.shape[1]
        x, u = self._x[:, np.newaxis], self._u[:, np.newaxis]
        chi2 = generator.gamma(*self._gamma, size) if self._gamma else np.full(size, self._q)
        dark = self._dark(chi2)
        errors = u * generator.standard_normal((n, size))
        drawn = errors + np.sqrt(dark) * generator.standard_normal((n, size))
        variances = np.repeat(u**2, size, axis=1)
        for row in np.flatnonzero(np.isfinite(self._dof)):
            dof = self._dof[row]
            variances[row] *= dof / np.maximum(generator.chisquare(dof, size), 1e-30 * dof)
        out[:n] = drawn + x
        out[n : 2 * n] = errors + x
        out[-2] = self._value + between_variance.dersimonian_laird_mean(drawn.T, variances.T)
        out[-1] = 0
        self.references[trials] = out[-2]
        self.dark_variances[trials] = dark

    def estimates(self) -> Floats:
        return np.concatenate([self._x, self._x, [self._value, 0.0]])


class Bootstrap:
    def __init__(
        self,
        data: Data,
        fit: Fit,
        monte_carlo: MonteCarlo,
        progress: Progress,
        *,
        only_reference: bool,
    ) -> None:
        self._data = data
        self._probability = monte_carlo.probability
        self.fit = fit
        self.model = _Resampling(data, fit, monte_carlo.trials)
        mean, zero = 2 * self.model.n, 2 * self.model.n + 1
        differences = [(mean, zero)]
        if not only_reference:
            differences += [(row, mean) for row in range(mean)]
        found = monte_carlo.run(self.model, differences, progress).with_value_noise(0)
        self.reference, self._with_effect, self._without_effect = found.split(1, self.model.n)

    @property
    def mean_dark_variance(self) -> float:
        nodes, weights = self.model.dark_nodes()
        return float(weights @ nodes)

    def as_if_excluded(self, *, dark: bool) -> Estimates:
        """The DoE of results that have no part in the reference value are Gaussian."""
        data = self._data
        added = (self.fit.dark_variance or 0) if dark else 0
        u = np.sqrt(data.u**2 + added + self.reference.u**2)
        k = sampling.gaussian_k(self._probability)
        return Estimates.symmetric(data.x - self.fit.value, u, k)

    def doe(self, *, dark: bool) -> Estimates:
        sampled = self._with_effect if dark else self._without_effect
        return self.as_if_excluded(dark=dark).replacing(self._data.included_rows, sampled)

    def pairs(self, *, wanted: bool, dark: bool) -> Estimates:
        """Given τ*, a pair's difference is Gaussian, so its interval needs no trials."""
        data = self._data
        a, b = data.pairs(wanted=wanted)
        nodes, weights = self.model.dark_nodes() if dark else (np.zeros(1), np.ones(1))
        own = data.difference_u(a, b) ** 2
        u = np.sqrt(own + 2 * weights @ nodes)
        expanded = mixtures.half_widths(own, 2 * nodes, weights, self._probability)
        k = np.divide(expanded, u, out=np.zeros_like(u), where=u > 0)
        return Estimates.symmetric(data.x[a] - data.x[b], u, k)
