"""The root of a chain: evaluated here, or as it was published."""

from dataclasses import dataclass, replace
from decimal import Decimal
from statistics import median_low

import numpy as np

from keycomp.engine.arrays import Floats
from keycomp.engine.data import Data
from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import EXACT, ROUNDED
from keycomp.engine.linking.request import PublishedDoe, Root
from keycomp.engine.linking.space import Placed, SampledSpace, Space
from keycomp.engine.measurand import Measurand
from keycomp.engine.methods.base import Method
from keycomp.engine.methods.external import External
from keycomp.engine.outcome import Estimates, Outcome, Progress
from keycomp.engine.response import MeasurandAnswer
from keycomp.engine.results import Result, result_ids
from keycomp.engine.step import Step

_COMMON = (
    "The covariances of the root's degrees of equivalence are not known. They are taken to share "
    "the variance of the reference value, as far as their uncertainties allow, and to be otherwise "
    "independent."
)
_INDEPENDENT = (
    "The root's degrees of equivalence are taken as independent, since the uncertainty of its "
    "reference value is not given."
)
_EXTERNAL = "The root's published reference value is taken as independent of its results."


@dataclass(frozen=True)
class EvaluatedRoot:
    name: str
    data: Data
    outcome: Outcome
    answer: MeasurandAnswer
    # Whether the reference value itself is known, and the results as opposed to their deviations.
    has_value: bool
    has_results: bool
    assumption: str

    @property
    def size(self) -> float:
        """The reference value, in units of the data's scale."""
        return float(
            ROUNDED.divide(self.data.absolute(self.outcome.reference.value[0]), self.data.scale)
        )


def root_step(root: Root, settings: Method) -> Step:
    """A published root is evaluated too: against its published value, unless it names its
    method."""
    if not root.reference and not root.doe:
        return Step.checked(root, root.settings or settings)
    value, results = _published_value(root), root.results
    u = root.reference.u if root.reference else 0.0
    if not results:
        results = [_as_result(number, row, value, u) for number, row in enumerate(root.doe)]
    method = (
        root.settings
        if root.settings and results is root.results
        else External.like(settings, value=value, u=u, values=[])
    )
    return Step.checked(
        Measurand(name=root.name, unit=root.unit, results=results, correlations=root.correlations),
        method,
    )


def _published_value(root: Root) -> Decimal:
    """Zero if it is neither given nor follows from a result and its deviation."""
    if root.reference and root.reference.value is not None:
        return root.reference.value
    values = dict(zip(result_ids(root.results), (r.estimate for r in root.results), strict=True))
    implied = [
        EXACT.subtract(values[name], Decimal(repr(row.d)))
        for row in root.doe
        if (name := row.id or row.lab) in values
    ]
    return median_low(implied) if implied else Decimal(0)


def _as_result(number: int, row: PublishedDoe, value: Decimal, reference_u: float) -> Result:
    """What is left of u(d) without the reference value's part stands for the result's own u."""
    if not row.U:
        raise InputError.at("doe", number, "U", message="must be greater than zero")
    u = row.U / row.k * np.sqrt(1 - min(0.999, reference_u * row.k / row.U) ** 2)
    x = f"{EXACT.add(value, Decimal(repr(row.d))):.50g}"
    return Result.parse(
        {"lab": row.lab, "id": row.id, "value": x, "u": float(u), "included": row.included}
    )


def evaluate_root(root: Root, step: Step, progress: Progress) -> EvaluatedRoot:
    data, outcome = step.compute(progress)
    has_results = bool(root.results)
    has_value = bool(root.reference and root.reference.value is not None) or has_results
    assumption = ""
    if root.reference or root.doe:
        outcome = _as_published(root, data, outcome)
        if not has_results or not (root.reference or root.settings):
            assumption = _COMMON if root.reference and root.reference.u else _INDEPENDENT
        elif not root.settings:
            assumption = _EXTERNAL
    answer = step.answer(data, outcome)
    if getattr(step.settings, "leave_one_out", False):
        # Deviations are carried over from the one reference value, whatever the root shows.
        plain = step.settings.model_copy(update={"leave_one_out": False})
        data, outcome = Step.checked(step.measurand, plain).compute()
        if root.reference:
            outcome = _as_published(root.model_copy(update={"doe": []}), data, outcome)
    return EvaluatedRoot(root.name, data, outcome, answer, has_value, has_results, assumption)


