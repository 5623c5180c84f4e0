"""What the pilot has measured on the laboratories' samples. It is as confidential as results."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal

from pydantic import Field

from keycomp.engine import limits
from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.fields import Label, Model, NotNegative, Number, decimal_text
from keycomp.engine.inputs.results import Result
from keycomp.reading import Table, TableMeasurand
from keycomp.reading.spelling.headings import as_response
from keycomp.store.base import Json
from keycomp.store.tables import Measurand
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.digests import check_version, version_of
from keycomp.workflow.evaluations import treatments, usual
from keycomp.workflow.institutes import key_of
from keycomp.workflow.views import View


class Response(Model):
    measurand: Label | None = Field(None, description="Its name, unless there is only one.")
    id: Label = Field(description="The result's, which is the laboratory's acronym if it has one.")
    response: Number
    response_u: NotNegative


class Responses(Model):
    """These replace all that are stored."""

    responses: list[Response] = Field(max_length=limits.RESULTS)
    version: str | None = None


class Sample(View):
    measurand: str
    id: str
    response: str | None
    response_u: str | None


class ResponsesView(View):
    responses: list[Sample] = Field(description="One for each result, or awaited laboratory.")
    version: str


def show(visit: Visit) -> ResponsesView:
    with visit.reading(Permission.SEE_RESULTS) as access:
        return _view(access)


def _samples(access: Access) -> dict[Measurand, dict[str, str]]:
    """The laboratory of each id. A sample can be measured before its value is handed in."""
    reported = treatments.reports(access)
    awaited = {p.acronym: p.acronym for p in access.participants if p.outstanding}
    return {
        measurand: {str(r.id): r.lab for r in treatments.treated_results(measurand, reported)}
        | awaited
        | {each["id"]: each["lab"] for each in treatments.stored_responses(measurand)}
        for measurand in access.comparison.measurands
    }


def _view(access: Access) -> ResponsesView:
    rows = []
    for measurand, ids in _samples(access).items():
        stored = {each["id"]: each for each in treatments.stored_responses(measurand)}
        for name in ids:
            figures = {key: stored.get(name, {}).get(key) for key in ("response", "response_u")}
            rows.append(Sample(measurand=measurand.name, id=name, **figures))
    return ResponsesView(responses=rows, version=version_of(_state(access)))


def _state(access: Access) -> object:
    return [treatments.stored_responses(each) for each in access.comparison.measurands]


def save(visit: Visit, given: Responses) -> ResponsesView:
    with visit.writing(Permission.TREAT) as access:
        check_version(given.version, _state(access), "the responses")
        samples = _samples(access)
        by_name: dict[str | None, Measurand] = {key_of(each.name): each for each in samples}
        if len(samples) == 1:
            [by_name[None]] = samples
        found: dict[Measurand, dict[str, Json]] = defaultdict(dict)
        problems = []
        for row, each in enumerate(given.responses):
            measurand = by_name.get(each.measurand and key_of(each.measurand))
            if not measurand:
                field, fault = "measurand", "must name one of this comparison"
            elif each.id not in samples[measurand]:
                field, fault = "id", f"{quote(each.id)} is no result for {quote(measurand.name)}"
            elif each.id in found[measurand]:
                field, fault = "id", f"{quote(each.id)} has two responses"
            else:
                lab = samples[measurand][each.id]
                found[measurand][each.id] = _stored(each.id, lab, each.response, each.response_u)
                continue
            problems.append(Problem(fault, ("responses", row, field)))
        if problems:
            raise InputError(problems)
        for measurand in samples:
            _replace(access, measurand, found[measurand].values())
        return _view(access)


def take(access: Access, measurand: Measurand, imported: Iterable[tuple[Result, Result]]) -> None:
    """From the rows of a table, each with the stored result that it is. The others stay."""
    stored = {each["id"]: each for each in treatments.stored_responses(measurand)}
    for row, own in imported:
        if row.response is not None and row.response_u is not None:
            stored[own.id] = _stored(str(own.id), own.lab, row.response, row.response_u)
    _replace(access, measurand, stored.values())


def on_a_line(access: Access) -> list[Measurand]:
    """The measurands that the next evaluation is likely to fit a reference line to."""
    settings = usual.settings(access) or {}
    return [
        each
        for each in access.comparison.measurands
        if (treatments.stored_settings(each) or settings).get("method") == "regression"
    ]


def are_missing(access: Access) -> bool:
    if not (wanted := on_a_line(access)) or not access.may(Permission.TREAT):
        return False
    reported = treatments.reports(access)
    results = (result for each in wanted for result in treatments.treated_results(each, reported))
    return any(result.response is None for result in results)


def are_the_values_of(table: Table) -> bool:
    """Whether its values are headed “Response”. A detector's response can be a result, though."""
    origins = (origin for each in table.measurands for origin in each.origins)
    headings = {origin.columns.get("value", (0, ""))[1] for origin in origins}
    return all((found := as_response(text)) and found.kind == "response" for text in headings)


def take_values(access: Access, table: Table, matched: Mapping[Measurand, TableMeasurand]) -> None:
    """From a table of nothing but responses. The others stay."""
    samples = _samples(access)
    problems = []
    for measurand, rows in matched.items():
        new: dict[str, Json] = {}
        for row, origin in zip(rows.results, rows.origins, strict=True):
            name = row.id or row.lab
            if samples[measurand].get(name) != row.lab:
                fault = f"{quote(name)} is no result for {quote(measurand.name)}"
                problems.append(table.at(origin, "lab", fault))
            elif name in new:
                problems.append(table.at(origin, "lab", f"{quote(name)} has two responses"))
            new[name] = _stored(name, row.lab, row.estimate, row.standard_u)
        stored = {each["id"]: each for each in treatments.stored_responses(measurand)}
        _replace(access, measurand, (stored | new).values())
    if problems:
        raise InputError(problems)


def _stored(name: str, lab: str, response: Decimal, u: Decimal) -> Json:
    return {
        "id": name,
        "lab": lab,
        "response": decimal_text(response),
        "response_u": decimal_text(u),
    }


def _replace(access: Access, measurand: Measurand, responses: Iterable[Json]) -> None:
    treatments.replace(access, measurand, responses=sorted(responses, key=lambda each: each["id"]))
