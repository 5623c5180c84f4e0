"""One deviation for each laboratory: the mean of its own, weighted by 1/u²."""

from dataclasses import dataclass

import numpy as np

from keycomp.engine.deviations.model import Pairs, Roster
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods import linear
from keycomp.engine.methods.outcome import Outcome
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.estimates import Estimates


@dataclass(frozen=True)
class Laboratories:
    roster: Roster
    doe: Estimates
    pairs: Pairs


def by_laboratory(
    data: Data, outcome: Outcome, factors: Floats, *, pairs: bool
) -> Laboratories | None:
    """`factors` make the deviations relative. None where each laboratory has only one."""
    if not outcome.by_laboratory or isinstance(k := outcome.pairs, Estimates):
        return None
    labs = list(dict.fromkeys(result.lab for result in data.results if result.has_doe))
    if len(labs) == data.has_doe.sum():
        return None
    own = np.array([[r.lab == lab and r.has_doe for r in data.results] for lab in labs])
    weights = own / data.u**2
    weights *= factors / weights.sum(axis=1, keepdims=True)
    n = len(data.x)
    means = weights @ outcome.doe.value
    covariance = weights @ outcome.joint().covariance[:n, :n] @ weights.T
    a, b = np.triu_indices(len(labs) if pairs else 0, 1)
    between = Estimates.symmetric(means[a] - means[b], linear.difference_u(covariance, a, b), k)
    everyone = np.ones(len(labs), dtype=bool)
    included = (own & data.included).any(axis=1)
    return Laboratories(
        Roster(ids=labs, labs=labs, included=included, has_doe=everyone),
        Estimates.symmetric(means, np.sqrt(np.maximum(np.diag(covariance), 0)), k),
        Pairs([labs[i] for i in a], [labs[j] for j in b], between),
    )
