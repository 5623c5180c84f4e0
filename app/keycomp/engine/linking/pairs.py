"""A successor's pairs: among its own results, and with those of the comparisons before it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np

from keycomp.engine.answer.rows import finite, zeta
from keycomp.engine.answer.schema import CrossPair
from keycomp.engine.linking.space import Placed, Space
from keycomp.engine.linking.units import Units
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.verdicts import agreement


@dataclass(frozen=True)
class Pairing:
    space: Space
    units: Units
    vertex_u: float

    def pairs(self, own: Placed, y: Floats, earlier: Collection[Placed]) -> Iterator[CrossPair]:
        """`y` holds the successor's values without the offset, which cancels among them."""
        data = own.data
        vertex_u = data.size(self.vertex_u, "vertex_u")
        for row in np.flatnonzero(data.has_doe).tolist():
            if later := [n for n in range(row + 1, len(y)) if data.has_doe[n]]:
                d = y[row] - y[later]
                vectors = own.errors[row] - own.errors[later]
                dof = agreement.pair_dof(data, np.full(len(later), row), np.array(later), vertex_u)
                yield from self._with(data.ids[row], own, later, d, vectors, dof)
            for other in earlier:
                if shown := np.flatnonzero(other.data.has_doe).tolist():
                    d = own.d[row] - other.d[shown]
                    vectors = own.deviations[row] - other.deviations[shown]
                    # A lone anchor equals its earlier self, but for rounding error.
                    same = np.hypot(d, np.linalg.norm(vectors, axis=1)) < 1e-6 * own.u[row]
                    d[same], vectors[same] = 0, 0
                    yield from self._with(data.ids[row], other, shown, d, vectors, np.inf)

    def _with(
        self,
        name: str,
        other: Placed,
        rows: Sequence[int],
        d: Floats,
        vectors: Floats,
        dof: Floats | float,
    ) -> Iterator[CrossPair]:
        differences = self.units.differences(self.space.estimates(d, vectors))
        d, u = np.array([(each["d"], each["u"]) for each in differences]).T
        vertex = self.units.as_shown(sqrt(2) * self.vertex_u)  # Wood and Douglas, 2.2.
        widths = finite(agreement.half_width(d, np.hypot(u, vertex), dof, self.space.probability))
        zetas = finite(zeta(d, u))
        for row, difference, z, width in zip(rows, differences, zetas, widths, strict=True):
            yield {
                "a": name,
                "b": other.data.ids[row],
                "comparison": other.name,
                **difference,
                "zeta": z,
                "agreement": width,
            }
