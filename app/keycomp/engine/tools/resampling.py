"""What the three bootstraps share (Cox, Harris and Lazzari, 2004, section 2)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Self

import numpy as np
from pydantic import model_validator
from typing_extensions import TypedDict

from keycomp.engine import limits
from keycomp.engine.answer.schema import HistogramBins
from keycomp.engine.errors import InputError
from keycomp.engine.fields import EXACT, ROUNDED, Model, Probability
from keycomp.engine.methods import sampling
from keycomp.engine.numerics import intervals
from keycomp.engine.numerics.arrays import Floats, Indices
from keycomp.engine.numerics.estimates import Histogram

_BLOCK_VALUES = 500_000


class Summary(TypedDict):
    """`estimate` comes from the data as given, and `value` is the mean of the resamples."""

    estimate: float
    value: float
    u: float
    central: list[float]
    shortest: list[float]
    # Its edges are measured from `estimate`.
    histogram: HistogramBins


class Resampled(Model):
    trials: sampling.Trials = 10_000
    seed: sampling.Seed = 1
    probability: Probability = 0.95

    @model_validator(mode="after")
    def _enough_trials(self) -> Self:
        sampling.check_enough(self.trials, self.probability)
        return self

    def draws(self, count: int, width: int = 0) -> Iterator[Indices]:
        """Blocks of resamples, each a row of `count` indices that leads to `width` values."""
        width = max(count, width)
        if width * self.trials > limits.IMMEDIATE_DRAWS:
            message = (
                f"{self.trials:,} of this size exceed the limit of "
                f"{limits.IMMEDIATE_DRAWS:,} values"
            )
            raise InputError.at("trials", message=message)
        generator = np.random.default_rng(self.seed)
        step = max(1, _BLOCK_VALUES // width)
        for start in range(0, self.trials, step):
            yield generator.integers(count, size=(min(step, self.trials - start), count))

    def summary(
        self, estimate: float, sample: Floats, *, scale: float = 1.0, origin: float = 0.0
    ) -> Summary:
        ordered = np.sort(sample)
        length = intervals.tail_length(len(sample), self.probability)
        low, high = ordered[:length], ordered[-length:]
        central = np.array(intervals.coverage_interval(low, high, "central"))
        shortest = np.array(intervals.coverage_interval(low, high, "shortest"))
        bins = Histogram.of_sample(sample, *central)
        return {
            "estimate": origin + scale * float(estimate),
            "value": origin + scale * float(sample.mean()),
            "u": scale * float(sample.std(ddof=1)),
            "central": (origin + scale * central).tolist(),
            "shortest": (origin + scale * shortest).tolist(),
            "histogram": {
                "edges": (scale * (bins.edges - estimate)).tolist(),
                "probabilities": bins.probabilities.tolist(),
            },
        }


def counts_of(draws: Indices) -> Floats:
    """How often each index occurs in each row."""
    rows, count = draws.shape
    flat = (draws + count * np.arange(rows)[:, np.newaxis]).ravel()
    return np.bincount(flat, minlength=rows * count).reshape(rows, count).astype(float)


def standardised(numbers: Sequence[Decimal]) -> tuple[Floats, Decimal, float]:
    """Moderate floats, with the origin and the scale that were taken out in decimal."""
    origin = sorted(numbers)[len(numbers) // 2]
    offsets = [EXACT.subtract(number, origin) for number in numbers]
    scale = max(offset.copy_abs() for offset in offsets) or Decimal(1)
    scaled = np.array([float(ROUNDED.divide(offset, scale)) for offset in offsets])
    return scaled, origin, float(scale)


def check_same_length(first: str, count: int, **others: Sequence[object] | None) -> None:
    for name, values in others.items():
        if values is not None and len(values) != count:
            raise InputError.at(name, message=f"has {len(values)} entries, but {first} has {count}")
