"""A comparison's deviations from its own reference value."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np
from numpy.random import Generator

from keycomp.engine.deviations.laboratories import Laboratories, by_laboratory
from keycomp.engine.deviations.model import Deviations, Pairs
from keycomp.engine.deviations.values import Values
from keycomp.engine.errors import InputError
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.base import Method
from keycomp.engine.methods.outcome import Alternative, Joint, Outcome
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.chi_squared import ChiSquared
from keycomp.engine.numerics.estimates import Estimates
from keycomp.engine.numerics.frame import Frame


@dataclass(frozen=True, kw_only=True)
class Distribution:
    """The joint distribution of the absolute deviations, with what they are deviations from."""

    frame: Frame
    reference: Estimates
    # Each result's reference value, and each result.
    references: Floats
    x: Floats
    doe: Estimates
    joint: Callable[[], Joint]
    draws: Callable[[int, Generator], Floats] | None


@dataclass(frozen=True, kw_only=True)
class OwnDeviations(Deviations):
    # What a link takes: the first from a successor, and both from its root. They stay absolute.
    values: Values
    distribution: Distribution
    check: ChiSquared
    # d and its stated u for all pairs of included results, whether or not pairs are reported.
    among_included: tuple[Floats, Floats]
    alternative: Alternative | None
    laboratories: Laboratories | None


def deviations_of(data: Data, method: Method, outcome: Outcome) -> OwnDeviations:
    own = outcome.references
    references = own.value if own else np.full_like(data.x, outcome.reference.value[0])
    unit, factors = float(data.scale), np.ones_like(data.x)
    if method.relative:
        sizes = _sizes(data, outcome, references)
        unit, factors = 1 / sizes.max(), sizes.max() / sizes
    values = Values(data, outcome.spread, own)
    shown = values.times(factors) if method.relative else values

    a, b = data.pairs(wanted=method.pairs)
    stated = shown.stated(a, b, data.size(method.vertex_u, "vertex_u"))
    pairs = outcome.pairs
    if not isinstance(pairs, Estimates):
        d, u = shown.differences(a, b)
        pairs = Estimates.symmetric(d, np.hypot(u, sqrt(2 * outcome.spread.dark_variance)), pairs)
    ids = np.array(data.ids, dtype=object)
    rows = np.flatnonzero(data.included)
    i, j = (rows[side] for side in np.triu_indices(len(rows), 1))
    other = outcome.alternative
    return OwnDeviations(
        roster=values.roster,
        relative=method.relative,
        unit=unit,
        doe=outcome.doe.scaled(factors),
        pairs=Pairs(ids[a].tolist(), ids[b].tolist(), pairs),
        stated=stated,
        values=values,
        distribution=Distribution(
            frame=Frame(data.origin, data.scale),
            reference=outcome.reference,
            references=references,
            x=data.x,
            doe=outcome.doe,
            joint=outcome.joint,
            draws=outcome.draws,
        ),
        check=outcome.check or shown.check(method.significance),
        among_included=shown.differences(i, j),
        alternative=replace(other, doe=other.doe.scaled(factors)) if other else None,
        laboratories=by_laboratory(data, outcome, factors, pairs=method.pairs),
    )


def _sizes(data: Data, outcome: Outcome, references: Floats) -> Floats:
    """Of each result's reference value, in units of the scale."""
    sizes = np.abs([data.from_zero(x) for x in references])
    expanded = outcome.reference.U
    if outcome.references and not isinstance(outcome.pairs, Estimates):
        expanded = outcome.pairs * outcome.references.u
    if (sizes <= expanded).any():
        message = "needs a reference value that differs from zero by more than its uncertainty"
        raise InputError.at("settings", "relative", message=message)
    return np.asarray(sizes)
