"""The root of a chain: evaluated here, or as it was published."""

from dataclasses import dataclass, replace
from decimal import Decimal
from statistics import median_low

import numpy as np

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import EXACT
from keycomp.engine.inputs.data import Data
from keycomp.engine.inputs.results import Result, result_ids
from keycomp.engine.linking.space import Placed, SampledSpace, Space
from keycomp.engine.methods.base import Method
from keycomp.engine.methods.external import External
from keycomp.engine.methods.outcome import Estimates, Outcome, Progress
from keycomp.engine.request.link import PublishedDoe, Root
from keycomp.engine.request.measurand import Measurand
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


@dataclass(frozen=True, kw_only=True)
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
        return self.data.from_zero(self.outcome.reference.value[0])


def root_step(root: Root, settings: Method) -> Step:
    """A published root is evaluated against its published value, unless it names its method."""
    if not root.reference and not root.doe:
        return Step.checked(root, root.settings or settings)
    value = _published_value(root)
    u = root.reference.u if root.reference else 0.0
    results = root.results or [_as_result(n, row, value, u) for n, row in enumerate(root.doe)]
    measurand = Measurand(
        name=root.name, unit=root.unit, results=results, correlations=root.correlations
    )
    if root.settings and root.results:
        return Step.checked(measurand, root.settings)
    return Step.checked(measurand, External.like(settings, value=value, u=u, values=[]))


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
    if root.reference or root.doe:
        outcome = _as_published(root, data, outcome)
    answer = step.answer(data, outcome)
    if getattr(step.settings, "leave_one_out", False):
        # Deviations are carried over from the one reference value, whatever the root shows.
        plain = step.settings.model_copy(update={"leave_one_out": False})
        data, outcome = Step.checked(step.measurand, plain).compute()
        if root.reference:
            outcome = _as_published(root.model_copy(update={"doe": []}), data, outcome)
    return EvaluatedRoot(
        name=root.name,
        data=data,
        outcome=outcome,
        answer=answer,
        has_value=bool(root.results or (root.reference and root.reference.value is not None)),
        has_results=bool(root.results),
        assumption=_assumption(root),
    )


def _assumption(root: Root) -> str:
    """What is assumed about the covariances that a published root does not give."""
    if not (root.reference or root.doe) or (root.results and root.settings):
        return ""
    if root.results and root.reference:
        return _EXTERNAL
    return _COMMON if root.reference and root.reference.u else _INDEPENDENT


def _as_published(root: Root, data: Data, outcome: Outcome) -> Outcome:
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


def _row_of(data: Data, number: int, published: PublishedDoe) -> int:
    if number < len(data.results):
        result = data.results[number]
        if (result.lab, result.id) == (published.lab, published.id):
            return number
    if (name := published.id or published.lab) not in data.ids:
        message = f"no result of the root has the id {quote(name)}"
        raise InputError.at("doe", number, message=message)
    return list(data.ids).index(name)


def place_root(root: EvaluatedRoot, space: Space, *, ratio: bool) -> Placed:
    data, outcome = root.data, root.outcome
    if isinstance(space, SampledSpace) and outcome.draws:
        draws = outcome.draws(space.size, space.generator)
        deviations, errors = np.split((draws - draws.mean(axis=1, keepdims=True)) / space.root, 2)
    else:
        deviations, errors = np.split(space.with_covariance(outcome.joint()), 2)
        deviations = space.matched(deviations, outcome.doe.u)
    d, u = outcome.doe.value, data.stated.u
    one_reference = root.has_results and outcome.references is None
    offsets = data.x - outcome.reference.value if one_reference else d
    if ratio:
        if not root.has_value or root.size <= 0 or (root.size + np.minimum(d, offsets) <= 0).any():
            message = "needs the root's reference value, and values above zero"
            raise InputError.at("ratio", message=message)
        sizes = root.size + d
        # δ ln(x/ref) = δx/x − δref/ref
        of_reference = (errors - deviations) / root.size
        errors = errors / sizes[:, np.newaxis]
        deviations = errors - of_reference
        u = u / sizes
        d, offsets = np.log1p(d / root.size), np.log1p(offsets / root.size)
    return Placed(
        name=root.name,
        data=data,
        d=d,
        deviations=deviations,
        errors=errors,
        u=u,
        as_anchor=(offsets, u),
    )
