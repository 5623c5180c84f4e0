"""Results that have been handed in, and the pilot's treatment of them."""

from collections.abc import Sequence
from dataclasses import replace

from fastapi import APIRouter, Response

from keycomp.engine.design.settings import Design
from keycomp.engine.errors import InputError, Problem
from keycomp.engine.wording import counted
from keycomp.pages.support.answers import chosen_position
from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.design_form import own_design_from
from keycomp.pages.support.forms import Form, plain_number
from keycomp.pages.support.page import ComparisonPage
from keycomp.pages.support.settings_form import settings_from
from keycomp.pages.support.table_form import sent_matrix
from keycomp.presenting.submission.stated import stated_tables
from keycomp.reading import Matrix
from keycomp.web import download_response
from keycomp.workflow.access import Permission
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.evaluations import designs, stability_checks, treatments
from keycomp.workflow.institutes import from_slug
from keycomp.workflow.submissions import attachments, receipts, submitting
from keycomp.writing.download import Download

router = APIRouter(prefix="/comparisons/{comparison_id}")


@router.get("/submissions/{slug}")
def submission(here: MemberPage, slug: str, revision: int | None = None) -> Response:
    opening = submitting.opening(here.visit, from_slug(slug))
    shown = receipts.show(here.visit, opening.institute, revision) if opening.revision else None
    tables = stated_tables(shown.results) if shown else []
    return here.render(
        "submission.html",
        opening=opening,
        submission=shown,
        tables=tables,
        stability=stability_checks.show(here.visit, opening.institute),
    )


@router.post("/submissions/{slug}/confirm")
def confirm(here: MemberPage, slug: str) -> Response:
    def action() -> None:
        confirmation = submitting.Confirmation.parse(here.form.filled("revision"))
        submitting.confirm(here.visit, from_slug(slug), confirmation)

    notice = "Your results are confirmed."
    return here.do(action, lambda here: submission(here, slug), notice=notice)


@router.get("/submissions/{slug}/receipts/{revision}")
def receipt(here: MemberPage, slug: str, revision: int) -> Response:
    content = receipts.receipt(here.visit, from_slug(slug), revision).model_dump_json(indent=1)
    name = (comparisons.heading(here.visit).code, from_slug(slug), f"receipt-{revision}.json")
    return download_response(Download.named(*name, content=content.encode()))


@router.get("/submissions/{slug}/attachments/{attachment_id}")
def attachment(here: MemberPage, slug: str, attachment_id: str) -> Response:
    return download_response(attachments.download(here.visit, from_slug(slug), attachment_id))


def _treatment_page(here: ComparisonPage, number: str) -> Response:
    here.visit.check(Permission.SEE_RESULTS)
    comparison = comparisons.show(here.visit)
    position = chosen_position(number, len(comparison.measurands))
    measurand = comparison.measurands[position] if comparison.measurands else None
    treatment = treatments.show(here.visit, measurand.id) if measurand else None
    stored = (treatment and treatment.design) or comparison.design
    design = Design.parse(stored) if isinstance(stored, dict) else None
    return here.render(
        "results.html",
        shape=designs.shape_of(design),
        design=design or Design(),
        comparison=comparison,
        position=position,
        measurand=measurand,
        treatment=treatment,
    )


@router.get("/results")
def all_results(here: MemberPage, measurand: str = "") -> Response:
    return _treatment_page(here, measurand)


@router.post("/measurands/{measurand_id}/treatment")
def save_treatment(here: MemberPage, measurand_id: str) -> Response:
    number = str(chosen_position(here.form["measurand"], 10**5) + 1)
    also = ""
    if others := len(here.form.all("also_in")):
        also = f" The exclusions are added to {counted(others, 'other measurand')}."

    def action() -> Response:
        here.visit.check(Permission.TREAT)
        matrix = sent_matrix(here.form)
        matrix = matrix and matrix.among(here.form.all("result"))
        treatments.save(here.visit, measurand_id, _treatment_from(here.form, matrix))
        notes = "".join(f" {note}" for note in matrix.notes) if matrix else ""
        return here.go(f"/results?measurand={number}", f"Saved.{also}{notes}")

    return here.attempt(action, lambda here: _treatment_page(here, number))


def _treatment_from(form: Form, matrix: Matrix | None) -> treatments.Treatment:
    ids = form.all("result")
    inclusions = [
        {
            "id": name,
            "reason": form[f"results.{n}.reason"],
            "included": form.flag(f"results.{n}.included"),
            "has_doe": form.flag(f"results.{n}.has_doe"),
        }
        for n, name in enumerate(ids)
    ]
    # A matrix replaces the pairs that it has, and its zeros take them away.
    replaced = set(map(frozenset, matrix.pairs)) if matrix else set()
    correlations = [
        {"a": a, "b": b, "r": plain_number(r)}
        for a, b, r in form.rows("correlations", ("a", "b", "r"))
        if (a or b or r) and frozenset((a, b)) not in replaced
    ]
    given = {
        "results": inclusions,
        "correlations": [*correlations, *(matrix.correlations() if matrix else ())],
        "settings": settings_from(form),
        "also_in": form.all("also_in"),
        **({"design": own_design_from(form)} if "design.whose" in form else {}),
    }
    try:
        return treatments.Treatment.parse(given | form.filled("version"))
    except InputError as error:
        raise InputError(_naming_result(problem, ids) for problem in error.problems) from None


def _naming_result(problem: Problem, ids: Sequence[str]) -> Problem:
    match problem.path:
        case ("results", int(row), "reason"):
            return replace(problem, place=f"Reason for {ids[row]}")
    return problem
