"""ζ, intervals of agreement and compatibility, for deviations that are linked or not."""

from dataclasses import dataclass

import numpy as np

from keycomp.engine.deviations.model import Deviations, Stated
from keycomp.engine.deviations.own import OwnDeviations
from keycomp.engine.numerics.agreement import half_width
from keycomp.engine.numerics.arrays import Flags, Floats
from keycomp.engine.verdicts.claims import Support, support


@dataclass(frozen=True, kw_only=True)
class Verdicts:
    """For every result against the reference value, and then for every pair."""

    zeta: Floats
    agreement: Floats
    inconclusive: Flags
    support: Support
    pair_zeta: Floats
    pair_agreement: Floats
    # What that rests on. Infinite where the pair's distribution was integrated.
    pair_dof: Floats


@dataclass(frozen=True, kw_only=True)
class Compatible:
    """Whether every ζ of the included results is at most κ."""

    largest_zeta: float | None
    pairwise: bool
    with_reference: bool


def judge(deviations: Deviations, probability: float, k: float) -> Verdicts:
    doe, d = deviations.doe, deviations.pairs.estimates.value
    agreement = doe.reach
    if np.isnan(agreement).any():
        gaussian = half_width(doe.value, doe.u, np.inf, probability)
        agreement = np.where(np.isnan(agreement), gaussian, agreement)
    widths, dof = agreement_of(d, deviations.stated, probability)
    return Verdicts(
        zeta=zeta(doe.value, doe.u),
        agreement=agreement,
        inconclusive=inconclusive(deviations),
        support=support(deviations, k),
        pair_zeta=zeta(d, deviations.stated.u),
        pair_agreement=widths,
        pair_dof=dof,
    )


def inconclusive(deviations: Deviations) -> Flags:
    """It passes, but the transfer uncertainty is more than twice the laboratory's own."""
    swamped = deviations.own.transfer_u > 2 * deviations.own.u * (1 + 1e-12)
    return swamped & deviations.roster.has_doe & ~deviations.doe.excludes_zero


def zeta(d: Floats, u: Floats) -> Floats:
    """Kessel (1). NaN where there is no uncertainty to compare with."""
    return np.divide(np.abs(d), u, out=np.full_like(u, np.nan), where=u > 0)


def agreement_of(d: Floats, stated: Stated, probability: float) -> tuple[Floats, Floats]:
    """Wood and Douglas's d_C of each pair, and the degrees of freedom that it rests on."""
    widths = half_width(d, stated.agreement_u, stated.dof, probability)
    dof = stated.dof.copy()
    for n, shape in stated.shapes.items():
        if np.isfinite(widths[n]):
            widths[n], dof[n] = shape().half_width(d[n], probability), np.inf
    return widths, dof


def compatible(deviations: OwnDeviations, kappa: float) -> Compatible:
    among = zeta(*deviations.among_included)
    among = among[np.isfinite(among)]
    against = zeta(deviations.doe.value, deviations.doe.u)[deviations.roster.included]
    limit = kappa * (1 + 1e-9)
    return Compatible(
        largest_zeta=float(among.max()) if len(among) else None,
        pairwise=not (among > limit).any(),
        with_reference=not (against > limit).any(),
    )
