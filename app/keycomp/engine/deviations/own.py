"""A comparison's deviations from its own reference value."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np
from numpy.random import Generator

from keycomp.engine.deviations.laboratories import Laboratories, by_laboratory
from keycomp.engine.deviations.model import Deviations, Pairs
from keycomp.engine.deviations.values import Values, Zero
from keycomp.engine.errors import InputError
from keycomp.engine.inputs.data import Data, Instability
from keycomp.engine.methods import linear
from keycomp.engine.methods.base import Method
from keycomp.engine.methods.estimators import least_squares_weights
from keycomp.engine.methods.outcome import Alternative, Joint, Outcome
from keycomp.engine.numerics.arrays import Floats, Indices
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
    is_divided = method.relative and not data.in_logarithms
    if is_divided:
        sizes = _sizes(data, outcome, references)
        unit, factors = 1 / sizes.max(), sizes.max() / sizes
    zero = None
    if data.made_from:
        zero = Zero(float(outcome.reference.value[0]), reference_weights(data, outcome))
    values = Values(data, outcome.spread, own, zero=zero)
    shown = values.times(factors) if is_divided else values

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
    deviations = OwnDeviations(
        roster=values.roster,
        relative=method.relative,
        unit=unit,
        doe=outcome.doe.scaled(factors),
        own=values.own.times(factors),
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
        check=outcome.check or shown.check(method.criterion),
        among_included=shown.differences(i, j),
        alternative=replace(other, doe=other.doe.scaled(factors)) if other else None,
        laboratories=by_laboratory(data, outcome, factors, pairs=method.pairs),
    )
    if data.instability:
        deviations = _with_few_repeats(deviations, data, data.instability, outcome, (a, b))
    return _as_fractions(deviations) if data.in_logarithms else deviations


def _with_few_repeats(
    found: OwnDeviations,
    data: Data,
    instability: Instability,
    outcome: Outcome,
    pairs: tuple[Indices, Indices],
) -> OwnDeviations:
    """Welch–Satterthwaite, by the share of each variance that was estimated from the repeats."""
    rows, whole = outcome.contrasts, found.doe.u**2
    if rows is None:
        rows = linear.contrasts(reference_weights(data, outcome))
        if data.reduction:  # For a median those are only near, but the share is nearly the same.
            whole = linear.propagated(rows, data)
    of_doe = np.sum(rows @ instability.covariance * rows, axis=1)

    def widened(estimates: Estimates, part: Floats, whole: Floats) -> Estimates:
        share = np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)
        return estimates.widened(np.clip(share, 0, 1) ** 2 / instability.dof)

    between, other = found.pairs.estimates, found.alternative
    of_pairs = linear.difference_u(instability.covariance, *pairs) ** 2
    return replace(
        found,
        doe=widened(found.doe, of_doe, whole),
        pairs=replace(found.pairs, estimates=widened(between, of_pairs, between.u**2)),
        alternative=other and replace(other, doe=widened(other.doe, of_doe, other.doe.u**2)),
    )


def reference_weights(data: Data, outcome: Outcome) -> Floats:
    """For a reference value that is no weighted sum, those of the weighted mean stand in."""
    return least_squares_weights(data) if outcome.weights is None else outcome.weights


def _as_fractions(found: OwnDeviations) -> OwnDeviations:
    """Of deviations that are logarithms. They keep their unit."""
    unit = found.unit

    def fractions(estimates: Estimates) -> Estimates:
        there = np.full_like(estimates.u, unit)
        if np.abs(estimates.scaled(there).figures[:5]).max(initial=0) > 100:
            raise InputError.at("results", message="differ by too large a ratio. Check the unit")
        return estimates.scaled(there).as_fractions().scaled(1 / there)

    doe, pairs = fractions(found.doe), fractions(found.pairs.estimates)
    stated, other = found.stated, found.alternative
    sizes = np.exp(found.pairs.estimates.value * unit)
    return replace(
        found,
        relative=True,
        doe=doe,
        own=found.own.times(np.exp(found.doe.value * unit)),
        pairs=replace(found.pairs, estimates=pairs),
        stated=replace(stated, u=stated.u * sizes, agreement_u=stated.agreement_u * sizes),
        alternative=other and replace(other, doe=fractions(other.doe)),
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
