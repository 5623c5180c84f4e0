"""The DerSimonian–Laird mean, by formula or with a parametric bootstrap."""

from collections.abc import Iterator
from dataclasses import replace
from math import sqrt
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from keycomp.engine import sources
from keycomp.engine.inputs import cautions
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods import sampling
from keycomp.engine.methods.base import PROMINENT, Work, only_when
from keycomp.engine.methods.by_formula import Fit
from keycomp.engine.methods.dersimonian_laird.bootstrap import Bootstrap
from keycomp.engine.methods.outcome import Alternative, Outcome, Spread
from keycomp.engine.methods.random_effects import RandomEffects
from keycomp.engine.numerics import between_variance
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.estimates import Histogram
from keycomp.engine.numerics.progress import Progress, no_progress, part_of
from keycomp.engine.wording import percent

_BOOTSTRAP = only_when(uncertainty=["bootstrap"])


class DerSimonianLaird(RandomEffects):
    """A weighted mean with the dark uncertainty that the excess of chi-squared implies."""

    title = "DerSimonian–Laird"
    estimator_name = "the DerSimonian–Laird mean"
    rule = (
        "by the method of moments of DerSimonian and Laird",
        "τ² = max(0, (χ² − n + 1) / (S_{1} − S_{2}/S_{1})),   S_{r} = Σ 1/u(x_{i})^(2r)",
    )
    cites = (sources.DUEWER,)
    method: Literal["dersimonian-laird"] = "dersimonian-laird"
    uncertainty: Literal["formula", "knapp-hartung", "bootstrap"] = Field(
        "formula",
        title="Uncertainty",
        description="The plain formula takes τ as known. Knapp–Hartung and the bootstrap allow "
        "for its being estimated.",
        json_schema_extra=PROMINENT,
    )
    trials: sampling.Trials = Field(
        100_000, title="Trials", description="Of the bootstrap.", json_schema_extra=_BOOTSTRAP
    )
    seed: sampling.Seed = sampling.seed_field(_BOOTSTRAP)

    @model_validator(mode="after")
    def _enough_trials(self) -> Self:
        if self.uncertainty == "bootstrap":
            sampling.check_enough(self.trials, self.probability)
        return self

    @property
    def needs_independent(self) -> bool:
        return self.uncertainty == "bootstrap"

    def dark_variance(self, x: Floats, variances: Floats) -> float:
        return float(between_variance.dersimonian_laird(x, variances))

    def of_contrasts(self, z: Floats, variances: Floats) -> float:
        return between_variance.dersimonian_laird_of_contrasts(z, variances)

    def fit(self, data: Data) -> Fit:
        fit = super().fit(data)
        if self.uncertainty != "knapp-hartung":
            return fit
        x, variances = data.x[data.included], data.u[data.included] ** 2
        weights = 1 / (variances + (fit.dark_variance or 0))
        q = float(between_variance.weighted_squares(x, weights)) / (len(x) - 1)
        if data.reduction:
            z, stated = data.contrasts()
            q = float(np.mean(z**2 / (stated + (fit.dark_variance or 0))))
        return replace(fit, variance=fit.variance * max(1, q))

    def coverage_factor(self, data: Data) -> float:
        from scipy.special import stdtrit

        if self.uncertainty == "knapp-hartung":
            return -float(stdtrit(data.included.sum() - 1, (1 - self.probability) / 2))
        return self.k

    def about_reference(self, data: Data) -> Iterator[str]:
        yield from super().about_reference(data)
        if self.uncertainty == "knapp-hartung":
            yield (
                "Its variance has the Knapp–Hartung factor where that exceeds 1, and k is "
                f"Student's t for {percent(self.probability)} and n − 1 degrees of freedom."
            )

    def variance_formula(self, data: Data) -> str:
        formula = super().variance_formula(data)
        if self.uncertainty == "knapp-hartung":
            formula += " × max(1, Σ W_{i} (x_{i} − x_{ref})² / (n − 1))"
        return formula

    def idle(self, data: Data) -> Iterator[tuple[str, str]]:
        yield from super().idle(data)
        if self.uncertainty != "formula":
            yield (
                "k",
                f"with {self.uncertainty} the probability sets the intervals, except a link’s",
            )

    def work_for(self, data: Data) -> Work:
        if self.uncertainty != "bootstrap":
            return Work()
        draws = len(data.x) * self.trials
        return Work(draws, draws * len(data.x) if self.leave_one_out else 0)

    def compute(self, data: Data, progress: Progress) -> Outcome:
        if self.uncertainty != "bootstrap":
            return super().compute(data, progress)
        apart = self.left_out(data)
        steps = 1 + len(apart)
        run = self._bootstrap(data, part_of(progress, 0, steps))
        both = {dark: run.doe(dark=dark) for dark in (True, False)}
        for number, row in enumerate(apart, 1):
            only = np.array([row])
            report = part_of(progress, number, steps)
            others = self._bootstrap(data.without(row), report, only_reference=True)
            for dark, doe in both.items():
                both[dark] = doe.replacing(only, others.as_if_excluded(dark=dark).take(only))
        doe, other = both[self.recognises_dark], both[not self.recognises_dark]
        lower, upper = run.reference.lower[0], run.reference.upper[0]
        return Outcome(
            reference=run.reference,
            doe=doe,
            pairs=run.pairs(wanted=self.pairs, dark=self.recognises_dark),
            spread=Spread(run.mean_dark_variance if self.recognises_dark else 0.0),
            weights=run.fit.weights,
            tau=sqrt(run.fit.dark_variance or 0),
            histogram=Histogram.of_sample(run.model.references, lower, upper),
            tau_histogram=Histogram.of_spread(np.sqrt(run.model.dark_variances)),
            alternative=Alternative(self.dark_titles, other),
            joint=self.like(self, uncertainty="formula").compute(data, no_progress).joint,
            estimator=self.estimator_name,
            coverage=percent(self.probability),
            description=" ".join([*self.about_reference(data), *self._about_bootstrap()]),
            formulae=[
                *list(self.reference_formulae(data))[:2],
                "x*_{i} ~ N(x_{ref}, u²(x_{i}) + τ*²),   u*_{i} = u(x_{i}) √(ν_{i}/χ²(ν_{i}))",
            ],
            sources=[sources.DUEWER, sources.JCGM_101],
            warnings=[
                *cautions.unused_correlations(data, "the bootstrap, only the pairs"),
                *cautions.one_artefact(data),
                *cautions.unused_distributions(data, "The bootstrap"),
                *sampling.close_calls(data, doe),
            ],
        )

    def _bootstrap(
        self, data: Data, progress: Progress, *, only_reference: bool = False
    ) -> Bootstrap:
        monte_carlo = sampling.central_intervals(self.trials, self.seed, self.probability)
        return Bootstrap(data, self.fit(data), monte_carlo, progress, only_reference=only_reference)

    def _about_bootstrap(self) -> Iterator[str]:
        yield (
            f"Uncertainties come from a parametric bootstrap of {self.trials:,} trials (seed "
            f"{self.seed}). Each draws τ² from an approximation to its sampling distribution, the "
            "included results about the reference value, and their uncertainties by their degrees "
            "of freedom, and fits the mean again."
        )
        effect = "with" if self.recognises_dark else "without"
        yield (
            "A degree of equivalence is d = x − x(ref), with the central "
            f"{percent(self.probability)} interval of the drawn result, {effect} its laboratory's "
            "effect, minus the fitted mean. That of an excluded result is Gaussian."
        )
        if self.leave_one_out:
            yield (
                "Each included result is compared, as if excluded, with a bootstrap of the others."
            )
