"""Links, capabilities, single pairs and the methods side by side, for stored comparisons."""

from typing import Annotated

from fastapi import Query

from keycomp.api.support.dependencies import Member, User, Visitor, new_router
from keycomp.engine.survey import Survey
from keycomp.engine.tools.mandel import MandelAnswer
from keycomp.engine.tools.pair import AgreementAnswer
from keycomp.presenting.evaluation.capabilities import Capability, Uncertainty
from keycomp.presenting.evaluation.claims import Judged
from keycomp.workflow.evaluations import links, published, responses
from keycomp.workflow.institutes import AcronymText
from keycomp.workflow.outputs import analyses, claims

router = new_router("Links and analyses")
_LINK = "/comparisons/{comparison_id}/measurands/{measurand_id}/link"
_RESPONSES = "/comparisons/{comparison_id}/responses"
_EVALUATION = "/comparisons/{comparison_id}/evaluations/{evaluation_id}"
_RELEASE = "/comparisons/{comparison_id}/releases/{release_id}"


@router.get("/published")
def list_published(caller: User) -> list[published.PublishedReport]:
    """The final reports that can be linked to."""
    return published.listing(caller)


@router.get(_LINK)
def show_link(visit: Member, measurand_id: str) -> links.LinkView:
    return links.show(visit, measurand_id)


@router.put(_LINK)
def save_link(visit: Member, measurand_id: str, plan: links.LinkPlan) -> links.LinkView:
    """Later evaluations, and the releases made from them, include the link."""
    return links.save(visit, measurand_id, plan)


@router.delete(_LINK, status_code=204)
def remove_link(visit: Member, measurand_id: str) -> None:
    links.remove(visit, measurand_id)


@router.get(f"{_EVALUATION}/measurands/{{position}}/pair")
def show_evaluated_pair(
    visit: Member, evaluation_id: str, position: int, a: str, b: str
) -> AgreementAnswer:
    """The distribution of a − b, and a statement for clients."""
    return analyses.pair_of_evaluation(visit, evaluation_id, position, a, b)


@router.get(f"{_RELEASE}/measurands/{{position}}/pair")
def show_released_pair(
    visit: Visitor, release_id: str, position: int, a: str, b: str
) -> AgreementAnswer:
    return analyses.pair_of_release(visit, release_id, position, a, b)


@router.get(f"{_EVALUATION}/measurands/{{position}}/survey")
def show_survey(visit: Member, evaluation_id: str, position: int) -> Survey:
    """Every method that applies, side by side."""
    return analyses.survey_of(visit, evaluation_id, position)


@router.get(f"{_EVALUATION}/mandel")
def show_mandel(visit: Member, evaluation_id: str) -> MandelAnswer:
    """Mandel's h and k over its laboratories and measurands."""
    return analyses.mandel_of(visit, evaluation_id)


@router.get(f"{_EVALUATION}/claims")
def show_evaluated_claims(visit: Member, evaluation_id: str) -> list[Judged]:
    """Which claims (CMCs) it supports."""
    return claims.of_evaluation(visit, evaluation_id)


@router.get(f"{_RELEASE}/claims")
def show_released_claims(visit: Visitor, release_id: str) -> list[Judged]:
    """A laboratory gets its own. All are for the pilot, or for everyone if the release has them."""
    return claims.of_release(visit, release_id)


@router.get(_RESPONSES)
def show_responses(visit: Member) -> responses.ResponsesView:
    """What the pilot measured on each laboratory's sample, for the method `regression`."""
    return responses.show(visit)


@router.put(_RESPONSES)
def save_responses(visit: Member, given: responses.Responses) -> responses.ResponsesView:
    return responses.save(visit, given)


@router.get(f"{_EVALUATION}/capability")
def show_evaluated_capability(
    visit: Member, evaluation_id: str, uncertainty: Uncertainty = "propagation"
) -> list[Capability]:
    return analyses.capability_of_evaluation(visit, evaluation_id, uncertainty)


@router.get(f"{_RELEASE}/capability")
def show_released_capability(
    visit: Visitor, release_id: str, uncertainty: Uncertainty = "propagation"
) -> list[Capability]:
    return analyses.capability_of_release(visit, release_id, uncertainty)


@router.get("/capability")
def show_institutes_capability(
    caller: User,
    institute: Annotated[AcronymText, Query()],
    uncertainty: Uncertainty = "propagation",
) -> list[Capability]:
    """Across the releases that the caller may read."""
    return analyses.capability_of_institute(caller, institute, uncertainty)
