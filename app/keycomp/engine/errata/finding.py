"""Which errata a stored evaluation has, and the notices that its readers see."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil

from keycomp.engine import limits
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.errata.figures import Figures
from keycomp.engine.errata.known import ERRATA, VERSION, Erratum
from keycomp.engine.errors import InputError, quote
from keycomp.engine.evaluation import Plan
from keycomp.engine.request.evaluation import EvaluationRequest, LinkableMeasurand
from keycomp.engine.wording import listed

_MOST_NAMED = 12


@dataclass(frozen=True)
class Found:
    erratum: Erratum
    position: int
    measurand: str
    # Those of the erratum's that are wrong here.
    figures: tuple[Figures, ...]
    # False where the settings alone have decided.
    certain: bool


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
            plan = Plan(request.model_copy(update={"measurands": [_quicker(measurand, request)]}))
            if plan.draws <= allowed:
                allowed -= plan.draws
                [now] = plan.run()["measurands"]
            certain = now is not None
        except InputError:
            certain = True  # It is refused today, so the figures in question cannot be right.
        kinds = {kind for erratum in suspected for kind in erratum.figures if kind.are_in(then)}
        wrong = {kind for kind in kinds if not now or kind.differ(then, now)}
        if Figures.LINKED in wrong:  # These follow from those, whatever else was amiss.
            wrong -= {Figures.LINKED_ZETA, Figures.ANCHOR_CHECK}
        for erratum in suspected:
            if figures := tuple(kind for kind in erratum.figures if kind in wrong):
                yield Found(erratum, position, measurand.name, figures, certain)


def _quicker(measurand: LinkableMeasurand, request: EvaluationRequest) -> LinkableMeasurand:
    """No figure that an erratum concerns depends on the measurand's own trials."""
    settings = measurand.settings or request.settings
    few = max(1000, ceil(20 / (1 - settings.probability)))
    if getattr(settings, "trials", 0) <= few:
        return measurand
    return measurand.model_copy(update={"settings": settings.model_copy(update={"trials": few})})


def notices(found: Sequence[Found]) -> list[str]:
    names = defaultdict(list)
    for each in found:
        names[each.figures, each.erratum.cause, each.certain].append(each.measurand)
    return [notice(measurands, *rest) for rest, measurands in names.items()]


def notice(
    measurands: Sequence[str], figures: Sequence[Figures], cause: str, certain: bool = True
) -> str:
    named = [quote(name) for name in measurands[:_MOST_NAMED]]
    if more := len(measurands) - len(named):
        named.append(f"{more} more measurands")
    what = "; ".join(kind.value for kind in figures)
    return (
        f"Erratum of keycomp {VERSION}. For {listed(named)}, these figures "
        f"{'are' if certain else 'may be'} wrong and must not be used: {what}. {cause}"
    )
