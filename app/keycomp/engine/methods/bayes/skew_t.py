"""The hierarchical model with Azzalini's skew-t effects, by many Markov chains side by side.

Given its gamma-distributed precision g and its σ, a result is skew-normal, so the effects
themselves need no sampling. μ and τ are the effects' mean and standard deviation.
"""

from dataclasses import dataclass, fields
from math import pi

import numpy as np
from numpy.random import Generator

from keycomp.engine.methods.bayes.posterior import Model
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.progress import Progress

# Each chain makes WARM_UP sweeps, and then keeps KEPT draws, THINNING sweeps apart.
WARM_UP = 400
KEPT = 300
THINNING = 3
# The priors: Gaussian for the skewness, and gamma for the degrees of freedom less 2.
_SKEWNESS_SPREAD = 4.0
_DOF_SHAPE, _DOF_RATE = 3.0, 0.25
_ACCEPTANCE = 0.42


def shape_of(tau: Floats, skewness: Floats, dof: Floats) -> tuple[Floats, Floats, Floats]:
    """The skew-t's location less its mean, its scale, and its δ."""
    from scipy.special import gammaln

    delta = skewness / np.hypot(1, skewness)
    mean = delta * np.sqrt(dof / pi) * np.exp(gammaln((dof - 1) / 2) - gammaln(dof / 2))
    scale = tau / np.sqrt(dof / (dof - 2) - mean**2)
    return -scale * mean, scale, delta


def draw_effects(
    tau: Floats, skewness: Floats, dof: Floats, count: int, generator: Generator
) -> Floats:
    """`count` rows of effects about μ, with one column for each set of parameters."""
    offset, scale, delta = shape_of(tau, skewness, dof)
    folded, plain = generator.standard_normal((2, count, len(tau)))
    precision = generator.gamma(dof / 2, 2 / dof, (count, len(tau)))
    skew_normal = delta * np.abs(folded) + np.sqrt(1 - delta**2) * plain
    return np.asarray(offset + scale * skew_normal / np.sqrt(precision))


@dataclass(frozen=True)
class Draws:
    """The axes are draw and chain; σ has the results before those."""

    mu: Floats
    tau: Floats
    skewness: Floats
    dof: Floats
    sigma: Floats

    def convergence(self) -> tuple[float, float]:
        """The worst split R̂ and effective number of draws, on ranks, of μ, τ and the skewness."""
        r_hats, effective = [], []
        for draws in (self.mu, self.tau, self.skewness):
            ranks = np.argsort(np.argsort(draws, axis=None)).reshape(draws.shape).astype(float)
            halves = np.hstack(np.split(ranks, 2))
            within = halves.var(axis=0, ddof=1).mean()
            between = halves.mean(axis=0).var(ddof=1)
            r_hats.append(np.sqrt(1 - 1 / len(halves) + between / within) if within else 1e9)
            independent = draws.shape[1] * ranks.var() / ranks.mean(axis=0).var(ddof=1)
            effective.append(min(draws.size, independent))
        return float(max(r_hats)), float(min(effective))


