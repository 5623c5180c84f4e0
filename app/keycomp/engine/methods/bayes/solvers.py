"""The Bayesian model's numbers: by quadrature, or from Markov chains for skew-t effects."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from keycomp.engine.guidance import Guidance
from keycomp.engine.methods.bayes import posterior, skew_t
from keycomp.engine.methods.bayes.predictive import Predictive, Subject
from keycomp.engine.methods.outcome import Convergence
from keycomp.engine.methods.sampling import central_intervals
from keycomp.engine.numerics.arrays import Floats, Indices
from keycomp.engine.numerics.estimates import Estimates, Histogram
from keycomp.engine.numerics.progress import Progress

_TRIALS = 200_000
_WORST_R_HAT = 1.05
_FEWEST_DRAWS = 1000


@dataclass(frozen=True, kw_only=True)
class Question:
    model: posterior.Model
    # The results whose DoE are wanted, and the order to draw them in, which is not the input's.
    subjects: list[Subject]
    order: Indices
    # Among the subjects, and whether each of the two has its laboratory's effect.
    pairs: tuple[Indices, Indices]
    dark_pairs: bool
    probability: float


@dataclass(frozen=True, kw_only=True)
class Solved:
    reference: Estimates
    # Of the subjects, by whether they have their laboratory's effect.
    doe: dict[bool, Estimates]
    pairs: Estimates
    tau: float
    histogram: Histogram
    tau_histogram: Histogram
    doubts: list[str]
    # Posterior means: of τ², and of each subject's σ².
    dark_variance: float
    variances: Floats
    convergence: Convergence | None = None


def by_quadrature(
    question: Question, effects: posterior.Effects, fineness: float, progress: Progress
) -> Solved:
    grid = posterior.posterior(question.model, effects, fineness)
    progress(0.5)
    figures = grid.mu_distribution.figures(*grid.moments(), question.probability)
    reference = Estimates.from_figures(figures[:, np.newaxis])
    predictive = Predictive(grid, question.subjects, question.probability)
    doubt = (
        "The posterior has narrow separate peaks, so the integration may be off by a few per cent "
        "of u."
    )
    return Solved(
        reference=reference,
        doe={dark: predictive.doe(dark=dark) for dark in (True, False)},
        pairs=predictive.pairs(*question.pairs, dark=question.dark_pairs),
        tau=float(grid.tau_weights @ grid.tau),
        histogram=grid.mu_distribution.histogram(reference.lower[0], reference.upper[0]),
        tau_histogram=grid.tau_histogram(),
        dark_variance=float(grid.tau_weights @ grid.tau**2),
        variances=predictive.error_variances,
        doubts=[doubt] if grid.unsettled > 0.03 else [],
    )


def by_sampling(question: Question, seed: int, progress: Progress) -> Solved:
    draws = skew_t.sample(question.model, seed, lambda fraction: progress(0.8 * fraction))
    fresh = _FreshEffects(question.model, draws, [question.subjects[n] for n in question.order])
    n = len(question.subjects)
    with_effect = np.argsort(question.order)
    without_effect = n + with_effect
    mu, zero = 2 * n, 2 * n + 1
    a, b = question.pairs
    paired = with_effect if question.dark_pairs else without_effect
    differences = [
        (mu, zero),
        *((row, mu) for row in (*with_effect, *without_effect)),
        *zip(paired[a], paired[b], strict=True),
    ]
    monte_carlo = central_intervals(_TRIALS, seed, question.probability)
    found = monte_carlo.run(fresh, differences, lambda fraction: progress(0.8 + 0.2 * fraction))
    # Its batches share the chains' draws, so their scatter would understate the noise.
    reference, dark, plain, pairs = replace(found, numerical=None).split(1, n, n)
    r_hat, effective = draws.convergence()
    converged = r_hat <= _WORST_R_HAT and effective >= _FEWEST_DRAWS
    doubt = (
        f"The sampler has not converged well (R̂ = {r_hat:.3f}, {effective:,.0f} effective draws), "
        f"so these figures are unreliable. {Guidance.OTHER_SEEDS}"
    )
    return Solved(
        reference=reference,
        doe={True: dark, False: plain},
        pairs=pairs,
        tau=float(draws.tau.mean()),
        histogram=Histogram.of_sample(draws.mu.ravel(), reference.lower[0], reference.upper[0]),
        tau_histogram=Histogram.of_spread(draws.tau.ravel()),
        doubts=[] if converged else [doubt],
        dark_variance=float(np.mean(draws.tau**2)),
        variances=np.array([_error_variance(question.model, draws, s) for s in question.subjects]),
        convergence={"r_hat": r_hat, "effective_draws": effective, "converged": converged},
    )


def _error_variance(model: posterior.Model, draws: skew_t.Draws, subject: Subject) -> float:
    if subject.row is not None:
        return float(np.mean(draws.sigma[subject.row] ** 2))
    nodes, weights = model.sigma_nodes(subject.u, subject.dof, 1)
    return float(weights @ nodes**2)


class _FreshEffects:
    """Rows: each result with a fresh effect and error, each with the error alone, μ and zero."""

    def __init__(
        self, model: posterior.Model, draws: skew_t.Draws, subjects: list[Subject]
    ) -> None:
        self._model = model
        self._draws = draws
        self._subjects = subjects
        self._x = np.array([subject.x for subject in subjects])
        self.rows = 2 * len(subjects) + 2

    def fill(self, out: Floats, generator: Generator, trials: slice) -> None:
        draws, n = self._draws, len(self._x)
        chosen = np.arange(trials.start, trials.stop) % draws.mu.size
        for row, subject in enumerate(self._subjects):
            if subject.row is None:
                nodes, weights = self._model.sigma_nodes(subject.u, subject.dof, 1)
                sigma = generator.choice(nodes, len(chosen), p=weights)
            else:
                sigma = draws.sigma[subject.row].ravel()[chosen]
            out[n + row] = subject.x + sigma * generator.standard_normal(len(chosen))
        tau = draws.tau.ravel()[chosen]
        skewness = draws.skewness.ravel()[chosen]
        dof = draws.dof.ravel()[chosen]
        out[:n] = out[n : 2 * n] + skew_t.draw_effects(tau, skewness, dof, n, generator)
        out[-2] = draws.mu.ravel()[chosen]
        out[-1] = 0

    def estimates(self) -> Floats:
        return np.concatenate([self._x, self._x, [self._draws.mu.mean(), 0.0]])
