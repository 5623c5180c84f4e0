"""What laboratories are compared by: each result, less what the method says of its artefact."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache, cached_property, partial
from math import sqrt

import numpy as np

from keycomp.engine.deviations.error_parts import Errors
from keycomp.engine.deviations.model import Own, Roster, Stated
from keycomp.engine.fields import ROUNDED
from keycomp.engine.inputs import distributions, freedom
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods import linear
from keycomp.engine.methods.consistency import chi_squared
from keycomp.engine.methods.outcome import OwnReferences, Spread
from keycomp.engine.numerics.agreement import Difference, with_gaussian
from keycomp.engine.numerics.arrays import Floats, Indices
from keycomp.engine.numerics.chi_squared import ChiSquared, Criterion
from keycomp.engine.numerics.frame import Frame

_PAIRS_AT_ONCE = 2_000


@dataclass(frozen=True, kw_only=True)
class Linear:
    """Quantities that are linear in the results' errors, and in what comes from outside."""

    y: Floats
    rows: Floats
    outside: Floats
    # What a result's own error is multiplied by, to be in the unit of y.
    factors: Floats

    def times(self, factor: float) -> "Linear":
        y, rows, outside = self.y * factor, self.rows * factor, self.outside * factor
        return Linear(y=y, rows=rows, outside=outside, factors=self.factors * factor)

    def covariance(self, of_results: Floats) -> Floats:
        return self.rows @ of_results @ self.rows.T + self.outside @ self.outside.T


@dataclass(frozen=True)
class Zero:
    """Where the values of a design are reported from, and its weights on them."""

    y: float
    weights: Floats


