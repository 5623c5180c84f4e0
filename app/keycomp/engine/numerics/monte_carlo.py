"""Propagation of distributions in batches, keeping only what the summaries need.

A model fills the rows of a matrix with one batch of trials, and each quantity wanted is the
difference of two rows. Of each batch only the moments and the tails are kept.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property, partial
from math import ceil, inf, sqrt
from typing import Protocol

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from keycomp.engine.numerics import threads
from keycomp.engine.numerics.arrays import Floats, Indices
from keycomp.engine.numerics.estimates import Estimates
from keycomp.engine.numerics.intervals import (
    ExpandedKind,
    IntervalKind,
    Tails,
    summarise,
    tail_length,
)
from keycomp.engine.numerics.progress import Progress
from keycomp.engine.numerics.sorted_batches import Runs, in_order

_LARGEST_BATCH = 65_536
_FEWEST_BATCHES = 10
# With batches this small, threads only get in each other's way.
_SMALL = 2_000
# Quantities whose tails would take more than this are done in several passes over the same draws.
_TAIL_BYTES = 150_000_000
# Fewer threads run where their batches together would take more than this.
_BATCH_BYTES = 300_000_000
# The first batch sets the bounds of the tails, this many standard deviations too wide.
_MARGIN = 8.0


class Model(Protocol):
    rows: int

    def fill(self, out: Floats, generator: Generator, trials: slice) -> None:
        """Put the given trials into the columns of `out`. Called from several threads at once."""

    def estimates(self) -> Floats:
        """The estimate that goes with each row. Called once every trial has been filled."""


@dataclass(frozen=True)
class _Kept:
    """What is kept of one quantity in one batch. The tails and the middle are sorted."""

    mean: float
    variance: float
    low: Floats
    high: Floats
    # Where the median is wanted: the values around it, and how many lie below those.
    middle: Floats
    below_middle: int


@dataclass
class _Quantity:
    a: int
    b: int
    wants_median: bool
    # Of the tails, and of the middle. At first they keep everything.
    tails: tuple[float, float] = (inf, -inf)
    middle: tuple[float, float] = (-inf, inf)
    batches: dict[int, _Kept] = field(default_factory=dict)

    def set_bounds(self, trials: Floats, length: int) -> None:
        values = trials[self.a] - trials[self.b]
        if 2 * length < len(values):
            self.tails = _ends(values, length)
        start = len(values) // 2 - ceil(_MARGIN * sqrt(len(values) / 2))
        if self.wants_median and start > 0:
            self.middle = _ends(values, start)

    def record(self, batch: int, trials: Floats) -> None:
        values = trials[self.a] - trials[self.b]
        # Comparing with a bound is ten times as fast as partitioning.
        ends = in_order(values.compress((values <= self.tails[0]) | (values >= self.tails[1])))
        low = ends[: ends.searchsorted(self.tails[0], "right")]
        high = ends[ends.searchsorted(self.tails[1]) :]
        middle, below = low[:0], 0
        if self.wants_median:
            upper = values.compress(values >= self.middle[0])
            middle, below = (
                np.sort(upper.compress(upper <= self.middle[1])),
                len(values) - len(upper),
            )
        mean = float(values.mean())
        values -= mean
        self.batches[batch] = _Kept(
            mean, np.einsum("i,i", values, values) / len(values), low, high, middle, below
        )

    def holds(self, length: int, sizes: Indices) -> bool:
        return all(
            min(len(kept.low), len(kept.high)) >= length
            and (
                not self.wants_median
                or 0 < sizes[batch] // 2 - kept.below_middle < len(kept.middle) - 1
            )
            for batch, kept in self.batches.items()
        )

    def keep_everything(self) -> None:
        self.tails, self.middle = (inf, -inf), (-inf, inf)


def _ends(values: Floats, rank: int) -> tuple[float, float]:
    return np.partition(values, rank)[rank], np.partition(values, -rank - 1)[-rank - 1]


def _median(batches: Sequence[_Kept], size: int) -> float:
    below = sum(kept.below_middle for kept in batches)
    middle = Runs([kept.middle for kept in batches])
    return float(middle.between((size - 1) // 2 - below, size // 2 + 1 - below).mean())


@dataclass(frozen=True, kw_only=True)
class MonteCarlo:
    """The draws depend on `trials` and `seed` alone, never on the number of threads."""

    trials: int
    seed: int
    probability: float
    interval: IntervalKind
    expanded: ExpandedKind
    # So many of the first quantities are centred on their median, not on the model's estimate.
    medians: int = 0

    @cached_property
    def batch_sizes(self) -> Indices:
        count = max(_FEWEST_BATCHES, ceil(self.trials / _LARGEST_BATCH))
        return np.diff(np.arange(count + 1, dtype=np.intp) * self.trials // count)

    def run(
        self, model: Model, differences: Sequence[tuple[int, int]], progress: Progress
    ) -> Estimates:
        """Summarise row a − row b for each (a, b) in `differences`."""
        batches = len(self.batch_sizes)
        per_pass = max(1, _TAIL_BYTES // (batches * (16 * self._kept_length + 600)))
        summaries: list[Floats] = []
        size = int(self.batch_sizes.max())
        with threads.pool(_BATCH_BYTES // (8 * model.rows * size) if size > _SMALL else 1) as pool:
            for start in range(0, len(differences), per_pass):
                part = enumerate(differences[start : start + per_pass], start)
                quantities = [_Quantity(a, b, number < self.medians) for number, (a, b) in part]
                for fraction in self._sample(model, quantities, pool):
                    progress((start + len(quantities) * fraction) / len(differences))
                estimates = model.estimates()
                centres = [estimates[q.a] - estimates[q.b] for q in quantities]
                summaries += pool.map(self._summarise, quantities, centres)
        figures, numerical = np.transpose(summaries, (1, 2, 0))
        return Estimates.from_figures(figures, numerical)

    @cached_property
    def _needed_length(self) -> int:
        """With this many in each batch's tail, the whole sample's tail is complete too."""
        return tail_length(int(self.batch_sizes.max()), self.probability) + 1

    @cached_property
    def _kept_length(self) -> int:
        return self._needed_length + ceil(_MARGIN * (sqrt(self._needed_length) + 2))

    def _draw(self, model: Model, batch: int) -> Floats:
        start, size = int(self.batch_sizes[:batch].sum()), int(self.batch_sizes[batch])
        trials = np.empty((model.rows, size))
        generator = Generator(SFC64(SeedSequence(self.seed, spawn_key=(batch,))))
        model.fill(trials, generator, slice(start, start + size))
        return trials

    def _sample(
        self, model: Model, quantities: list[_Quantity], pool: ThreadPoolExecutor
    ) -> Iterator[float]:
        """Record every batch of the quantities, yielding the fraction done."""
        # Only the first batch sets the bounds. The second keeps another thread busy meanwhile.
        drawn = dict(enumerate(pool.map(partial(self._draw, model), range(2))))
        list(pool.map(lambda each: each.set_bounds(drawn[0], self._kept_length), quantities))
        batches = range(len(self.batch_sizes))

        def record(batch: int) -> int:
            trials = drawn.pop(batch) if batch in drawn else self._draw(model, batch)
            for quantity in quantities:
                quantity.record(batch, trials)
            return batch

        while quantities:
            for batch in pool.map(record, batches):
                yield (batch + 1) / len(batches)
            # A bound proves too narrow for about one quantity in a million. Keep that one whole.
            quantities = [
                q for q in quantities if not q.holds(self._needed_length, self.batch_sizes)
            ]
            for quantity in quantities:
                quantity.keep_everything()

    def _summarise(self, quantity: _Quantity, centre: float) -> Floats:
        """The figures of `Estimates`, and under them their numerical uncertainties."""
        sizes = self.batch_sizes
        batches = [quantity.batches[batch] for batch in range(len(sizes))]
        means = np.array([kept.mean for kept in batches])
        variances = np.array([kept.variance for kept in batches])
        between = (means - np.average(means, weights=sizes)) ** 2
        u = sqrt(np.sum(sizes * (variances + between)) / (self.trials - 1))

        if quantity.wants_median:
            centre = _median(batches, self.trials)
            means = np.array(
                [_median([kept], size) for kept, size in zip(batches, sizes, strict=True)]
            )

        whole = Tails(
            Runs([kept.low for kept in batches]),
            Runs([kept.high for kept in batches]),
            tail_length(self.trials, self.probability),
        ).summarise(centre, self.interval, self.expanded)

        # JCGM 101, 7.9: the scatter of the figures between batches shows that of the whole.
        length = self._needed_length - 1
        low = np.array([kept.low[:length] for kept in batches])
        high = np.array([kept.high[-length:] for kept in batches])
        by_batch = summarise(low, high, centre, self.interval, self.expanded)
        scatter = np.std([means, np.sqrt(variances), *by_batch], axis=1, ddof=1)
        # The shortest interval slides along a flat minimum, so its ends settle only as the cube
        # root of the trials. The usual square root would flatter them.
        ends = 1 / 3 if self.interval == "shortest" else 1 / 2
        width = ends if self.expanded == "larger-half" else 1 / 2
        rates = np.array([1 / 2, 1 / 2, width, ends, ends, 1 / 2])
        return np.array([[centre, u, *whole], scatter / len(sizes) ** rates])
