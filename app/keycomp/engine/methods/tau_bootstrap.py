"""The parametric bootstrap of the DerSimonian–Laird mean, with a τ drawn for each trial."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from keycomp.engine import between, mixtures
from keycomp.engine.arrays import Floats
from keycomp.engine.data import Data
from keycomp.engine.methods import sampling
from keycomp.engine.methods.by_formula import Fit
from keycomp.engine.monte_carlo import MonteCarlo
from keycomp.engine.outcome import (
    Estimates,
    Progress,
)


class _Resampling:
    """The rows are each included result with its laboratory's effect, each without, the mean,
    and zero."""

    def __init__(self, data: Data, fit: Fit, trials: int) -> None:
        rows = data.included_rows
        self._x, self._u, self._dof, self._value = (
            data.x[rows],
            data.u[rows],
            data.dof[rows],
            fit.value,
        )
        self.n, self.rows = len(rows), 2 * len(rows) + 2
        self.references, self.dark_variances = np.empty(trials), np.empty(trials)
        weights = self._u**-2
        self._q, self._c = (
            float(between.weighted_squares(self._x, weights)),
            float(between.moment_divisor(weights)),
        )
        t = (self._q - self.n + 1) / self._c
        # S₂ − 2S₃/S₁ + S₂²/S₁² is the sum of the squares of this matrix, in which nothing cancels.
        projection = -np.outer(weights, weights) / weights.sum()
        np.fill_diagonal(projection, 0)
        np.fill_diagonal(projection, -projection.sum(axis=1))
        self._q_variance = (
            2 * (self.n - 1) + 4 * self._c * t + 2 * float(np.sum(projection**2)) * t**2
        )

    def _dark(self, chi2: ArrayLike) -> Floats:
        return np.asarray(np.maximum(0, (np.asarray(chi2, dtype=float) - self.n + 1) / self._c))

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
        chi2 = (
            self._gamma[1] * gammainccinv(self._gamma[0], ndtr(-scores))
            if self._gamma
            else np.full_like(scores, self._q)
        )
        return self._dark(chi2), weights / weights.sum()

    def fill(self, out: Floats, generator: Generator, trials: slice) -> None:
        n, size, u = self.n, out.shape[1], self._u[:, np.newaxis]
        dark = self._dark(
            generator.gamma(*self._gamma, size) if self._gamma else np.full(size, self._q)
        )
        errors = u * generator.standard_normal((n, size))
        drawn = errors + np.sqrt(dark) * generator.standard_normal((n, size))
        variances = np.repeat(u**2, size, axis=1)
        for row in np.flatnonzero(np.isfinite(self._dof)):
            variances[row] *= self._dof[row] / np.maximum(
                generator.chisquare(self._dof[row], size), 1e-30 * self._dof[row]
            )
        out[:n], out[n : 2 * n] = drawn + self._x[:, np.newaxis], errors + self._x[:, np.newaxis]
        out[-2], out[-1] = self._value + between.dersimonian_laird_mean(drawn.T, variances.T), 0
        self.references[trials], self.dark_variances[trials] = out[-2], dark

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
        self.data, self.fit, self._probability = data, fit, monte_carlo.probability
        self.model = _Resampling(data, fit, monte_carlo.trials)
        mean = 2 * self.model.n
        differences = [
            (mean, mean + 1),
            *((row, mean) for row in range(0 if only_reference else mean)),
        ]
        found = monte_carlo.run(self.model, differences, progress)
        assert found.numerical
        self._found = replace(
            found, numerical=replace(found.numerical, value=np.zeros_like(found.value))
        )
        self.reference = self._found.take(slice(0, 1))

    def doe(self, *, dark: bool) -> Estimates:
        data, n = self.data, self.model.n
        variance = data.u**2 + (self.fit.dark_variance or 0) * dark + self.reference.u**2
        excluded = Estimates.symmetric(
            data.x - self.fit.value, np.sqrt(variance), sampling.gaussian_k(self._probability)
        )
        if len(self._found.value) == 1:
            return excluded
        start = 1 if dark else 1 + n
        return excluded.replacing(data.included_rows, self._found.take(slice(start, start + n)))

    def pairs(self, *, wanted: bool, dark: bool) -> Estimates:
        """Given τ*, a pair's difference is Gaussian, so its interval needs no trials."""
        data = self.data
        a, b = data.pairs(wanted=wanted)
        nodes, weights = self.model.dark_nodes() if dark else (np.zeros(1), np.ones(1))
        own = data.difference_u(a, b) ** 2
        u = np.sqrt(own + 2 * weights @ nodes)
        expanded = mixtures.half_widths(own, 2 * nodes, weights, self._probability)
        return Estimates.symmetric(
            data.x[a] - data.x[b], u, np.divide(expanded, u, out=np.zeros_like(u), where=u > 0)
        )
