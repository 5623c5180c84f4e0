"""The linear pool: the mixture, in equal parts, of the included results' distributions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from keycomp.engine import cautions, distributions, sources
from keycomp.engine.arrays import Floats
from keycomp.engine.data import Data
from keycomp.engine.linear import gaussian_pairs, joint_with_common_part
from keycomp.engine.methods import sampling
from keycomp.engine.methods.base import LeavingOneOut, Work
from keycomp.engine.methods.by_formula import WithDarkUncertainty
from keycomp.engine.monte_carlo import MonteCarlo
from keycomp.engine.outcome import Alternative, Histogram, Outcome, Progress
from keycomp.engine.wording import percent


class _Pooling:
    """The rows are the results in `data.order` and zero. Then come two for each pool: a draw from
    it, and the same draw with every result moved to the pool's mean."""

    def __init__(self, data: Data, trials: int, *, leave_one_out: bool) -> None:
        self.n, self._count = len(data.x), int(data.included.sum())
        self._x, self._sampler = data.x[data.order], distributions.Sampler(data, by_dof=True)
        self.shaped = self._sampler.shaped[np.argsort(data.order)]
        members = np.arange(self._count)
        self._pools = [members, *(np.delete(members, place) for place in members if leave_one_out)]
        self.rows = self.n + 1 + 2 * len(self._pools)
        self.sample = np.empty(trials)

    def fill(self, out: Floats, generator: Generator, trials: slice) -> None:
        size = out.shape[1]
        others = np.empty((self._count, size))
        self._sampler.fill(others, generator)
        for number, pool in enumerate(self._pools):
            chosen, row = pool[generator.integers(len(pool), size=size)], self.n + 1 + 2 * number
            out[row] = others[chosen, np.arange(size)]
            out[row + 1] = out[row] - self._x[chosen] + self._x[pool].mean()
        self._sampler.fill(out[: self.n], generator)
        out[self.n], self.sample[trials] = 0, out[self.n + 1]

    def estimates(self) -> Floats:
        return np.concatenate(
            [self._x, [0.0], np.repeat([self._x[pool].mean() for pool in self._pools], 2)]
        )


class LinearPool(WithDarkUncertainty, LeavingOneOut):
    """The mixture of the results' distributions, which stays as wide as the results are apart."""

    title = "Linear pool"
    family = "With dark uncertainty"
    method: Literal["linear-pool"] = "linear-pool"
    trials: sampling.Trials = Field(200_000, title="Trials", description="Draws from the pool.")
    seed: sampling.Seed = sampling.seed_field()

    @model_validator(mode="after")
    def _enough_trials(self) -> Self:
        sampling.check_enough(self.trials, self.probability)
        return self

    def check(self, data: Data) -> Work:
        distributions.check_samplable(data)
        shaped = int(distributions.Sampler(data, by_dof=True).shaped.sum())
        readings = sum(len(r.readings or ()) for r in data.results if r.distribution == "empirical")
        return Work(
            len(data.x) * self.trials,
            (shaped * len(data.x) * self.pairs + 2 * readings) * self.trials,
        )

    def compute(self, data: Data, progress: Progress) -> Outcome:
        model, n = _Pooling(data, self.trials, leave_one_out=self.leave_one_out), len(data.x)
        row_of = np.argsort(data.order)
        pool = n + 1 + 2 * np.where(data.included & self.leave_one_out, 1 + row_of, 0)
        a, b = data.pairs(wanted=self.pairs)
        sampled = np.flatnonzero(model.shaped[a] | model.shaped[b])
        main, other = (pool, pool + 1) if self.dark_uncertainty == "recognise" else (pool + 1, pool)
        differences = [
            (n + 1, n),
            *zip(row_of, main, strict=True),
            *zip(row_of, other, strict=True),
            *zip(row_of[a[sampled]], row_of[b[sampled]], strict=True),
        ]
        monte_carlo = MonteCarlo(
            trials=self.trials,
            seed=self.seed,
            probability=self.probability,
            interval="central",
            expanded="centred",
        )
        found = monte_carlo.run(model, differences, progress)
        assert found.numerical
        found = replace(found, numerical=replace(found.numerical, value=np.zeros_like(found.value)))
        doe, reference = found.take(slice(1, n + 1)), found.take(slice(0, 1))
        pairs = gaussian_pairs(data, sampling.gaussian_k(self.probability), wanted=self.pairs)
        # Every DoE has the one draw from the pool in it.
        moved = data.x[data.included].var() if self.dark_uncertainty == "ignore" else 0.0
        common = max(0.0, reference.u[0] ** 2 - moved)
        return Outcome(
            reference=reference,
            doe=doe,
            pairs=pairs.replacing(sampled, found.take(slice(2 * n + 1, None)))
            if len(sampled)
            else pairs,
            weights=data.included / data.included.sum(),
            histogram=Histogram.of_sample(model.sample, reference.lower[0], reference.upper[0]),
            alternative=Alternative(self.dark_titles, found.take(slice(n + 1, 2 * n + 1))),
            joint=lambda: joint_with_common_part(data, common),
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
        pool = (
            "the mixture"
            if self.dark_uncertainty == "recognise"
            else "the mixture with every result moved to its mean"
        )
        yield (
            "A degree of equivalence is d = x − x(ref), with the central "
            f"{percent(self.probability)} interval of a draw of the result minus an independent "
            f"draw of {pool}."
        )
        if self.leave_one_out:
            yield "For an included result, the mixture is that of the other results alone."
