"""The Bayesian hierarchical model, with the priors of the NIST Consensus Builder."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.random import Generator
from pydantic import Field

from keycomp.engine import cautions, posterior, skew_t
from keycomp.engine.arrays import Floats, Indices
from keycomp.engine.data import Data
from keycomp.engine.errors import InputError
from keycomp.engine.estimators import median
from keycomp.engine.linear import joint_with_common_part
from keycomp.engine.methods import sampling
from keycomp.engine.methods.base import PROMINENT, LeavingOneOut, PositiveSize, Work, only_when
from keycomp.engine.methods.by_formula import WithDarkUncertainty
from keycomp.engine.monte_carlo import MonteCarlo
from keycomp.engine.outcome import Alternative, Estimates, Histogram, Outcome, Progress, part_of
from keycomp.engine.predictive import Predictive, Subject
from keycomp.engine.response import Additions
from keycomp.engine.wording import percent

_NAMES = {"gauss": "Gaussian", "laplace": "Laplace", "skew-t": "skew-t"}
_SKEW_TRIALS = 200_000
_WORST_R_HAT, _FEWEST_DRAWS = 1.05, 1000


@dataclass(frozen=True)
class Solved:
    reference: Estimates
    # Of the results asked for: with their laboratory's effect, and without.
    doe: tuple[Estimates, Estimates]
    pairs: Estimates
    tau: float
    histogram: Histogram
    tau_histogram: Histogram
    doubts: list[str]
    additions: Additions = field(default_factory=Additions)


class Bayes(WithDarkUncertainty, LeavingOneOut):
    """Each laboratory has an effect of its own, and their common centre and spread are inferred."""

    title = "Bayesian hierarchical model"
    family = "With dark uncertainty"
    fewest_to_fit = 3
    method: Literal["bayes"] = "bayes"
    effects: Literal["gauss", "laplace", "skew-t"] = Field(
        "gauss",
        title="Laboratory effects",
        description="Laplace effects resist outliers on both sides, and skew-t effects on one.",
        json_schema_extra=PROMINENT,
    )
    tau_scale: PositiveSize | None = Field(
        None,
        title="Prior median of τ",
        description="If empty, 1.4826 times the results' median absolute deviation.",
    )
    sigma_scale: PositiveSize | None = Field(
        None,
        title="Prior median of each σ",
        description="For results with degrees of freedom. If empty, the median u.",
    )
    seed: sampling.Seed = sampling.seed_field(only_when(effects=["skew-t"]))

    def _model(self, data: Data) -> posterior.Model:
        rows = data.included_rows
        x, u = data.x[rows], data.u[rows]
        typical = float(median(u))
        tau_scale = 1.4826 * float(median(np.abs(x - median(x)))) or typical
        return posterior.Model(
            x,
            u,
            data.dof[rows],
            data.size(self.tau_scale, "tau_scale") if self.tau_scale else tau_scale,
            data.size(self.sigma_scale, "sigma_scale") if self.sigma_scale else typical,
        )

    def check(self, data: Data) -> Work:
        model = self._model(data)
        if (few := np.flatnonzero(data.dof < 0.5)).size:
            raise InputError.at(
                "results", int(few[0]), "dof", message="must be at least 0.5 for the Bayesian model"
            )
        sizes = [*data.u, model.tau_scale, model.sigma_scale]
        if max(*sizes, np.ptp(data.x)) > 1e10 * min(sizes):
            message = (
                "the Bayesian model cannot integrate over uncertainties, priors and distances "
                "that differ by more than 10¹⁰"
            )
            raise InputError.at("results", message=message)
        n = len(data.x)
        once = (
            150_000_000 + n * (n + 20) * 100_000
            if self.effects == "skew-t"
            else n * 1_000_000 + n * n * 10_000
        )
        return Work(extra_draws=once * (1 + n * self.leave_one_out))

    def compute(self, data: Data, progress: Progress, fineness: float = 1.0) -> Outcome:
        apart = np.flatnonzero(data.included & self.leave_one_out)
        steps, dark = 1 + len(apart), self.dark_uncertainty == "recognise"
        solved = self._solve(
            data,
            np.arange(len(data.x)),
            data.pairs(wanted=self.pairs),
            fineness,
            part_of(progress, 0, steps),
        )
        both, doubts = solved.doe, solved.doubts
        for number, row in enumerate(apart, 1):
            only = np.array([row])
            others = self._solve(
                data.without(row),
                only,
                data.pairs(wanted=False),
                fineness,
                part_of(progress, number, steps),
            )
            both = both[0].replacing(only, others.doe[0]), both[1].replacing(only, others.doe[1])
            doubts = doubts or others.doubts
        return Outcome(
            reference=solved.reference,
            doe=both[not dark],
            pairs=solved.pairs,
            tau=solved.tau,
            histogram=solved.histogram,
            tau_histogram=solved.tau_histogram,
            alternative=Alternative(self.dark_titles, both[dark]),
            additions=solved.additions,
            # Every DoE has μ in it. Its fresh effect and error are its own.
            joint=lambda: joint_with_common_part(data, solved.reference.u[0] ** 2),
            estimator=f"the posterior mean under {_NAMES[self.effects]} laboratory effects",
            coverage=percent(self.probability),
            description=" ".join(self._description(data)),
            formulae=[
                f"x_{{i}} ~ N(λ_{{i}}, σ_{{i}}²),   λ_{{i}} ~ {_NAMES[self.effects]} with mean μ "
                "and standard deviation τ",
                "ν_{i} u²(x_{i}) / σ_{i}² ~ χ²(ν_{i}),   or σ_{i} = u(x_{i})",
                "d_{i} = x_{i} − x_{ref},   with the interval of x_{i} − μ"
                + " + (λ* − μ)" * dark
                + " + N(0, σ_{i}²)",
            ],
            warnings=[
                *doubts,
                *cautions.unused_correlations(data, "the Bayesian model"),
                *cautions.one_artefact(data),
                *cautions.unused_distributions(data, "The Bayesian model"),
            ],
        )

    def _solve(
        self,
        data: Data,
        wanted: Indices,
        pairs: tuple[Indices, Indices],
        fineness: float,
        progress: Progress,
    ) -> Solved:
        model, place = self._model(data), np.argsort(data.order)
        subjects = [
            Subject(data.x[n], data.u[n], data.dof[n], int(place[n]) if data.included[n] else None)
            for n in wanted
        ]
        if self.effects == "skew-t":
            return self._sample(
                model, subjects, np.argsort(np.argsort(place[wanted])), pairs, progress
            )
        grid = posterior.posterior(model, self.effects, fineness)
        progress(0.5)
        mean, u = grid.moments()
        reference = Estimates.from_figures(
            grid.mu_distribution.figures(mean, u, self.probability)[:, np.newaxis]
        )
        predictive = Predictive(grid, subjects, self.probability)
        unsettled = grid.unsettled > 0.03
        return Solved(
            reference,
            (predictive.doe(dark=True), predictive.doe(dark=False)),
            predictive.pairs(*pairs, dark=self.dark_uncertainty == "recognise"),
            float(grid.tau_weights @ grid.tau),
            grid.mu_distribution.histogram(reference.lower[0], reference.upper[0]),
            grid.tau_histogram(),
            [
                "The posterior has narrow separate peaks, so the integration may be off by a few "
                "per cent of u."
            ]
            * unsettled,
        )

    def _sample(
        self,
        model: posterior.Model,
        subjects: list[Subject],
        row_of: Indices,
        pairs: tuple[Indices, Indices],
        progress: Progress,
    ) -> Solved:
        draws = skew_t.sample(model, self.seed, lambda fraction: progress(0.8 * fraction))
        n, dark = len(subjects), self.dark_uncertainty == "recognise"
        a, b = (row_of[side] + (0 if dark else n) for side in pairs)
        differences = [
            (2 * n, 2 * n + 1),
            *((row, 2 * n) for row in (*row_of, *(n + row_of))),
            *zip(a, b, strict=True),
        ]
        monte_carlo = MonteCarlo(
            trials=_SKEW_TRIALS,
            seed=self.seed,
            probability=self.probability,
            interval="central",
            expanded="centred",
        )
        fresh = _FreshEffects(model, draws, [subjects[number] for number in np.argsort(row_of)])
        # Its batches share the chains' draws, so their scatter would understate the noise.
        found = replace(
            monte_carlo.run(fresh, differences, lambda fraction: progress(0.8 + 0.2 * fraction)),
            numerical=None,
        )
        r_hat, effective = draws.convergence()
        converged = r_hat <= _WORST_R_HAT and effective >= _FEWEST_DRAWS
        doubt = (
            f"The sampler has not converged well (R̂ = {r_hat:.3f}, {effective:,.0f} effective "
            "draws), so these figures are unreliable. Compare other seeds, or take Laplace effects."
        )
        return Solved(
            found.take(slice(0, 1)),
            (found.take(slice(1, n + 1)), found.take(slice(n + 1, 2 * n + 1))),
            found.take(slice(2 * n + 1, None)),
            float(draws.tau.mean()),
            Histogram.of_sample(draws.mu.ravel(), found.lower[0], found.upper[0]),
            Histogram.of_spread(draws.tau.ravel()),
            [] if converged else [doubt],
            {"convergence": {"r_hat": r_hat, "effective_draws": effective, "converged": converged}},
        )

    def _description(self, data: Data) -> Iterator[str]:
        model, scale = self._model(data), float(data.scale)
        yield (
            f"Each of the {len(model.x)} included results is taken as the reference value μ, plus "
            f"a {_NAMES[self.effects]} laboratory effect of standard deviation τ, plus a Gaussian "
            "error of standard deviation σ."
        )
        yield (
            "The prior of μ is flat, and that of τ half-Cauchy with median "
            f"{model.tau_scale * scale:.3g}."
        )
        if np.isfinite(data.dof).any():
            yield (
                "Where degrees of freedom are given, u is an estimate of σ, whose prior is "
                f"half-Cauchy with median {model.sigma_scale * scale:.3g}; otherwise σ = u."
            )
        if self.effects == "skew-t":
            yield (
                "The skewness has a Gaussian prior of standard deviation 4, and the degrees of "
                "freedom less 2 a gamma prior of shape 3 and rate 0.25. The posterior was sampled "
                f"by Markov chains (seed {self.seed})."
            )
        else:
            yield "The posterior was integrated numerically."
        effect = (
            "a fresh laboratory effect and error"
            if self.dark_uncertainty == "recognise"
            else "a fresh error, but no laboratory effect"
        )
        yield (
            "The reference value, its standard uncertainty and τ are posterior means and a "
            "standard deviation. A degree of equivalence is d = x − x(ref), with the central "
            f"{percent(self.probability)} interval of x − μ plus {effect}."
        )
        if self.leave_one_out:
            yield "For an included result, the posterior is that from the other results alone."


class _FreshEffects:
    """The rows are each result with a fresh effect and error, each with the error alone, μ and
    zero."""

    def __init__(
        self, model: posterior.Model, draws: skew_t.Draws, subjects: list[Subject]
    ) -> None:
        self._model, self._draws, self._subjects = model, draws, subjects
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
        tau, skewness, dof = (
            each.ravel()[chosen] for each in (draws.tau, draws.skewness, draws.dof)
        )
        out[:n] = out[n : 2 * n] + skew_t.draw_effects(tau, skewness, dof, n, generator)
        out[-2], out[-1] = draws.mu.ravel()[chosen], 0

    def estimates(self) -> Floats:
        return np.concatenate([self._x, self._x, [self._draws.mu.mean(), 0.0]])
