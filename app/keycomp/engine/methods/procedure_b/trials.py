"""Procedure B by Monte Carlo: Bich, section 6, steps 4 to 7."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from keycomp.engine.inputs.data import Data
from keycomp.engine.inputs.distributions import ReducedSampler, Sampler
from keycomp.engine.methods.estimators import Estimator, estimator_for
from keycomp.engine.methods.linear import gaussian_pairs
from keycomp.engine.methods.procedure_b.rules import Propagated, Rules, non_gaussian_pairs
from keycomp.engine.methods.sampling import gaussian_k
from keycomp.engine.numerics.arrays import Floats, Indices
from keycomp.engine.numerics.estimates import Histogram
from keycomp.engine.numerics.monte_carlo import MonteCarlo
from keycomp.engine.numerics.progress import Progress

# The estimator takes this many values at a time: enough to keep threads out of each other's way,
# and few enough for its working copy to stay in the cache.
_BLOCK_VALUES = 700_000
_COVARIANCE_TRIALS = 400_000
_HISTOGRAM_TRIALS = 250_000


class _Trials:
    """Rows: the results in `data.order`, zero, and the estimator of all included results.

    Where results are left out, the estimator of all but one follows, for each in turn.
    """

    def __init__(self, data: Data, rules: Rules) -> None:
        count = int(data.included.sum())
        self._rules = rules
        self._x = data.x[data.order]
        self._sampler = ReducedSampler(data, data.reduction) if data.reduction else Sampler(data)
        self._step = max(256, _BLOCK_VALUES // count)
        self._sums: dict[int, Floats] = {}
        # Each with the rows that it takes.
        self._estimators: list[tuple[slice | Indices, Estimator]] = [
            (slice(0, count), estimator_for(rules.estimator, data))
        ]
        if rules.leave_one_out:
            for place, row in enumerate(data.included_rows):
                others = np.delete(np.arange(count), place)
                self._estimators.append((others, estimator_for(rules.estimator, data.without(row))))

        self.row_of = data.places
        self.zero_row = len(data.x)
        self.reference_row = self.zero_row + 1
        self.rows = self.reference_row + len(self._estimators)
        # The row that each result is compared with.
        left_out = data.included & rules.leave_one_out
        self.against = self.reference_row + np.where(left_out, 1 + self.row_of, 0)
        # The first trials of the estimator, which are enough for its histogram.
        self.q = np.empty(min(rules.trials, _HISTOGRAM_TRIALS))

    def fill(self, out: Floats, generator: Generator, trials: slice) -> None:
        self._sampler.fill(out[: self.zero_row], generator)
        for start in range(0, out.shape[1], self._step):
            block = out[:, start : start + self._step]
            for row, (members, estimator) in enumerate(self._estimators, self.reference_row):
                block[row] = estimator(block[members].T)
        out[self.zero_row] = 0
        self.q[trials] = out[self.reference_row, : len(self.q[trials])]
        self._sums[trials.start] = out[self.reference_row :].sum(axis=1)

    def estimates(self) -> Floats:
        if self._rules.centre == "estimate":
            references = [estimator(self._x[members]) for members, estimator in self._estimators]
        else:  # Step 7.
            sums = [self._sums[start] for start in sorted(self._sums)]
            references = np.sum(sums, axis=0) / self._rules.trials
        return np.concatenate([self._x, [0.0], np.array(references)])


def sample(data: Data, rules: Rules, progress: Progress) -> Propagated:
    n = len(data.x)
    model = _Trials(data, rules)
    a, b = data.pairs(wanted=rules.pairs)
    sampled = non_gaussian_pairs(data, wanted=rules.pairs)
    differences = [
        (model.reference_row, model.zero_row),
        *zip(model.row_of, model.against, strict=True),
        *zip(model.row_of[a[sampled]], model.row_of[b[sampled]], strict=True),
    ]
    monte_carlo = MonteCarlo(
        trials=rules.trials,
        seed=rules.seed,
        probability=rules.probability,
        interval=rules.interval,
        expanded=rules.expanded,
        medians=n + 1 if rules.centre == "median" else 0,
    )
    found = monte_carlo.run(model, differences, progress)
    assert found.numerical
    # d = x − ref has only the noise of ref, and the d of a pair has none.
    noise = found.numerical.value.copy()
    noise[n + 1 :] = 0
    if rules.centre != "median":
        noise[: n + 1] = noise[0] if rules.centre == "mean" else 0
    reference, doe, sampled_pairs = found.with_value_noise(noise).split(1, n)
    pairs = gaussian_pairs(data, gaussian_k(rules.probability), wanted=rules.pairs)
    return Propagated(
        reference=reference,
        doe=doe,
        pairs=pairs.replacing(sampled, sampled_pairs) if len(sampled) else pairs,
        histogram=Histogram.of_sample(model.q, reference.lower[0], reference.upper[0]),
    )


def joint_draws(data: Data, rules: Rules, size: int, generator: Generator) -> Floats:
    """Of each result's deviation, and then of each result."""
    model = _Trials(data, replace(rules, trials=size))
    out = np.empty((model.rows, size))
    model.fill(out, generator, slice(0, size))
    results = out[model.row_of]
    return np.vstack([results - out[model.against], results])


def joint_covariance(data: Data, rules: Rules) -> Floats:
    n = len(data.x)
    size = min(_COVARIANCE_TRIALS, 10_000_000 // n)
    covariance = np.cov(joint_draws(data, rules, size, np.random.default_rng(rules.seed)))
    # The results' own covariance is known exactly, so only the regression on them is sampled.
    own = data.covariance
    slopes = np.linalg.lstsq(covariance[n:, n:], covariance[n:, :n])[0].T
    rest = covariance[:n, :n] - slopes @ covariance[n:, :n]
    return np.block([[slopes @ own @ slopes.T + rest, slopes @ own], [own @ slopes.T, own]])
