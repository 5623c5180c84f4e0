"""The pilot's decisions on a whole series or a part of it. Each point stores its own."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from pydantic import Field

from keycomp.engine import limits
from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.inputs import covariance
from keycomp.engine.inputs.results import Correlation, Result
from keycomp.engine.methods import Settings
from keycomp.store.base import Json
from keycomp.store.tables import Measurand
from keycomp.store.terms import Audience
from keycomp.workflow import events
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.evaluations import treatments
from keycomp.workflow.evaluations.treatments import Inclusion, OwnDesign
from keycomp.workflow.institutes import sort_key
from keycomp.workflow.setup import series
from keycomp.workflow.setup.series import Part, StoredSeries
from keycomp.workflow.views import View

Results = Mapping[Measurand, Sequence[Result]]


class SeriesTreatment(Part):
    """Only what is given changes."""

    results: list[Inclusion] = Field(
        [],
        max_length=limits.RESULTS_PER_MEASURAND,
        description="A laboratory's acronym as the id means all of its results.",
    )
    correlations: list[Correlation] = Field([], description="r = 0 takes one away.")
    settings: Settings | None = Field(None, description="Null for those of the evaluation.")
    design: OwnDesign = Field(None, description="Null for that of the evaluation.")


class Decision(View):
    what: dict[str, Any]
    points: str = Field(description="Such as “300–410 and 500 nm”.")
    measurands: list[str] = Field(description="Their ids.")


class SeriesTreatmentView(View):
    """What is the same at several points is said once."""

    missed: list[Decision] = Field(description="Where a laboratory has no result.")
    exclusions: list[Decision]
    correlations: list[Decision]
    settings: list[Decision]
    designs: list[Decision]
    ids: list[str] = Field(description="The laboratories, and results that several points have.")
    notes: list[str] = Field(description="On the change that was just made.")


def show(visit: Visit, series_id: str) -> SeriesTreatmentView:
    with visit.reading(Permission.SEE_RESULTS) as access:
        stored = series.get(access, series_id)
        return _view(access, stored, _results(access, stored.measurands), [])


def _results(access: Access, measurands: Iterable[Measurand]) -> Results:
    reported = treatments.reports(access)
    return {measurand: treatments.treated_results(measurand, reported) for measurand in measurands}


def _view(
    access: Access, stored: StoredSeries, results: Results, notes: list[str]
) -> SeriesTreatmentView:
    def gathered(of: Callable[[Measurand], Iterable[Json | None]]) -> list[Decision]:
        points = defaultdict(list)
        for measurand in stored.measurands:
            for what in filter(None, of(measurand)):
                points[json.dumps(what, sort_keys=True)].append(measurand)
        return [
            Decision(what=json.loads(key), points=stored.ranges(at), measurands=[m.id for m in at])
            for key, at in points.items()
        ]

    labs = [participant.acronym for participant in access.participants if participant.lodged]
    present = {m: {result.lab for result in own} for m, own in results.items()}
    uses = Counter(str(result.id) for own in results.values() for result in own)
    ids = [*labs, *(name for name, count in uses.items() if count > 1)]
    return SeriesTreatmentView(
        missed=gathered(lambda m: ({"lab": lab} for lab in labs if lab not in present[m])),
        exclusions=gathered(
            lambda m: (
                {name: each[name] for name in Inclusion.model_fields}
                for each in treatments.stored_exclusions(m)
            )
        ),
        correlations=gathered(lambda m: treatments.correlations_among(m, results[m])),
        settings=gathered(lambda m: [treatments.stored_settings(m)]),
        designs=gathered(lambda m: [(own := treatments.stored_design(m)) and {"design": own}]),
        ids=sorted(set(ids), key=sort_key),
        notes=notes,
    )


def change(visit: Visit, series_id: str, treatment: SeriesTreatment) -> SeriesTreatmentView:
    with visit.writing(Permission.TREAT) as access:
        stored = series.get(access, series_id)
        results = _results(access, stored.part(treatment))
        notes = list(_passed_over(stored, results, treatment))
        named = list({name for pair in treatment.correlations for name in (pair.a, pair.b)})
        covariance.stated_correlations(named, treatment.correlations)  # Refuses contradictions.
        treatments.check_design(access, treatment.design)
        changed = defaultdict(list)
        for measurand, own in results.items():
            for what in treatments.apply(measurand, **_parts(measurand, own, treatment)):
                changed[what].append(measurand)
        results = _results(access, stored.measurands)
        if treatment.correlations:
            _check_correlations(stored, {m: results[m] for m in stored.part(treatment)})
        for what, at in changed.items():
            text = f"In the series “{stored.series.title}”, {stored.at(at)}: {what}."
            events.record(access, "treatment.changed", text, Audience.PILOTS)
        if treatment.settings and len({m.unit for m in stored.part(treatment)}) > 1:
            notes.append("The points differ in unit. A size in the settings is in each one’s own.")
        return _view(access, stored, results, notes)


def _meant(name: str, results: Iterable[Result]) -> list[Result]:
    return [result for result in results if name in (result.id, result.lab)]


def _passed_over(
    stored: StoredSeries, results: Results, treatment: SeriesTreatment
) -> Iterator[str]:
    """A laboratory may have missed some of the points. One that has none of them is a slip."""
    ids = {m: {result.id for result in own} for m, own in results.items()}
    problems = []
    for row, each in enumerate(treatment.results):
        lacking = [m for m, own in results.items() if not _meant(each.id, own)]
        if len(lacking) == len(results):
            message = f"{quote(each.id)} has no result {stored.at(lacking)}"
            problems.append(Problem(message, ("results", row, "id")))
        elif lacking:
            yield f"{each.id} has no result {stored.at(lacking)}, so nothing changed there."
    for row, pair in enumerate(treatment.correlations):
        lacking = [m for m in results if not {pair.a, pair.b} <= ids[m]]
        both = f"{quote(pair.a)} and {quote(pair.b)}"
        if len(lacking) == len(results):
            message = f"none of these points has results with the ids {both}"
            problems.append(Problem(message, ("correlations", row, "a")))
        elif lacking:
            yield f"{both} do not both have a result {stored.at(lacking)}."
    if problems:
        raise InputError(problems)


def _parts(measurand: Measurand, results: Sequence[Result], treatment: SeriesTreatment) -> Json:
    exclusions = {each["id"]: each for each in treatments.stored_exclusions(measurand)}
    for decision in treatment.results:
        # Also those of the laboratory's that a revision has left without a result.
        exclusions = {n: e for n, e in exclusions.items() if decision.id not in (n, e["lab"])}
        for result in _meant(decision.id, results) if decision.leaves_out else ():
            own = decision.model_copy(update={"id": result.id})
            exclusions[result.id] = treatments.exclusion(result, own)
    labs = {result.id: result.lab for result in results}
    pairs = {frozenset((c["a"], c["b"])): c for c in treatments.stored_correlations(measurand)}
    for pair in treatment.correlations:
        if pair.a in labs and pair.b in labs:
            ends = [labs[pair.a], labs[pair.b]]
            pairs[frozenset((pair.a, pair.b))] = {**pair.model_dump(), "labs": ends}
    parts: Json = {
        "exclusions": list(exclusions.values()),
        "correlations": [pair for pair in pairs.values() if pair["r"]],
    }
    if "settings" in treatment.model_fields_set:
        parts["settings"] = treatment.settings and treatment.settings.as_json()
    if "design" in treatment.model_fields_set:
        parts["design"] = treatments.as_stored(treatment.design)
    return parts


def _check_correlations(stored: StoredSeries, results: Results) -> None:
    faults = defaultdict(list)
    for measurand, own in results.items():
        pairs = map(Correlation.parse, treatments.correlations_among(measurand, own))
        try:
            covariance.check_correlations(own, [str(result.id) for result in own], list(pairs))
        except InputError as error:
            faults[error.problems[0].message].append(measurand)
    if faults:
        raise InputError(
            Problem(message, ("correlations",), place=f"The correlations {stored.at(at)}")
            for message, at in faults.items()
        )
