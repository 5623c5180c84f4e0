"""results → design → reference value → deviations → link → verdicts → answer

No stage reaches back past the one before it. Only the answer may quote them all.
"""

from dataclasses import replace

from keycomp.engine import outliers
from keycomp.engine.answer.link import successor_answer
from keycomp.engine.answer.measurand import measurand_answer
from keycomp.engine.answer.schema import MeasurandAnswer, Successor
from keycomp.engine.answer.solved import Solved
from keycomp.engine.checking.case import Case, values_of
from keycomp.engine.checking.chain import ChainCase
from keycomp.engine.deviations.own import OwnDeviations, deviations_of
from keycomp.engine.deviations.values import Values
from keycomp.engine.errors import within
from keycomp.engine.inputs.data import Data
from keycomp.engine.linking.chain import Chain
from keycomp.engine.methods.base import Method
from keycomp.engine.methods.consistency import chi_squared
from keycomp.engine.methods.outcome import Outcome
from keycomp.engine.methods.screening import screen
from keycomp.engine.numerics.progress import Progress, no_progress, part_of
from keycomp.engine.published import as_published
from keycomp.engine.verdicts.judging import compatible, judge


def solve(case: Case, progress: Progress = no_progress) -> Solved:
    method = case.method
    data, reduced = values_of(case.measurand, case.settings)
    values = reduced.values if reduced else data
    steps = outliers.apply_rule(values, method, _deviations)
    if rows := [row for step in steps for row in step.rows]:
        values = values.ruled_out(rows, outliers.REASONS[method.outliers])
        reduced = reduced and replace(reduced, values=values)
    data, outcome = _reference(values, method, progress)
    if case.published:
        outcome = as_published(case.published, data, outcome)
    return Solved(case, reduced, steps, data, outcome, deviations_of(data, method, outcome))


def _reference(values: Data, method: Method, progress: Progress) -> tuple[Data, Outcome]:
    """With the values as the method takes them."""
    data = values.apart if method.needs_independent else values
    outcome = method.compute(data, progress)
    if values.reduction and not data.reduction:  # The check need not take them as independent.
        outcome = replace(outcome, check=chi_squared(values, method.criterion))
    return data, outcome


def _deviations(values: Data, method: Method) -> OwnDeviations:
    data, outcome = _reference(values, method, no_progress)
    return deviations_of(data, method, outcome)


def link(case: ChainCase, root: OwnDeviations, last: Values | None, progress: Progress) -> Chain:
    """`last` holds the values of the last successor, if that has been solved already."""
    values = []
    for number, each in enumerate(case.successors):
        with within("successors", number):
            report = part_of(progress, number, len(case.successors))
            values.append(
                solve(each, report).deviations.values if isinstance(each, Case) else Values(each)
            )
    if last:
        values[-1] = last
    chain = Chain(case.request, root, values, last.typical_result if last else None)
    for number in case.order:
        with within("successors", number):
            chain.link(case.request.successors[number], values[number])
    return chain


def answer(solved: Solved) -> MeasurandAnswer:
    method, deviations = solved.case.method, solved.deviations
    screening = screen(
        solved.reduced.values if solved.reduced else solved.data,
        method,
        solved.outcome,
        solved.results,
        consistent=deviations.check.passed,
    )
    verdicts = judge(deviations, method.probability, method.k_or_two)
    return measurand_answer(solved, screening, verdicts, compatible(deviations, method.kappa))


def linked_answers(case: ChainCase, chain: Chain) -> list[Successor]:
    settings, assumption = case.request.settings, case.root.assumption
    return [
        successor_answer(
            chain, linked, judge(linked, settings.probability, settings.k_or_two), assumption
        )
        for linked in chain.successors
    ]
