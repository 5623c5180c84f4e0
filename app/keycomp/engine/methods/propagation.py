"""Procedure B's numbers: the results' distributions propagated by sampling, or by integration."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.random import Generator

from keycomp.engine import agreement, distributions, exact_median, threads
from keycomp.engine.arrays import Floats, Indices
from keycomp.engine.data import Data
from keycomp.engine.estimators import EstimatorName, estimator_for
from keycomp.engine.intervals import ExpandedKind, IntervalKind
from keycomp.engine.linear import gaussian_pairs
from keycomp.engine.methods.sampling import gaussian_k
from keycomp.engine.monte_carlo import MonteCarlo
from keycomp.engine.outcome import Estimates, Histogram, Progress
from keycomp.engine.tabulated import Tabulated

Centre = Literal["mean", "median", "estimate"]

# The estimator takes this many values at a time: enough to keep threads out of each other's way,
# and few enough for its working copy to stay in the cache.
_BLOCK_VALUES = 700_000
_COVARIANCE_TRIALS = 400_000
_HISTOGRAM_TRIALS = 250_000


@dataclass(frozen=True, kw_only=True)
class Rules:
    estimator: EstimatorName
    trials: int
    seed: int
    probability: float
    interval: IntervalKind
    centre: Centre
    expanded: ExpandedKind
    leave_one_out: bool
    pairs: bool


@dataclass(frozen=True)
class Propagated:
    reference: Estimates
    doe: Estimates
    pairs: Estimates
    histogram: Histogram


def non_gaussian_pairs(data: Data, *, wanted: bool) -> Indices:
    """Those of `data.pairs` whose difference is not Gaussian. The others need no sampling."""
    a, b = data.pairs(wanted=wanted)
    gaussian = distributions.gaussian_results(data)
    return np.flatnonzero(~(gaussian[a] & gaussian[b]))


class Trials:
    """Steps 4 to 6. The rows are the results in `data.order`, zero, and then the estimator: of all
    included results, and of all but one for each in turn if results are left out."""

    def __init__(self, data: Data, rules: Rules) -> None:
        n, count = len(data.x), int(data.included.sum())
        self._x, self._centre = data.x[data.order], rules.centre
        self._sampler = distributions.Sampler(data)
        self._estimators = [(slice(0, count), estimator_for(rules.estimator, data))] + [
            (np.delete(np.arange(count), place), estimator_for(rules.estimator, data.without(row)))
            for place, row in enumerate(data.included_rows if rules.leave_one_out else ())
        ]
        self._step = max(256, _BLOCK_VALUES // count)
        self._sums: dict[int, Floats] = {}
        self.row_of, self.zero_row, self.reference_row = np.argsort(data.order), n, n + 1
        # The row that each result is compared with.
        self.against = self.reference_row + np.where(
            data.included & rules.leave_one_out, 1 + self.row_of, 0
        )
        self.rows = n + 1 + len(self._estimators)
        self._trials = rules.trials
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
        if self._centre == "estimate":
            references = np.array(
                [estimator(self._x[members]) for members, estimator in self._estimators]
            )
        else:  # Step 7.
            references = (
                np.sum([self._sums[start] for start in sorted(self._sums)], axis=0) / self._trials
            )
        return np.concatenate([self._x, [0.0], references])


def sample(data: Data, rules: Rules, progress: Progress) -> Propagated:
    model, n = Trials(data, rules), len(data.x)
    a, b = data.pairs(wanted=rules.pairs)
    sampled = non_gaussian_pairs(data, wanted=rules.pairs)
    differences = [
        (model.reference_row, model.zero_row),
        *zip(model.row_of, model.against, strict=True),
        *zip(model.row_of[a[sampled]], model.row_of[b[sampled]], strict=True),
    ]
    found = MonteCarlo(
        trials=rules.trials,
        seed=rules.seed,
        probability=rules.probability,
        interval=rules.interval,
        expanded=rules.expanded,
        medians=n + 1 if rules.centre == "median" else 0,
    ).run(model, differences, progress)
    assert found.numerical
    # d = x − ref has only the noise of ref, and the d of a pair has none.
    noise = found.numerical.value.copy()
    noise[n + 1 :] = 0
    if rules.centre != "median":
        noise[: n + 1] = noise[0] if rules.centre == "mean" else 0
    found = replace(found, numerical=replace(found.numerical, value=noise))
    pairs = gaussian_pairs(data, gaussian_k(rules.probability), wanted=rules.pairs)
    return Propagated(
        found.take(slice(0, 1)),
        found.take(slice(1, n + 1)),
        pairs.replacing(sampled, found.take(slice(n + 1, None))) if len(sampled) else pairs,
        Histogram.of_sample(model.q, found.lower[0], found.upper[0]),
    )


def joint_draws(data: Data, rules: Rules, size: int, generator: Generator) -> Floats:
    """Of each result's deviation, and then of each result."""
    model = Trials(data, replace(rules, trials=size))
    out = np.empty((model.rows, size))
    model.fill(out, generator, slice(0, size))
    results = out[model.row_of]
    # The part of a draw that is the laboratory's own, without the transfer uncertainty.
    share = ((data.stated.u / data.u) ** 2)[:, np.newaxis]
    rest = (
        np.sqrt(share * data.transfer_u**2) * generator.standard_normal(results.shape)
        if data.transfer_u
        else 0
    )
    return np.vstack([results - out[model.against], share * results + rest])