def _as_published(root: Root, data: Data, outcome: Outcome) -> Outcome:
    k = float(outcome.reference.U[0] / outcome.reference.u[0]) if outcome.reference.u[0] else 2.0
    reference, doe = outcome.reference, outcome.doe
    if root.reference:
        value = (
            reference.value[0]
            if root.reference.value is None
            else data.position(root.reference.value, "reference")
        )
        reference = Estimates.one(value, data.size(root.reference.u, "reference"), k)
        doe = Estimates.symmetric(doe.value + outcome.reference.value - value, doe.u, k)
    if root.doe:
        rows = [_row_of(data, number, each) for number, each in enumerate(root.doe)]
        d, expanded, factors = np.array(
            [(data.size(e.d, "doe", least=0), data.size(e.U, "doe"), e.k) for e in root.doe]
        ).T
        doe = doe.replacing(np.array(rows), Estimates.symmetric(d, expanded / factors, factors))
    what = (
        "reference value and degrees of equivalence"
        if root.reference and root.doe
        else "reference value"
        if root.reference
        else "degrees of equivalence"
    )
    words = (
        f"The root's {what} are as published."
        if root.doe
        else f"The root's {what} is as published."
    )
    return replace(
        outcome,
        reference=reference,
        doe=doe,
        histogram=None,
        alternative=None,
        estimator="as published",
        description=words,
        warnings=(),
    )


def _row_of(data: Data, number: int, published: PublishedDoe) -> int:
    if len(data.ids) > number and (data.results[number].lab, data.results[number].id) == (
        published.lab,
        published.id,
    ):
        return number
    if (name := published.id or published.lab) not in data.ids:
        raise InputError.at(
            "doe", number, message=f"no result of the root has the id {quote(name)}"
        )
    return list(data.ids).index(name)


def place_root(root: EvaluatedRoot, space: Space, *, ratio: bool) -> Placed:
    data, outcome, n = root.data, root.outcome, len(root.data.x)
    if isinstance(space, SampledSpace) and outcome.draws:
        draws = outcome.draws(space.size, space.generator)
        vectors = (draws - draws.mean(axis=1, keepdims=True)) / space.root
        deviations, errors = vectors[:n], vectors[n:]
    else:
        deviations, errors = np.split(space.with_covariance(outcome.joint()), 2)
        deviations = matched(deviations, outcome.doe.u, space)
    d, u = outcome.doe.value, data.stated.u
    offsets, anchor_u = (
        (data.x - outcome.reference.value, u)
        if root.has_results and outcome.references is None
        else (d, u)
    )
    if ratio:
        if not root.has_value or root.size <= 0 or (root.size + np.minimum(d, offsets) <= 0).any():
            raise InputError.at(
                "ratio", message="needs the root's reference value, and values above zero"
            )
        sizes = root.size + d
        # δ ln(x/ref) = δx/x − δref/ref
        of_reference, errors = (errors - deviations) / root.size, errors / sizes[:, np.newaxis]
        deviations, u, anchor_u = errors - of_reference, u / sizes, anchor_u / sizes
        d, offsets = np.log1p(d / root.size), np.log1p(offsets / root.size)
    labs = [result.lab for result in data.results]
    return Placed(
        root.name,
        data.ids,
        labs,
        data.included.tolist(),
        data.has_doe.tolist(),
        d,
        deviations,
        errors,
        u,
        (offsets, anchor_u),
    )


def matched(vectors: Floats, u: Floats, space: Space) -> Floats:
    """With the given standard uncertainties: by an independent part if too small, else scaled."""
    now = np.linalg.norm(vectors, axis=1)
    if space.is_sampled:  # There a shortfall may be only noise.
        return np.asarray(
            vectors * np.divide(u, now, out=np.zeros_like(u), where=now > 0)[:, np.newaxis]
        )
    shrink = np.divide(u, now, out=np.ones_like(u), where=now > u)
    return np.asarray(
        vectors * shrink[:, np.newaxis]
        + np.sqrt(np.maximum(u**2 - now**2, 0))[:, np.newaxis] * space.fresh(len(u))
    )
