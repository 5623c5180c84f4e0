"""The pilot's table of many laboratories' results: a preview first, then the import."""

from typing import Any

from fastapi import APIRouter, Response

from keycomp.engine.wording import counted
from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.page import ComparisonPage
from keycomp.pages.support.table_form import SentTable
from keycomp.reading import Table
from keycomp.workflow.access import Permission
from keycomp.workflow.comparisons import imports
from keycomp.workflow.digests import version_of

router = APIRouter(prefix="/comparisons/{comparison_id}/import")


def _render(
    here: ComparisonPage, sent: SentTable, table: Table | None = None, **context: Any
) -> Response:
    return here.render("import.html", sent=sent, table=table, **{"report": None, **context})


@router.get("")
def import_form(here: MemberPage) -> Response:
    here.visit.check(Permission.IMPORT)
    return _render(here, SentTable())


@router.post("")
def import_table(here: MemberPage) -> Response:
    here.visit.check(Permission.IMPORT)
    sent = SentTable.from_form(here.form)
    table = None

    def action() -> Response:
        nonlocal table
        table = imports.read(here.visit, sent.content, sent.options())
        if not table.usable:
            return _render(here, sent, table, status=422)
        report = imports.import_table(here.visit, table, store=False)
        # Only what was previewed is stored. If anything has changed since, it is previewed anew.
        previewed = version_of([table.request(), dict(report)])
        if here.form["store"] != previewed:
            return _render(here, sent, table, report=report, previewed=previewed)
        if report.dropped and not here.form["mode"]:
            return _render(here, sent, table, report=report, previewed=previewed, status=422)
        mode: imports.Mode = "add" if here.form["mode"] == "add" else "replace"
        report = imports.import_table(here.visit, table, mode=mode)
        if report.responses:
            return here.go("/responses", "The responses are saved.")
        return here.go(notice=f"{counted(report.results, 'result is', 'results are')} imported.")

    return here.attempt(action, lambda here: _render(here, sent, table))
