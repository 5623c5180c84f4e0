"""Procedure B: Bich, Cox, Estler, Nielsen and Wöger (2002), section 6 and appendix B."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import NormalDist
from typing import Annotated, Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from keycomp.engine import distributions, limits, sources
from keycomp.engine.arrays import Floats, Indices
from keycomp.engine.data import Data
from keycomp.engine.errors import InputError
from keycomp.engine.estimators import Estimator, EstimatorName, estimator_for
from keycomp.engine.fields import AS_FLOAT, AS_INT
from keycomp.engine.intervals import ExpandedKind, IntervalKind
from keycomp.engine.linear import gaussian_pairs
from keycomp.engine.methods.base import Method, Work
from keycomp.engine.monte_carlo import MonteCarlo
from keycomp.engine.outcome import Estimates, Histogram, Outcome, Progress
from keycomp.engine.wording import listed, percent

# The estimator takes this many values at a time, so that its working copy stays in the cache.
_BLOCK_VALUES = 40_000
_FEWEST_OUTSIDE = 10


class SettingsB(Method):
    estimator: EstimatorName = Field(
        "median",
        title="Estimator",
        description="What Procedure B takes of each trial. The guideline's choice is the median.",
    )
    trials: Annotated[int, Field(ge=1000, le=limits.TRIALS), AS_INT] = Field(
        1_000_000, title="Trials", description="The guideline recommends a million."
    )
    probability: Annotated[float, Field(ge=0.5, lt=1), AS_FLOAT] = Field(
        0.95,
        title="Coverage probability",
        description="What Procedure B's intervals hold. Degrees of equivalence are stated at 0.95.",
    )
    interval: IntervalKind = Field(
        "shortest",
        title="Coverage interval",
        description="The guideline takes the shortest. The central one leaves the same "
        "probability on each side, and has less sampling noise.",
    )
    expanded: ExpandedKind = Field(
        "centred",
        title="Single figure U for an interval",
        description="Centred: d ± U holds the probability. Half-range: half the interval's length. "
        "Larger-half: the distance from d to the farther end.",
    )
    seed: Annotated[int, Field(ge=0, lt=2**53), AS_INT] = Field(
        1, title="Seed", description="The same seed gives the same digits."
    )

    @model_validator(mode="after")
    def _enough_trials(self) -> Self:
        if round(self.trials * (1 - self.probability)) < _FEWEST_OUTSIDE:
            message = (
                f"{self.trials:,} are too few for a probability of {self.probability}: at least "
                f"{_FEWEST_OUTSIDE} must fall outside the interval"
            )
            raise InputError.at("trials", message=message)
        return self


class _Trials:
    """Steps 4 to 6. The rows are the results in `data.order`, then the estimator, then zero."""

    def __init__(self, data: Data, estimator: Estimator, trials: int) -> None:
        self._x = data.x[data.order]
        self._included = int(data.included.sum())
        self._sampler = distributions.Sampler(data)
        self._estimator = estimator
        self.row_of = np.argsort(data.order)
        self.reference_row, self.zero_row = len(self._x), len(self._x) + 1
        self.rows = len(self._x) + 2
        self.q = np.empty(trials)

    def fill(self, out: Floats, generator: Generator, trials: slice) -> None:
        self._sampler.fill(out[: self.reference_row], generator)
        step = _BLOCK_VALUES // self._included
        for start in range(0, out.shape[1], step):
            block = out[:, start : start + step]
            block[self.reference_row] = self._estimator(block[: self._included].T)
        out[self.zero_row] = 0
        self.q[trials] = out[self.reference_row]

    def estimates(self) -> Floats:
        return np.append(self._x, [self.q.mean(), 0.0])  # Step 7.


class ProcedureB(SettingsB):
    """The median, with uncertainties by Monte Carlo, for results of which some are discrepant."""

    title = "Procedure B"
    method: Literal["procedure-b"] = "procedure-b"

    def check(self, data: Data) -> Work:
        distributions.check_samplable(data)
        readings = sum(len(r.readings or ()) for r in data.results if r.distribution == "empirical")
        extra = len(self._sampled_pairs(data)) + readings
        return Work(len(data.results) * self.trials, extra * self.trials)

    def compute(self, data: Data, progress: Progress) -> Outcome:
        model = _Trials(data, estimator_for(self.estimator, data), self.trials)
        a, b = data.pairs(wanted=self.pairs)
        sampled = self._sampled_pairs(data)
        differences = [
            (model.reference_row, model.zero_row),
            *((row, model.reference_row) for row in model.row_of),
            *zip(model.row_of[a[sampled]], model.row_of[b[sampled]], strict=True),
        ]
        monte_carlo = MonteCarlo(
            trials=self.trials,
            seed=self.seed,
            probability=self.probability,
            interval=self.interval,
            expanded=self.expanded,
        )
        found = monte_carlo.run(model, differences, progress)
        assert found.numerical
        first_pair = 1 + len(data.x)
        # d = x − ref has only the noise of ref, and the d of a pair has none.
        noise = np.where(np.arange(len(differences)) < first_pair, found.numerical.value[0], 0.0)
        found = replace(found, numerical=replace(found.numerical, value=noise))
        doe = found.take(slice(1, first_pair))
        k = NormalDist().inv_cdf((1 + self.probability) / 2)
        pairs = gaussian_pairs(data, k, wanted=self.pairs)
        if len(sampled):
            pairs = pairs.replacing(sampled, found.take(slice(first_pair, None)))
        return Outcome(
            reference=found.take(slice(0, 1)),
            doe=doe,
            pairs=pairs,
            histogram=_histogram(model.q, found.lower[0], found.upper[0]),
            estimator=f"the {self._estimator_name} by Monte Carlo",
            coverage=percent(self.probability),
            description=" ".join(self._description(data, len(monte_carlo.batch_sizes))),
            formulae=[
                f"q_{{r}} = {self._estimator_name}(x_{{1,r}}, …, x_{{n,r}}),   r = 1, …, M",
                "x_{ref} = Σ q_{r} / M",
                "u²(x_{ref}) = Σ (q_{r} − x_{ref})² / (M − 1)",
                "d_{i} = x_{i} − x_{ref},   with the interval of D_{i,r} = x_{i,r} − q_{r}",
            ],
            sources=[sources.JCGM_101],
            warnings=[*distributions.sampling_warnings(data), *self._warnings(data, doe)],
        )

    @property
    def _estimator_name(self) -> str:
        return self.estimator.replace("-", " ")

    def _sampled_pairs(self, data: Data) -> Indices:
        """Those of `data.pairs` whose difference is not Gaussian. The others are exact."""
        a, b = data.pairs(wanted=self.pairs)
        gaussian = distributions.gaussian_results(data)
        return np.flatnonzero(~(gaussian[a] & gaussian[b]))

    def _warnings(self, data: Data, doe: Estimates) -> Iterator[str]:
        assert doe.numerical
        if self.estimator == "median" and data.included.sum() == 2:
            yield "The median of two results is their mean, and does not resist a discrepant one."
        # An end at exactly zero sits on the median's atom, and stays there from seed to seed.
        close = (doe.lower != 0) & (np.abs(doe.lower) < 2 * doe.numerical.lower)
        close |= (doe.upper != 0) & (np.abs(doe.upper) < 2 * doe.numerical.upper)
        if (close := close & data.has_doe).any():
            yield (
                f"For {data.names(close)} an end of the interval is within sampling noise of "
                "zero, so another seed may change the verdict. More trials or the central "
                "interval reduce the noise."
            )
        if (pinned := (doe.lower == doe.upper) & data.has_doe).any():
            yield (
                f"In nearly every trial the {self._estimator_name} is the result of "
                f"{data.names(pinned)}, so the interval of its degree of equivalence has no length."
            )

    def _description(self, data: Data, batches: int) -> Iterator[str]:
        yield "The results were evaluated by Procedure B of Bich et al. (2002)."
        shapes = {
            "normal" if distributions.is_gaussian(r) else r.distribution for r in data.results
        }
        if shapes == {"normal"}:
            yield (
                "Each result was assigned a Gaussian distribution with its value and standard "
                "uncertainty."
            )
        else:
            names = sorted(_DISTRIBUTION_NAMES[shape] for shape in shapes)
            yield f"Each result was assigned the distribution stated for it ({listed(names)})."
        if data.correlation is not None:
            copula = "" if shapes == {"normal"} else ", through a Gaussian copula"
            yield f"Correlated results were drawn jointly{copula}."
        yield (
            f"In each of {self.trials:,} Monte Carlo trials (seed {self.seed}) all results were "
            f"drawn and the {self._estimator_name} of the {data.included.sum()} included ones was "
            "taken. The reference value is the mean of these values, and its standard uncertainty "
            "is their standard deviation."
        )
        yield (
            f"A degree of equivalence is d = x − x(ref), with the {self.interval} "
            f"{percent(self.probability)} coverage interval of the result's draws minus the "
            f"{self._estimator_name}; it is discrepant where zero lies outside that interval."
        )
        yield {
            "centred": f"U is the half-width about d that holds {percent(self.probability)}.",
            "half-range": "U is half the length of the interval.",
            "larger-half": "U is the distance from d to the farther end of the interval.",
        }[self.expanded]
        if self.pairs:
            others = "" if shapes == {"normal"} else "; those of other pairs come from the draws"
            yield f"The interval for a pair of Gaussian results is exact{others}."
        if any(r.effective_dof and r.distribution != "t" for r in data.results):
            yield "Degrees of freedom enter only where a t-distribution is stated."
        yield (
            f"The numerical uncertainties come from the scatter of {batches} batches of the trials."
        )


_DISTRIBUTION_NAMES = {
    "normal": "Gaussian",
    "t": "scaled and shifted t",
    "rectangular": "rectangular",
    "triangular": "triangular",
    "empirical": "resampled mean of the readings",
}


def _histogram(q: Floats, lower: float, upper: float) -> Histogram:
    margin = 0.45 * (upper - lower) or 1.0
    margin = max(margin, 1e-9 * abs(lower))
    counts, edges = np.histogram(q, bins=80, range=(lower - margin, upper + margin))
    return Histogram(edges, counts / len(q))
