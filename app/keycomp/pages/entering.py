"""Entering one laboratory's results: the grid or a file, then a preview, then the receipt."""

import json
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter, Response

from keycomp.engine import limits
from keycomp.engine.errors import InputError, Problem
from keycomp.formats import entry
from keycomp.formats.reading import Context, ReadOptions, Table, read_grid, read_table
from keycomp.formats.reading.grid import Grid, bounded
from keycomp.formats.stated import stated_tables
from keycomp.pages.dependencies import MemberPage
from keycomp.pages.page import ComparisonPage
from keycomp.pages.table_form import OPTION_NAMES, SentTable
from keycomp.web import download_response
from keycomp.workflow import attachments, downloads, imports, proposing, submissions, submitting
from keycomp.workflow.institutes import from_slug, slug_of

router = APIRouter(prefix="/comparisons/{comparison_id}/submissions/{slug}")


@dataclass
class _Entry:
    """One request of these pages. Nothing but attachments is stored before the confirmation."""

    here: ComparisonPage
    slug: str
    # Of the grid, or of a file, once read.
    table: Table | None = None
    sent: SentTable = field(default_factory=SentTable)
    from_grid: bool = False

    def __post_init__(self) -> None:
        self.opening = submitting.opening(self.here.visit, from_slug(self.slug))
        self.lab = self.opening.institute
        self.context: Context = imports.own_context(self.here.visit, self.lab)
        form = self.here.form
        self.based_on = form["based_on"] or str(self.opening.revision)
        if "based_on" in form:
            self.kept = form.all("attachments")
        else:
            self.kept = [each.id for each in self.opening.attachments]

    def grid_page(self, results: entry.Stated | None = None) -> Response:
        form = self.here.form
        if "results.value" in form:
            rows = form.rows("results", entry.RESULT_COLUMNS)
            budget_rows = form.rows("budget", entry.BUDGET_COLUMNS)
        else:
            stated = self.opening.results if results is None else results
            rows = entry.result_rows(self.context.units, stated)
            budget_rows = entry.budget_rows(stated)
        # Fresh, since this request may have uploaded some.
        available = submitting.opening(self.here.visit, self.lab).attachments
        return self._render(
            "entry.html",
            columns=entry.RESULT_COLUMNS,
            budget_columns=entry.BUDGET_COLUMNS,
            rows=rows,
            budget_rows=budget_rows,
            available=available,
            from_grid=self.from_grid,
            status=200 if self.table is None or self.table.usable else 422,
        )

    def read(self) -> Response:
        form = self.here.form
        for sent in form.files("attach", limits.ATTACHMENT_BYTES):
            uploaded = attachments.upload(self.here.visit, self.lab, sent.name, sent.content)
            self.kept.append(uploaded.id)
        table = SentTable.from_form(form)
        is_new = bool(table.content.strip()) and form["answers_for"] != table.fingerprint
        self.from_grid = "results.value" in form and not (
            is_new or "from_file" in form or "reread" in form
        )
        if self.from_grid:
            results = self._grid("results", entry.RESULT_COLUMNS)
            budget = self._grid("budget", entry.BUDGET_COLUMNS)
            options = ReadOptions.parse(
                form.filled(*OPTION_NAMES) if "answers_for_grid" in form else {}
            )
            self.table = read_grid(results, budget, options, self.context)
        else:
            self.sent = table
            self.table = read_table(self.sent.content, self.sent.options(), self.context)
        if not self.table.usable or "reread" in form:
            return self.grid_page()
        own = imports.own_results(self.table, self.context)
        return self.preview_page(own.as_given()["results"])

    def _grid(self, name: str, columns: dict[str, str]) -> Grid:
        rows = [list(columns.values()), *self.here.form.rows(name, columns)]
        return Grid(bounded(enumerate(rows)))

    def carried(self) -> Any:
        try:
            return json.loads(self.here.form["carried_results"])
        except (ValueError, RecursionError):
            message = "The preview is incomplete. Enter the results again."
            raise InputError([Problem(message)]) from None

    def preview(self, results: object) -> submissions.Preview:
        given = submitting.Results.parse({"results": results, "attachments": self.kept})
        return submitting.preview(self.here.visit, self.lab, given)

    def preview_page(self, results: object) -> Response:
        if self.here.page.overtaken:
            self.opening = submitting.opening(self.here.visit, self.lab)
            self.based_on = str(self.opening.revision)
        preview = self.preview(results)
        return self._render(
            "preview.html",
            preview=preview,
            tables=stated_tables(preview.results, self.opening.results),
            carried=json.dumps(preview.results),
        )

    def store(self) -> Response:
        given = {"results": self.carried(), "attachments": self.kept}
        if "reason" in self.here.form:
            return self._propose(given)
        new = submitting.NewSubmission.parse({**given, "based_on": self.based_on})
        submitting.submit(self.here.visit, self.lab, new)
        receipt = f"/submissions/{quote(slug_of(self.lab), safe='')}"
        return self.here.go(receipt, "The results are stored. This is the receipt.")

    def _propose(self, revision: dict[str, Any]) -> Response:
        reason = self.here.form["reason"]
        given = {"change": "revise", "institute": self.lab, "reason": reason, "revision": revision}
        proposing.propose(self.here.visit, proposing.NewProposal.parse(given))
        notice = "The change is proposed. It takes effect when every participant consents."
        return self.here.go("/changes", notice)

    def _render(self, template: str, **context: Any) -> Response:
        shared = {"opening": self.opening, "based_on": self.based_on, "kept": self.kept}
        return self.here.render(template, table=self.table, sent=self.sent, **shared, **context)


@router.get("/edit")
def grid(here: MemberPage, slug: str) -> Response:
    return _Entry(here, slug).grid_page()


@router.post("/edit")
def preview(here: MemberPage, slug: str) -> Response:
    step = _Entry(here, slug)
    return here.page.attempt(step.read, step.grid_page)


@router.post("/store")
def store(here: MemberPage, slug: str) -> Response:
    step = _Entry(here, slug)
    if "back" in here.form:
        return step.grid_page(step.preview(step.carried()).results)
    return here.page.attempt(step.store, lambda: step.preview_page(step.carried()))


@router.get("/template")
def template(here: MemberPage, slug: str) -> Response:
    return download_response(downloads.template(here.visit, from_slug(slug)))
