"""Procedure B: Bich, Cox, Estler, Nielsen and Wöger (2002), section 6 and appendix B.

With other settings it is the parametric bootstrap of Duewer et al. (2014).
"""

from collections.abc import Iterator
from functools import partial
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from keycomp.engine import limits, sources
from keycomp.engine.errors import InputError
from keycomp.engine.inputs import cautions, distributions
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods import sampling
from keycomp.engine.methods.base import LeavingOneOut, Work, only_when
from keycomp.engine.methods.estimators import EstimatorName
from keycomp.engine.methods.outcome import Joint, Outcome, Spread
from keycomp.engine.methods.procedure_b.integration import integrate
from keycomp.engine.methods.procedure_b.rules import Centre, Propagated, Rules, non_gaussian_pairs
from keycomp.engine.methods.procedure_b.trials import joint_covariance, joint_draws, sample
from keycomp.engine.numerics.intervals import ExpandedKind, IntervalKind
from keycomp.engine.numerics.progress import Progress
from keycomp.engine.wording import listed, percent

_SAMPLED = only_when(integration=["monte-carlo"])
_DISTRIBUTION_NAMES = {
    "normal": "Gaussian",
    "t": "scaled and shifted t",
    "rectangular": "rectangular",
    "triangular": "triangular",
    "empirical": "resampled mean of the readings",
}


class SettingsB(LeavingOneOut):
    estimator: EstimatorName = Field(
        "median",
        title="Estimator",
        description="What Procedure B takes of each trial. The guideline's choice is the median.",
    )
    integration: Literal["monte-carlo", "exact"] = Field(
        "monte-carlo",
        title="Integration",
        description="Exact gives digits that depend on no seed. It needs the median of independent "
        "results.",
        json_schema_extra=only_when(estimator=["median"]),
    )
    trials: sampling.Trials = Field(
        1_000_000,
        title="Trials",
        description="The guideline recommends a million.",
        json_schema_extra=_SAMPLED,
    )
    interval: IntervalKind = Field(
        "shortest",
        title="Coverage interval",
        description="The guideline takes the shortest. The central one leaves the same "
        "probability on each side, and has less sampling noise.",
    )
    centre: Centre = Field(
        "mean",
        title="Centre",
        description="The mean of the trials, as in the guideline; their median, as Duewer et "
        "al. take; or the estimate from the results as reported.",
    )
    expanded: ExpandedKind = Field(
        "centred",
        title="Single figure U for an interval",
        description="Centred: d ± U holds the probability. Half-range: half the interval's length. "
        "Larger-half: the distance from d to the farther end.",
    )
    seed: sampling.Seed = sampling.seed_field(_SAMPLED)

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.integration == "exact" and self.estimator != "median":
            raise InputError.at("integration", message="can be exact only for the median")
        sampling.check_enough(self.trials, self.probability)
        return self


