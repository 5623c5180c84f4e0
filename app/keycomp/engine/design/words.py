"""A design in words and formulae, and what looks amiss in it.

These name no pilot, artefact or date, so that they can stand in a release under codes.
"""

from collections.abc import Iterator

import numpy as np

from keycomp.engine.design.fits import Petals
from keycomp.engine.design.reducing import Reduced
from keycomp.engine.design.repeats import Repeats
from keycomp.engine.design.stretches import Jump, idle_jumps
from keycomp.engine.guidance import Guidance
from keycomp.engine.inputs import cautions
from keycomp.engine.numerics.chi_squared import Criterion, judged
from keycomp.engine.wording import counted, without_effect

# Of u/x. Beyond it, the logarithm of a Gaussian result is no longer nearly Gaussian.
_LARGE_FRACTION = 0.1
_NEARLY_INDEPENDENT = 0.1


def sentences(reduced: Reduced) -> Iterator[str]:
    design = reduced.design
    yield "Each laboratory's results were first reduced to one value y."
    if design.ratio:
        yield (
            "This works on logarithms, so y is that of a ratio, and a deviation d is reported as "
            "the fraction exp(d) − 1, with the uncertainty exp(d)·u(d)."
        )
    course = {
        "none": "a constant value",
        "linear": "a linear drift",
        "quadratic": "a quadratic drift",
        "between": "a straight line from each of the pilot's days to the next",
    }[design.drift]
    jumps = ", and a new value after each jump" if design.jumps else ""
    yield f"Each artefact was given {course}{jumps}."
    if design.pilot:
        yield (
            "These come from the pilot's results alone. A laboratory's y is the mean of its "
            "results less those values. The pilot's is zero, until all are shifted below."
        )
    else:
        yield (
            "These and each laboratory's y were fitted together to all results, which ties the "
            "artefacts together through the laboratories that measured more than one."
        )
    if _held(reduced):
        yield (
            "In a petal that a jump breaks, a result is compared with the pilot's nearest one on "
            "the same side of the jump."
        )
    yield (
        "Fits and means weight a result by 1/(u² + u²(transfer)). All of u but its random part is "
        "common to one laboratory's results, and its own uncertainty is that of their mean."
    )
    yield from _about_stability(reduced)
    yield (
        "In what follows, a result is a laboratory's y with its own uncertainty. Only differences "
        "of y mean anything, so the reference value is reported as zero."
    )


def _about_stability(reduced: Reduced) -> Iterator[str]:
    if reduced.design.stability == "stated":
        return
    if reduced.instability_u is None:
        yield (
            "A participant's result has a transfer uncertainty of at least the change over its "
            "petal, divided by √12."
        )
        if _held(reduced):
            yield "In a broken petal, it is the largest change over a whole one, divided by √3."
    elif instability := reduced.values.instability:
        s = reduced.instability_u * float(reduced.values.scale)
        freedom = counted(instability.dof, "degree of freedom", "degrees of freedom")
        yield (
            f"The scatter of the repeats adds a transfer uncertainty of {s:.3g} to every result. "
            f"It has {freedom}, for which the intervals are widened by Welch–Satterthwaite."
        )
    else:
        yield "The repeats scatter no more than stated, so they add no transfer uncertainty."


def formulae(reduced: Reduced) -> Iterator[str]:
    x = "ln x_{ik}" if reduced.design.ratio else "x_{ik}"
    yield f"y_{{i}} = Σ m_{{ik}} ({x} − a_{{ik}}),   m_{{ik}} ∝ 1 / (u²(x_{{ik}}) + u²(transfer))"
    yield "y = Lx,   C = LVLᵀ,   χ² = (Dy)ᵀ (DCDᵀ)⁻¹ Dy,   with D any n − 1 contrasts"
    if reduced.instability_u is not None:
        yield "(Nx)ᵀ [N(V + s²I)Nᵀ]⁻¹ Nx = ν,   with N the ν contrasts that the fit annihilates"


def warnings(reduced: Reduced, criterion: Criterion, *, taken_apart: bool) -> Iterator[str]:
    """`taken_apart` says that the method takes the values as independent."""
    design, seen, values = reduced.design, reduced.seen, reduced.values
    yield from cautions.about_budgets(seen.data)
    if (held := _held(reduced)) and design.stability == "stated":
        yield (
            f"{counted(held, 'result lies', 'results lie')} in a petal that a jump breaks. No "
            "drift is corrected there, so the stated transfer uncertainty must allow for it."
        )
    idle = idle_jumps(seen.data.results, _not_breaking(reduced))
    yield from (without_effect(*each) for each in idle)
    if design.ratio and (seen.data.u * float(seen.data.scale) > _LARGE_FRACTION).any():
        yield "Some uncertainties are over 10 % of their values, where ratios are only approximate."
    if (
        design.pilot
        and design.drift in ("linear", "quadratic")
        and (count := _extrapolated(reduced))
    ):
        yield (
            f"{counted(count, 'result lies', 'results lie')} outside the pilot's dates, where the "
            "drift is extrapolated."
        )
    if design.stability == "stated" and (repeats := Repeats.about(reduced.fit)).dof:
        if not judged(repeats.chi2, repeats.dof, criterion).passed:
            yield (
                "The repeats scatter about the fit more than their random and transfer "
                f"uncertainties explain. {Guidance.STABILITY_FROM_REPEATS}"
            )
    elif values.instability and values.instability.rests_on_few:
        yield (
            "The artefacts' instability rests on fewer than 4 degrees of freedom, so intervals "
            "may cover less than they say."
        )
    if taken_apart and _departure(reduced) > _NEARLY_INDEPENDENT:
        yield (
            "This method takes the laboratories' values as independent, with their own "
            f"uncertainties. That puts a pair's u up to {100 * _departure(reduced):.0f} % "
            f"away from the design's. {Guidance.METHODS_WITH_COVARIANCE}"
        )
    elif seen.across is not None and seen.across.any():
        yield "Under a design, correlations between laboratories do not enter the weights."


def _held(reduced: Reduced) -> int:
    return int(reduced.fit.held.sum()) if isinstance(reduced.fit, Petals) else 0


def _not_breaking(reduced: Reduced) -> list[Jump]:
    """A jump that ends an open petal has an effect, even with no result after it."""
    fit = reduced.fit
    broken = [s for s in fit.stretches if isinstance(fit, Petals) and (fit.held & s.rows).any()]
    return [
        jump
        for jump in reduced.design.jumps
        if not any(
            jump.artefact in (None, each.artefact) and jump.date in (each.since, each.until)
            for each in broken
        )
    ]


def _extrapolated(reduced: Reduced) -> int:
    days, results = reduced.seen.days, reduced.seen.data.results
    artefacts = np.array([result.artefact or "" for result in results])
    count = 0
    for artefact in set(artefacts):
        rows = artefacts == artefact
        own, fitted = days[rows], days[rows & reduced.fit.fitted]
        count += int(np.sum((own < fitted.min()) | (own > fitted.max())))
    return count


def _departure(reduced: Reduced) -> float:
    values = reduced.values
    pairs = np.triu_indices(len(values.x), 1)
    whole = values.difference_u(*pairs)
    ratios = values.apart.difference_u(*pairs)[whole > 0] / whole[whole > 0]
    return float(np.abs(ratios - 1).max(initial=0))
