"""A successor's pairs: among its own results, and with those of the comparisons before it."""

from collections.abc import Collection
from math import sqrt

import numpy as np

from keycomp.engine.deviations.model import Pairs, Stated
from keycomp.engine.linking.placed import Placed
from keycomp.engine.linking.space import Space
from keycomp.engine.linking.units import Units
from keycomp.engine.numerics.arrays import Floats, Indices
from keycomp.engine.numerics.estimates import Estimates


class Pairing:
    """Gathers them, result by result."""

    def __init__(self, space: Space, units: Units, vertex_u: float) -> None:
        self._space = space
        self._units = units
        self._vertex_u = vertex_u
        self._a: list[str] = []
        self._b: list[str] = []
        # That of each b.
        self.comparisons: list[str] = []
        self._figures = [np.empty((6, 0))]
        self._stated_u = [np.empty(0)]
        self._dof = [np.empty(0)]

    def add(
        self, own: Placed, y: Floats, vectors: Floats, dof: Floats, earlier: Collection[Placed]
    ) -> None:
        """`y` holds the successor's values without the offset, which cancels among them.

        `vectors` are theirs, and `dof` is a matrix of their differences' degrees of freedom.
        """
        stated = self._space.stated(vectors)
        shown = np.flatnonzero(own.roster.has_doe)
        for place, row in enumerate(shown.tolist(), 1):
            later = shown[place:]
            whole = vectors[row] - vectors[later]
            part = whole if stated is vectors else stated[row] - stated[later]
            self._with(own, row, own, later, y[row] - y[later], whole, part, dof[row, later])
            for other in earlier:
                rows = np.flatnonzero(other.roster.has_doe)
                d, whole = own.d[row] - other.d[rows], own.deviations[row] - other.deviations[rows]
                part = (
                    whole if own.stated is own.deviations else own.stated[row] - other.stated[rows]
                )
                self._with(own, row, other, rows, d, whole, part, np.full_like(d, np.inf))

    def _with(
        self,
        own: Placed,
        row: int,
        other: Placed,
        rows: Indices,
        d: Floats,
        vectors: Floats,
        stated: Floats,
        dof: Floats,
    ) -> None:
        if not len(rows):
            return
        # A lone anchor equals its earlier self, and a fit can make two results equal.
        same = np.hypot(d, self._space.u(vectors)) < 1e-6 * own.u[row]
        d[same], vectors[same], stated[same] = 0, 0, 0
        found = self._space.estimates(d, vectors)
        self._a += [own.roster.ids[row]] * len(rows)
        self._b += [other.roster.ids[n] for n in rows]
        self.comparisons += [other.name] * len(rows)
        self._figures.append(found.figures)
        self._stated_u.append(found.u if stated is vectors else self._space.u(stated))
        self._dof.append(dof)

    def gathered(self) -> tuple[Pairs, Stated]:
        found = Estimates.from_figures(np.hstack(self._figures))
        pairs = Pairs(self._a, self._b, self._units.reported(found))
        u = np.concatenate(self._stated_u) * (np.exp(found.value) if self._units.ratio else 1)
        agreement_u = np.hypot(u, sqrt(2) * self._vertex_u)  # Wood and Douglas, 2.2.
        return pairs, Stated(u=u, agreement_u=agreement_u, dof=np.concatenate(self._dof))
