"""Every method that applies to a measurand side by side, and how much each result matters."""

from collections.abc import Iterator

from typing_extensions import TypedDict

from keycomp.engine.errors import InputError
from keycomp.engine.fields import EXACT
from keycomp.engine.measurand import Measurand
from keycomp.engine.methods import METHODS
from keycomp.engine.methods.base import Method
from keycomp.engine.presentation import Presentation
from keycomp.engine.response import Reference
from keycomp.engine.step import Step, require_quick

REMINDER = (
    "The method agreed in the protocol prevails. Choosing a method after seeing whom it favours "
    "would bias the comparison; this shows only how much depends on the choice."
)
_VARIANTS: dict[str, dict[str, object]] = {
    "Procedure A": {"method": "procedure-a"},
    "Procedure B": {"method": "procedure-b"},
    "Mean": {"method": "mean"},
    "Median": {"method": "median"},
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
_SHARED = {"probability", "significance", "kappa", "transfer_u", "k", "seed"}
_TRIALS = 100_000


class Surveyed(TypedDict):
    title: str
    reference: Reference
    # For each of the survey's `ids`: d over the reach of its interval towards zero, and the
    # verdict.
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
    steps = {"As evaluated": Step.checked(measurand, own.model_copy(update={"pairs": False}))}
    for title, settings in _VARIANTS.items():
        method = METHODS[str(settings["method"])]
        given = (
            own.model_dump(include=_SHARED & set(method.model_fields)) | settings | {"pairs": False}
        )
        try:
            step = Step.checked(measurand, _quicker(method.parse(given), measurand))
            require_quick([step.work])
            steps[title] = step
        except InputError as error:
            notes.append(f"{title} does not apply: {error.problems[0].message}.")
    require_quick([steps["As evaluated"].work])
    methods: list[Surveyed] = []
    for title, step in steps.items():
        data, outcome = step.compute()
        doe, shown = outcome.doe, data.has_doe
        reference = Presentation(
            data, step.settings.model_copy(update={"relative": False}), outcome
        ).reference()
        reference.pop("histogram", None)
        reference.pop("tau_histogram", None)
        methods.append(
            {
                "title": title,
                "reference": reference,
                "ratios": doe.ratios[shown].tolist(),
                "discrepant": doe.excludes_zero[shown].tolist(),
            }
        )
    ids = [name for name, has_doe in zip(data.ids, shown, strict=True) if has_doe]
    verdicts = zip(ids, *(each["discrepant"] for each in methods), strict=True)
    try:
        influence = list(_influence(measurand, steps["As evaluated"], list(data.ids)))
    except InputError as error:
        influence = []
        notes.append(f"Results cannot be left out one by one: {error.problems[0].message}.")
    depends = [name for name, *each in verdicts if len(set(each)) > 1]
    return {
        "name": measurand.name,
        "unit": measurand.unit,
        "ids": ids,
        "methods": methods,
        "depends": depends,
        "influence": influence,
        "notes": notes,
    }


def _quicker(method: Method, measurand: Measurand) -> Method:
    trials = max(10_000, min(_TRIALS, 5_000_000 // len(measurand.results)))
    return (
        method.model_copy(update={"trials": trials})
        if getattr(method, "trials", 0) > trials
        else method
    )


def _influence(measurand: Measurand, own: Step, ids: list[str]) -> Iterator[Influence]:
    """By the method that was applied, also where `auto` would choose another without the result."""
    method = _quicker(own.choice.method, measurand)
    if hasattr(method, "leave_one_out"):
        method = method.model_copy(update={"leave_one_out": False})
    steps = {"": Step.checked(measurand, method)}
    for row, result in enumerate(measurand.results):
        if result.included:
            results = [
                each.model_copy(update={"included": False}) if n == row else each
                for n, each in enumerate(measurand.results)
            ]
            steps[ids[row]] = Step.checked(
                measurand.model_copy(update={"results": results}), method
            )
    require_quick([step.work for step in steps.values()])
    values = {
        name: data.absolute(outcome.reference.value[0])
        for name, (data, outcome) in ((n, s.compute()) for n, s in steps.items())
    }
    whole = values.pop("")
    for name, value in values.items():
        yield {"id": name, "shift": float(EXACT.subtract(value, whole))}
