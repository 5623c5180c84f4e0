"""The design that a comparison's results suggest."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Literal

from keycomp.engine.design.settings import Design
from keycomp.engine.inputs.results import Result
from keycomp.workflow.access import Permission, Visit
from keycomp.workflow.evaluations import treatments
from keycomp.workflow.views import View

Shape = Literal["none", "star", "petals", "drift", "loops"]


class Suggestion(View):
    shape: Shape
    design: Design | None


def suggestion(visit: Visit) -> Suggestion:
    """From the measurand with the most results. Under a seal, the pilot sees none to go by."""
    with visit.reading() as access:
        if not access.may(Permission.SEE_RESULTS):
            return Suggestion(shape="none", design=None)
        reported = treatments.reports(access)
        undecided = (m for m in access.comparison.measurands if not treatments.stored_design(m))
        every = (treatments.treated_results(each, reported) for each in undecided)
        design = likely(max(every, key=len, default=[]))
        return Suggestion(shape=shape_of(design), design=design)


def shape_of(design: Design | None) -> Shape:
    if design is None:
        return "none"
    if not design.pilot:
        return "loops"
    shapes: dict[str, Shape] = {"none": "star", "between": "petals"}
    return shapes.get(design.drift, "drift")


def likely(results: Sequence[Result]) -> Design | None:
    by_artefact = defaultdict(list)
    for result in results:
        by_artefact[result.artefact].append(result)
    [(pilot, count)] = Counter(result.lab for result in results).most_common(1) or [("", 0)]
    days = [{r.date for r in own if r.lab == pilot and r.date} for own in by_artefact.values()]
    repeats = min(map(len, days), default=0) if all(result.date for result in results) else 0
    if len(by_artefact) < 2 and (count < 2 or repeats < 2):
        return None
    labs = [{result.lab for result in own} for own in by_artefact.values()]
    if any(pilot not in each for each in labs):
        return Design()
    if repeats < 2 or all(len(each) <= 2 for each in labs):
        return Design(pilot=pilot)
    is_enclosed = all(
        min(own_days) <= result.date <= max(own_days)
        for own, own_days in zip(by_artefact.values(), days, strict=True)
        for result in own
        if result.date
    )
    return Design(pilot=pilot, drift="between" if repeats > 2 and is_enclosed else "linear")
