"""One correlation matrix from stated coefficients and shared budget components."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.inputs.results import Correlation, Result
from keycomp.engine.numerics.arrays import Flags, Floats
from keycomp.engine.wording import name_list

# An eigenvalue of a correlation matrix that is this close to zero is zero.
_ZERO = 1e-12


def stated_correlations(ids: Sequence[str], correlations: Sequence[Correlation]) -> Floats:
    """The coefficients as a matrix with an empty diagonal."""
    rows = {name: row for row, name in enumerate(ids)}
    matrix = np.zeros((len(ids), len(ids)))
    given: dict[frozenset[str], float] = {}
    problems = []
    for number, pair in enumerate(correlations):
        path = ("correlations", number)
        ends = {"a": pair.a, "b": pair.b}
        if unknown := [end for end, name in ends.items() if name not in rows]:
            for end in unknown:
                problems.append(Problem(f"no result has the id {quote(ends[end])}", (*path, end)))
        elif pair.a == pair.b:
            problems.append(Problem(f"names {quote(pair.a)} twice", (*path, "b")))
        elif given.setdefault(frozenset((pair.a, pair.b)), pair.r) != pair.r:
            message = f"differs from an earlier one for {quote(pair.a)} and {quote(pair.b)}"
            problems.append(Problem(message, (*path, "r")))
        else:
            matrix[rows[pair.a], rows[pair.b]] = matrix[rows[pair.b], rows[pair.a]] = pair.r
    if problems:
        raise InputError(problems)
    return matrix


def shared_correlations(results: Sequence[Result]) -> Floats:
    """The correlations that shared components cause, with an empty diagonal."""
    fractions: dict[str, dict[int, float]] = defaultdict(dict)
    for row, result in enumerate(results):
        for label, u in result.shared_u.items():
            fractions[label][row] = min(1.0, float(u / result.standard_u))
    matrix = np.zeros((len(results), len(results)))
    for _, by_row in sorted(fractions.items()):
        rows, parts = list(by_row), list(by_row.values())
        matrix[np.ix_(rows, rows)] += np.outer(parts, parts)
    np.fill_diagonal(matrix, 0)
    return matrix


def check_correlations(
    results: Sequence[Result], ids: Sequence[str], correlations: Sequence[Correlation]
) -> None:
    """For correlations that are stored before the results are evaluated."""
    if correlations:
        stated = stated_correlations(ids, correlations)
        included = np.array([result.included for result in results], dtype=bool)
        check_possible(np.eye(len(ids)) + stated + shared_correlations(results), ids, included)


def check_possible(correlation: Floats, ids: Sequence[str], included: Flags) -> None:
    """Refuse a matrix that no quantities can have, or that leaves the weights undefined."""
    names = np.array(ids, dtype=object)
    smallest, involved = _weakest_direction(correlation)
    if smallest < -_ZERO:
        message = (
            f"those among {name_list(names[involved])} are impossible together: "
            "the correlation matrix is not positive semi-definite"
        )
        raise InputError.at("correlations", message=message)
    if not included.any():
        return
    smallest, involved = _weakest_direction(correlation[np.ix_(included, included)])
    if smallest < _ZERO:
        message = (
            f"{name_list(names[included][involved])} are fully correlated, so their "
            "weighted mean is not defined. Leave one of them out of the reference value"
        )
        raise InputError.at("correlations", message=message)


def lower_factor(correlation: Floats) -> Floats:
    """Cholesky's L with LLᵀ = R. Unlike LAPACK's, it allows fully correlated results."""
    factor = np.zeros_like(correlation)
    for j in range(len(correlation)):
        column = correlation[j:, j] - factor[j:, :j] @ factor[j, :j]
        if column[0] > _ZERO:
            factor[j:, j] = column / np.sqrt(column[0])
    return factor


def _weakest_direction(correlation: Floats) -> tuple[float, Flags]:
    """The smallest eigenvalue, and the results that its eigenvector involves."""
    values, vectors = np.linalg.eigh(correlation)
    size = np.abs(vectors[:, 0])
    return float(values[0]), size > 0.05 * size.max()
