"""Evaluating a request: every measurand is checked first, then each is computed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from keycomp.engine import limits, presentation, sources
from keycomp.engine.consistency import chi_squared
from keycomp.engine.data import Data, input_warnings, prepare
from keycomp.engine.errors import InputError, Problem, within
from keycomp.engine.methods.base import Choice, Method, Work
from keycomp.engine.outcome import Progress, no_progress
from keycomp.engine.request import EvaluationRequest, Measurand, naming_places
from keycomp.engine.response import SCHEMA, Answer, MeasurandAnswer
from keycomp.version import __version__


def evaluate(
    request: Mapping[str, Any], *, progress: Callable[[float], None] | None = None
) -> Answer:
    """Compute reference values and degrees of equivalence.

    The request and the answer are those of `POST /api/v1/evaluate`, as plain dicts and lists.
    `progress` is called with the fraction done; an exception that it raises ends the work.
    Raises `InputError`, naming the fields at fault, if the request cannot be evaluated.

    >>> results = [{"lab": "A", "value": 10.1, "u": 0.3}, {"lab": "B", "value": 10.6, "u": 0.4}]
    >>> evaluate({"measurands": [{"results": results}]})["measurands"][0]["reference"]["text"]
    '10.28(24)'
    """
    with naming_places(request):
        plan = Plan(EvaluationRequest.parse(request))
    return plan.run(progress or no_progress)


def evaluate_at_once(request: EvaluationRequest) -> Answer:
    """For a caller who waits, and so within the limits for that."""
    with naming_places(request):
        plan = Plan(request)
    plan.require_quick()
    return plan.run()


@dataclass(frozen=True)
class _Step:
    measurand: Measurand
    settings: Method
    choice: Choice
    work: Work

    @property
    def cost(self) -> int:
        return 10_000 * len(self.measurand.results) + self.work.draws + self.work.extra_draws


class Plan:
    """A request that is known to be computable. Making one is quick, and finds every fault."""

    def __init__(self, request: EvaluationRequest) -> None:
        self._steps: list[_Step] = []
        problems: list[Problem] = []
        for number, measurand in enumerate(request.measurands):
            settings = measurand.settings or request.settings
            try:
                with within("measurands", number):
                    data = _data(measurand, settings)
                    choice = settings.choose(data)
                    self._steps.append(
                        _Step(measurand, settings, choice, choice.method.check(data))
                    )
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(problems)

    def require_quick(self) -> None:
        """Refuse work that is too long for a call that answers at once."""
        works = [step.work for step in self._steps]
        for what, total, limit in (
            ("results", sum(w.draws for w in works), limits.IMMEDIATE_DRAWS),
            (
                "sampled pairs and readings",
                sum(w.extra_draws for w in works),
                limits.IMMEDIATE_EXTRA_DRAWS,
            ),
        ):
            if total > limit:
                message = (
                    f"{what} × trials is {total:,}, above the limit of {limit:,} for an immediate "
                    "answer. Take fewer trials, or evaluate a stored comparison"
                )
                raise InputError.at("settings", "trials", message=message)

    def run(self, progress: Progress = no_progress) -> Answer:
        return answer_of(list(self.measurands(progress)))

    def measurands(self, progress: Progress) -> Iterator[MeasurandAnswer]:
        total, done = sum(step.cost for step in self._steps), 0
        for step in self._steps:

            def report(fraction: float, done: int = done, cost: int = step.cost) -> None:
                progress((done + cost * fraction) / total)

            yield _evaluate(step, report)
            done += step.cost
            progress(done / total)


def answer_of(measurands: Sequence[MeasurandAnswer], software: str = __version__) -> Answer:
    return {"schema": SCHEMA, "software": software, "measurands": list(measurands)}


def _data(measurand: Measurand, settings: Method) -> Data:
    # Made afresh when needed: kept for every measurand, the correlation matrices could fill memory.
    return prepare(measurand.results, measurand.correlations, settings.fewest_included)


def _evaluate(step: _Step, progress: Progress) -> MeasurandAnswer:
    data, method = _data(step.measurand, step.settings), step.choice.method
    outcome = method.compute(data, progress)
    check = chi_squared(data, method.significance)
    checked = (
        f"The chi-squared check of the included results about their weighted mean gives {check}, "
        f"and a Birge ratio of {check.birge_ratio:#.3g}; it "
        f"{'passes' if check.passed else 'fails'} "
        f"at the significance level {check.significance:g}."
    )
    return {
        "name": step.measurand.name,
        "unit": step.measurand.unit,
        "method": method.method,
        "settings": step.settings.model_dump(),
        "verdict": presentation.verdict(data, outcome, check, method.title),
        "description": " ".join(filter(None, [outcome.description, checked, step.choice.reason])),
        "formulae": list(outcome.formulae),
        "sources": sorted({*outcome.sources, sources.BICH}),
        "coverage": outcome.coverage,
        "reference": presentation.reference(data, outcome),
        "consistency": {
            "chi2": check.chi2,
            "dof": check.dof,
            "p": check.p,
            "passed": check.passed,
            "birge_ratio": check.birge_ratio,
        },
        "results": presentation.reported(data, outcome),
        "correlations": presentation.correlations(data),
        "doe": presentation.doe(data, outcome),
        "pairs": presentation.pairs(data, outcome),
        "warnings": [*step.choice.warnings, *outcome.warnings, *input_warnings(data)],
    }
