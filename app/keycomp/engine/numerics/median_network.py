"""The median of a few values in many trials at once, by a fixed series of comparisons."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from keycomp.engine.numerics.arrays import Floats


def _sorting(n: int) -> Iterator[tuple[int, int]]:
    """Batcher's merge exchange: putting each of these pairs in order sorts any n values."""
    powers = [2**power for power in reversed(range((n - 1).bit_length()))]
    for p in powers:
        for distance, bit in [(p, 0), *((q - p, p) for q in powers if q > p)]:
            yield from ((i, i + distance) for i in range(n - distance) if i & p == bit)


@cache
def _steps(n: int) -> list[tuple[int, int, bool, bool]]:
    """The pairs that bear on the middle values, and whether the lesser and the greater do."""
    needed, steps = {(n - 1) // 2, n // 2}, []
    for i, j in reversed(list(_sorting(n))):
        if i in needed or j in needed:
            steps.append((i, j, i in needed, j in needed))
            needed |= {i, j}
    return steps[::-1]


def median_of_columns(x: Floats) -> Floats:
    rows, n = list(x), len(x)
    for i, j, lesser, greater in _steps(n):
        a, b = rows[i], rows[j]
        if lesser:
            rows[i] = np.minimum(a, b)
        if greater:
            rows[j] = np.maximum(a, b)
    median: Floats = (rows[(n - 1) // 2] + rows[n // 2]) / 2
    return median
