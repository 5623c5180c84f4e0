"""Coverage intervals from the two tails of a sample (Bich, appendix B; JCGM 101, 7.7).

An interval that holds q of M sorted values runs from y_(r) to y_(r+q) for some r ≤ M − q. So only
the M − q lowest and highest values matter. Here they are `low` and `high`, each sorted along the
last axis, and candidate r is (low[r], high[r]).
"""

from typing import Literal

import numpy as np

from keycomp.engine.arrays import Floats

IntervalKind = Literal["shortest", "central"]
ExpandedKind = Literal["centred", "half-range", "larger-half"]


def tail_length(size: int, probability: float) -> int:
    return max(1, size - round(probability * size))


def coverage_interval(low: Floats, high: Floats, kind: IntervalKind) -> tuple[Floats, Floats]:
    if kind == "central":
        middle = (low.shape[-1] - 1) // 2
        return low[..., middle], high[..., middle]
    best = np.argmin(high - low, axis=-1, keepdims=True)
    return np.take_along_axis(low, best, -1)[..., 0], np.take_along_axis(high, best, -1)[..., 0]


def centred_half_width(low: Floats, high: Floats, centre: Floats) -> Floats:
    """The smallest U for which centre ± U contains one of the candidate intervals."""
    centre = centre[..., np.newaxis]
    half_width: Floats = np.maximum(centre - low, high - centre).min(axis=-1)
    return half_width


def summarise(
    low: Floats, high: Floats, centre: Floats, interval: IntervalKind, expanded: ExpandedKind
) -> tuple[Floats, Floats, Floats, Floats]:
    """U, the lower and upper end of the coverage interval, and the half-width about zero."""
    lower, upper = coverage_interval(low, high, interval)
    match expanded:
        case "centred":
            width = centred_half_width(low, high, centre)
        case "half-range":  # Duewer (17)
            width = (upper - lower) / 2
        case "larger-half":  # Duewer (19)
            width = np.maximum(centre - lower, upper - centre)
    return width, lower, upper, centred_half_width(low, high, np.zeros_like(centre))