def joint_covariance(data: Data, rules: Rules) -> Floats:
    size = min(_COVARIANCE_TRIALS, 10_000_000 // len(data.x))
    covariance = np.cov(joint_draws(data, rules, size, np.random.default_rng(rules.seed)))
    # The results' own covariance is known exactly, so only the regression on them is sampled.
    n, own = len(data.x), data.stated.covariance
    slopes = np.linalg.lstsq(covariance[n:, n:], covariance[n:, :n])[0].T
    rest = covariance[:n, :n] - slopes @ covariance[n:, :n]
    return np.block([[slopes @ own @ slopes.T + rest, slopes @ own], [own @ slopes.T, own]])


def integrate(
    data: Data, rules: Rules, progress: Progress, cells: int = exact_median.CELLS
) -> Propagated:
    marginals = [
        exact_median.Marginal(x, u * distributions.quantile_curve(result, exact_median.SCORES))
        for x, u, result in zip(data.x, data.u, data.results, strict=True)
    ]
    rows = list(data.included_rows)
    whole = exact_median.Median([marginals[row] for row in rows], cells)

    def centre_of(median: exact_median.Median, members: list[int]) -> float:
        if rules.centre == "estimate":
            return float(np.median(data.x[members]))
        return (
            median.distribution.median
            if rules.centre == "median"
            else median.distribution.moments()[0]
        )

    def figures(distribution: Tabulated, centre: float) -> Floats:
        centre = distribution.median if rules.centre == "median" else centre
        return distribution.figures(
            centre, distribution.moments()[1], rules.probability, rules.interval, rules.expanded
        )

    def deviation(row: int) -> Floats:
        if row in rows and not rules.leave_one_out:
            sides = (side.upper_side(rows.index(row)) for side in both)
            return figures(exact_median.deviation(*sides), data.x[row] - centre_of(whole, rows))
        others = [other for other in rows if other != row]
        median = (
            exact_median.Median([marginals[n] for n in others], cells) if row in rows else whole
        )
        return figures(
            median.deviation_of_outsider(marginals[row]), data.x[row] - centre_of(median, others)
        )

    found = []
    with threads.pool() as pool:
        both = (
            []
            if rules.leave_one_out
            else list(pool.map(exact_median.Median.prepared, (whole, whole.mirrored())))
        )
        reference = Estimates.from_figures(
            figures(whole.distribution, centre_of(whole, rows))[:, np.newaxis]
        )
        for each in pool.map(deviation, range(len(data.x))):
            found.append(each)
            progress(len(found) / len(data.x))
    histogram = whole.distribution.histogram(reference.lower[0], reference.upper[0])
    return Propagated(
        reference,
        Estimates.from_figures(np.transpose(found)),
        _integrated_pairs(data, rules),
        histogram,
    )


def _integrated_pairs(data: Data, rules: Rules) -> Estimates:
    """Every distribution here is symmetric, so each pair's is too."""
    a, b = data.pairs(wanted=rules.pairs)
    pairs = gaussian_pairs(data, gaussian_k(rules.probability), wanted=rules.pairs)
    curves = [
        u * distributions.quantile_curve(result, agreement.SCORES)
        for u, result in zip(data.u, data.results, strict=True)
    ]
    weights = np.exp(-(agreement.SCORES**2) / 2)
    variances = np.array([np.average(curve**2, weights=weights) for curve in curves])
    u, expanded = pairs.u.copy(), pairs.U.copy()
    for n in non_gaussian_pairs(data, wanted=rules.pairs):
        u[n] = np.sqrt(variances[a[n]] + variances[b[n]])
        expanded[n] = agreement.Difference(curves[a[n]], curves[b[n]], 0, 0).half_width(
            0, rules.probability
        )
    return Estimates.symmetric(pairs.value, u, expanded / u)
