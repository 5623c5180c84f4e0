"""The results that a design keeps, with their covariance V."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from statistics import median_low

import numpy as np

from keycomp.engine.design.settings import Design
from keycomp.engine.design.stretches import check_complete, days_of
from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.fields import EXACT, ROUNDED
from keycomp.engine.inputs import covariance
from keycomp.engine.inputs.data import Data, check_range, transfers
from keycomp.engine.inputs.results import Correlation, Result, result_ids
from keycomp.engine.numerics.arrays import Flags, Floats, Indices


@dataclass(frozen=True, kw_only=True)
class Observations:
    # As stated. Each x is measured from its artefact's origin, or is the logarithm of their ratio.
    data: Data
    origins: dict[str | None, Decimal]
    transfer_u: Floats
    days: Indices
    # Where each stands in the request.
    places: Sequence[int]
    labs: Sequence[str]
    # A row for each laboratory.
    members: Flags
    # Those among results of different laboratories, or None.
    across: Floats | None

    @property
    def weights(self) -> Floats:
        """Not from V⁻¹, which gives negative ones where a laboratory's uncertainties differ."""
        return np.asarray(1 / (self.data.u**2 + self.transfer_u**2))

    def means(self, groups: Flags) -> Floats:
        weights = groups * self.weights
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def of(self, lab: str) -> Flags:
        return np.asarray(self.members[self.labs.index(lab)])

    def with_transfer(self, transfer_u: Floats) -> "Observations":
        return replace(self, transfer_u=transfer_u)


def kept_places(results: Sequence[Result]) -> list[int]:
    """An excluded result is dropped, unless all of its laboratory's are excluded."""
    counted = {result.lab for result in results if result.included}
    return [n for n, r in enumerate(results) if r.included or r.lab not in counted]


def observe(
    given: Sequence[Result], correlations: Sequence[Correlation], design: Design, transfer_u: float
) -> Observations:
    """Faults name their results by the place among those that are kept."""
    places, all_ids = kept_places(given), result_ids(given)
    results = [given[n] for n in places]
    check_complete(results, dated=design.drift != "none" or bool(design.jumps))
    data, origins, per_unit = _scaled(results, [all_ids[n] for n in places], ratio=design.ratio)
    labs = list(dict.fromkeys(result.lab for result in results))
    members = np.array([result.lab for result in results]) == np.array(labs)[:, np.newaxis]
    lab_numbers = members.argmax(axis=0)
    same_lab = lab_numbers == lab_numbers[:, np.newaxis]
    common = np.sqrt([max(0, 1 - float((r.u_random or 0) / r.standard_u) ** 2) for r in results])
    correlation = same_lab * np.outer(common, common)
    np.fill_diagonal(correlation, 1)
    across = None
    if correlations or any(result.shared_u for result in results):
        _check_across(given, all_ids, correlations)
        stated = covariance.stated_correlations(all_ids, correlations)[np.ix_(places, places)]
        across = ~same_lab * (stated + covariance.shared_correlations(results))
        correlation += across
        _check_possible(correlation, data.ids)
    return Observations(
        data=replace(data, correlation=correlation),
        origins=origins,
        transfer_u=transfers(data, transfer_u) * per_unit,
        days=days_of(results),
        places=places,
        labs=labs,
        members=members,
        across=across,
    )


def _check_across(
    results: Sequence[Result], ids: Sequence[str], correlations: Sequence[Correlation]
) -> None:
    labs = {name: result.lab for name, result in zip(ids, results, strict=True)}
    for number, pair in enumerate(correlations):
        if pair.a in labs and labs[pair.a] == labs.get(pair.b):
            message = (
                f"is between two results of {quote(labs[pair.a])}. Under a design those are "
                "correlated through all of u but its random part, so give u_random instead"
            )
            raise InputError.at("correlations", number, message=message)


def _check_possible(correlation: Floats, ids: Sequence[str]) -> None:
    try:
        covariance.check_possible(correlation, ids, np.zeros(len(ids), dtype=bool))
    except InputError as error:
        message = (
            f"{error.problems[0].message}. Under a design a laboratory's results share all of u "
            "but u_random. So give each of them the same coefficient, or the same fraction of u "
            "as a shared component, or else a u_random"
        )
        raise InputError.at("correlations", message=message) from None


def _scaled(
    results: Sequence[Result], ids: Sequence[str], *, ratio: bool
) -> tuple[Data, dict[str | None, Decimal], Floats]:
    """With each artefact's origin, and what an amount is multiplied by to be relative."""
    if ratio and (faulty := [n for n, r in enumerate(results) if r.estimate <= 0]):
        message = "must be above zero for a design by ratios"
        raise InputError(Problem(message, ("results", n, "value")) for n in faulty)
    values = defaultdict(list)
    for result in results:
        values[result.artefact].append(result.estimate)
    origins = {artefact: median_low(each) for artefact, each in values.items()}
    offsets = [EXACT.subtract(r.estimate, origins[r.artefact]) for r in results]
    sizes = [result.standard_u for result in results]
    per_unit = np.ones(len(results))
    if ratio:
        quotients = (ROUNDED.divide(r.estimate, origins[r.artefact]) for r in results)
        offsets = list(map(ROUNDED.ln, quotients))
        sizes = [ROUNDED.divide(r.standard_u, r.estimate) for r in results]
        per_unit = np.array([ROUNDED.divide(1, r.estimate) for r in results], dtype=float)
    scale = median_low(sizes)
    x, u = (np.array([ROUNDED.divide(n, scale) for n in each], float) for each in (offsets, sizes))
    check_range(x, u)
    data = Data(
        results=results,
        ids=ids,
        origin=Decimal(0),
        scale=scale,
        x=x,
        u=u,
        dof=np.array([result.working_dof for result in results], dtype=float),
        included=np.array([result.included for result in results]),
        has_doe=np.array([result.has_doe for result in results]),
        correlation=None,
        doubly_correlated=np.zeros(len(results), dtype=bool),
        in_logarithms=ratio,
    )
    return data, origins, per_unit
