"""The chi-squared check of the included results about their weighted mean (Bich, 5.3)."""

import numpy as np

from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.estimators import least_squares_weights
from keycomp.engine.methods.linear import deviations
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.chi_squared import ChiSquared, Criterion, judged


def chi_squared(data: Data, criterion: Criterion) -> ChiSquared:
    if not data.included.any():
        return judged(0.0, 0, criterion)
    data = data.joined
    return chi_squared_of(data, deviations(data.x, least_squares_weights(data)), 1, criterion)


def chi_squared_of(
    data: Data, residuals: Floats, parameters: int, criterion: Criterion
) -> ChiSquared:
    """Of the included results' residuals from a least-squares fit."""
    scaled = (residuals / data.u)[data.included]
    correlation = data.included_correlation
    solved = scaled if correlation is None else np.linalg.solve(correlation, scaled)
    return judged(float(scaled @ solved), len(scaled) - parameters, criterion)
