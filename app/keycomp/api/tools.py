"""Calls that store nothing."""

from typing import Any

from fastapi import Response
from pydantic import BaseModel, Field

from keycomp.api.dependencies import ToolUser, new_router
from keycomp.api.uploads import TableUpload
from keycomp.engine.evaluation import evaluate_at_once
from keycomp.engine.request import EvaluationRequest
from keycomp.engine.response import Answer
from keycomp.formats.reading import read_table
from keycomp.formats.reports import Report, render
from keycomp.web import download_response, json_response

router = new_router("Calculator")


class ReadTable(BaseModel):
    measurands: list[dict[str, Any]] = Field(description="As `POST /evaluate` takes them.")
    warnings: list[str]


@router.post("/evaluate", response_model=Answer)
def evaluate(caller: ToolUser, request: EvaluationRequest) -> Response:
    """Reference values and degrees of equivalence."""
    with caller.computing():
        return json_response(evaluate_at_once(request))


@router.post("/evaluate/files/{name}", response_class=Response)
def evaluate_to_file(caller: ToolUser, name: str, request: EvaluationRequest) -> Response:
    """The same as a file: report.pdf, report.docx, results.xlsx, doe.csv, pairs.csv, result.json,
    or a figure such as 1-doe.svg or 2-results.png, where the number is the measurand's."""
    with caller.computing():
        return download_response(render(Report(evaluate_at_once(request)), name))


@router.post("/read")
def read(caller: ToolUser, table: TableUpload) -> ReadTable:
    """Read a table of results: CSV, text, .xlsx or .ncb."""
    with caller.computing():
        found = read_table(table.content, table)
        return ReadTable(measurands=found.request()["measurands"], warnings=found.notes)
