"""Which errata a stored evaluation has, and the notices that its readers see."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from keycomp.engine import limits
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.errata.figures import Figures
from keycomp.engine.errata.known import ERRATA, VERSION, Erratum
from keycomp.engine.errors import InputError, quote
from keycomp.engine.evaluation import Plan
from keycomp.engine.request.evaluation import EvaluationRequest
from keycomp.engine.wording import listed

_MOST_NAMED = 12


@dataclass(frozen=True)
class Found:
    erratum: Erratum
    position: int
    measurand: str
    # Those of the erratum's that are wrong here.
    figures: tuple[Figures, ...]


def find(request: EvaluationRequest, answers: Sequence[MeasurandAnswer]) -> Iterator[Found]:
    """The answers are those of version 0.1.0.

    A measurand whose settings allow an erratum is computed again, so that no right figure is
    called wrong. A reader waits for this, so past a limit on the work the settings alone decide.
    """
    allowed = limits.IMMEDIATE_DRAWS
    for position, (measurand, then) in enumerate(zip(request.measurands, answers, strict=True)):
        if not (suspected := [each for each in ERRATA if each.may_apply(measurand, then)]):
            continue
        now = None
        try:
            plan = Plan(request.model_copy(update={"measurands": [measurand]}))
            if plan.draws <= allowed:
                allowed -= plan.draws
                [now] = plan.run()["measurands"]
        except InputError:
            pass  # It is refused today, so the figures in question cannot be right.
        for erratum in suspected:
            wrong = tuple(kind for kind in erratum.figures if not now or kind.differ(then, now))
            if wrong:
                yield Found(erratum, position, measurand.name, wrong)


def notices(found: Sequence[Found]) -> list[str]:
    names = defaultdict(list)
    for each in found:
        names[each.erratum.cause, each.figures].append(each.measurand)
    return [notice(measurands, figures, cause) for (cause, figures), measurands in names.items()]


def notice(measurands: Sequence[str], figures: Sequence[Figures], cause: str) -> str:
    named = [quote(name) for name in measurands[:_MOST_NAMED]]
    if more := len(measurands) - len(named):
        named.append(f"{more} more measurands")
    what = "; ".join(kind.value for kind in figures)
    return (
        f"Erratum of keycomp {VERSION}. For {listed(named)}, these figures are wrong and must not "
        f"be used: {what}. {cause}"
    )
