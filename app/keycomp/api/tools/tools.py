"""Calls that store nothing."""

from typing import Annotated, Any

from fastapi import Response
from pydantic import BaseModel, Field

from keycomp.api.support.dependencies import ToolUser, new_router
from keycomp.api.support.uploads import CorrelatedTableUpload, content_of
from keycomp.api.tools import examples
from keycomp.engine.answer.schema import Answer, LinkAnswer
from keycomp.engine.errors import InputError, within
from keycomp.engine.evaluation import evaluate_at_once, link_at_once
from keycomp.engine.request.evaluation import EvaluationRequest
from keycomp.engine.request.link import LinkRequest
from keycomp.engine.survey import Survey, survey
from keycomp.engine.tools.bootstrap import BootstrapAnswer, BootstrapRequest
from keycomp.engine.tools.coverage import CoverageAnswer, CoverageRequest
from keycomp.engine.tools.homogeneity import HomogeneityAnswer, HomogeneityRequest
from keycomp.engine.tools.mandel import MandelAnswer, MandelRequest
from keycomp.engine.tools.pair import AgreementAnswer, AgreementRequest
from keycomp.engine.tools.roundness import RoundnessAnswer, RoundnessRequest
from keycomp.engine.tools.trend import TrendAnswer, TrendRequest
from keycomp.engine.verdicts.capability import CapabilityAnswer, CapabilityRequest
from keycomp.reading import read_matrix, read_table
from keycomp.web import FileOrder, file_response, json_response
from keycomp.workflow.outputs.orders import Order
from keycomp.writing.download import Download
from keycomp.writing.reports import Report

router = new_router("Calculator and tools")


class ReadTable(BaseModel):
    measurands: list[dict[str, Any]] = Field(description="As `POST /evaluate` takes them.")
    warnings: list[str]
    roots: list[dict[str, Any]] = Field(
        [],
        description="Of a table with degrees of equivalence: each measurand as `POST /link` takes "
        "its root.",
    )
    correlations: list[dict[str, Any]] = Field(
        [], description="Of a file that is only a matrix: as a measurand or a treatment takes them."
    )


@router.post("/evaluate", response_model=Answer)
def evaluate(
    caller: ToolUser, request: Annotated[EvaluationRequest, examples.EVALUATION]
) -> Response:
    """Reference values and degrees of equivalence."""
    with caller.computing():
        return json_response(evaluate_at_once(request))


@router.post("/evaluate/files/{name}", response_class=Response)
async def evaluate_to_file(
    caller: ToolUser, order: FileOrder, request: Annotated[EvaluationRequest, examples.EVALUATION]
) -> Response:
    """The same as a file: report.pdf, report.docx, results.xlsx, doe.csv, pairs.csv, result.json,
    or a figure such as 1-doe.svg or 2-results.png, where the number is the measurand's."""

    def fill(order: Order) -> Download:
        with caller.computing(), order.begin() as work:
            return order.write(Report(evaluate_at_once(request)), work)

    return await file_response(order, fill)


@router.post("/read", response_model_exclude_unset=True)
def read(caller: ToolUser, table: CorrelatedTableUpload) -> ReadTable:
    """Read a table of results as text, .xlsx, .xls or .ods, calibration certificates, a file of
    NIST's Consensus Builder or Decision Tree, or a matrix of correlations."""
    with caller.computing():
        content = table.content
        found = read_table(content, table)
        if found.is_matrix and not table.correlations:
            matrix = read_matrix(content, table.encoding)
            pairs = [each.as_given() for each in matrix.correlations()]
            return ReadTable(measurands=[], warnings=matrix.notes, correlations=pairs)
        if table.correlations:
            read_matrix(content_of(table.correlations), table.encoding).add_to(found)
        answer = ReadTable(measurands=found.request()["measurands"], warnings=found.notes)
        if found.holds_deviations or any(each.deviations for each in found.measurands):
            answer.roots = [found.root(each) for each in found.measurands]
        return answer


@router.post("/survey")
def survey_methods(
    caller: ToolUser, request: Annotated[EvaluationRequest, examples.EVALUATION]
) -> Survey:
    """Every method that applies to one measurand, side by side."""
    if len(request.measurands) > 1:
        raise InputError.at("measurands", message="must be one, for a survey")
    [measurand] = request.measurands
    with caller.computing(), within("measurands", 0):
        return survey(measurand, measurand.settings or request.settings)


@router.post("/link", response_model=LinkAnswer)
def link(caller: ToolUser, request: Annotated[LinkRequest, examples.LINK]) -> Response:
    """Link later comparisons to their root."""
    with caller.computing():
        return json_response(link_at_once(request))


@router.post("/capability")
def capability(
    caller: ToolUser, request: Annotated[CapabilityRequest, examples.CAPABILITY]
) -> CapabilityAnswer:
    """Combine each laboratory's degrees of equivalence over points and groups."""
    with caller.computing():
        return request.compute()


@router.post("/tools/agreement")
def agreement(
    caller: ToolUser, request: Annotated[AgreementRequest, examples.AGREEMENT]
) -> AgreementAnswer:
    """The interval within which two results can be expected to agree."""
    with caller.computing():
        return request.compute()


@router.post("/tools/bootstrap")
def bootstrap(
    caller: ToolUser, request: Annotated[BootstrapRequest, examples.BOOTSTRAP]
) -> BootstrapAnswer:
    """The mean or median of readings, with intervals that assume no distribution."""
    with caller.computing():
        return request.compute()


@router.post("/tools/trend")
def trend(caller: ToolUser, request: Annotated[TrendRequest, examples.TREND]) -> TrendAnswer:
    """The slope of a series, by resampling its residuals."""
    with caller.computing():
        return request.compute()


@router.post("/tools/roundness")
def roundness(
    caller: ToolUser, request: Annotated[RoundnessRequest, examples.ROUNDNESS]
) -> RoundnessAnswer:
    """Component and spindle, separated from indexed traces."""
    with caller.computing():
        return request.compute()


@router.post("/tools/coverage-region")
def coverage_region(
    caller: ToolUser, request: Annotated[CoverageRequest, examples.COVERAGE]
) -> CoverageAnswer:
    """Coverage intervals and regions, with and without a Gaussian assumption."""
    with caller.computing():
        return request.compute()


@router.post("/tools/homogeneity")
def homogeneity(
    caller: ToolUser, request: Annotated[HomogeneityRequest, examples.HOMOGENEITY]
) -> HomogeneityAnswer:
    """How much the samples of a batch differ. `s_between` can be a `transfer_u`."""
    with caller.computing():
        return request.compute()


@router.post("/tools/mandel")
def mandel(caller: ToolUser, request: Annotated[MandelRequest, examples.MANDEL]) -> MandelAnswer:
    """Mandel's h and k of each laboratory and measurand, with their limits."""
    with caller.computing():
        return request.compute()