class ProcedureB(SettingsB):
    """The median, with uncertainties by Monte Carlo, for results of which some are discrepant."""

    title = "Procedure B"
    method: Literal["procedure-b"] = "procedure-b"

    @property
    def needs_independent(self) -> bool:
        return False

    def work_for(self, data: Data) -> Work:
        distributions.check_samplable(data)
        n = len(data.results)
        pairs = len(non_gaussian_pairs(data, wanted=self.pairs))
        if self.integration == "exact":
            if obstacle := _obstacle_to_integration(data):
                message = f"cannot be exact, since {obstacle}. Use monte-carlo"
                raise InputError.at("settings", "integration", message=message)
            once = n**2 * 100_000 + n * 3_000_000
            return Work(extra_draws=(2 * once if self.leave_one_out else once) + pairs * 500_000)
        drawn = distributions.drawn(data)
        extra = pairs + distributions.resampled_readings(drawn)
        if data.reduction:
            extra += n * len(drawn.x) // 20
        if self.leave_one_out:
            extra += n * n // 2
        return Work(len(drawn.x) * self.trials, extra * self.trials)

    def compute(self, data: Data, progress: Progress) -> Outcome:
        exact = self.integration == "exact"
        found = (integrate if exact else sample)(data, self._rules, progress)
        how = "integration" if exact else "Monte Carlo"
        cited = [] if exact else [sources.JCGM_101]
        if self.centre == "median":
            cited.append(sources.DUEWER)
        return Outcome(
            reference=found.reference,
            doe=found.doe,
            pairs=found.pairs,
            histogram=found.histogram,
            spread=Spread(widening=distributions.widening(data)),
            joint=lambda: Joint(joint_covariance(data, self._rules)),
            draws=partial(joint_draws, data, self._rules),
            estimator=f"the {self._estimator_name} by {how} (Procedure B)",
            coverage=percent(self.probability),
            description=" ".join(self._description(data)),
            formulae=list(self._formulae()),
            sources=cited,
            warnings=list(self._warnings(data, found)),
        )

    @property
    def _rules(self) -> Rules:
        return Rules(**self.model_dump(include=set(Rules.__dataclass_fields__)))

    @property
    def _estimator_name(self) -> str:
        if self.estimator == "dersimonian-laird":
            return "DerSimonian–Laird mean"
        return self.estimator.replace("-", " ")

    def _centre_of(self, what: str) -> str:
        if self.centre == "estimate":
            return f"{self._estimator_name} of the results as reported"
        return f"{self.centre} of {what}"

    def _formulae(self) -> Iterator[str]:
        yield f"Q = {self._estimator_name}(X_{{1}}, …, X_{{n}})"
        yield f"x_{{ref}} = {self._centre_of('Q')},   u(x_{{ref}}) = standard deviation of Q"
        d = "median(X_{i} − Q)" if self.centre == "median" else "x_{i} − x_{ref}"
        yield f"d_{{i}} = {d},   with the interval of X_{{i}} − Q"

    def _warnings(self, data: Data, found: Propagated) -> Iterator[str]:
        yield from distributions.sampling_warnings(data)
        yield from cautions.one_artefact(data)
        if self.estimator == "median" and data.included.sum() == 2:
            yield "The median of two results is their mean, and does not resist a discrepant one."
        yield from sampling.close_calls(data, found.doe)
        if (pinned := (found.doe.lower == found.doe.upper) & data.has_doe).any():
            yield (
                f"The {self._estimator_name} is nearly always the result of {data.names(pinned)}, "
                "so the interval of its degree of equivalence has no length."
            )

    def _description(self, data: Data) -> Iterator[str]:
        name = self._estimator_name
        level = percent(self.probability)
        count = data.included.sum()
        yield "The results were evaluated by Procedure B of Bich et al. (2002)."
        yield from _about_distributions(distributions.drawn(data))
        if self.integration == "exact":
            yield (
                f"The distribution of the median of the {count} included results was found by "
                "numerical integration."
            )
        else:
            yield (
                f"In each of {self.trials:,} Monte Carlo trials (seed {self.seed}) all results "
                f"were drawn and the {name} of the {count} included ones was taken."
            )
        yield (
            f"The reference value is the {self._centre_of('that distribution')}, and its standard "
            "uncertainty is the distribution's standard deviation."
        )
        d = "d = x − x(ref)"
        if self.centre == "median":
            d = f"the median of the result minus the {name}"
        yield (
            f"A degree of equivalence is {d}, with the {self.interval} {level} coverage interval "
            f"of the result minus the {name}; it is discrepant where zero lies outside that "
            "interval."
        )
        if self.leave_one_out:
            yield f"For an included result, the {name} is that of the other results alone."
        yield {
            "centred": f"U is the half-width about d that holds {level}.",
            "half-range": "U is half the length of the interval.",
            "larger-half": "U is the distance from d to the farther end of the interval.",
        }[self.expanded]
        if any(r.effective_dof and r.distribution != "t" for r in data.results):
            yield "Degrees of freedom enter this only where a t-distribution is stated."


def _about_distributions(data: Data) -> Iterator[str]:
    shapes = {"normal" if distributions.is_gaussian(r) else r.distribution for r in data.results}
    gaussian = shapes == {"normal"}
    if gaussian:
        yield (
            "Each result was assigned a Gaussian distribution with its value and standard "
            "uncertainty."
        )
    else:
        names = sorted(_DISTRIBUTION_NAMES[shape] for shape in shapes)
        yield f"Each result was assigned the distribution stated for it ({listed(names)})."
    if np.count_nonzero(data.covariance) > len(data.x):
        how = "" if gaussian else ", through a Gaussian copula"
        yield f"Correlated results were drawn jointly{how}."


def _obstacle_to_integration(data: Data) -> str | None:
    if data.correlation is not None:
        return "the results are correlated"
    drawn = distributions.drawn(data)
    if len(drawn.x) > len(data.x) or np.count_nonzero(drawn.covariance) > len(data.x):
        return "the design correlates the laboratories' values"
    if any(result.distribution == "empirical" for result in drawn.results):
        return "a result has an empirical distribution"
    if data.has_transfer and not distributions.gaussian_results(data).all():
        return "a transfer uncertainty is added to a distribution that is not Gaussian"
    if data.included.sum() > limits.INTEGRATED_RESULTS:
        return f"more than {limits.INTEGRATED_RESULTS} results are included"
    if np.ptp(data.x) + data.u.max() > 1e8 * data.u.min():
        return "uncertainties differ from the distances between results by more than 10⁸"
    return None
