"""The linear pool: the mixture, in equal parts, of the included results' distributions."""

from collections.abc import Iterator
from typing import Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from keycomp.engine import sources
from keycomp.engine.inputs import cautions, distributions
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods import sampling
from keycomp.engine.methods.base import Family, LeavingOneOut, Work
from keycomp.engine.methods.by_formula import WithDarkUncertainty
from keycomp.engine.methods.linear import gaussian_pairs, joint_with_common_part
from keycomp.engine.methods.outcome import Alternative, Joint, Outcome, Spread
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.estimates import Histogram
from keycomp.engine.numerics.progress import Progress
from keycomp.engine.wording import percent


class _Pooling:
    """Rows: the results in `data.order`, zero, and two for each pool.

    Those are a draw from it, and the same draw with every result moved to the pool's mean.
    """

    def __init__(self, data: Data, trials: int, *, leave_one_out: bool) -> None:
        self._count = int(data.included.sum())
        self._x = data.x[data.order]
        self._sampler = distributions.Sampler(data, by_dof=True)
        members = np.arange(self._count)
        self._pools = [members]
        if leave_one_out:
            self._pools += [np.delete(members, place) for place in members]

        self.zero_row = len(data.x)
        self.reference_row = self.zero_row + 1
        self.rows = self.reference_row + 2 * len(self._pools)
        # The row of the pool that each result is compared with.
        left_out = data.included & leave_one_out
        self.against = self.reference_row + 2 * np.where(left_out, 1 + data.places, 0)
        self.shaped = self._sampler.shaped[data.places]
        self.sample = np.empty(trials)

    def fill(self, out: Floats, generator: Generator, trials: slice) -> None:
        size = out.shape[1]
        others = np.empty((self._count, size))
        self._sampler.fill(others, generator)
        for number, pool in enumerate(self._pools):
            row = self.reference_row + 2 * number
            chosen = pool[generator.integers(len(pool), size=size)]
            out[row] = others[chosen, np.arange(size)]
            out[row + 1] = out[row] - self._x[chosen] + self._x[pool].mean()
        self._sampler.fill(out[: self.zero_row], generator)
        out[self.zero_row] = 0
        self.sample[trials] = out[self.reference_row]

    def estimates(self) -> Floats:
        means = [self._x[pool].mean() for pool in self._pools]
        return np.concatenate([self._x, [0.0], np.repeat(means, 2)])


class LinearPool(WithDarkUncertainty, LeavingOneOut):
    """The mixture of the results' distributions, which stays as wide as the results are apart."""

    title = "Linear pool"
    family = Family.SCATTER
    method: Literal["linear-pool"] = "linear-pool"
    trials: sampling.Trials = Field(200_000, title="Trials", description="Draws from the pool.")
    seed: sampling.Seed = sampling.seed_field()

    @model_validator(mode="after")
    def _enough_trials(self) -> Self:
        sampling.check_enough(self.trials, self.probability)
        return self

    def work_for(self, data: Data) -> Work:
        distributions.check_samplable(data)
        n = len(data.x)
        extra = 2 * distributions.resampled_readings(data)
        if self.pairs:
            extra += n * int(distributions.Sampler(data, by_dof=True).shaped.sum())
        return Work(n * self.trials, extra * self.trials)

    def compute(self, data: Data, progress: Progress) -> Outcome:
        n = len(data.x)
        model = _Pooling(data, self.trials, leave_one_out=self.leave_one_out)
        row_of, pool = data.places, model.against
        a, b = data.pairs(wanted=self.pairs)
        sampled = np.flatnonzero(model.shaped[a] | model.shaped[b])
        main, other = (pool, pool + 1) if self.recognises_dark else (pool + 1, pool)
        differences = [
            (model.reference_row, model.zero_row),
            *zip(row_of, main, strict=True),
            *zip(row_of, other, strict=True),
            *zip(row_of[a[sampled]], row_of[b[sampled]], strict=True),
        ]
        monte_carlo = sampling.central_intervals(self.trials, self.seed, self.probability)
        found = monte_carlo.run(model, differences, progress).with_value_noise(0)
        reference, doe, other_doe, sampled_pairs = found.split(1, n, n)
        pairs = gaussian_pairs(data, sampling.gaussian_k(self.probability), wanted=self.pairs)
        # Every DoE has the one draw from the pool in it.
        moved = 0.0 if self.recognises_dark else data.x[data.included].var()
        common = max(0.0, reference.u[0] ** 2 - moved)
        return Outcome(
            reference=reference,
            doe=doe,
            pairs=pairs.replacing(sampled, sampled_pairs) if len(sampled) else pairs,
            weights=data.included / data.included.sum(),
            histogram=Histogram.of_sample(model.sample, reference.lower[0], reference.upper[0]),
            alternative=Alternative(self.dark_titles, other_doe),
            spread=Spread(widening=distributions.widening(data)),
            joint=lambda: Joint(joint_with_common_part(data, common)),
            estimator="the mean of the linear pool",
            coverage=percent(self.probability),
            description=" ".join(self._description(data)),
            formulae=[
                "p(x) = Σ p_{i}(x) / n,   x_{ref} = Σ x_{i} / n",
                "d_{i} = x_{i} − x_{ref},   with the interval of X_{i} − X_{pool}",
            ],
            sources=[sources.JCGM_101],
            warnings=[
                *distributions.sampling_warnings(data),
                *cautions.unused_correlations(data, "the pool, only the pairs"),
                *cautions.one_artefact(data),
                *sampling.close_calls(data, doe),
            ],
        )

    def _description(self, data: Data) -> Iterator[str]:
        yield (
            "The reference value is the mean of the mixture, in equal parts, of the "
            f"{data.included.sum()} included results' distributions, and its standard uncertainty "
            f"is the mixture's standard deviation ({self.trials:,} trials, seed {self.seed})."
        )
        if np.isfinite(data.dof).any():
            yield (
                "A Gaussian result with more than two degrees of freedom has a t-distribution "
                "whose standard deviation is u. With fewer there is no such distribution, and it "
                "stays Gaussian."
            )
        moved = "" if self.recognises_dark else " with every result moved to its mean"
        yield (
            "A degree of equivalence is d = x − x(ref), with the central "
            f"{percent(self.probability)} interval of a draw of the result minus an independent "
            f"draw of the mixture{moved}."
        )
        if self.leave_one_out:
            yield "For an included result, the mixture is that of the other results alone."
