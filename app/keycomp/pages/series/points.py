"""Making a series, from a range, a list or the names that measurands have."""

from typing import Any

from fastapi import APIRouter, Response

from keycomp.engine import limits
from keycomp.engine.errors import InputError, Problem, within
from keycomp.engine.wording import counted
from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.forms import Form, plain_number
from keycomp.reading.series.listed import points_in
from keycomp.workflow.access import Permission
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.setup import series, series_points

router = APIRouter(prefix="/comparisons/{comparison_id}/series")


@router.get("")
def listing(here: MemberPage, like: str = "") -> Response:
    """`like` is the id of a series that the form is to add points to."""
    here.visit.check(Permission.OVERSEE)
    comparison, every = comparisons.show(here.visit), series.listing(here.visit)
    may_edit = "edit" in comparison.permissions
    return here.render(
        "series/listing.html",
        comparison=comparison,
        every=every,
        like=next((each for each in every if each.id == like), None),
        suggested=series_points.suggestions(here.visit) if may_edit else [],
    )


@router.post("")
def add(here: MemberPage) -> Response:
    def action() -> Response:
        here.visit.check(Permission.EDIT)
        form = here.form
        given: dict[str, Any] = {**form.filled("axis", "axis_unit", "unit", "group")}
        given |= {"range": _range(form)} if form["given"] == "range" else {"points": _list(form)}
        made = series_points.add(here.visit, series_points.NewSeries.parse(given))
        notice = f"The series has {counted(len(made.points), 'point')}, {made.extent}."
        return here.go(f"/series/{made.id}", notice)

    return here.attempt(action, listing)


def _range(form: Form) -> dict[str, Any]:
    ends = {name: plain_number(form[f"range.{name}"]) for name in ("from", "to")}
    given: dict[str, Any] = {name: text for name, text in ends.items() if text}
    if form["spacing"] == "decades":
        typed = form["range.decade"].strip()
        with within("range", "decade"):
            return given | {
                "decade": points_in(typed.encode("utf-8", "replace"), "") if typed else []
            }
    return given | {"step": plain_number(form["range.step"]) or None}


def _list(form: Form) -> list[str]:
    sent = next(form.files("file", limits.TABLE_BYTES), None)
    if bool(sent) == bool(form["points"].strip()):
        raise InputError([Problem("Paste the points or choose a file, and not both.")])
    content = sent.content if sent else form["points"].encode("utf-8", "replace")
    return points_in(content, form["axis"].strip())


@router.post("/suggestions/{series_id}")
def accept(here: MemberPage, series_id: str) -> Response:
    def action() -> None:
        acceptance = series_points.Acceptance.parse(here.form.filled("axis"))
        series_points.accept(here.visit, series_id, acceptance)

    notice = "They are a series now. Evaluate to see its charts."
    return here.do(action, listing, to="/series", notice=notice)
