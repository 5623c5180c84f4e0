"""A comparison on the root's scale, and how the root itself gets there."""

from dataclasses import dataclass

import numpy as np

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
    # The results' stated uncertainties.
    u: Floats
    # What anchors from here bring to Duewer (13): x − ref with the covariance of x, or by (14) d.
    offsets: Floats
    offset_covariance: Floats


def place_root(root: Root, own: OwnDeviations, space: Space, units: Units) -> Placed:
    distribution, given = own.distribution, own.values.errors
    deviations, errors = _vectors(distribution, space)
    d, u = distribution.doe.value, given.u
    one_reference = not own.values.are_deviations
    offsets = distribution.x - distribution.references if root.results and one_reference else d
    covariance = given.stated_covariance
    unit_errors = errors / u[:, np.newaxis]
    if units.ratio:
        references = units.references
        units.require_positive(references + np.minimum(d, offsets))
        sizes = references + d
        # δ ln(x/ref) = δx/x − δref/ref
        of_reference = (errors - deviations) / references[:, np.newaxis]
        deviations = errors / sizes[:, np.newaxis] - of_reference
        u, covariance = u / sizes, covariance / np.outer(sizes, sizes)
        d, offsets = np.log1p(d / references), np.log1p(offsets / references)
    return Placed(
        name=root.name,
        roster=own.roster,
        d=d,
        deviations=deviations,
        stated=space.stated(deviations),
        errors=unit_errors,
        u=u,
        offsets=offsets,
        offset_covariance=covariance if one_reference else space.covariance(deviations),
    )


def _vectors(distribution: Distribution, space: Space) -> tuple[Floats, Floats]:
    """Of the root's deviations, and of its results' own errors."""
    if isinstance(space, SampledSpace) and distribution.draws:
        draws = distribution.draws(space.size, space.generator)
        centred = space.padded(draws - draws.mean(axis=1, keepdims=True)) / space.root
        deviations, errors = np.split(centred, 2)
        return deviations, errors
    joint = distribution.joint()
    deviations, errors = np.split(space.with_covariance(joint.covariance), 2)
    if joint.effects is not None:
        deviations = deviations + joint.effects @ space.unstated(space.fresh(len(errors)))
    return space.matched(deviations, distribution.doe.u), errors
