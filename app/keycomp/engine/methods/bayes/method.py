"""The Bayesian hierarchical model, with the priors of the NIST Consensus Builder."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from keycomp.engine.errors import InputError
from keycomp.engine.fields import PositiveSize
from keycomp.engine.inputs import cautions
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods import sampling
from keycomp.engine.methods.base import PROMINENT, Family, LeavingOneOut, Work, only_when
from keycomp.engine.methods.bayes import posterior
from keycomp.engine.methods.bayes.predictive import Subject
from keycomp.engine.methods.bayes.solvers import Question, Solved, by_quadrature, by_sampling
from keycomp.engine.methods.by_formula import WithDarkUncertainty
from keycomp.engine.methods.estimators import median
from keycomp.engine.methods.linear import joint_with_common_part
from keycomp.engine.methods.outcome import Alternative, Joint, Outcome, Spread
from keycomp.engine.numerics.arrays import Floats, Indices
from keycomp.engine.numerics.progress import Progress, part_of
from keycomp.engine.wording import percent

_NAMES = {"gauss": "Gaussian", "laplace": "Laplace", "skew-t": "skew-t"}


class Bayes(WithDarkUncertainty, LeavingOneOut):
    """Each laboratory has an effect of its own, and their common centre and spread are inferred."""

    title = "Bayesian hierarchical model"
    family = Family.SCATTER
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
            x=x,
            u=u,
            dof=data.dof[rows],
            tau_scale=data.size(self.tau_scale, "tau_scale") if self.tau_scale else tau_scale,
            sigma_scale=data.size(self.sigma_scale, "sigma_scale") if self.sigma_scale else typical,
        )

    def idle(self, data: Data) -> Iterator[tuple[str, str]]:
        yield from super().idle(data)
        if np.isinf(data.dof).all():
            yield "sigma_scale", "no result has degrees of freedom"

    def work_for(self, data: Data) -> Work:
        model = self._model(data)
        if (few := np.flatnonzero(data.dof < 0.5)).size:
            message = "must be at least 0.5 for the Bayesian model"
            raise InputError.at("results", int(few[0]), "dof", message=message)
        sizes = [*data.u, model.tau_scale, model.sigma_scale]
        if max(*sizes, np.ptp(data.x)) > 1e10 * min(sizes):
            message = (
                "the Bayesian model cannot integrate over uncertainties, priors and distances "
                "that differ by more than 10¹⁰"
            )
            raise InputError.at("results", message=message)
        n = len(data.x)
        if self.effects == "skew-t":
            once = 150_000_000 + n * (n + 20) * 100_000
        else:
            once = n * 1_000_000 + n * n * 10_000
        fits = 1 + n if self.leave_one_out else 1
        return Work(extra_draws=fits * once)

    def compute(self, data: Data, progress: Progress, fineness: float = 1.0) -> Outcome:
        apart = self.left_out(data)
        steps = 1 + len(apart)
        whole = self._question(data, np.arange(len(data.x)), pairs=self.pairs)
        solved = self._solve(whole, fineness, part_of(progress, 0, steps))
        doe, doubts = solved.doe, solved.doubts
        for number, row in enumerate(apart, 1):
            only = np.array([row])
            question = self._question(data.without(row), only, pairs=False)
            others = self._solve(question, fineness, part_of(progress, number, steps))
            doe = {dark: doe[dark].replacing(only, others.doe[dark]) for dark in doe}
            doubts = doubts or others.doubts
        dark = solved.dark_variance if self.recognises_dark else 0.0
        return Outcome(
            reference=solved.reference,
            doe=doe[self.recognises_dark],
            pairs=solved.pairs,
            tau=solved.tau,
            histogram=solved.histogram,
            tau_histogram=solved.tau_histogram,
            alternative=Alternative(self.dark_titles, doe[not self.recognises_dark]),
            convergence=solved.convergence,
            spread=Spread(dark, _widening(data, solved.variances), heeds_correlations=False),
            # Every DoE has μ in it. Its fresh effect and error are its own.
            joint=lambda: Joint(
                joint_with_common_part(data, solved.reference.u[0] ** 2),
                np.sqrt(dark) * np.eye(len(data.x)) if dark else None,
            ),
            estimator=f"the posterior mean under {_NAMES[self.effects]} laboratory effects",
            coverage=percent(self.probability),
            description=" ".join(self._description(data)),
            formulae=list(self._formulae()),
            warnings=[
                *doubts,
                *cautions.unused_correlations(data, "the Bayesian model"),
                *cautions.one_artefact(data),
                *cautions.unused_distributions(data, "The Bayesian model"),
            ],
        )

    def _question(self, data: Data, rows: Indices, *, pairs: bool) -> Question:
        places = data.places
        subjects = [
            Subject(data.x[n], data.u[n], data.dof[n], int(places[n]) if data.included[n] else None)
            for n in rows
        ]
        return Question(
            model=self._model(data),
            subjects=subjects,
            order=np.argsort(places[rows]),
            pairs=data.pairs(wanted=pairs),
            dark_pairs=self.recognises_dark,
            probability=self.probability,
        )

    def _solve(self, question: Question, fineness: float, progress: Progress) -> Solved:
        if self.effects == "skew-t":
            return by_sampling(question, self.seed, progress)
        return by_quadrature(question, self.effects, fineness, progress)

    def _formulae(self) -> Iterator[str]:
        yield (
            f"x_{{i}} ~ N(λ_{{i}}, σ_{{i}}²),   λ_{{i}} ~ {_NAMES[self.effects]} with mean μ and "
            "standard deviation τ"
        )
        yield "ν_{i} u²(x_{i}) / σ_{i}² ~ χ²(ν_{i}),   or σ_{i} = u(x_{i})"
        fresh = "(λ* − μ) + N(0, σ_{i}²)" if self.recognises_dark else "N(0, σ_{i}²)"
        yield "d_{i} = x_{i} − x_{ref},   with the interval of x_{i} − μ + " + fresh

    def _description(self, data: Data) -> Iterator[str]:
        model = self._model(data)
        scale = float(data.scale)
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
            if self.recognises_dark
            else "a fresh error, but no laboratory effect"
        )
        yield (
            "The reference value, its standard uncertainty and τ are posterior means and a "
            "standard deviation. A degree of equivalence is d = x − x(ref), with the central "
            f"{percent(self.probability)} interval of x − μ plus {effect}."
        )
        if self.leave_one_out:
            yield "For an included result, the posterior is that from the other results alone."


def _widening(data: Data, variances: Floats) -> Floats:
    """σ is that of a result with its transfer, which is known. So what σ adds is the result's."""
    added = np.where(np.isinf(data.dof), 0, variances - data.u**2)
    return np.asarray(np.sqrt(np.maximum(1 + added / data.stated.u**2, 0)))
