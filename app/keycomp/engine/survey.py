"""Every method that applies to a measurand side by side, and how much each result matters."""

from collections.abc import Iterator
from decimal import Decimal

from typing_extensions import TypedDict

from keycomp.engine.answer.measurand import reference as reference_of
from keycomp.engine.answer.schema import Reference
from keycomp.engine.answer.solved import Solved
from keycomp.engine.checking.case import Case, require_quick
from keycomp.engine.errors import InputError
from keycomp.engine.fields import EXACT
from keycomp.engine.inputs.results import result_ids
from keycomp.engine.methods import METHODS
from keycomp.engine.methods.base import Method
from keycomp.engine.pipeline import solve
from keycomp.engine.request.measurand import Measurand

REMINDER = (
    "The method agreed in the protocol prevails. Choosing a method after seeing whom it favours "
    "would bias the comparison; this shows only how much depends on the choice."
)
_VARIANTS: dict[str, dict[str, object]] = {
    "Procedure A": {"method": "procedure-a"},
    "Procedure B": {"method": "procedure-b"},
    "Mean": {"method": "mean"},
    "Median": {"method": "median"},
    "Robust mean": {"method": "huber"},
    "With cut-off": {"method": "cutoff-weighted-mean"},
    "DerSimonian–Laird": {"method": "dersimonian-laird"},
    "Mandel–Paule": {"method": "mandel-paule"},
    "REML": {"method": "reml"},
    "Power-moderated": {"method": "power-moderated-mean"},
    "Compatible mean": {"method": "compatible-mean"},
    "Bayes, Gaussian": {"method": "bayes"},
    "Bayes, Laplace": {"method": "bayes", "effects": "laplace"},
    "Linear pool": {"method": "linear-pool"},
}
_SHARED = {"probability", "significance", "check", "kappa", "transfer_u", "k", "seed"}
_TRIALS = 100_000


class Surveyed(TypedDict):
    title: str
    reference: Reference
    # Both for each of the survey's `ids`. A ratio is d over its interval's reach towards zero.
    ratios: list[float]
    discrepant: list[bool]


class Influence(TypedDict):
    id: str
    # How far the reference value moves without this result.
    shift: float


class Survey(TypedDict):
    name: str
    unit: str
    ids: list[str]
    # The evaluation's own method comes first.
    methods: list[Surveyed]
    # The results that are discrepant by some methods only.
    depends: list[str]
    influence: list[Influence]
    notes: list[str]


def survey(measurand: Measurand, own: Method) -> Survey:
    notes = [REMINDER]
    evaluated = Case.checked(measurand, own.model_copy(update={"pairs": False, "relative": False}))
    require_quick([evaluated.work])
    solved = {"As evaluated": solve(evaluated)}
    if any(step.rows for step in solved["As evaluated"].steps):
        notes.append("The results that the rule has left out are left out by every method here.")
        measurand = measurand.model_copy(update={"results": solved["As evaluated"].results})
    for title, settings in _VARIANTS.items():
        try:
            solved[title] = solve(_variant(measurand, own, settings))
        except InputError as error:
            notes.append(f"{title} does not apply: {error.problems[0].message}.")
    methods = [_surveyed(*each) for each in solved.items()]
    if solved["As evaluated"].deviations.values.are_deviations:
        notes.append("The other methods take all results as of one and the same value.")
    if measurand.design:
        notes.append("Under a design each reference value is zero, so only the verdicts compare.")
    try:
        influence = list(_influence(measurand, evaluated)) if not measurand.design else []
    except InputError as error:
        influence = []
        notes.append(f"Results cannot be left out one by one: {error.problems[0].message}.")
    roster = solved["As evaluated"].deviations.roster
    ids = [name for name, has_doe in zip(roster.ids, roster.has_doe, strict=True) if has_doe]
    verdicts = zip(ids, *(each["discrepant"] for each in methods), strict=True)
    return {
        "name": measurand.name,
        "unit": "" if measurand.design and measurand.design.ratio else measurand.unit,
        "ids": ids,
        "methods": methods,
        "depends": [name for name, *each in verdicts if len(set(each)) > 1],
        "influence": influence,
        "notes": notes,
    }


def _variant(measurand: Measurand, own: Method, settings: dict[str, object]) -> Case:
    kind = METHODS[str(settings["method"])]
    shared = own.model_dump(include=_SHARED & set(kind.model_fields))
    method = kind.parse(shared | settings | {"pairs": False})
    case = Case.checked(measurand, _quicker(method, measurand))
    require_quick([case.work])
    return case


def _surveyed(title: str, solved: Solved) -> Surveyed:
    doe, shown = solved.deviations.doe, solved.deviations.roster.has_doe
    reference = reference_of(solved)
    reference.pop("histogram", None)
    reference.pop("tau_histogram", None)
    return {
        "title": title,
        "reference": reference,
        "ratios": doe.ratios[shown].tolist(),
        "discrepant": doe.excludes_zero[shown].tolist(),
    }


def _quicker(method: Method, measurand: Measurand) -> Method:
    trials = max(10_000, min(_TRIALS, 5_000_000 // len(measurand.results)))
    if getattr(method, "trials", 0) <= trials:
        return method
    return method.model_copy(update={"trials": trials})


def _influence(measurand: Measurand, own: Case) -> Iterator[Influence]:
    """By the method that was applied, also where `auto` would choose another without the result."""
    method = _quicker(own.method, measurand).model_copy(update={"outliers": "keep"})
    if hasattr(method, "leave_one_out"):
        method = method.model_copy(update={"leave_one_out": False})
    whole = Case.checked(measurand, method)
    without = {
        name: Case.checked(_excluding(measurand, row), method)
        for row, name in enumerate(result_ids(measurand.results))
        if measurand.results[row].included
    }
    require_quick(case.work for case in (whole, *without.values()))
    value = _reference_value(whole)
    for name, case in without.items():
        yield {"id": name, "shift": float(EXACT.subtract(_reference_value(case), value))}


def _excluding(measurand: Measurand, row: int) -> Measurand:
    results = list(measurand.results)
    results[row] = results[row].model_copy(update={"included": False})
    return measurand.model_copy(update={"results": results})


def _reference_value(case: Case) -> Decimal:
    solved = solve(case)
    return solved.data.absolute(solved.outcome.reference.value[0])
