"""A comparison's front page, details, measurands and history."""

import re
from typing import Any

from fastapi import APIRouter, Response

from keycomp.engine.errors import InputError, within
from keycomp.pages.forms import Form
from keycomp.pages.page import ComparisonPage, MemberPage, UserPage
from keycomp.pages.settings_form import settings_from
from keycomp.store.terms import Kind, Stage
from keycomp.web import download_response
from keycomp.workflow import archives, comparisons, events, measurands, members, releases, stages
from keycomp.workflow.access import Permission
from keycomp.workflow.errors import NotFoundError

router = APIRouter(prefix="/comparisons")

_MEASURAND_COLUMNS = ("name", "unit", "group", "point")
_KINDS = {kind.value: kind.label for kind in Kind}
_TIMELINE = [stage for stage in Stage if stage is not Stage.ABANDONED]


def _details(form: Form) -> dict[str, Any]:
    texts = {name: form[name] for name in ("code", "title", "protocol")}
    return {
        **texts,
        **form.filled("kind"),
        "deadline": form["deadline"].strip() or None,
        "sealed": form.flag("sealed"),
        "settings": settings_from(form),
    }


def _measurand_rows(form: Form) -> list[dict[str, str]]:
    rows = form.rows("measurands", _MEASURAND_COLUMNS)
    return [dict(zip(_MEASURAND_COLUMNS, row, strict=True)) for row in rows if any(row)]


@router.get("/new")
def new_form(page: UserPage) -> Response:
    return page.render("comparison/new.html", kinds=_KINDS)


@router.post("/new")
def create(page: UserPage) -> Response:
    def action() -> Response:
        form = page.form
        participants = [
            name for name in re.split(r"[,;\t\r\n]", form["participants"]) if name.strip()
        ]
        given = {
            **_details(form),
            "measurands": _measurand_rows(form),
            "participants": participants,
        }
        made = comparisons.create(page.caller, comparisons.NewComparison.parse(given))
        return page.go(f"/comparisons/{made.id}")

    return page.attempt(action, lambda: new_form(page))


@router.post("/archives")
def import_archive(page: UserPage) -> Response:
    def action() -> Response:
        if not (uploads := page.form.uploads("file")):
            raise InputError.at("file", message="is required")
        made = archives.import_archive(page.caller, uploads[0].file)
        return page.go(
            f"/comparisons/{made}", "The archive is imported. You are its only member so far."
        )

    return page.attempt(action, lambda: new_form(page))


def front_page(here: ComparisonPage, **context: Any) -> Response:
    pilots = [m for m in members.listing(here.visit) if m.role == "pilot" and m.status == "member"]
    context = {"reminded": None, **context}
    return here.render(
        "overview.html",
        releases=releases.listing(here.visit),
        pilots=pilots,
        timeline=_TIMELINE,
        **context,
    )


@router.get("/{comparison_id}")
def overview(here: MemberPage) -> Response:
    return front_page(here)


@router.post("/{comparison_id}/stage")
def change_stage(here: MemberPage) -> Response:
    return here.do(
        lambda: stages.move(here.visit, stages.StageChange.parse(here.form.filled("stage"))),
        "",
        "",
        overview,
    )


@router.get("/{comparison_id}/details")
def details_form(here: MemberPage) -> Response:
    here.visit.check(Permission.OVERSEE)
    return here.render("details.html", kinds=_KINDS)


@router.post("/{comparison_id}/details")
def change_details(here: MemberPage) -> Response:
    def action() -> None:
        given = _details(here.form) | here.form.filled("version")
        comparisons.change(here.visit, comparisons.DetailsChange.parse(given))

    return here.do(action, "The details are saved.", "/details", details_form)


@router.post("/{comparison_id}/measurands")
def add_measurands(here: MemberPage) -> Response:
    def action() -> None:
        new = []
        for number, row in enumerate(_measurand_rows(here.form)):
            with within("measurands", number):
                new.append(measurands.MeasurandDetails.parse(row))
        with within("measurands"):
            measurands.add(here.visit, new)

    return here.do(action, "The measurands are saved.", "/details#measurands", details_form)


@router.get("/{comparison_id}/measurands/{measurand_id}")
def measurand_form(here: MemberPage, measurand_id: str) -> Response:
    here.visit.check(Permission.EDIT)
    comparison = comparisons.show(here.visit)
    if not (measurand := next((m for m in comparison.measurands if m.id == measurand_id), None)):
        raise NotFoundError
    return here.render("measurand.html", comparison=comparison, measurand=measurand)


@router.post("/{comparison_id}/measurands/{measurand_id}")
def change_measurand(here: MemberPage, measurand_id: str) -> Response:
    def action() -> None:
        if "remove" in here.form:
            measurands.remove(here.visit, measurand_id)
        else:
            change = measurands.MeasurandChange.parse(
                here.form.filled(*_MEASURAND_COLUMNS, "version")
            )
            measurands.change(here.visit, measurand_id, change)

    return here.do(
        action,
        "The measurands are saved.",
        "/details#measurands",
        lambda here: measurand_form(here, measurand_id),
    )


@router.get("/{comparison_id}/history")
def history(here: MemberPage) -> Response:
    return here.render("history.html", events=events.history(here.visit)[::-1])


@router.get("/{comparison_id}/archive")
def download_archive(here: MemberPage) -> Response:
    return download_response(archives.export(here.visit))
