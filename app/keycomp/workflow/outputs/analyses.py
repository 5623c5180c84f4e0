"""Further looks at stored results: a pair, the methods side by side, h and k, capabilities."""

from collections.abc import Iterator

from sqlalchemy.orm import Session

from keycomp.engine.answer.reuse import has_own_references, of_laboratories
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.errors import InputError, quote
from keycomp.engine.request.evaluation import EvaluationRequest
from keycomp.engine.survey import Survey, survey
from keycomp.engine.tools import mandel, pair
from keycomp.presenting.evaluation import capabilities
from keycomp.presenting.evaluation.capabilities import Capability, Uncertainty
from keycomp.store.base import Json
from keycomp.store.tables import Release
from keycomp.store.terms import Stage
from keycomp.workflow.access import Permission, Visit
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.evaluations import errata, evaluations, published, stored_answers
from keycomp.workflow.institutes import find_institute, key_of
from keycomp.workflow.releases import releases
from keycomp.workflow.site import Caller


def pair_of_evaluation(
    visit: Visit, evaluation_id: str, position: int, a: str, b: str
) -> pair.AgreementAnswer:
    answer = evaluations.measurand(visit, evaluation_id, position)
    evaluation = evaluations.show(visit, evaluation_id)
    code = comparisons.heading(visit).code
    reported = evaluation.created_at.date()
    found = pair.of_answer(answer, a, b, comparison=code, reported=str(reported))
    return {**found, "warnings": [*evaluation.errata, *found["warnings"]]}


def pair_of_release(
    visit: Visit, release_id: str, position: int, a: str, b: str
) -> pair.AgreementAnswer:
    answer = releases.measurand(visit, release_id, position)
    release = releases.show(visit, release_id)
    reported = release.created_at.date()
    found = pair.of_answer(answer, a, b, comparison=release.code, reported=str(reported))
    return {**found, "warnings": [*release.errata, *found["warnings"]]}


def survey_of(visit: Visit, evaluation_id: str, position: int) -> Survey:
    evaluations.measurand(visit, evaluation_id, position)  # Refuses one that has no result.
    stored = evaluations.request_of(visit, evaluation_id)
    request = EvaluationRequest.parse({**stored, "measurands": [stored["measurands"][position]]})
    [measurand] = request.designed()
    return survey(measurand, measurand.settings or request.settings)


def mandel_of(visit: Visit, evaluation_id: str) -> mandel.MandelAnswer:
    with visit.reading(Permission.EVALUATE) as access:
        evaluation = evaluations.done(access, evaluation_id)
        answers = stored_answers.load_all(access.db, evaluation.id, pairs=False)
        asked = evaluation.snapshot["request"]["measurands"]
    cells = [cell for each in zip(answers, asked, strict=True) for cell in _cells(*each)]
    return mandel.MandelRequest.parse({"cells": cells}).compute()


def _cells(answer: MeasurandAnswer, asked: Json) -> Iterator[Json]:
    """Readings where all have them. Where reference values differ, the deviations from those."""
    if has_own_references(answer):
        cells = [{"lab": r["id"], "value": r["d"], "u": r["u"]} for r in answer["doe"] if r["u"]]
    elif "design" not in answer and all("readings" in each for each in asked["results"]):
        cells = [{"lab": each["id"], "readings": each["readings"]} for each in asked["results"]]
    else:
        results = of_laboratories(answer)["results"]
        cells = [{"lab": r["id"], "value": r["value"], "u": r["u"]} for r in results]
    return (cell | {"measurand": answer["name"]} for cell in cells)


def capability_of_evaluation(
    visit: Visit, evaluation_id: str, uncertainty: Uncertainty
) -> list[Capability]:
    with visit.reading(Permission.EVALUATE) as access:
        evaluation = evaluations.done(access, evaluation_id)
        answers = stored_answers.load_all(access.db, evaluation.id, pairs=False)
        notices = errata.notices(access.db, evaluation)
    return capabilities.of_comparison(answers, uncertainty, notices)


def capability_of_release(
    visit: Visit, release_id: str, uncertainty: Uncertainty
) -> list[Capability]:
    with releases.reading(visit, release_id) as reader:
        answers = stored_answers.load_all(reader.db, reader.release.id, pairs=False)
        notices = errata.notices(reader.db, reader.release.evaluation)
    with visit.caller.computing():
        return capabilities.of_comparison(answers, uncertainty, notices)


def capability_of_institute(
    caller: Caller, acronym: str, uncertainty: Uncertainty
) -> list[Capability]:
    """Over the releases that the caller may read and that name their laboratories."""
    collection = capabilities.Collection()
    with caller.site.database.reading() as db:
        named = [release for release in _latest_releases(caller, db) if not release.coded]
        institute = find_institute(db, acronym)
        keys = {each.key for each in institute.acronyms} if institute else {key_of(acronym)}
        for release in named:
            code = release.front["code"]
            for answer in stored_answers.load_all(db, release.id, pairs=False):
                rows = [row for row in capabilities.own_doe(answer) if key_of(row["lab"]) in keys]
                if rows:
                    notices = errata.notices(db, release.evaluation)
                    collection.errata += [f"{code}: {notice}" for notice in notices]
                collection.add(
                    answer,
                    rows,
                    group=answer["group"] or code,
                    point=f"{code}, {answer['point'] or answer['name']}",
                    lab=acronym,
                )
    if found := collection.combined(uncertainty):
        return found
    message = f"{quote(acronym)} is named in no release that you may read"
    raise InputError.at("institute", message=message)


def _latest_releases(caller: Caller, db: Session) -> list[Release]:
    """Of each comparison, the latest that the caller may read."""
    latest = {release.comparison_id: release for release in published.finals(db)}
    for access in comparisons.memberships(caller, db):
        if access.comparison.stage is Stage.ABANDONED:
            continue
        if readable := releases.readable(access):
            latest[access.comparison.id] = readable[-1]
    # An archive imported beside its original has the same releases.
    return list({release.digest: release for release in latest.values()}.values())
