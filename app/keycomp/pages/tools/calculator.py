"""The home page, and the calculator that stores nothing."""

from functools import partial

from fastapi import APIRouter, Response

from keycomp.engine.answer.schema import Answer
from keycomp.engine.design.settings import Design
from keycomp.engine.evaluation import evaluate_at_once
from keycomp.engine.inputs.results import Result
from keycomp.engine.methods import parse_settings
from keycomp.engine.request.evaluation import EvaluationRequest
from keycomp.engine.tools import pair
from keycomp.pages.support.answers import ShownAnswer, chosen_position, shown_answer
from keycomp.pages.support.dependencies import AnyPage
from keycomp.pages.support.design_form import design_from
from keycomp.pages.support.forms import Form
from keycomp.pages.support.page import Page
from keycomp.pages.support.settings_form import settings_from, take_advice
from keycomp.pages.support.table_form import SentTable, sent_matrix
from keycomp.pages.tools import calculator_series
from keycomp.presenting.evaluation.overview import overview
from keycomp.reading import Table, read_table
from keycomp.reading.examples import EXAMPLES
from keycomp.reading.table import TableMeasurand
from keycomp.web import download_response
from keycomp.workflow.accounts import users
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.digests import version_of
from keycomp.workflow.errors import NotFoundError
from keycomp.workflow.evaluations import designs
from keycomp.workflow.outputs.orders import Order
from keycomp.writing.reports import Report

router = APIRouter()


@router.get("/")
def home(page: AnyPage) -> Response:
    if page.caller.identity:
        return page.render("home.html", comparisons=comparisons.listing(page.caller))
    if not page.caller.site.config.public_tools:
        return page.go("/sign-in")
    return _render(page, SentTable(), needs_set_up=users.needs_set_up(page.caller.site))


@router.get("/docs")
def api_docs(page: AnyPage) -> Response:
    return page.render("api_docs.html")


@router.get("/calculator")
def calculator(page: AnyPage, example: str = "") -> Response:
    page.caller.admit_to_tools()
    if not example:
        return _render(page, SentTable())
    if example not in EXAMPLES:
        raise NotFoundError("There is no such example.")
    return _calculate(page, SentTable(EXAMPLES[example].table))


@router.post("/calculator")
def calculate(page: AnyPage) -> Response:
    page.caller.admit_to_tools()
    take_advice(page.form)
    return _calculate(page, SentTable.from_form(page.form))


def _calculate(page: Page, sent: SentTable) -> Response:
    table = None

    def action() -> Response:
        nonlocal table
        with page.caller.computing():
            table = read_table(sent.content, sent.options())
            matrix = sent_matrix(page.form)
            if not table.usable:
                return _render(page, sent, table=table, status=422)
            if matrix:
                matrix.add_to(table)
            answer = _evaluate(page, table)
            if name := page.form["download"]:
                order = Order.of_form(name, page.form.all("sections"), page.form["ticket"])
                return download_response(order.fill(Report(answer)))
            return _render(page, sent, table=table, answer=_shown(page.form, answer))

    return page.attempt(action, lambda: _render(page, sent, table=table))


def _tick(measurand: TableMeasurand, result: Result) -> str:
    """Names a result by what it says, so that its tick follows it when other rows come and go."""
    return version_of([measurand.name, result.lab, result.id, result.date, result.estimate])


def _evaluate(page: Page, table: Table) -> Answer:
    settings = settings_from(page.form) or parse_settings({})
    given = calculator_series.request_of(table, page.form, settings)
    left_out = set(page.form.all("left_out"))
    for read, asked in zip(table.measurands, given["measurands"], strict=True):
        for result, row in zip(read.results, asked["results"], strict=True):
            if left_out and _tick(read, result) in left_out:
                row["included"] = False
    with table.locating():
        return evaluate_at_once(
            EvaluationRequest.parse(
                {**given, "settings": settings, "design": design_from(page.form)}
            )
        )


def _shown(form: Form, answer: Answer) -> ShownAnswer:
    overviews = [overview(each) for each in answer["measurands"]]
    position = chosen_position(form["measurand"], len(overviews))
    measurand = answer["measurands"][position]
    chosen = (form["a"], form["b"]) if "pair" in form else ("", "")
    explain = partial(pair.of_answer, measurand)
    return shown_answer(overviews, position, measurand, pair=chosen, explain=explain)


def _render(
    page: Page,
    sent: SentTable,
    *,
    table: Table | None = None,
    answer: ShownAnswer | None = None,
    needs_set_up: bool = False,
    status: int = 200,
) -> Response:
    shown = table.measurands[answer.position] if table and answer else None
    fullest = max((each.results for each in table.measurands), key=len, default=[]) if table else []
    likely = designs.likely(fullest)
    return page.render(
        "calculator.html",
        status,
        sent=sent,
        table=table,
        answer=answer,
        recognisable=table and calculator_series.is_recognisable(table),
        ticks=[_tick(shown, result) for result in shown.results] if shown else [],
        design=likely or Design(),
        likely=designs.shape_of(likely),
        several_artefacts=len({result.artefact for result in fullest}) > 1,
        acronyms=sorted({result.lab for result in fullest}),
        needs_set_up=needs_set_up,
        examples=EXAMPLES.values(),
        example=next((each for each in EXAMPLES.values() if each.table == sent.text), None),
    )
