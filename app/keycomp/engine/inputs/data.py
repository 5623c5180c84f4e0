"""The one input of every method: a measurand's results as arrays of moderate floats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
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


@dataclass(frozen=True, kw_only=True)
class Reduction:
    """How a design has made one value of each laboratory's results."""

    results: "Data"
    # A row for each value, of its coefficients on the errors of those results.
    rows: Floats
    # Of the values. Only their contrasts mean anything.
    covariance: Floats
    # The laboratories' own errors are those of their means, without transfer. These are their
    # covariance, and that of each value with each of them.
    own_covariance: Floats
    cross_covariance: Floats
    # What each laboratory with finite degrees of freedom brings to `covariance`, with those.
    estimated: Sequence[tuple[Floats, float]]


@dataclass(frozen=True)
class Instability:
    """The part of the values' covariance that was estimated from few repeats."""

    covariance: Floats
    dof: int
    # The same of the laboratories' own variances.
    own: Floats

    @property
    def rests_on_few(self) -> bool:
        return self.dof < 4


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
    transfer_u: Floats | float = 0.0
    _without_transfer: "Data | None" = None
    # Under a design, each result here stands for a laboratory, and `u` is its own uncertainty.
    reduction: Reduction | None = None
    instability: Instability | None = None
    # The laboratory of each result that it was made from, by the id of that.
    made_from: Mapping[str, str] = field(default_factory=dict)
    # Whether x is the logarithm of a ratio.
    in_logarithms: bool = False

    @property
    def has_transfer(self) -> bool:
        return bool(np.any(self.transfer_u))

    @cached_property
    def claimed(self) -> Floats:
        """Each claim of capability over the laboratory's own u. NaN without one."""
        each = (
            np.nan if r.claim is None else ROUNDED.divide(r.claim, r.standard_u)
            for r in self.results
        )
        return np.array(list(each), dtype=float)

    @property
    def apart(self) -> "Data":
        """A design's values as if they were independent, each with its own uncertainty."""
        return replace(self, reduction=None) if self.reduction else self

    @property
    def joined(self) -> "Data":
        """A design's values as correlated results with the same contrasts.

        An error that is common to all changes no contrast, and makes their covariance regular.
        """
        if not self.reduction:
            return self
        whole = self.covariance + self.u.min() ** 2
        u = np.sqrt(np.diag(whole))
        return replace(self, u=u, correlation=whole / np.outer(u, u), reduction=None)

    def contrasts(self) -> tuple[Floats, Floats]:
        """Uncorrelated orthonormal contrasts of the included values, and their variances."""
        rows = self.included_rows
        basis = np.linalg.svd(np.ones((1, len(rows))))[2][1:]
        variances, turn = np.linalg.eigh(basis @ self.covariance[np.ix_(rows, rows)] @ basis.T)
        return turn.T @ basis @ self.x[rows], variances

    @property
    def stated(self) -> "Data":
        """As the laboratories reported them."""
        return self._without_transfer or self

    @property
    def covariance(self) -> Floats:
        if self.reduction:
            return self.reduction.covariance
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

    def ruled_out(self, rows: Sequence[int], reason: str) -> "Data":
        """As if the pilot had excluded these."""
        results = list(self.results)
        for row in rows:
            results[row] = results[row].model_copy(update={"included": False, "reason": reason})
        included = np.array([result.included for result in results])
        stated = self._without_transfer and self._without_transfer.ruled_out(rows, reason)
        return replace(self, results=results, included=included, _without_transfer=stated)

    def with_transfer(self, transfer_u: Floats | float) -> "Data":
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
        if self.reduction:
            return self.joined.difference_u(a, b)
        r = 0.0 if self.correlation is None else self.correlation[a, b]
        variance = (self.u[a] - self.u[b]) ** 2 + 2 * (1 - r) * self.u[a] * self.u[b]
        return np.sqrt(np.maximum(variance, 0))

    def names(self, chosen: Flags | Sequence[bool]) -> str:
        """The chosen results for a sentence, in an order that does not give away the input's."""
        return name_list(self.ids[row] for row in self.order if chosen[row])


def prepare(results: Sequence[Result], correlations: Sequence[Correlation], fewest: int) -> Data:
    ids = result_ids(results)
    included = np.array([result.included for result in results], dtype=bool)
    require_included(included, fewest, "result")
    typical = [result for result in results if result.included] or results
    origin = median_low(result.estimate for result in typical)
    scale = median_low(result.standard_u for result in typical)
    offsets = (EXACT.subtract(result.estimate, origin) for result in results)
    x = np.array([float(ROUNDED.divide(offset, scale)) for offset in offsets])
    u = np.array([float(ROUNDED.divide(r.standard_u, scale)) for r in results])
    check_range(x, u)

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


def require_included(included: Flags, fewest: int, *words: str) -> None:
    """`words` say what is counted, as for `counted`."""
    if (count := int(included.sum())) < fewest or not len(included):
        needed = counted(fewest, *(f"included {word}" for word in words))
        there = {0: "are none", 1: "is only 1"}.get(count, f"are only {count}")
        message = (
            f"the method needs at least {needed if fewest else 'one result'}, and there {there}"
        )
        raise InputError.at("results", message=message)


def transfers(data: Data, setting: float) -> Floats | float:
    """Each result's transfer uncertainty, from the setting and its own."""
    common = data.size(setting, "transfer_u")
    if not any(result.transfer_u for result in data.results):
        return common
    own = np.array([ROUNDED.divide(r.transfer_u or 0, data.scale) for r in data.results], float)
    if (own > WIDEST_RATIO).any():
        raise InputError.at("results", int(own.argmax()), "transfer_u", message=OUT_OF_SCALE)
    return np.asarray(np.hypot(own, common))


def check_range(x: Floats, u: Floats) -> None:
    faults = {
        "value": np.abs(x) > WIDEST_RATIO,
        "u": (u > WIDEST_RATIO) | (u < 1 / WIDEST_RATIO),
    }
    problems = [
        Problem(OUT_OF_SCALE, ("results", int(row), name))
        for name, faulty in faults.items()
        for row in np.flatnonzero(faulty)
    ]
    if problems:
        raise InputError(problems)
