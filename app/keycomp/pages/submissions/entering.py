"""Entering one laboratory's results: the grid or a file, then a preview, then the receipt."""

import json
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter, Response

from keycomp.engine import limits
from keycomp.engine.errors import InputError, Problem
from keycomp.pages.submissions.claim_form import CLAIM_COLUMNS, claims_in
from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.forms import in_grid
from keycomp.pages.support.page import ComparisonPage
from keycomp.pages.support.table_form import SentTable, answers_in
from keycomp.presenting.submission import entry
from keycomp.presenting.submission.stated import stated_tables
from keycomp.reading import Context, ReadOptions, Table, read_grid, read_table
from keycomp.reading.grid import Grid, bounded
from keycomp.web import download_response
from keycomp.workflow.changes import proposing
from keycomp.workflow.comparisons import imports
from keycomp.workflow.institutes import from_slug, slug_of
from keycomp.workflow.outputs import downloads
from keycomp.workflow.setup import series
from keycomp.workflow.submissions import adding, attachments, receipts, submitting

router = APIRouter(prefix="/comparisons/{comparison_id}/submissions/{slug}")

Rows = list[list[str]]
# A longer grid makes a page of many megabytes, so it is shown only on request.
_MOST_ROWS = 1000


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
            rows, budget_rows = self._rows_of(results)
        is_wanted = results or "results.value" in form or "grid" in self.here.page.request.url.query
        # Fresh, since this request may have uploaded some.
        available = submitting.opening(self.here.visit, self.lab).attachments
        return self._render(
            "entry.html",
            columns=entry.RESULT_COLUMNS,
            series=series.listing(self.here.visit),
            budget_columns=entry.BUDGET_COLUMNS,
            rows=rows,
            has_grid=is_wanted or len(rows) <= _MOST_ROWS,
            budget_rows=budget_rows,
            claim_columns=CLAIM_COLUMNS,
            available=available,
            from_grid=self.from_grid,
            grid_answers=answers_in(form),
            prefilled=bool(results or self.opening.results or "prefilled" in form),
            status=200 if self.table is None or self.table.usable else 422,
        )

    def read(self) -> Response:
        form = self.here.form
        for sent in form.files("attach", limits.ATTACHMENT_BYTES):
            uploaded = attachments.upload(self.here.visit, self.lab, sent.name, sent.content)
            self.kept.append(uploaded.id)
        self.sent = SentTable.from_form(form)
        self.from_grid = self._takes_grid()
        if not self.from_grid and not self.sent.content.strip() and self.opening.results:
            return self.preview_page(self.opening.results)  # Only claims or files change.
        if self.from_grid:
            self.sent = SentTable()
            self.table = self._read_grid()
        else:
            self.table = read_table(self.sent.content, self.sent.options(), self.context)
        if not self.table.usable or "reread" in form:
            return self.grid_page()
        own = imports.own_results(self.here.visit, self.table, self.context)
        return self.preview_page(own.as_given()["results"])

    def _takes_grid(self) -> bool:
        """Neither a table nor what was typed is dropped without asking."""
        form = self.here.form
        if "results.value" not in form or "reread" in form:
            return False
        if not self.sent.content.strip():
            return True
        if not form["source"] and self._typed() != self._rows_of():
            message = "There is a table, and figures are typed as well. Choose which to take."
            raise InputError([Problem(message, ("source",), place="Results")])
        return form["source"] == "grid"

    def _typed(self) -> tuple[Rows, Rows]:
        form = self.here.form
        budget = form.rows("budget", entry.BUDGET_COLUMNS)
        return form.rows("results", entry.RESULT_COLUMNS), [row for row in budget if any(row)]

    def _rows_of(self, stated: entry.Stated | None = None) -> tuple[Rows, Rows]:
        """By default the stored results, with the rows that the schedule proposes."""
        rows = stated or [*self.opening.results, *self.opening.proposed]
        budget = entry.budget_rows(stated or self.opening.results)
        return entry.result_rows(self.context.units, rows), budget

    def _read_grid(self) -> Table:
        form = self.here.form
        answers = answers_in(form) if "answers_for_grid" in form else {}
        # The grid came with decimal points, so 1.234 is no thousand unless commas were typed.
        rows = (row[2:] for rows in self._typed() for row in rows)
        if "prefilled" in form and not any("," in cell for row in rows for cell in row):
            answers.setdefault("decimal", "point")
        results = self._grid("results", entry.RESULT_COLUMNS)
        budget = self._grid("budget", entry.BUDGET_COLUMNS)
        return read_grid(results, budget, ReadOptions.parse(answers), self.context)

    def _grid(self, name: str, columns: dict[str, str]) -> Grid:
        rows = [list(columns.values()), *self.here.form.rows(name, columns)]
        return Grid(bounded(enumerate(rows)))

    def carried(self) -> Any:
        try:
            return json.loads(self.here.form["carried_results"])
        except (ValueError, RecursionError):
            message = "The preview is incomplete. Enter the results again."
            raise InputError([Problem(message)]) from None

    def preview(self, results: object) -> receipts.Preview:
        claims = claims_in(self.here.form)
        with in_grid("claims", CLAIM_COLUMNS, list(claims)):
            given = {"results": results, "claims": list(claims.values()), "attachments": self.kept}
            return submitting.preview(self.here.visit, self.lab, submitting.Results.parse(given))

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
            dropped=[
                f"{each['measurand']}: {adding.described(each)}"
                for each in adding.others(self.opening.results, preview.results)
            ],
        )

    def with_stored(self) -> Response:
        """The preview again, with the stored results that it would have dropped."""
        new = self.preview(self.carried()).results
        return self.preview_page(adding.merged(self.opening.results, new)[0])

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
    action = step.with_stored if "add" in here.form else step.store
    return here.page.attempt(action, lambda: step.preview_page(step.carried()))


@router.post("/attachments/{attachment_id}/retract")
def retract_attachment(here: MemberPage, slug: str, attachment_id: str) -> Response:
    attachments.retract(here.visit, from_slug(slug), attachment_id)
    return here.go(f"/submissions/{quote(slug, safe='')}", "The file is erased.")


@router.get("/template")
def template(here: MemberPage, slug: str) -> Response:
    return download_response(downloads.template(here.visit, from_slug(slug)))
