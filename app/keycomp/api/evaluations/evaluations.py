"""Stored evaluations."""

from functools import partial
from typing import Any

from fastapi import Response

from keycomp.api.support.dependencies import Member, new_router
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.presenting.evaluation.overview import Overview
from keycomp.web import FileOrder, file_response, json_response
from keycomp.workflow.evaluations import evaluations
from keycomp.workflow.outputs import downloads

router = new_router("Evaluations", "/comparisons/{comparison_id}/evaluations")


@router.post("", status_code=202)
def start_evaluation(
    visit: Member, new: evaluations.NewEvaluation | None = None
) -> evaluations.EvaluationView:
    """It runs in the background. A departure from the protocol's method is recorded."""
    return evaluations.start(visit, new or evaluations.NewEvaluation())


@router.get("")
def list_evaluations(visit: Member) -> list[evaluations.EvaluationView]:
    return evaluations.listing(visit)


@router.get("/{evaluation_id}", response_model=evaluations.EvaluationWithResult)
def show_evaluation(visit: Member, evaluation_id: str, result: bool = True) -> Response:
    """`result` is null until the status is `done`, or if it is not asked for."""
    return json_response(dict(evaluations.with_result(visit, evaluation_id, wanted=result)))


@router.post("/{evaluation_id}/cancel")
def cancel_evaluation(visit: Member, evaluation_id: str) -> evaluations.EvaluationView:
    return evaluations.cancel(visit, evaluation_id)


@router.get("/{evaluation_id}/request")
def show_request(visit: Member, evaluation_id: str) -> dict[str, Any]:
    """The input as it was, in the form that `POST /evaluate` takes."""
    return evaluations.request_of(visit, evaluation_id)


@router.get("/{evaluation_id}/measurands")
def list_evaluated_measurands(visit: Member, evaluation_id: str) -> list[Overview]:
    return evaluations.overviews(visit, evaluation_id)


@router.get("/{evaluation_id}/measurands/{position}", response_model=MeasurandAnswer)
def show_evaluated_measurand(visit: Member, evaluation_id: str, position: int) -> Response:
    """One measurand of the result, counted from 0."""
    return json_response(evaluations.measurand(visit, evaluation_id, position))


@router.get("/{evaluation_id}/files/{name}", response_class=Response)
async def download_evaluation(visit: Member, evaluation_id: str, order: FileOrder) -> Response:
    """`name` is as for `POST /evaluate/files/{name}`."""
    return await file_response(order, partial(downloads.of_evaluation, visit, evaluation_id))
