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
from keycomp.presenting.series import naming
from keycomp.store.base import Json
from keycomp.store.tables import Comparison, Measurand
from keycomp.workflow.access import Access
from keycomp.workflow.digests import digest
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.evaluations import links, treatments
from keycomp.workflow.institutes import sort_key
from keycomp.workflow.setup import series
from keycomp.workflow.submissions import expected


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
            *filter(None, [comparison.design, expected.other_names(comparison)]),
        ]
    )


def take(access: Access, settings: Method, design: Design | None) -> Snapshot:
    """Raises whatever the evaluation would, so that nothing is queued in vain."""
    comparison = access.comparison
    reported = treatments.reports(access)
    expected.check_declared(comparison, (by_measurand for _, by_measurand in reported))
    agreed = parse_settings(comparison.settings) if comparison.settings else None
    usual = design.model_dump(mode="json") if design else None
    measurands: list[Json] = []
    designs: list[Json | None] = []
    too_few, departing, other_design = [], [], []
    lapsed: list[str] = []
    for position, measurand in enumerate(comparison.measurands):
        if measurand.retired:
            continue
        results = treatments.treated_results(measurand, reported)
        lapsed += treatments.lapsed_decisions(measurand, results)
        own = treatments.stored_settings(measurand)
        method = parse_settings(own) if own else settings
        its_design = treatments.design_of(measurand, usual)
        if not _are_enough(results, method, by_laboratory=bool(its_design)):
            too_few.append(position)
            continue
        if agreed and method != agreed:
            departing.append(position)
        if its_design != comparison.design and (comparison.design or its_design is usual):
            other_design.append(position)
        lapsed += links.lapsed_anchors(measurand, results)
        measurands.append(_measurand(comparison, measurand, results))
        designs.append(treatments.with_its_jumps(its_design, comparison, results))
    if lapsed:
        raise ConflictError(" ".join(lapsed[:5]))
    if not measurands:
        fewest = settings.fewest_included
        message = f"No measurand has the {fewest} included results that an evaluation needs."
        raise InputError([Problem(message)])
    request = _with_designs({"measurands": measurands, "settings": settings.as_json()}, designs)
    with naming_places(request):
        Plan(EvaluationRequest.parse(request))

    def where(positions: Sequence[int]) -> str:
        return "" if len(positions) == len(measurands) else f" {_named(comparison, positions)}"

    retired = [quote(m.name) for m in comparison.measurands if m.retired]
    notes = [f"Not evaluated, since the pilot retired them: {listed(retired)}."] if retired else []
    if too_few:
        named = _named(comparison, too_few).removeprefix("for ")
        notes.append(f"Not evaluated, for want of included results: {named}.")
    if agreed and departing:
        protocol = f"the protocol ({agreed.title})"
        notes.append(f"The settings depart from those agreed in {protocol}{where(departing)}.")
    if other_design:
        notes.append(f"The design departs from that agreed in the protocol{where(other_design)}.")
    return Snapshot(request, notes, bool(departing or other_design))


def _are_enough(results: Sequence[Result], method: Method, *, by_laboratory: bool) -> bool:
    every = {result.lab if by_laboratory else result.id for result in results}
    included = {result.lab if by_laboratory else result.id for result in results if result.included}
    return bool(results) and len(included) >= method.fewest_among(len(every))


def _with_designs(request: Json, designs: Sequence[Json | None]) -> Json:
    """One design for the request if all its measurands have the same, and else one for each."""
    if all(design == designs[0] for design in designs):
        return request | {"design": designs[0]} if designs[0] else request
    each = zip(request["measurands"], designs, strict=True)
    return request | {"measurands": [m | {"design": own} if own else m for m, own in each]}


def _named(comparison: Comparison, positions: Sequence[int]) -> str:
    names = [quote(measurand.name) for measurand in comparison.measurands]
    long = [each for each in series.among(comparison.measurands) if len(each.points) > 1]
    return naming.where(positions, names, long)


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
