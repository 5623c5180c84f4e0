"""The one input of every method: a measurand's results as arrays of moderate floats."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_low

import numpy as np

from keycomp.engine.errors import InputError, Problem
from keycomp.engine.fields import EXACT, ROUNDED
from keycomp.engine.inputs import covariance
from keycomp.engine.inputs.results import Correlation, Result, result_ids
from keycomp.engine.numerics.arrays import Flags, Floats, Indices
from keycomp.engine.numerics.frame import OUT_OF_SCALE, WIDEST_RATIO, Frame
from keycomp.engine.wording import counted, name_list


@dataclass(frozen=True)
class Data(Frame):
    """Results with the origin moved to a typical value and the unit set to a typical uncertainty.

    Both steps are taken in decimal, so no digit is lost and no method can depend on the origin or
    the unit. Methods work on `x` and `u`; `absolute` and `scale` lead back.
    """

    results: Sequence[Result]
    ids: Sequence[str]
    x: Floats
    u: Floats
    dof: Floats
    included: Flags
    has_doe: Flags
    # None where the results are independent.
    correlation: Floats | None
    # Results whose stated correlation comes on top of a shared component.
    doubly_correlated: Flags
    # Already part of `u`, `dof` and `correlation`.
    transfer_u: float = 0.0
    _without_transfer: "Data | None" = None

    @property
    def stated(self) -> "Data":
        """As the laboratories reported them."""
        return self._without_transfer or self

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

    @property
    def included_rows(self) -> Indices:
        """In that order."""
        return self.order[: self.included.sum()]

    @property
    def places(self) -> Indices:
        """Where each row stands in that order."""
        return np.argsort(self.order)

    def without(self, row: int | np.intp) -> "Data":
        """With one more result left out of the reference value."""
        included = self.included & (np.arange(len(self.x)) != row)
        return replace(self, included=included)

    def with_transfer(self, transfer_u: float) -> "Data":
        u = np.hypot(self.u, transfer_u)
        correlation = None
        if self.correlation is not None:
            correlation = self.correlation * np.outer(self.u / u, self.u / u)
            np.fill_diagonal(correlation, 1)
        dof = self.dof * np.minimum(u / self.u, 1e10) ** 4  # Welch–Satterthwaite.
        return replace(
            self,
            u=u,
            dof=dof,
            correlation=correlation,
            transfer_u=transfer_u,
            _without_transfer=self,
        )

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

    def names(self, chosen: Flags | Sequence[bool]) -> str:
        """The chosen results for a sentence, in an order that does not give away the input's."""
        return name_list(self.ids[row] for row in self.order if chosen[row])


def prepare(results: Sequence[Result], correlations: Sequence[Correlation], fewest: int) -> Data:
    ids = result_ids(results)
    included = np.array([result.included for result in results], dtype=bool)
    if (count := int(included.sum())) < fewest or not results:
        needed = counted(fewest, "included result") if fewest else "one result"
        there = {0: "are none", 1: "is only 1"}.get(count, f"are only {count}")
        message = f"the method needs at least {needed}, and there {there}"
        raise InputError.at("results", message=message)
    typical = [result for result in results if result.included] or results
    origin = median_low(result.estimate for result in typical)
    scale = median_low(result.standard_u for result in typical)
    offsets = (EXACT.subtract(result.estimate, origin) for result in results)
    x = np.array([float(ROUNDED.divide(offset, scale)) for offset in offsets])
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
        dof=np.array([result.working_dof for result in results], dtype=float),
        included=included,
        has_doe=np.array([result.has_doe for result in results], dtype=bool),
        correlation=correlation,
        doubly_correlated=np.any(stated * shared != 0, axis=1),
    )


def _check_range(x: Floats, u: Floats) -> None:
    faults = {
        "value": np.abs(x) > WIDEST_RATIO,
        "u": (u > WIDEST_RATIO) | (u < 1 / WIDEST_RATIO),
    }
    problems = [
        Problem(OUT_OF_SCALE, ("results", int(row), field))
        for field, faulty in faults.items()
        for row in np.flatnonzero(faulty)
    ]
    if problems:
        raise InputError(problems)
