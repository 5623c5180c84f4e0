"""Order statistics of a sample that is held as sorted batches, without merging all of them."""

from collections.abc import Sequence
from math import inf

import numpy as np

from keycomp.engine.numerics.arrays import Floats, Indices

_MARKS = 200


def in_order(values: Floats) -> Floats:
    """Sorted roughly by 16-bit keys, in linear time, which leaves the stable sort little to do.

    NumPy's default sort is several times slower on some processors than on others, and this is not.
    """
    if len(values) and (span := np.ptp(values)):
        keys = ((values - values.min()) * (65_535 / span)).astype(np.uint16)
        values = values.take(keys.argsort(kind="stable"))
    values.sort(kind="stable")
    return values


class Runs:
    """Sorted arrays, read by rank as if they were one.

    Some values of the first serve as marks. Counting what lies below each mark is quick, and tells
    between which two marks the value of any rank lies.
    """

    def __init__(self, runs: Sequence[Floats]) -> None:
        self._runs = runs
        self._marks = np.concatenate([[-inf], runs[0][:: 1 + len(runs[0]) // _MARKS], [inf]])
        self._below = np.array([run.searchsorted(self._marks) for run in runs])
        self._ranks = self._below.sum(axis=0)

    def __len__(self) -> int:
        return int(self._ranks[-1])

    def bounds(self, ranks: Indices) -> tuple[Floats, Floats]:
        """The least and the most that the values of these ranks can be."""
        above = self._ranks.searchsorted(ranks, "right")
        return self._marks[above - 1], self._marks[above]

    def between(self, start: int, stop: int) -> Floats:
        """The values from rank `start` up to `stop`, in order."""
        first, last = self._ranks.searchsorted([start, stop - 1], "right") - [1, 0]
        ends = self._below[:, [first, last]].tolist()
        values = np.concatenate([run[a:b] for run, (a, b) in zip(self._runs, ends, strict=True)])
        values.sort()
        return values[start - self._ranks[first] : stop - self._ranks[first]]
