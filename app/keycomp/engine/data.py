"""The one input of every method: a measurand's results as arrays of moderate floats."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from statistics import median_low

import numpy as np

from keycomp.engine import covariance
from keycomp.engine.arrays import Flags, Floats, Indices
from keycomp.engine.errors import InputError, Problem
from keycomp.engine.fields import EXACT, ROUNDED
from keycomp.engine.results import Correlation, Result, result_ids
from keycomp.engine.wording import counted, name_list

# Keeps every power of x and u that a method takes within the range of floats.
_WIDEST_RATIO = 1e30
# Beyond this many standard uncertainties from the rest, a float no longer resolves u.
_RESOLVED_RATIO = 1e12


@dataclass(frozen=True)
class Data:
    """Results with the origin moved to a typical value and the unit set to a typical uncertainty.

    Both steps are taken in decimal, so no digit is lost and no method can depend on the origin or
    the unit. Methods work on `x` and `u`; `absolute` and `scale` lead back.
    """

    results: Sequence[Result]
    ids: Sequence[str]
    origin: Decimal
    scale: Decimal
    x: Floats
    u: Floats
    included: Flags
    has_doe: Flags
    # None where the results are independent.
    correlation: Floats | None
    # Results whose stated correlation comes on top of a shared component.
    doubly_correlated: Flags

    @property
    def covariance(self) -> Floats:
        if self.correlation is None:
            return np.diag(self.u**2)
        return self.correlation * np.outer(self.u, self.u)

    @property
    def included_correlation(self) -> Floats | None:
        if self.correlation is None:
            return None
        return self.correlation[np.ix_(self.included, self.included)]

    @cached_property
    def order(self) -> Indices:
        """The rows in an order that owes nothing to the input's: included first, then by value."""
        return np.lexsort((np.array(self.ids), self.u, self.x, ~self.included))

    def pairs(self, *, wanted: bool) -> tuple[Indices, Indices]:
        """Rows a and b of every pair of results that get a degree of equivalence."""
        rows = np.flatnonzero(self.has_doe & wanted)
        a, b = np.triu_indices(len(rows), 1)
        return rows[a], rows[b]

    def difference_u(self, a: Indices, b: Indices) -> Floats:
        """u(x_a − x_b), in a form that stays accurate as r approaches 1."""
        r = 0.0 if self.correlation is None else self.correlation[a, b]
        variance = (self.u[a] - self.u[b]) ** 2 + 2 * (1 - r) * self.u[a] * self.u[b]
        return np.sqrt(np.maximum(variance, 0))

    def absolute(self, x: float) -> Decimal:
        return EXACT.fma(Decimal(repr(x)), self.scale, self.origin)

    def names(self, chosen: Flags | Sequence[bool]) -> str:
        """The chosen results for a sentence, in an order that does not give away the input's."""
        return name_list(self.ids[row] for row in self.order if chosen[row])


def prepare(results: Sequence[Result], correlations: Sequence[Correlation], fewest: int) -> Data:
    ids = result_ids(results)
    included = np.array([result.included for result in results], dtype=bool)
    if (count := included.sum()) < fewest or not results:
        needed = counted(fewest, "included result") if fewest else "one result"
        there = "are none" if count == 0 else "is only 1" if count == 1 else f"are only {count}"
        raise InputError.at(
            "results", message=f"the method needs at least {needed}, and there {there}"
        )
    typical = [result for result in results if result.included] or results
    origin = median_low(result.estimate for result in typical)
    scale = median_low(result.standard_u for result in typical)
    x = np.array(
        [float(ROUNDED.divide(EXACT.subtract(r.estimate, origin), scale)) for r in results]
    )
    u = np.array([float(ROUNDED.divide(r.standard_u, scale)) for r in results])
    _check_range(x, u)

    stated = covariance.stated_correlations(ids, correlations)
    shared = covariance.shared_correlations(results)
    correlation = None
    if stated.any() or shared.any():
        correlation = np.eye(len(results)) + stated + shared
        covariance.check_possible(correlation, ids, included)
    return Data(
        results=results,
        ids=ids,
        origin=origin,
        scale=scale,
        x=x,
        u=u,
        included=included,
        has_doe=np.array([result.has_doe for result in results], dtype=bool),
        correlation=correlation,
        doubly_correlated=np.any(stated * shared != 0, axis=1),
    )


def input_warnings(data: Data) -> Iterator[str]:
    """What looks amiss in the results, whatever the method."""
    results = data.results
    labs = Counter(result.lab for result in results if result.included)
    if any(repeated := [r.included and labs[r.lab] > 1 for r in results]):
        yield (
            f"A laboratory counts more than once in the reference value: {data.names(repeated)}. "
            "Results of one laboratory are seldom independent; include one, or correlate them."
        )
    if any(over := [r.budget_u > r.standard_u and not r.budget_adds_up for r in results]):
        yield f"The budget exceeds the stated u for {data.names(over)}. The stated u is used."
    labels = Counter(label for result in results for label in result.shared_u)
    if any(alone := [any(labels[label] == 1 for label in r.shared_u) for r in results]):
        yield (
            f"A shared component of {data.names(alone)} has a label that no other result uses, "
            "so it correlates nothing. Check its spelling."
        )
    if data.doubly_correlated.any():
        yield (
            f"{data.names(data.doubly_correlated)} have both a stated correlation and a shared "
            "component. The two covariances are added."
        )
    if len({result.artefact for result in results} - {None}) > 1:
        yield "The results name more than one artefact, but are evaluated as if of the same one."
    if (far := np.abs(data.x) > _RESOLVED_RATIO * data.u).any():
        yield (
            f"More than 10¹² standard uncertainties lie between {data.names(far)} and the other "
            "results, so the last digits of such a deviation are lost. Check the unit."
        )


def _check_range(x: Floats, u: Floats) -> None:
    message = "is out of scale with the other results by more than 10³⁰. Check the unit"
    faults = {
        "value": np.abs(x) > _WIDEST_RATIO,
        "u": (u > _WIDEST_RATIO) | (u < 1 / _WIDEST_RATIO),
    }
    problems = [
        Problem(message, ("results", int(row), field))
        for field, faulty in faults.items()
        for row in np.flatnonzero(faulty)
    ]
    if problems:
        raise InputError(problems)
