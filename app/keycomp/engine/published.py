"""A root's published figures, which stand in place of those that its method gives."""

from dataclasses import replace

import numpy as np

from keycomp.engine.checking import published_table
from keycomp.engine.errors import InputError, quote
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods import linear
from keycomp.engine.methods.outcome import Joint, Outcome
from keycomp.engine.numerics.estimates import Estimates
from keycomp.engine.request.link import PublishedDoe, Root


def as_published(root: Root, data: Data, outcome: Outcome) -> Outcome:
    reference, doe = outcome.reference, outcome.doe
    k = float(reference.U[0] / reference.u[0]) if reference.u[0] else 2.0
    if root.reference:
        value = reference.value[0]
        if root.reference.value is not None:
            value = data.position(root.reference.value, "reference")
        reference = Estimates.one(value, data.size(root.reference.u, "reference"), k)
        doe = Estimates.symmetric(doe.value + outcome.reference.value - value, doe.u, k)
    if root.doe:
        rows = [_row_of(data, number, each) for number, each in enumerate(root.doe)]
        table = [(data.size(e.d, "doe", least=0), data.size(e.U, "doe"), e.k) for e in root.doe]
        d, expanded, factors = np.array(table).T
        doe = doe.replacing(np.array(rows), Estimates.symmetric(d, expanded / factors, factors))
    if published_table.is_of_weighted_mean(root):
        joint = _of_weighted_mean(data, float(reference.u[0]))
        outcome = replace(outcome, joint=lambda: joint)
    if root.reference and root.doe:
        what = "reference value and degrees of equivalence are"
    else:
        what = "reference value is" if root.reference else "degrees of equivalence are"
    return replace(
        outcome,
        reference=reference,
        doe=doe,
        histogram=None,
        alternative=None,
        estimator="as published",
        description=f"The root's {what} as published.",
        warnings=(),
    )


def _of_weighted_mean(data: Data, reference_u: float) -> Joint:
    """The table may lack rows. Their part of the reference value is common to all the others."""
    weights = data.included * (reference_u / data.u) ** 2
    if (total := float(weights.sum())) > published_table.MOST_WEIGHT:
        message = (
            "is too large for the weighted mean of this table. Check that it is a standard "
            "uncertainty, and that the excluded results are marked"
        )
        raise InputError.at("reference", "u", message=message)
    rows = np.eye(len(weights)) - weights / max(1, total)
    return Joint(linear.joint_covariance(rows, data, reference_u**2 * max(0, 1 - total)))


def _row_of(data: Data, number: int, published: PublishedDoe) -> int:
    if number < len(data.results):
        result = data.results[number]
        if (result.lab, result.id) == (published.lab, published.id):
            return number
    if (name := published.id or published.lab) not in data.ids:
        message = f"no result of the root has the id {quote(name)}"
        raise InputError.at("doe", number, message=message)
    return list(data.ids).index(name)
