"""results → design → reference value → deviations → link → verdicts → answer

No stage reaches back past the one before it. Only the answer may quote them all.
"""

from dataclasses import replace

from keycomp.engine.answer.link import successor_answer
from keycomp.engine.answer.measurand import measurand_answer
from keycomp.engine.answer.schema import MeasurandAnswer, Successor
from keycomp.engine.answer.solved import Solved
from keycomp.engine.checking.case import Case, values_of
from keycomp.engine.checking.chain import ChainCase
from keycomp.engine.deviations.own import OwnDeviations, deviations_of
from keycomp.engine.deviations.values import Values
from keycomp.engine.errors import within
from keycomp.engine.linking.chain import Chain
from keycomp.engine.methods.consistency import chi_squared
from keycomp.engine.methods.screening import screen
from keycomp.engine.numerics.progress import Progress, no_progress, part_of
from keycomp.engine.published import as_published
from keycomp.engine.verdicts.judging import compatible, judge


def solve(case: Case, progress: Progress = no_progress) -> Solved:
    data, reduced = values_of(case.measurand, case.settings)
    outcome = case.method.compute(data, progress)
    if reduced and not data.reduction:  # The check need not take them as independent.
        outcome = replace(outcome, check=chi_squared(reduced.values, case.method.significance))
    if case.published:
        outcome = as_published(case.published, data, outcome)
    return Solved(case, reduced, data, outcome, deviations_of(data, case.method, outcome))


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
        consistent=deviations.check.passed,
    )
    verdicts = judge(deviations, method.probability)
    return measurand_answer(solved, screening, verdicts, compatible(deviations, method.kappa))


def linked_answers(case: ChainCase, chain: Chain) -> list[Successor]:
    probability, assumption = case.request.settings.probability, case.root.assumption
    return [
        successor_answer(chain, linked, judge(linked, probability), assumption)
        for linked in chain.successors
    ]