class _Chains:
    """Metropolis within Gibbs. The arrays' axes are result and chain."""

    def __init__(self, model: Model, count: int, generator: Generator) -> None:
        self._model = model
        self._random = generator
        self._x, self._u = model.x[:, np.newaxis], model.u[:, np.newaxis]
        self._known = (model.dof > 1e6)[:, np.newaxis]
        self._dof = np.where(self._known, 1, model.dof[:, np.newaxis])
        scatter = np.median(np.abs(model.x - np.median(model.x)))
        spread = float(max(scatter, np.median(model.u)))
        dof = generator.gamma(_DOF_SHAPE, 1 / _DOF_RATE, count)
        # All but μ and the skewness are held as logarithms.
        self.state = {
            "mu": np.median(model.x) + spread * generator.standard_normal(count) / 2,
            "tau": np.log(spread) + generator.standard_normal(count) / 2,
            "skewness": _SKEWNESS_SPREAD * generator.standard_normal(count),
            "dof": np.log(dof),
            "precision": np.log(generator.gamma(1 + dof / 2, 2 / (2 + dof), (len(model.x), count))),
            "sigma": np.repeat(np.log(self._u), count, axis=1),
        }
        self._steps = {name: np.ones((*value.shape[:-1], 1)) for name, value in self.state.items()}
        self._steps["sigma"] *= ~self._known / np.sqrt(self._dof)
        self._likelihood = self._log_likelihood(self.state)

    def _log_likelihood(self, state: dict[str, Floats]) -> Floats:
        from scipy.special import log_ndtr

        tau, dof = np.exp(state["tau"]), 2 + np.exp(state["dof"])
        offset, scale, delta = shape_of(tau, state["skewness"], dof)
        effect = scale**2 * np.exp(-state["precision"])
        error = np.exp(2 * state["sigma"])
        variance = effect + error
        z = (self._x - state["mu"] - offset) / np.sqrt(variance)
        slant = delta * np.sqrt(effect / (effect * (1 - delta**2) + error))
        return np.asarray(log_ndtr(slant * z) - (z**2 + np.log(variance)) / 2)

    def _log_prior(self, name: str, state: dict[str, Floats]) -> Floats:
        """Those terms that hold the parameter, as a density in the scale that it is held in."""
        from scipy.special import gammaln

        value = state[name]
        half = 1 + np.exp(state["dof"]) / 2
        match name:
            case "tau":
                log_cauchy = np.logaddexp(0, 2 * (value - np.log(self._model.tau_scale)))
                return np.asarray(value - log_cauchy)
            case "skewness":
                return -((value / _SKEWNESS_SPREAD) ** 2) / 2
            case "precision":
                return np.asarray(half * (value - np.exp(value)))
            case "dof":
                precision = state["precision"]
                kernel = half * (np.log(half) + precision - np.exp(precision))
                of_precisions = (kernel - gammaln(half)).sum(axis=0)
                return np.asarray(_DOF_SHAPE * value - _DOF_RATE * np.exp(value) + of_precisions)
            case "sigma":
                t = value - np.log(self._u)
                cauchy = t - np.logaddexp(0, 2 * (value - np.log(self._model.sigma_scale)))
                return np.asarray(cauchy - self._dof * (t + np.exp(-2 * t) / 2))
        return np.zeros_like(value)

    def sweep(self, adaptation: float) -> None:
        for name, value in self.state.items():
            if name == "sigma" and self._known.all():
                continue
            step = self._steps[name] * np.clip(self._random.standard_normal(value.shape), -6, 6)
            if name == "mu":  # Its width goes with τ.
                step *= np.sum(1 / (np.exp(2 * self.state["tau"]) + self._u**2), axis=0) ** -0.5
            proposed = self.state | {name: value + step}
            with np.errstate(all="ignore"):  # A proposal that overflows is NaN, and is refused.
                likelihood = self._log_likelihood(proposed)
                gain = likelihood - self._likelihood
                if value.ndim == 1:  # The parameter is common to all results.
                    gain = gain.sum(axis=0)
                gain = gain + self._log_prior(name, proposed) - self._log_prior(name, self.state)
                accepted = -self._random.standard_exponential(value.shape) < gain
            self.state[name] = np.where(accepted, proposed[name], value)
            self._likelihood = np.where(accepted, likelihood, self._likelihood)
            rate = accepted.mean(axis=-1, keepdims=True)
            self._steps[name] *= np.exp(adaptation * (rate - _ACCEPTANCE))
            if name == "sigma":
                self._steps[name] *= ~self._known


def sample(model: Model, seed: int, progress: Progress) -> Draws:
    count = int(np.clip(2400 // len(model.x), 24, 240))
    chains = _Chains(model, count, np.random.default_rng(seed))
    sweeps = WARM_UP + KEPT * THINNING
    kept: dict[str, list[Floats]] = {field.name: [] for field in fields(Draws)}
    for sweep in range(sweeps):
        chains.sweep(adaptation=0.5 if sweep < 0.8 * WARM_UP else 0.0)
        if sweep >= WARM_UP and (sweep - WARM_UP) % THINNING == 0:
            for name, values in kept.items():
                values.append(chains.state[name])
        progress(sweep / sweeps)
    held = {name: np.stack(values, axis=-2) for name, values in kept.items()}
    return Draws(
        mu=held["mu"],
        tau=np.exp(held["tau"]),
        skewness=held["skewness"],
        dof=2 + np.exp(held["dof"]),
        sigma=np.exp(held["sigma"]),
    )
