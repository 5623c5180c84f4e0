"""The page of one series: its points, and the pilot's decisions on any part of it."""

from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, Response

from keycomp.engine.design.settings import Design
from keycomp.engine.errors import InputError, Problem
from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.design_form import own_design_from
from keycomp.pages.support.forms import Form, plain_number
from keycomp.pages.support.page import ComparisonPage
from keycomp.pages.support.settings_form import settings_from
from keycomp.pages.support.table_form import sent_matrix
from keycomp.presenting.series import decisions
from keycomp.workflow.access import Permission
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.evaluations import designs, series_links, series_treatments
from keycomp.workflow.setup import series, series_points

router = APIRouter(prefix="/comparisons/{comparison_id}/series/{series_id}")

# A notice has little room.
_LONGEST_NOTES = 300
# Whether the results count, and whether they get a DoE.
_INCLUSIONS = {
    "excluded": (False, True),
    "gone": (False, False),
    "no-doe": (True, False),
    "counted": (True, True),
}


@router.get("")
def show(here: MemberPage, series_id: str) -> Response:
    here.visit.check(Permission.OVERSEE)
    comparison, shown = comparisons.show(here.visit), series.show(here.visit, series_id)
    context: dict[str, Any] = {"treatment": None}
    if "see_results" in comparison.permissions:
        treatment = series_treatments.show(here.visit, series_id)
        likely = designs.suggestion(here.visit)
        design = Design.parse(comparison.design) if comparison.design else likely.design
        context = {
            "treatment": treatment,
            "tables": decisions.tables(treatment.model_dump()),
            "link": series_links.show(here.visit, series_id),
            "shape": designs.shape_of(design),
            "design": design or Design(),
            "likely": likely.shape,
        }
    return here.render("series/series.html", comparison=comparison, series=shown, **context)


@router.post("")
def change(here: MemberPage, series_id: str) -> Response:
    def action() -> None:
        given = {name: here.form[name] for name in ("axis", "group", "unit") if name in here.form}
        series_points.change(here.visit, series_id, series_points.SeriesChange.parse(given))

    return here.do(
        action, lambda here: show(here, series_id), to=f"/series/{series_id}", notice="Saved."
    )


@router.post("/remove")
def remove(here: MemberPage, series_id: str) -> Response:
    def action() -> None:
        part = series.Part.parse(here.form.filled("from", "to"))
        series_points.remove(here.visit, series_id, part)

    notice = "The points are removed."
    return here.do(action, lambda here: show(here, series_id), to="/series", notice=notice)


def _treat(
    here: ComparisonPage, series_id: str, read: Callable[[Form], dict[str, Any]]
) -> Response:
    def action() -> Response:
        here.visit.check(Permission.TREAT)
        given = read(here.form) | here.form.filled("from", "to")
        treatment = series_treatments.SeriesTreatment.parse(given)
        notes = series_treatments.change(here.visit, series_id, treatment).notes
        if len(said := " ".join(notes)) > _LONGEST_NOTES:
            said = "Nothing changed at the points that a laboratory has missed."
        return here.go(f"/series/{series_id}", f"Saved. {said}")

    return here.attempt(action, lambda here: show(here, series_id))


@router.post("/exclusions")
def exclude(here: MemberPage, series_id: str) -> Response:
    def read(form: Form) -> dict[str, Any]:
        if not form.all("result") or form["inclusion"] not in _INCLUSIONS:
            raise InputError([Problem("Tick at least one laboratory, and say what is to happen.")])
        included, has_doe = _INCLUSIONS[form["inclusion"]]
        if not (included and has_doe) and not form["reason"].strip():
            raise InputError.at("reason", message="is required for results that are left out")
        decision = {"included": included, "has_doe": has_doe, "reason": form["reason"]}
        return {"results": [{"id": name, **decision} for name in form.all("result")]}

    return _treat(here, series_id, read)


@router.post("/correlations")
def correlate(here: MemberPage, series_id: str) -> Response:
    def read(form: Form) -> dict[str, Any]:
        rows = [row for row in form.rows("correlations", ("a", "b", "r")) if any(row)]
        pairs: list[dict[str, Any]] = [{"a": a, "b": b, "r": plain_number(r)} for a, b, r in rows]
        if matrix := sent_matrix(form):
            if not matrix.is_named:
                message = "the matrix needs names, since the results differ from point to point"
                raise InputError.at("correlations", message=message)
            matched = matrix.among(series_treatments.show(here.visit, series_id).ids)
            pairs += [{"a": a, "b": b, "r": r} for (a, b), r in matched.pairs.items()]
        if not pairs:
            raise InputError([Problem("Type a pair, or paste a matrix.")])
        return {"correlations": pairs}

    return _treat(here, series_id, read)


@router.post("/method")
def choose_method(here: MemberPage, series_id: str) -> Response:
    return _treat(here, series_id, lambda form: {"settings": settings_from(form)})


@router.post("/design")
def choose_design(here: MemberPage, series_id: str) -> Response:
    return _treat(here, series_id, lambda form: {"design": own_design_from(form)})
