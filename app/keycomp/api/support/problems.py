"""Errors as problem documents (RFC 9457)."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import Response
from pydantic import BaseModel, Field

from keycomp.engine.errors import InputError, Problem

MEDIA_TYPE = "application/problem+json"


class Fault(BaseModel):
    field: str = Field(description="The path in the request, such as measurands[0].results[2].u.")
    message: str
    row: int | None = Field(None, description="In a table, counted from 1.")
    column: int | None = None


class ProblemDocument(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault] = []


DOCUMENTED: dict[int | str, dict[str, Any]] = {
    status: {
        "description": text,
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}},
        "model": ProblemDocument,
    }
    for status, text in (
        ("4XX", "Refused; `detail` says why."),
        (503, "Nothing was stored. Try again."),
    )
}


def _fault(problem: Problem) -> Fault:
    row, column = problem.cell or (None, None)
    return Fault(field=problem.field, message=str(problem), row=row, column=column or None)


def problem_response(
    status: int, detail: str, error: Exception, headers: Mapping[str, str]
) -> Response:
    faults = [_fault(each) for each in error.problems] if isinstance(error, InputError) else []
    document = ProblemDocument(
        title=HTTPStatus(status).phrase, status=status, detail=detail, errors=faults
    )
    if status == 401:
        headers = {**headers, "WWW-Authenticate": "Bearer"}
    return Response(document.model_dump_json(exclude_none=True), status, headers, MEDIA_TYPE)
