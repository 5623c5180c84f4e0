"""The home page, and the calculator that stores nothing."""

from collections.abc import Collection
from functools import partial

from fastapi import APIRouter, Response

from keycomp.engine.evaluation import evaluate_at_once
from keycomp.engine.methods import parse_settings
from keycomp.engine.request import EvaluationRequest
from keycomp.engine.response import Answer
from keycomp.engine.tools import pair
from keycomp.formats.examples import EXAMPLES
from keycomp.formats.overview import overview
from keycomp.formats.reading import Table, read_table
from keycomp.formats.reports import Report, render
from keycomp.pages.answers import ShownAnswer, chosen_position, shown_answer
from keycomp.pages.dependencies import AnyPage
from keycomp.pages.forms import Form
from keycomp.pages.page import Page
from keycomp.pages.settings_form import settings_from, take_advice
from keycomp.pages.table_form import SentTable
from keycomp.web import download_response
from keycomp.workflow import comparisons
from keycomp.workflow.accounts import users
from keycomp.workflow.errors import NotFoundError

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
            if not table.usable:
                return _render(page, sent, table=table, status=422)
            answer = _evaluate(page, table, _left_out(page.form, sent))
            if name := page.form["download"]:
                return download_response(render(Report(answer), name))
            return _render(page, sent, table=table, answer=_shown(page.form, answer))

    return page.attempt(action, lambda: _render(page, sent, table=table))


def _left_out(form: Form, sent: SentTable) -> list[str]:
    """The results ticked, each as "measurand.result" by number. Only for the table as it was."""
    return form.all("left_out") if form["answers_for"] == sent.fingerprint else []


def _evaluate(page: Page, table: Table, left_out: Collection[str]) -> Answer:
    settings = settings_from(page.form) or parse_settings({})
    given = table.request()
    for position, measurand in enumerate(given["measurands"]):
        for row, result in enumerate(measurand["results"]):
            if f"{position}.{row}" in left_out:
                result["included"] = False
    with table.locating():
        return evaluate_at_once(EvaluationRequest.parse({**given, "settings": settings}))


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
    return page.render(
        "calculator.html",
        status,
        sent=sent,
        table=table,
        answer=answer,
        left_out=_left_out(page.form, sent),
        needs_set_up=needs_set_up,
        examples=EXAMPLES.values(),
        example=next((each for each in EXAMPLES.values() if each.table == sent.text), None),
    )
