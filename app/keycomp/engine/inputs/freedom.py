"""Effective degrees of freedom, by Welch–Satterthwaite over the parts that do not cancel."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from keycomp.engine.inputs.data import Data
from keycomp.engine.numerics.arrays import Floats, Indices


def of_combinations(rows: Floats, data: Data, variance: Floats) -> Floats:
    """For each row's linear combination of the results, whose whole variance is given."""
    if data.reduction:
        stated = data.reduction.estimated
        return _of_parts(
            [(np.sum(rows @ part * rows, axis=-1), dof) for part, dof in stated], variance
        )
    own, own_terms = data.u**2, data.u**4 / data.dof
    shared_parts, shared_inverses = [], []
    for size, term in _shared_parts(data):
        own, own_terms = own - size**2, own_terms - term
        shared_parts.append((rows @ size) ** 2)
        shared_inverses.append(np.max((rows != 0) * _quotient(term, size**4), axis=-1))
    own = np.maximum(own, 0)
    # A dof stated for a whole result can imply less than one for the part that is left.
    own_inverses = np.clip(_quotient(own_terms, own**2), 0, 1 / np.minimum(1, data.dof))
    parts = np.column_stack([rows**2 * own, *shared_parts])
    inverses = np.column_stack([np.broadcast_to(own_inverses, rows.shape), *shared_inverses])
    # With correlations the parts can exceed the whole. As Wood and Douglas do, take their sum.
    total = np.maximum(variance, parts.sum(axis=-1))
    inverse = np.sum(_quotient(parts, total[:, np.newaxis]) ** 2 * inverses, axis=-1)
    dof: Floats = np.divide(1, inverse, out=np.full_like(inverse, np.inf), where=inverse > 1e-9)
    return dof


def _of_parts(parts: Sequence[tuple[Floats, float]], variance: Floats) -> Floats:
    """Under a design any laboratory's results can enter a difference, the pilot's above all."""
    total = np.maximum(variance, sum(part for part, _ in parts))
    inverse = np.zeros_like(total) + sum(_quotient(part, total) ** 2 / dof for part, dof in parts)
    dof: Floats = np.divide(1, inverse, out=np.full_like(inverse, np.inf), where=inverse > 1e-9)
    return dof


def _quotient(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)


def of_pairs(data: Data, a: Indices, b: Indices, vertex_u: float = 0.0) -> Floats:
    """The same for x_a − x_b, without a row for each pair (Wood and Douglas, appendix B)."""
    if data.reduction:
        parts = [(c[a, a] + c[b, b] - 2 * c[a, b], dof) for c, dof in data.reduction.estimated]
        return _of_parts(parts, data.difference_u(a, b) ** 2 + 2 * vertex_u**2)
    variance = np.array([data.u[a] ** 2, data.u[b] ** 2])
    terms = variance**2 / data.dof[[a, b]]
    remainder, remainder_terms = np.zeros(len(a)), np.zeros(len(a))
    for size, term in _shared_parts(data):
        both = (size[a] > 0) & (size[b] > 0)
        variance -= both * size[[a, b]] ** 2
        terms -= both * term[[a, b]]
        left = both * (size[a] - size[b]) ** 2
        inverse_dof = _quotient(term, size**4)
        remainder += left
        remainder_terms += left**2 * np.maximum(inverse_dof[a], inverse_dof[b])
    variance = np.maximum(variance, 0)
    # A dof stated for a whole result can imply less than one for the part that is left.
    terms = np.clip(terms, 0, variance**2 / np.minimum(1, data.dof[[a, b]]))
    total = variance.sum(axis=0) + remainder + 2 * vertex_u**2
    denominator = terms.sum(axis=0) + remainder_terms
    finite = denominator > 1e-12 * total**2
    return np.asarray(np.divide(total**2, denominator, out=np.full(len(a), np.inf), where=finite))


def _shared_parts(data: Data) -> list[Floats]:
    """For each label: its u in every result, and under that its u⁴/ν."""
    parts: dict[str, Floats] = defaultdict(lambda: np.zeros((2, len(data.x))))
    for row, result in enumerate(data.results):
        for component in result.components:
            if component.shared:
                u = float(component.u / data.scale)
                parts[component.shared][:, row] += u, u**4 / float(component.dof or np.inf)
    return [part for part in parts.values() if np.count_nonzero(part[0]) > 1]
