"""Gaussian distributions about zero whose variance is itself uncertain."""

import numpy as np

from keycomp.engine.numerics.arrays import Floats

_CHUNK_VALUES = 500_000


def half_widths(own: Floats, added: Floats, weights: Floats, probability: float) -> Floats:
    """For each of `own`: the half-width of the mixture of N(0, own + added) over `added`."""
    chunks = np.array_split(own, 1 + len(own) * len(added) // _CHUNK_VALUES)
    widths = [_solved(np.add.outer(chunk, added), weights, probability) for chunk in chunks]
    return np.concatenate(widths)


def _solved(variances: Floats, weights: Floats, probability: float) -> Floats:
    """The probability inside is concave in the width, so Newton's method rises to it from below."""
    from scipy.special import erf, erfinv

    spreads = np.sqrt(2 * np.maximum(variances, 1e-200))
    width = erfinv(probability) * spreads.min(axis=1, initial=np.inf)
    for _ in range(300):
        z = np.minimum(width[:, np.newaxis] / spreads, 30)
        slope = (2 / np.sqrt(np.pi) * np.exp(-(z**2)) / spreads) @ weights
        step = (probability - erf(z) @ weights) / slope
        width = width + step
        if (np.abs(step) <= 1e-7 * width).all():
            break
    return np.asarray(width)
