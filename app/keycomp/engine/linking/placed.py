"""A comparison on the root's scale, and how the root itself gets there."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from keycomp.engine.deviations.error_parts import Errors
from keycomp.engine.deviations.model import Roster
from keycomp.engine.deviations.own import Distribution, OwnDeviations
from keycomp.engine.linking.space import SampledSpace, Space
from keycomp.engine.linking.units import Units
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.request.link import Root


@dataclass(frozen=True, kw_only=True)
class Placed:
    """A comparison whose results have their deviations from the root's reference value."""

    name: str
    roster: Roster
    d: Floats
    # A row for each result: of its deviation, of that without τ, and of its own error over its u.
    deviations: Floats
    stated: Floats
    errors: Floats
    correlation: Floats | None
    # Whether the deviations hold what `offset_covariance` lacks: τ, or the fit of a design.
    holds_more: bool = False
    # The results' stated uncertainties.
    u: Floats
    # What anchors from here bring to Duewer (13): x − ref with the covariance of x, or by (14) d.
    offsets: Floats
    offset_covariance: Floats


def place_root(root: Root, own: OwnDeviations, space: Space, units: Units) -> Placed:
    distribution, given = own.distribution, own.values.errors
    deviations, errors, effects = _vectors(distribution, space)
    d, u = distribution.doe.value, given.u
    one_reference = not own.values.are_deviations
    offsets = distribution.x - distribution.references if root.results and one_reference else d
    covariance = given.apart.stated_covariance
    own_errors = _own_part(errors, given, space)
    if own.values.in_logarithms:
        scale = float(units.frame.scale)
        d, offsets, deviations, u = d * scale, offsets * scale, deviations * scale, u * scale
        covariance = covariance * scale**2
    elif units.ratio:
        references = units.references
        units.require_positive(references + np.minimum(d, offsets))
        sizes = references + d
        # δ ln(x/ref) = δx/x − δref/ref
        whole = errors + sqrt(given.dark_variance) * effects
        of_reference = (whole - deviations) / references[:, np.newaxis]
        deviations = whole / sizes[:, np.newaxis] - of_reference
        u, covariance = u / sizes, covariance / np.outer(sizes, sizes)
        d, offsets = np.log1p(d / references), np.log1p(offsets / references)
    return Placed(
        name=root.name,
        roster=own.roster,
        d=d,
        deviations=deviations,
        stated=space.stated(deviations),
        errors=own_errors,
        correlation=given.correlation,
        holds_more=bool(given.dark_variance or given.reduction),
        u=u,
        offsets=offsets,
        offset_covariance=covariance if one_reference else space.covariance(deviations),
    )


def _vectors(distribution: Distribution, space: Space) -> tuple[Floats, Floats, Floats | float]:
    """Of the root's deviations, its results' errors, and its laboratories' effects over τ."""
    if isinstance(space, SampledSpace) and distribution.draws:
        draws = distribution.draws(space.size, space.generator)
        centred = space.padded(draws - draws.mean(axis=1, keepdims=True)) / space.root
        deviations, errors = np.split(centred, 2)
        return deviations, errors, 0.0
    joint = distribution.joint()
    deviations, errors = np.split(space.with_covariance(joint.covariance), 2)
    if joint.effects is None:
        return space.matched(deviations, distribution.doe.u), errors, 0.0
    effects = space.unstated(space.fresh(len(errors)))
    return space.matched(deviations + joint.effects @ effects, distribution.doe.u), errors, effects


def _own_part(errors: Floats, given: Errors, space: Space) -> Floats:
    """Of errors that hold the transfer too, the laboratories' own, each of unit variance."""
    if given.has_transfer or given.reduction:
        own = given.own_covariance
        cross = given.with_own
        whole = given.stated_covariance
        share = (
            np.linalg.lstsq(whole, cross)[0] if given.reduction else np.linalg.solve(whole, own)
        ).T
        rest = own - share @ cross
        rest[np.abs(rest) < 1e-12 * np.outer(given.u, given.u)] = 0
        errors = share @ errors + space.with_covariance(rest)
    # Draws can be wider than u.
    spread = np.where(given.taken_u == given.u, given.u, space.u(errors))
    return np.asarray(errors / spread[:, np.newaxis])
