"""Moving each successor of a chain onto the root's scale, in turn."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from keycomp.engine.deviations.model import Deviations
from keycomp.engine.deviations.own import OwnDeviations
from keycomp.engine.deviations.values import Linear, Values
from keycomp.engine.linking.anchors import Tie, ties_of
from keycomp.engine.linking.offsets import Anchors, offset
from keycomp.engine.linking.pairs import Pairing
from keycomp.engine.linking.placed import Placed, place_root
from keycomp.engine.linking.space import SampledSpace, Space
from keycomp.engine.linking.successor import factors_needed, vectors_of
from keycomp.engine.linking.units import Shift, Units
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.numerics.chi_squared import ChiSquared, judged
from keycomp.engine.request.link import LinkRequest, Successor


@dataclass(frozen=True, kw_only=True)
class Linked(Deviations):
    """A successor's deviations from the root's reference value."""

    successor: Successor
    values: Values
    # The comparison of each pair's b.
    comparisons: Sequence[str]
    shift: Shift
    # With what each alone says that the shift is.
    anchors: Sequence[tuple[Tie, Shift]]
    check: ChiSquared
    coverage: str


class Chain:
    """The root, and the successors that have been linked to it so far."""

    def __init__(
        self,
        request: LinkRequest,
        root: OwnDeviations,
        successors: Sequence[Values],
        vertex_of: Decimal | None = None,
    ) -> None:
        """By ratios, `vertex_u` is a fraction of `vertex_of`, or else of the root's value."""
        self.request = request
        self.root = root
        self.units = Units(root, ratio=request.by_ratios)
        self._space = _space_for(request, root, successors)
        self._vertex_u = self.units.size(request.settings.vertex_u, "vertex_u", vertex_of)
        # All by the name of the comparison.
        self._placed = {request.root.name: place_root(request.root, root, self._space, self.units)}
        self._linked: dict[str, Linked] = {}
        self.anchor_ids: dict[str, set[str]] = defaultdict(set)

    @property
    def successors(self) -> list[Linked]:
        """In the order of the request, which need not be that of linking."""
        return [self._linked[successor.name] for successor in self.request.successors]

    def link(self, successor: Successor, values: Values) -> None:
        """The comparisons that its anchors come from must have been linked."""
        space, units, errors = self._space, self.units, values.errors
        linear = units.values(values)
        u = linear.factors * errors.u
        ties = ties_of(successor, values.roster, u, self.request.root, units, self._placed)
        vectors, apart, own_errors = vectors_of(errors, linear, ties, space)
        covariance = linear.covariance(errors.taken_covariance)
        variances = np.diag(linear.covariance(errors.apart.taken_covariance))
        anchors = Anchors(
            ties=ties,
            y=linear.y,
            vectors=vectors,
            apart=apart,
            variances=variances,
            covariance=covariance,
            u=u,
        )
        h, vector = offset(successor, anchors, space, units.reference_u)
        d, deviations = linear.y + h, vectors + vector
        if successor.leave_one_out and len(ties) > 1:
            for tie in ties:
                its_h, its_vector = offset(
                    successor, anchors.without(tie), space, units.reference_u
                )
                d[tie.row] = linear.y[tie.row] + its_h
                deviations[tie.row] = vectors[tie.row] + its_vector
        # The anchor of a link to a bilateral's reference is that reference, but for rounding error.
        same = np.hypot(d, space.u(deviations)) < 1e-6 * u
        d[same], deviations[same] = 0, 0
        doe = space.estimates(d, deviations)
        own = Placed(
            name=successor.name,
            roster=values.roster,
            d=d,
            deviations=deviations,
            stated=space.stated(deviations),
            errors=own_errors,
            correlation=errors.taken_correlation,
            u=u,
            offsets=d,
            offset_covariance=np.diag(doe.u**2),
        )
        pairing = Pairing(space, units, self._vertex_u)
        if self.request.settings.pairs:
            pairing.add(own, linear.y, vectors, self._dof(values, linear), self._placed.values())
        pairs, stated = pairing.gathered()
        of_zero = values.zero.weights @ vectors if values.zero else 0
        alone = zip(ties, *anchors.each(), strict=True)
        chi2 = anchors.least_squares(space)[2]
        self._placed[own.name] = own
        self._linked[own.name] = Linked(
            roster=values.roster,
            relative=units.ratio,
            unit=units.unit,
            doe=units.reported(doe),
            own=values.own.times(linear.factors * (np.exp(d) if units.ratio else 1)),
            pairs=pairs,
            stated=stated,
            successor=successor,
            values=values,
            comparisons=pairing.comparisons,
            shift=units.shift(values, h, float(space.u(vector + of_zero))),
            anchors=[
                (tie, units.shift(values, z, float(space.u(its + of_zero))))
                for tie, z, its in alone
            ],
            check=judged(chi2, len(ties) - 1, self.request.settings.criterion),
            coverage=space.coverage,
        )
        for tie in ties:
            self.anchor_ids[tie.source.name].add(tie.source_id)

    def _dof(self, values: Values, linear: Linear) -> Floats:
        """Of the difference of each two values."""
        vertex_u = values.frame.size(self.request.settings.vertex_u, "vertex_u")
        if self.units.ratio and values.are_deviations:
            values = values.times(linear.factors)
        dof = np.full((len(linear.y),) * 2, np.inf)
        a, b = np.triu_indices(len(dof), 1)
        dof[a, b] = values.stated(a, b, vertex_u).dof
        return dof


def _space_for(request: LinkRequest, root: OwnDeviations, successors: Sequence[Values]) -> Space:
    settings = request.settings
    k = settings.k_or_two
    of_root = len(root.roster.ids)
    unstated = of_root + sum(len(each.y) for each in successors if not each.errors.are_as_stated)
    if request.uncertainty == "bootstrap":
        return SampledSpace(request.trials, unstated, request.seed, k, settings.probability)
    # The root's deviations, errors, own errors, effects and rests; then one for each offset.
    offsets = sum(1 + len(each.anchors) for each in request.successors)
    size = 5 * of_root + sum(map(factors_needed, successors)) + offsets
    return Space(size, unstated, k, settings.probability)
