"""A successor's values as vectors, with all the covariance that its own pairs have."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from keycomp.engine.deviations.error_parts import Errors
from keycomp.engine.deviations.values import Linear, Values
from keycomp.engine.errors import InputError
from keycomp.engine.linking.anchors import Tie
from keycomp.engine.linking.space import Space
from keycomp.engine.numerics.arrays import Floats


def factors_needed(values: Values) -> int:
    """How many independent quantities `vectors_of` draws at most."""
    errors = values.errors
    kinds = 1 + errors.has_transfer + 2 * (not errors.are_as_stated) + 2 * values.are_reduced
    return kinds * len(errors.u) + int(values.linear.outside.shape[1])


def vectors_of(
    errors: Errors, values: Linear, ties: Sequence[Tie], space: Space
) -> tuple[Floats, Floats, Floats]:
    """Of the values; of the same as if no design correlated them; and of the results' own errors
    over their u."""
    if np.isinf(errors.taken_u).any():
        message = (
            "must be above 2 in a link: with fewer, the t-distribution that this method draws has "
            "no standard deviation"
        )
        raise InputError.at("results", int(errors.taken_u.argmax()), "dof", message=message)
    count = len(errors.u)
    own = _own_errors(errors.correlation, count, ties, space)
    whole = stated = errors.u[:, np.newaxis] * own
    if not errors.are_as_stated:
        if errors.taken_correlation is not errors.correlation:
            own = _own_errors(errors.taken_correlation, count, ties, space)
        taken = errors.taken_u[:, np.newaxis] * own
        taken += np.sqrt(errors.dark_variance) * space.fresh(count)
        whole = whole + space.unstated(taken - whole)
    transfer = _transfer(errors, space)
    outside = values.outside @ space.fresh(values.outside.shape[1])
    apart = values.rows @ (whole + transfer) + outside
    if not errors.reduction:
        return apart, apart, own
    return values.rows @ (whole - stated + _by_design(errors, stated, space)), apart, own


def _transfer(errors: Errors, space: Space) -> Floats | float:
    """Independent for each value. A part that the repeats gave keeps its degrees of freedom."""
    if errors.instability and not errors.reduction:
        estimated = np.minimum(errors.instability.own, errors.transfer_u**2)
        rough = space.with_covariance(np.diag(estimated), errors.instability.dof)
        return np.asarray(rough + space.with_covariance(np.diag(errors.transfer_u**2 - estimated)))
    if errors.has_transfer:
        return np.asarray(np.reshape(errors.transfer_u, (-1, 1)) * space.fresh(len(errors.u)))
    return 0.0


def _by_design(errors: Errors, own: Floats, space: Space) -> Floats:
    """A value's error is its regression on the laboratories' own, and an independent rest."""
    slopes = np.linalg.lstsq(errors.own_covariance, errors.with_own.T)[0].T
    vectors, rest = slopes @ own, errors.stated_covariance - slopes @ errors.with_own.T
    if instability := errors.instability:
        rest -= instability.covariance
        vectors += space.with_covariance(instability.covariance, instability.dof)
    rest[np.abs(rest) < 1e-12 * np.outer(errors.u, errors.u)] = 0
    return np.asarray(vectors + space.with_covariance(rest))


def _own_errors(
    correlation: Floats | None, count: int, ties: Sequence[Tie], space: Space
) -> Floats:
    """An anchor's is partly its earlier one. The rest is new."""
    inherited = np.zeros((count, space.width))
    for tie in ties:
        inherited[tie.row] = tie.r * tie.error
    explained = _explained(count, ties) if space.is_sampled else space.covariance(inherited)
    rest = (np.eye(count) if correlation is None else correlation) - explained
    if np.linalg.eigvalsh(rest)[0] < -1e-8:
        message = "their correlations are impossible together with those among the results"
        raise InputError.at("anchors", message=message)
    return inherited + space.with_covariance(rest)


def _explained(count: int, ties: Sequence[Tie]) -> Floats:
    """The covariance of what is inherited. Sampling noise would make r = 1 look impossible."""
    explained = np.zeros((count, count))
    for one, other in product(ties, repeat=2):
        if one.source is other.source:
            rows, earlier = (one.source_row, other.source_row), one.source.correlation
            between = rows[0] == rows[1] if earlier is None else earlier[rows]
            explained[one.row, other.row] = one.r * other.r * between
    return explained
