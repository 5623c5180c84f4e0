"""Evaluating a request: every measurand is checked first, then each is computed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from operator import mul
from typing import Any

from keycomp.engine import pipeline, sources
from keycomp.engine.answer.link import link_of_measurand
from keycomp.engine.answer.schema import SCHEMA, Answer, LinkAnswer, MeasurandAnswer
from keycomp.engine.checking.case import Case, require_quick
from keycomp.engine.checking.chain import ChainCase, under_link
from keycomp.engine.errors import InputError, Problem, within
from keycomp.engine.methods.base import Work
from keycomp.engine.numerics import threads
from keycomp.engine.numerics.progress import Progress, no_progress, part_of
from keycomp.engine.request.evaluation import EvaluationRequest, naming_places
from keycomp.engine.request.link import LinkRequest
from keycomp.version import __version__

# Of one measurand: with fewer, Python's lock is held for most of the time.
_FEWEST_DRAWS = 1_000_000
# Of those that are sampled at the same time, which bounds the memory.
_MOST_DRAWS = 200_000_000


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
        case = ChainCase(request)
        require_quick(case.works)
        with within("root"):
            shown = carried = pipeline.solve(case.root.shown)
            if case.root.carried is not case.root.shown:
                carried = pipeline.solve(case.root.carried)
        chain = pipeline.link(case, carried.deviations, None, no_progress)
        return {
            "schema": SCHEMA,
            "software": __version__,
            "root": pipeline.answer(shown),
            "successors": pipeline.linked_answers(case, chain),
        }


@dataclass(frozen=True)
class _Task:
    """A measurand's own evaluation, and its link if it has one."""

    case: Case
    link: ChainCase | None

    @property
    def works(self) -> list[Work]:
        return [self.case.work, *(self.link.works if self.link else ())]

    def run(self, progress: Progress) -> MeasurandAnswer:
        solved = pipeline.solve(self.case, part_of(progress, 0, 3 if self.link else 1))
        answer = pipeline.answer(solved)
        if link := self.link:
            with under_link(len(link.successors) - 1):
                with within("root"):
                    root = pipeline.solve(link.root.carried, part_of(progress, 1, 3))
                own = solved.deviations.values
                chain = pipeline.link(link, root.deviations, own, part_of(progress, 2, 3))
            successors = pipeline.linked_answers(link, chain)
            answer["link"] = link_of_measurand(chain, successors, solved, answer)
            answer["sources"] = sorted({*answer["sources"], sources.DUEWER})
        return answer


class Plan:
    """A request that is known to be computable. Making one is quick, and finds every fault."""

    def __init__(self, request: EvaluationRequest) -> None:
        self.tasks: list[_Task] = []
        problems: list[Problem] = []
        for number, measurand in enumerate(request.designed()):
            settings = measurand.settings or request.settings
            try:
                with within("measurands", number):
                    link = None
                    if measurand.link:
                        link = ChainCase.of_measurand(measurand, measurand.link, settings)
                    self.tasks.append(_Task(Case.checked(measurand, settings), link))
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(problems)

    @property
    def draws(self) -> int:
        """How many random numbers would take as long as its sampling and integration."""
        return sum(work.draws + work.extra_draws for task in self.tasks for work in task.works)

    def run(self, progress: Progress = no_progress) -> Answer:
        return answer_of(list(self.measurands(progress)))

    def measurands(self, progress: Progress) -> Iterator[MeasurandAnswer]:
        costs = [task.case.cost for task in self.tasks]
        total = sum(costs)
        works = [partial(self._run, number) for number in range(len(self.tasks))]
        if self._gains_side_by_side:
            yield from threads.side_by_side(
                works, lambda fractions: progress(sum(map(mul, costs, fractions)) / total)
            )
            return
        done = 0
        for work, cost in zip(works, costs, strict=True):

            def report(fraction: float, done: int = done, cost: int = cost) -> None:
                progress((done + cost * fraction) / total)

            yield work(report)
            done += cost
            progress(done / total)

    def _run(self, number: int, progress: Progress) -> MeasurandAnswer:
        with within("measurands", number):
            return self.tasks[number].run(progress)

    @property
    def _gains_side_by_side(self) -> bool:
        """Sampling measurands on a core each is faster than all cores on one after another."""
        draws = [task.case.work.draws for task in self.tasks]
        sampled = sum(each >= _FEWEST_DRAWS for each in draws)
        return 2 < 2 * threads.cores() <= sampled and threads.cores() * max(draws) <= _MOST_DRAWS


def answer_of(measurands: Sequence[MeasurandAnswer], software: str = __version__) -> Answer:
    return {"schema": SCHEMA, "software": software, "measurands": list(measurands)}
