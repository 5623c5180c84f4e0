"""Errors as problem documents (RFC 9457)."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import Response
from pydantic import BaseModel, Field

from keycomp.engine.errors import InputError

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


def problem_response(
    status: int, detail: str, error: Exception, headers: Mapping[str, str]
) -> Response:
    faults = [
        Fault(
            field=problem.field,
            message=str(problem),
            row=problem.cell[0] if problem.cell else None,
            column=problem.cell[1] or None if problem.cell else None,
        )
        for problem in (error.problems if isinstance(error, InputError) else ())
    ]
    document = ProblemDocument(
        title=HTTPStatus(status).phrase, status=status, detail=detail, errors=faults
    )
    challenge = {"WWW-Authenticate": "Bearer"} if status == 401 else {}
    return Response(
        document.model_dump_json(exclude_none=True), status, {**headers, **challenge}, MEDIA_TYPE
    )
