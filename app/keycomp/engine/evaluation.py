"""Evaluating a request: every measurand is checked first, then each is computed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from keycomp.engine import sources
from keycomp.engine.answer.schema import SCHEMA, Answer, MeasurandAnswer
from keycomp.engine.errors import InputError, Problem, within
from keycomp.engine.linking.chain import LinkAnswer, Linking
from keycomp.engine.linking.own import OwnLink
from keycomp.engine.methods.base import Work
from keycomp.engine.methods.outcome import Progress, no_progress, part_of
from keycomp.engine.request.evaluation import EvaluationRequest, naming_places
from keycomp.engine.request.link import LinkRequest
from keycomp.engine.step import Step, require_quick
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
        return Plan(EvaluationRequest.parse(request)).run(progress or no_progress)


def evaluate_at_once(request: EvaluationRequest) -> Answer:
    """For a caller who waits, and so within the limits for that."""
    with naming_places(request):
        plan = Plan(request)
        require_quick(work for task in plan.tasks for work in task.works)
        return plan.run()


def link_at_once(request: LinkRequest) -> LinkAnswer:
    with naming_places(request):
        linking = Linking(request)
        require_quick([linking.work])
        return linking.run().answer()


@dataclass(frozen=True)
class _Task:
    """A measurand's own evaluation, and its link if it has one."""

    step: Step
    link: OwnLink | None

    @property
    def works(self) -> list[Work]:
        return [self.step.work, self.link.work] if self.link else [self.step.work]

    def run(self, progress: Progress) -> MeasurandAnswer:
        data, outcome = self.step.compute(part_of(progress, 0, len(self.works)))
        answer = self.step.answer(data, outcome)
        if self.link:
            # The chain is handed on, so it may hold only what this answer shows anyway.
            shown = {"results": stated_results(answer), "correlations": answer["correlations"]}
            answer["link"] = self.link.run(shown, part_of(progress, 1, 2))
            answer["sources"] = sorted({*answer["sources"], sources.DUEWER})
        return answer


class Plan:
    """A request that is known to be computable. Making one is quick, and finds every fault."""

    def __init__(self, request: EvaluationRequest) -> None:
        self.tasks: list[_Task] = []
        problems: list[Problem] = []
        for number, measurand in enumerate(request.measurands):
            settings = measurand.settings or request.settings
            try:
                with within("measurands", number):
                    link = OwnLink(measurand, measurand.link, settings) if measurand.link else None
                    self.tasks.append(_Task(Step.checked(measurand, settings), link))
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(problems)

    def run(self, progress: Progress = no_progress) -> Answer:
        return answer_of(list(self.measurands(progress)))

    def measurands(self, progress: Progress) -> Iterator[MeasurandAnswer]:
        total = sum(task.step.cost for task in self.tasks)
        done = 0
        for number, task in enumerate(self.tasks):

            def report(fraction: float, done: int = done, cost: int = task.step.cost) -> None:
                progress((done + cost * fraction) / total)

            with within("measurands", number):
                answer = task.run(report)
            yield answer
            done += task.step.cost
            progress(done / total)


def answer_of(measurands: Sequence[MeasurandAnswer], software: str = __version__) -> Answer:
    return {"schema": SCHEMA, "software": software, "measurands": list(measurands)}


def stated_results(answer: MeasurandAnswer) -> list[dict[str, Any]]:
    """An answer's results as a request has them. Readings are no part of an answer."""
    fields = ("id", "lab", "dof", "included", "has_doe", "date", "artefact", "value", "u")
    results = []
    for reported in answer["results"]:
        row: Mapping[str, Any] = reported
        result = {key: row[key] for key in fields if row[key] is not None}
        if row["distribution"] != "empirical":
            result["distribution"] = row["distribution"]
        results.append(result)
    return results
