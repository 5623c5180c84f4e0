"""Capabilities, and the methods side by side."""

from fastapi import APIRouter, Response

from keycomp.engine.errors import InputError
from keycomp.pages.support.answers import chosen_position
from keycomp.pages.support.dependencies import MemberPage, UserPage, VisitorPage
from keycomp.presenting.evaluation import capabilities, surveys
from keycomp.presenting.evaluation.capabilities import Uncertainty
from keycomp.workflow.evaluations import evaluations
from keycomp.workflow.outputs import analyses
from keycomp.workflow.releases import releases
from keycomp.workflow.setup.participants import NewParticipant

router = APIRouter()
_EVALUATION = "/comparisons/{comparison_id}/evaluations/{evaluation_id}"


@router.get(f"{_EVALUATION}/survey")
def survey(here: MemberPage, evaluation_id: str, measurand: str = "") -> Response:
    position = chosen_position(measurand, len(evaluations.overviews(here.visit, evaluation_id)))
    found = analyses.survey_of(here.visit, evaluation_id, position)
    back = f"{here.base}/evaluations/{evaluation_id}?measurand={position + 1}"
    blocks = list(surveys.blocks(found))
    return here.render("survey.html", name=found["name"], blocks=blocks, back=back)


@router.get(f"{_EVALUATION}/capability")
def evaluated_capability(
    here: MemberPage, evaluation_id: str, uncertainty: Uncertainty = "propagation"
) -> Response:
    found = analyses.capability_of_evaluation(here.visit, evaluation_id, uncertainty)
    evaluation = evaluations.show(here.visit, evaluation_id)
    return here.page.render(
        "capability.html",
        blocks=list(capabilities.blocks(found)),
        of=f"Evaluation {evaluation.number}",
        back=f"{here.base}/evaluations/{evaluation_id}",
        uncertainty=uncertainty,
        confidential=True,
    )


@router.get("/comparisons/{comparison_id}/releases/{release_id}/capability")
def released_capability(
    here: VisitorPage, release_id: str, uncertainty: Uncertainty = "propagation"
) -> Response:
    found = analyses.capability_of_release(here.visit, release_id, uncertainty)
    release = releases.show(here.visit, release_id)
    return here.page.render(
        "capability.html",
        blocks=list(capabilities.blocks(found)),
        of=f"{release.code}, {release.name}",
        back=f"{here.base}/releases/{release_id}",
        uncertainty=uncertainty,
        confidential=release.confidential,
    )


@router.get("/capability")
def institutes_capability(
    page: UserPage, institute: str = "", uncertainty: Uncertainty = "propagation"
) -> Response:
    acronym = institute.strip() or page.caller.user.institute or ""
    blocks = []
    problem = ""
    try:
        checked = NewParticipant.parse({"institute": acronym}).institute
        found = analyses.capability_of_institute(page.caller, checked, uncertainty)
        blocks = list(capabilities.blocks(found))
    except InputError as error:
        problem = error.problems[0].message if acronym else ""
    return page.render(
        "capability.html",
        blocks=blocks,
        institute=acronym,
        problem=problem,
        back=None,
        uncertainty=uncertainty,
        confidential=False,
    )
