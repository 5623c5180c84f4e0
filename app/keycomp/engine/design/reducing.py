"""One value for each laboratory, y = Lx, with the covariance C = LVLᵀ."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from math import sqrt

import numpy as np

from keycomp.engine.design.fits import Fit, Petals, fit_of
from keycomp.engine.design.observations import Observations, kept_places, observe
from keycomp.engine.design.repeats import Repeats
from keycomp.engine.design.settings import Design
from keycomp.engine.errors import InputError, Problem
from keycomp.engine.inputs.data import Data, Instability, Reduction, require_included
from keycomp.engine.inputs.results import Correlation, Distribution, Result, result_ids
from keycomp.engine.numerics.arrays import Floats

# Of the contrasts' variances. Beyond it, rounding error would decide chi-squared.
_WIDEST_RATIO = 1e13


@dataclass(frozen=True, kw_only=True)
class Reduced:
    design: Design
    fit: Fit
    # For each result, its share in its laboratory's mean; and the value of its artefact.
    means: Floats
    artefacts: Floats
    # As the repeats give it, where they are asked.
    instability_u: float | None
    values: Data

    @property
    def seen(self) -> Observations:
        return self.fit.seen

    @property
    def first_places(self) -> list[int]:
        """Where each laboratory's first result stands in the request."""
        return [self.seen.places[row] for row in self.seen.members.argmax(axis=1)]


@contextmanager
def at_places(places: Sequence[int]) -> Iterator[None]:
    """Report the faults of results where the request has them."""

    def located(problem: Problem) -> Problem:
        match problem.path:
            case ("results", int(row), *rest):
                return replace(problem, path=("results", places[row], *rest))
        return problem

    try:
        yield
    except InputError as error:
        raise InputError(map(located, error.problems)) from None


def reduce(
    results: Sequence[Result],
    correlations: Sequence[Correlation],
    design: Design,
    transfer_u: float,
) -> Reduced:
    require_included(np.ones(len(results), dtype=bool), 0, "result")
    ids = result_ids(results)
    with at_places(kept_places(results)):
        fit = fit_of(observe(results, correlations, design, transfer_u), design)
    variance, dof = None, 0
    if design.stability == "repeats":
        fit, variance, dof = _with_instability(fit, design)
    seen = fit.seen
    means, artefacts = seen.means(seen.members), fit.at_results()
    rows = means - means @ artefacts
    if design.pilot:
        rows[seen.labs.index(design.pilot)] = 0
    values = _values(seen, means, rows)
    made_from = {name: result.lab for name, result in zip(ids, results, strict=True)}
    values = replace(values, made_from=made_from)
    if variance and values.reduction:
        errors = values.reduction.rows
        own = variance * np.sum(means**2, axis=1)
        values = replace(values, instability=Instability(variance * errors @ errors.T, dof, own))
    _check_regular(values)
    return Reduced(
        design=design,
        fit=fit,
        means=means,
        artefacts=artefacts,
        instability_u=None if variance is None else sqrt(variance),
        values=values,
    )


def _with_instability(fit: Fit, design: Design) -> tuple[Fit, float | None, int]:
    """With the variance that every result has gained, and its degrees of freedom."""
    seen = fit.seen
    if isinstance(fit, Petals):
        at_least = fit.least_transfers()
        return fit_of(seen.with_transfer(np.maximum(seen.transfer_u, at_least)), design), None, 0
    repeats = Repeats.about(fit)
    if not repeats.dof:
        message = (
            "cannot come from the repeats, since the fit passes through all of them. Add a repeat, "
            "take a simpler drift, or state a transfer uncertainty"
        )
        raise InputError.at("design", "stability", message=message)
    variance = repeats.excess_variance
    wider = seen.with_transfer(np.sqrt(seen.transfer_u**2 + variance))
    return fit_of(wider, design), variance, repeats.dof


def _values(seen: Observations, means: Floats, rows: Floats) -> Data:
    results, stated = seen.data, seen.data.covariance
    own_covariance = means @ stated @ means.T
    u, transfer_u = np.sqrt(np.diag(own_covariance)), np.sqrt(means**2 @ seen.transfer_u**2)
    y = rows @ results.x
    # Only contrasts of y are known, so any one error may be added to all. With this one their
    # weighted mean has the error of the laboratories' own means, whichever y is zero.
    # No reported figure may depend on this choice.
    weights = 1 / (u**2 + transfer_u**2)
    errors = rows + weights @ (means - rows) / weights.sum()
    labs = [_as_result(seen, n, y[n], u[n], means[n]) for n in range(len(y))]
    apart = Data(
        results=labs,
        ids=seen.labs,
        origin=Decimal(0),
        scale=results.scale,
        x=y,
        u=u,
        dof=np.array([lab.working_dof for lab in labs]),
        included=np.array([lab.included for lab in labs]),
        has_doe=np.array([lab.has_doe for lab in labs]),
        correlation=None,
        doubly_correlated=np.zeros(len(y), dtype=bool),
        in_logarithms=results.in_logarithms,
    )
    weighed = errors @ stated
    reduction = Reduction(
        results=results.with_transfer(seen.transfer_u) if transfer_u.any() else results,
        rows=errors,
        covariance=weighed @ errors.T + (errors * seen.transfer_u**2) @ errors.T,
        own_covariance=own_covariance,
        cross_covariance=weighed @ means.T,
        estimated=[
            (errors[:, own] @ stated[np.ix_(own, own)] @ errors[:, own].T, lab.working_dof)
            for lab, own in zip(labs, seen.members, strict=True)
            if np.isfinite(lab.working_dof)
        ],
    )
    values = apart.with_transfer(transfer_u) if transfer_u.any() else apart
    return replace(values, reduction=reduction)


def _as_result(seen: Observations, number: int, y: float, u: float, shares: Floats) -> Result:
    """It has the fewest degrees of freedom of the laboratory's, and their shape if they agree."""
    own = [seen.data.results[row] for row in np.flatnonzero(seen.members[number]).tolist()]
    shapes = {result.distribution for result in own}
    shape: Distribution = shapes.pop() if len(shapes) == 1 else "normal"
    dof = min((r.effective_dof for r in own if r.effective_dof), default=None)
    included, has_doe = own[0].included, any(result.has_doe for result in own)
    return Result.model_construct(
        lab=seen.labs[number],
        value=seen.data.absolute(y),
        u=seen.data.absolute(u),
        dof=Decimal(repr(dof)) if dof else None,
        distribution="normal" if shape == "empirical" else shape,
        included=included,
        has_doe=has_doe,
        cmc=_claim(seen.data, shares),
        reason="" if included and has_doe else max(result.reason for result in own),
    )


def _claim(results: Data, shares: Floats) -> Decimal | None:
    """In the same proportion to its uncertainty as in those of its results that have a claim."""
    if not (own := (shares > 0) & np.isfinite(results.claimed)).any():
        return None
    parts = shares * results.u
    return results.absolute(np.average(results.claimed[own], weights=parts[own]) * parts.sum())


def _check_regular(values: Data) -> None:
    if values.included.sum() > 1:
        _, variances = values.contrasts()
        if variances[0] * _WIDEST_RATIO < max(variances[-1], values.u[values.included].min() ** 2):
            message = (
                "leaves a difference of laboratories without any uncertainty beside the others. "
                "Check the correlations, and the unit of each u"
            )
            raise InputError.at("design", message=message)
