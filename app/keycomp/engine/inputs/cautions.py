"""Warnings about the results themselves, and about the parts of them that a method cannot use."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from keycomp.engine.guidance import Guidance
from keycomp.engine.inputs.data import Data
from keycomp.engine.inputs.distributions import gaussian_results
from keycomp.engine.numerics.arrays import Flags
from keycomp.engine.wording import without_effect

# Beyond this many standard uncertainties from the rest, a float no longer resolves u.
_RESOLVED_RATIO = 1e12


def about_results(data: Data) -> Iterator[str]:
    """What looks amiss, whatever the method."""
    yield from about_budgets(data)
    results = data.results
    if any(result.u_random for result in results):
        yield without_effect("u_random", "it applies only under a design")
    if data.doubly_correlated.any():
        yield (
            f"{data.names(data.doubly_correlated)} have both a stated correlation and a shared "
            "component. The two covariances are added."
        )
    labs = Counter(result.lab for result in results if result.included)
    repeated = np.array([r.included and labs[r.lab] > 1 for r in results]) & ~_correlated(data)
    if repeated.any():
        yield (
            f"A laboratory counts more than once in the reference value: {data.names(repeated)}. "
            f"{Guidance.REPEATS}"
        )
    if (far := np.abs(data.x) > _RESOLVED_RATIO * data.u).any():
        yield (
            f"More than 10¹² standard uncertainties lie between {data.names(far)} and the other "
            f"results, so the last digits of such a deviation are lost. {Guidance.CHECK_UNIT}"
        )


def about_budgets(data: Data) -> Iterator[str]:
    results = data.results
    if any(over := [r.budget_u > r.standard_u and not r.budget_adds_up for r in results]):
        yield f"The budget exceeds the stated u for {data.names(over)}. The stated u is used."
    labels = Counter(label for result in results for label in result.shared_u)
    if any(alone := [any(labels[label] == 1 for label in r.shared_u) for r in results]):
        yield (
            f"A shared component of {data.names(alone)} has a label that no other result uses, "
            "so it correlates nothing. Check its spelling."
        )


def _correlated(data: Data) -> Flags:
    if data.correlation is None:
        return np.zeros(len(data.x), dtype=bool)
    return np.asarray(np.count_nonzero(data.correlation, axis=1) > 1)


def one_artefact(data: Data) -> Iterator[str]:
    if len({result.artefact for result in data.results} - {None}) > 1:
        yield (
            "The results name more than one artefact, but are evaluated as if of the same one. "
            f"{Guidance.SEVERAL_ARTEFACTS} {Guidance.USE_A_DESIGN}"
        )


def unused_distributions(data: Data, method: str) -> Iterator[str]:
    if (shaped := ~gaussian_results(data)).any():
        yield (
            f"{method} does not use the stated distribution of {data.names(shaped)}, except for "
            f"the intervals of agreement of pairs. {Guidance.B_USES_SHAPES}"
        )


def unused_correlations(data: Data, where: str) -> Iterator[str]:
    """`where` completes "do not enter"."""
    if data.correlation is not None:
        yield f"The correlations of {data.names(_correlated(data))} do not enter {where}."