class Values:
    """A pair is the difference of two values, and a link moves them all by one offset.

    With one reference value they are the results: subtracting it would change no pair, but it would
    change the weights of a link's anchors. Otherwise they are the deviations.
    """

    def __init__(
        self,
        data: Data,
        spread: Spread | None = None,
        references: OwnReferences | None = None,
        factors: Floats | None = None,
        zero: Zero | None = None,
    ) -> None:
        """Deviations are multiplied by `factors`, which makes them relative.

        A design's values are reported from `zero`, by default their weighted mean.
        """
        if data.made_from and not zero:
            weights = data.u**-2 / np.sum(data.u**-2)
            zero = Zero(float(weights @ data.x), weights)
        self.zero = zero
        self._data = data
        self._spread = spread or Spread()
        self._references = references
        self._factors = np.ones_like(data.x) if factors is None else factors
        self.are_deviations = references is not None
        self.frame = Frame(Decimal(0) if references else data.origin, data.scale)
        self.y = data.x
        if references:
            # A result that alone fixes its reference value equals it, but for rounding error.
            is_free = references.contrasts.any(axis=1)
            self.y = self._factors * np.where(is_free, data.x - references.value, 0)

    @cached_property
    def roster(self) -> Roster:
        data = self._data
        return Roster(
            ids=data.ids,
            labs=[result.lab for result in data.results],
            included=data.included,
            has_doe=data.has_doe,
            aliases=data.made_from,
        )

    @property
    def own(self) -> Own:
        data, u = self._data, self._data.stated.u
        return Own(u=u, transfer_u=data.transfer_u + 0 * u, claim=data.claimed * u)

    @cached_property
    def errors(self) -> Errors:
        stated, spread = self._data.stated, self._spread
        correlation = stated.correlation
        if reduction := self._data.reduction:
            correlation = reduction.own_covariance / np.outer(stated.u, stated.u)
        return Errors(
            reduction=reduction,
            instability=self._data.instability,
            u=stated.u,
            correlation=correlation,
            transfer_u=self._data.transfer_u,
            taken_u=stated.u if spread.widening is None else stated.u * spread.widening,
            taken_correlation=correlation if spread.heeds_correlations else None,
            dark_variance=spread.dark_variance,
        )

    @property
    def are_the_results(self) -> bool:
        """Whether the stated results alone give the same values and covariance."""
        return self.errors.are_as_stated and not (
            self.are_deviations or self.errors.has_transfer or self.are_reduced
        )

    @property
    def are_reduced(self) -> bool:
        """Whether a design has made them."""
        return bool(self._data.made_from)

    @property
    def in_logarithms(self) -> bool:
        return self._data.in_logarithms

    @property
    def are_fitted(self) -> bool:
        """Whether their own reference values come from the results, and not from outside."""
        return bool(self._references and (self._references.contrasts != np.eye(len(self.y))).any())

    @property
    def typical_result(self) -> Decimal:
        return Decimal(1) if self.in_logarithms else self._data.origin

    @cached_property
    def linear(self) -> Linear:
        rows, outside = np.eye(len(self.y)), np.empty((len(self.y), 0))
        if self._references:
            rows, outside = self._references.contrasts, self._references.outside
        each = self._factors[:, np.newaxis]
        return Linear(y=self.y, rows=each * rows, outside=each * outside, factors=self._factors)

    def logarithms(self) -> Linear | None:
        """Of each result over its own reference value, or else over `frame.origin`.

        None unless all of those are above zero.
        """
        data, references = self._data, self._references
        if self.in_logarithms:
            return self.linear.times(float(data.scale))
        results = [result.estimate for result in data.results]
        bases = [data.origin] * len(results)
        if references:
            own = zip(results, references.value, self.y, strict=True)
            bases = [data.absolute(value) if y else result for result, value, y in own]
        if min(*results, *bases) <= 0:
            return None
        y = np.array(list(map(ROUNDED.ln, map(ROUNDED.divide, results, bases))), dtype=float)
        per_result, per_base = (
            np.array([ROUNDED.divide(data.scale, each) for each in numbers], dtype=float)
            for numbers in (results, bases)
        )
        rows, outside = np.diag(per_result), self.linear.outside
        if references:  # δ ln(x/ref) = δx/x − δref/ref, where δref = δx − δd.
            each = per_base[:, np.newaxis]
            rows = np.diag(per_result - per_base) + each * references.contrasts
            outside = each * references.outside
        return Linear(y=y, rows=rows, outside=outside, factors=per_result)

    def times(self, factors: Floats) -> "Values":
        return Values(self._data, self._spread, self._references, factors)

    @cached_property
    def _covariance(self) -> Floats:
        return self.linear.covariance(self._data.covariance)

    def differences(self, a: Indices, b: Indices) -> tuple[Floats, Floats]:
        """With their standard uncertainties by what was stated."""
        d = self.y[a] - self.y[b]
        if not self.are_deviations:
            return d, self._data.difference_u(a, b)
        u = linear.difference_u(self._covariance, a, b)
        # A fit can make two deviations equal. Rounding error must not then decide a verdict.
        rows = np.hstack([self.linear.rows, self.linear.outside])
        for n in np.flatnonzero(u < 1e-6 * np.sqrt(np.abs(self._covariance[a, a]))):
            if np.abs(rows[a[n]] - rows[b[n]]).max() < 1e-10 * np.abs(rows[a[n]]).max():
                d[n] = u[n] = 0
        return d, u

    def check(self, criterion: Criterion) -> ChiSquared:
        """Of the included values about their weighted mean."""
        data = self._data
        if self.are_deviations:
            u = np.sqrt(np.diag(self._covariance))
            data = replace(data, x=self.y, u=u, correlation=self._covariance / np.outer(u, u))
        return chi_squared(data, criterion)

    def stated(self, a: Indices, b: Indices, vertex_u: float) -> Stated:
        _, u = self.differences(a, b)
        # Wood and Douglas, 2.2.
        agreement_u = np.hypot(u, vertex_u * np.hypot(self._factors[a], self._factors[b]))
        if self.are_deviations:
            dof = self._dof(a, b, agreement_u**2)
        else:
            dof = freedom.of_pairs(self._data, a, b, vertex_u)
        if instability := self._data.instability:
            share = linear.difference_u(instability.covariance, a, b) ** 2 / agreement_u**2
            inverse = 1 / dof + np.minimum(share, 1) ** 2 / instability.dof
            dof = np.divide(1, inverse, out=dof, where=inverse > 1e-9)
        shaped = np.flatnonzero(distributions.shaped_pairs(self._data, a, b) & (u > 0)).tolist()
        shapes = {n: self._shape(a[n], b[n], agreement_u[n]) for n in shaped}
        known = {n: shape for n, shape in shapes.items() if shape}
        return Stated(u=u, agreement_u=agreement_u, dof=dof, shapes=known)

    def _dof(self, a: Indices, b: Indices, variance: Floats) -> Floats:
        dof = np.full_like(variance, np.inf)
        if np.isfinite(self._data.dof).any():
            rows = self.linear.rows
            for start in range(0, len(a), _PAIRS_AT_ONCE):
                some = slice(start, start + _PAIRS_AT_ONCE)
                differences = rows[a[some]] - rows[b[some]]
                dof[some] = freedom.of_combinations(differences, self._data, variance[some])
        return np.where(variance > 0, dof, np.inf)

    def _shape(self, a: int, b: int, u: float) -> Callable[..., Difference] | None:
        """The two results keep their distributions. The rest of u is taken as Gaussian."""
        stated, rows = self._data.stated, self.linear.rows
        of_a, of_b = rows[a, a] - rows[b, a], rows[b, b] - rows[a, b]
        if min(of_a, of_b) <= 0:
            return None
        r = 0.0 if stated.correlation is None else stated.correlation[a, b]
        # Independent results take up their transfer one by one, which is much quicker.
        transfer_u = np.broadcast_to(0.0 if r else self._data.transfer_u, len(stated.u))
        u_a, u_b = np.hypot(stated.u, transfer_u)[[a, b]] * (of_a, of_b)
        rest = u**2 - (u_a - u_b) ** 2 - 2 * (1 - r) * u_a * u_b
        if self.are_reduced and rest < -1e-6 * u**2:  # What they share has cancelled.
            return None
        return lambda **options: Difference(
            of_a * self._curve(a, transfer_u[a]),
            of_b * self._curve(b, transfer_u[b]),
            r=r,
            vertex_u=sqrt(rest / 2) if rest > 1e-10 * u**2 else 0,
            **options,
        )

    @cached_property
    def _curve(self) -> Callable[[int, float], Floats]:
        return cache(partial(_curve, self._data.stated))


def _curve(stated: Data, row: int, transfer_u: float) -> Floats:
    curve = distributions.agreement_curve(stated, row)
    return with_gaussian(curve, transfer_u) if transfer_u else curve
