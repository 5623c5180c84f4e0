"""A comparison's present results as an evaluation request."""

from collections.abc import Sequence
from dataclasses import dataclass

from keycomp.engine.design.settings import Design
from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.evaluation import Plan
from keycomp.engine.inputs.results import Result
from keycomp.engine.methods import parse_settings
from keycomp.engine.methods.base import Method
from keycomp.engine.request.evaluation import EvaluationRequest, naming_places
from keycomp.engine.wording import listed
from keycomp.store.base import Json
from keycomp.store.tables import Comparison, Measurand
from keycomp.workflow.access import Access
from keycomp.workflow.digests import digest
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.evaluations import links, treatments
from keycomp.workflow.institutes import sort_key


@dataclass(frozen=True)
class Snapshot:
    request: Json
    # What a reader of the evaluation must know about it. These name no laboratory.
    notes: list[str]
    departs: bool


def results_digest(access: Access) -> str:
    """By the acronyms that the laboratories began with, since a new name changes no result."""
    lodged = [(p.acronyms[0], p.revision) for p in access.participants if p.lodged]
    retired = [m.name for m in access.comparison.measurands if m.retired]
    return digest([*sorted(lodged, key=lambda each: sort_key(each[0])), *retired])


def inputs_digest(access: Access) -> str:
    """Changes whenever evaluating again could give something else."""
    comparison = access.comparison
    # What later versions added counts only where it is used, so that earlier digests still hold.
    measurands = [
        [m.name, m.unit, m.group, m.point, m.treatment, m.link, *filter(None, [m.axis])]
        for m in comparison.measurands
    ]
    renamed = [p.acronym for p in access.participants if p.acronym != p.acronyms[0]]
    return digest(
        [
            results_digest(access),
            measurands,
            comparison.settings,
            *renamed,
            *filter(None, [comparison.design]),
        ]
    )


def take(access: Access, settings: Method, design: Design | None) -> Snapshot:
    """Raises whatever the evaluation would, so that nothing is queued in vain."""
    comparison = access.comparison
    reported = treatments.reports(access)
    agreed = parse_settings(comparison.settings) if comparison.settings else None
    measurands, too_few, departing = [], [], []
    lapsed: list[str] = []
    retired = [quote(m.name) for m in comparison.measurands if m.retired]
    for measurand in (m for m in comparison.measurands if not m.retired):
        results = treatments.treated_results(measurand, reported)
        lapsed += treatments.lapsed_decisions(measurand, results)
        own = treatments.stored_settings(measurand)
        method = parse_settings(own) if own else settings
        counted = {result.lab if design else result.id: False for result in results}
        counted |= {
            result.lab if design else result.id: True for result in results if result.included
        }
        if not results or sum(counted.values()) < method.fewest_among(len(counted)):
            too_few.append(quote(measurand.name))
            continue
        if agreed and method != agreed:
            departing.append(quote(measurand.name))
        lapsed += links.lapsed_anchors(measurand, results)
        measurands.append(_measurand(comparison, measurand, results))
    if lapsed:
        raise ConflictError(" ".join(lapsed[:5]))
    if not measurands:
        fewest = settings.fewest_included
        message = f"No measurand has the {fewest} included results that an evaluation needs."
        raise InputError([Problem(message)])
    request: Json = {"measurands": measurands, "settings": settings.as_json()}
    if design:
        request["design"] = design.model_dump(mode="json")
    with naming_places(request):
        Plan(EvaluationRequest.parse(request))
    notes = [f"Not evaluated, since the pilot retired them: {listed(retired)}."] if retired else []
    if too_few:
        notes.append(f"Not evaluated, for want of included results: {listed(too_few)}.")
    if agreed and departing:
        where = "" if len(departing) == len(measurands) else f" for {listed(departing)}"
        protocol = f"the protocol ({agreed.title})"
        notes.append(f"The settings depart from those agreed in {protocol}{where}.")
    if other_design := request.get("design") != comparison.design:
        notes.append("The design departs from that agreed in the protocol.")
    return Snapshot(request, notes, bool(departing) or other_design)


def _measurand(comparison: Comparison, measurand: Measurand, results: Sequence[Result]) -> Json:
    return {
        "name": measurand.name,
        "unit": measurand.unit,
        "group": measurand.group,
        "point": measurand.point,
        **({"axis": measurand.axis} if measurand.axis else {}),
        "link": links.for_request(comparison, measurand),
        "results": [result.as_given() for result in results],
        "correlations": treatments.correlations_among(measurand, results),
        "settings": treatments.stored_settings(measurand),
    }
