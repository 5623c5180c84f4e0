"""Further looks at stored results: one pair, the methods side by side, and capabilities."""

from keycomp.engine.errors import InputError, quote
from keycomp.engine.request import EvaluationRequest
from keycomp.engine.survey import Survey, survey
from keycomp.engine.tools import pair
from keycomp.formats import capabilities
from keycomp.formats.capabilities import Capability, Uncertainty
from keycomp.workflow import comparisons, evaluations, published, releases, sheets
from keycomp.workflow.access import Permission, Visit
from keycomp.workflow.institutes import find_institute, key_of
from keycomp.workflow.site import Caller


def pair_of_evaluation(
    visit: Visit, evaluation_id: str, position: int, a: str, b: str
) -> pair.AgreementAnswer:
    answer, evaluation = (
        evaluations.measurand(visit, evaluation_id, position),
        evaluations.show(visit, evaluation_id),
    )
    return pair.of_answer(
        answer,
        a,
        b,
        comparison=comparisons.summary(visit).code,
        reported=str(evaluation.created_at.date()),
    )


def pair_of_release(
    visit: Visit, release_id: str, position: int, a: str, b: str
) -> pair.AgreementAnswer:
    answer, release = (
        releases.measurand(visit, release_id, position),
        releases.show(visit, release_id),
    )
    return pair.of_answer(
        answer, a, b, comparison=release.code, reported=str(release.created_at.date())
    )


def survey_of(visit: Visit, evaluation_id: str, position: int) -> Survey:
    evaluations.measurand(visit, evaluation_id, position)
    stored = evaluations.request_of(visit, evaluation_id)
    request = EvaluationRequest.parse({**stored, "measurands": [stored["measurands"][position]]})
    return survey(request.measurands[0], request.measurands[0].settings or request.settings)


def capability_of_evaluation(
    visit: Visit, evaluation_id: str, uncertainty: Uncertainty
) -> list[Capability]:
    with visit.reading(Permission.EVALUATE) as access:
        answers = sheets.load_all(
            access.db, evaluations.done(access, evaluation_id).id, pairs=False
        )
    return capabilities.of_comparison(answers, uncertainty)


def capability_of_release(
    visit: Visit, release_id: str, uncertainty: Uncertainty
) -> list[Capability]:
    with releases.reading(visit, release_id) as reader:
        answers = sheets.load_all(reader.db, reader.release.id, pairs=False)
    with visit.caller.computing():
        return capabilities.of_comparison(answers, uncertainty)


def capability_of_institute(
    caller: Caller, acronym: str, uncertainty: Uncertainty
) -> list[Capability]:
    """Over the latest release that the caller may read of each comparison, unless it is under
    codes."""
    collection = capabilities.Collection()
    with caller.site.database.reading() as db:
        latest = {release.comparison_id: release for release in published.finals(db)}
        for access in comparisons.memberships(caller, db):
            if access.comparison.stage != "abandoned":
                latest |= {
                    release.comparison_id: release for release in releases.readable(access)[-1:]
                }
        institute = find_institute(db, acronym)
        keys = {each.key for each in institute.acronyms} if institute else {key_of(acronym)}
        for release in (each for each in latest.values() if not each.coded):
            code = release.front["code"]
            for answer in sheets.load_all(db, release.id, pairs=False):
                rows = [row for row in capabilities.own_doe(answer) if key_of(row["lab"]) in keys]
                collection.add(
                    answer,
                    rows,
                    group=answer["group"] or code,
                    point=f"{code}, {answer['point'] or answer['name']}",
                    lab=acronym,
                )
    if found := collection.combined(uncertainty):
        return found
    raise InputError.at(
        "institute", message=f"{quote(acronym)} is named in no release that you may read"
    )
