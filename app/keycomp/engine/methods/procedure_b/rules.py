"""What Procedure B asks for and gets back, from `trials` or from `propagation` alike."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from keycomp.engine.inputs.data import Data
from keycomp.engine.inputs.distributions import gaussian_results
from keycomp.engine.methods.estimators import EstimatorName
from keycomp.engine.numerics.arrays import Indices
from keycomp.engine.numerics.estimates import Estimates, Histogram
from keycomp.engine.numerics.intervals import ExpandedKind, IntervalKind

Centre = Literal["mean", "median", "estimate"]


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


@dataclass(frozen=True, kw_only=True)
class Propagated:
    reference: Estimates
    doe: Estimates
    pairs: Estimates
    histogram: Histogram


def non_gaussian_pairs(data: Data, *, wanted: bool) -> Indices:
    """Those of `data.pairs` whose difference is not Gaussian. The others need no sampling."""
    a, b = data.pairs(wanted=wanted)
    gaussian = gaussian_results(data)
    if data.reduction:  # Any result can enter any pair.
        gaussian = np.full_like(gaussian, gaussian_results(data.reduction.results).all())
    return np.flatnonzero(~(gaussian[a] & gaussian[b]))
