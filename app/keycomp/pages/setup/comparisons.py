"""A comparison's front page, details, measurands and history."""

from typing import Any

from fastapi import APIRouter, Response

from keycomp.engine.errors import InputError, within
from keycomp.pages.support.dependencies import MemberPage, UserPage
from keycomp.pages.support.forms import Form, plain_number, split_names
from keycomp.pages.support.page import ComparisonPage
from keycomp.pages.support.settings_form import settings_from
from keycomp.store.terms import Kind, Role, Stage
from keycomp.web import download_response
from keycomp.workflow import archives, events
from keycomp.workflow.access import Permission
from keycomp.workflow.circulation import status
from keycomp.workflow.comparisons import comparisons, deleting
from keycomp.workflow.evaluations import evaluations, treatments
from keycomp.workflow.mail import undelivered
from keycomp.workflow.mail.reminders import Reminded
from keycomp.workflow.protocol import standing
from keycomp.workflow.releases import releases
from keycomp.workflow.setup import measurands, members, series, stages

router = APIRouter(prefix="/comparisons")

_MEASURAND_COLUMNS = ("name", "unit", "group", "point")
_MEASURANDS_SAVED = "The measurands are saved."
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


def _axis(form: Form) -> dict[str, Any]:
    if "axis.name" not in form:
        return {}
    axis = {name: form[f"axis.{name}"].strip() for name in ("name", "value", "unit")}
    return {"axis": axis | {"value": plain_number(axis["value"])} if any(axis.values()) else None}


@router.get("/new")
def new_form(page: UserPage) -> Response:
    return page.render("comparison/new.html", kinds=_KINDS)


@router.post("/new")
def create(page: UserPage) -> Response:
    def action() -> Response:
        form = page.form
        given = {
            **_details(form),
            "measurands": _measurand_rows(form),
            "participants": split_names(form["participants"], ",;\t\r\n"),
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
        notice = "The archive is imported. You are its only member so far."
        codes = {each.id: each.code for each in comparisons.listing(page.caller)}
        if codes.pop(made) in codes.values():
            notice += " You had a comparison of this code already, and this is a second one."
        return page.go(f"/comparisons/{made}", notice)

    return page.attempt(action, lambda: new_form(page))


def front_page(here: ComparisonPage, reminded: Reminded | None = None) -> Response:
    people = members.listing(here.visit)
    comparison = comparisons.show(here.visit)
    may_evaluate = "evaluate" in comparison.permissions
    return here.render(
        "overview.html",
        comparison=comparison,
        series=[each for each in series.listing(here.visit) if len(each.points) > 3],
        usual=evaluations.usual_settings(here.visit) if may_evaluate else None,
        to_review=treatments.to_review(here.visit),
        releases=releases.listing(here.visit),
        pilots=[each for each in people if each.role is Role.PILOT and each.status == "member"],
        protocol=standing.show(here.visit),
        circulation=status.show(here.visit) if comparison.has_artefacts else None,
        timeline=_TIMELINE,
        reminded=reminded,
        undelivered=undelivered.listing(here.visit) if "oversee" in comparison.permissions else [],
    )


@router.get("/{comparison_id}")
def overview(here: MemberPage) -> Response:
    return front_page(here)


@router.post("/{comparison_id}/stage")
def change_stage(here: MemberPage) -> Response:
    def action() -> None:
        stages.move(here.visit, stages.StageChange.parse(here.form.filled("stage")))

    return here.do(action, overview)


@router.get("/{comparison_id}/details")
def details_form(here: MemberPage) -> Response:
    return here.render("details.html", kinds=_KINDS, kept_because=deleting.obstacle(here.visit))


@router.post("/{comparison_id}/delete")
def delete(here: MemberPage) -> Response:
    def action() -> Response:
        deleting.remove(here.visit)
        return here.page.go("/", "The comparison is deleted.")

    return here.attempt(action, details_form)


@router.post("/{comparison_id}/details")
def change_details(here: MemberPage) -> Response:
    def action() -> None:
        given = _details(here.form) | here.form.filled("version")
        comparisons.change(here.visit, comparisons.DetailsChange.parse(given))

    return here.do(action, details_form, to="/details", notice="The details are saved.")


@router.post("/{comparison_id}/measurands")
def add_measurands(here: MemberPage) -> Response:
    def action() -> None:
        new = []
        for number, row in enumerate(_measurand_rows(here.form)):
            with within("measurands", number):
                new.append(measurands.MeasurandDetails.parse(row))
        with within("measurands"):
            measurands.add(here.visit, new)

    return here.do(action, details_form, to="/details#measurands", notice=_MEASURANDS_SAVED)


@router.get("/{comparison_id}/measurands/{measurand_id}")
def measurand_form(here: MemberPage, measurand_id: str) -> Response:
    here.visit.check(Permission.EDIT)
    return here.render("measurand.html", measurand=measurands.show(here.visit, measurand_id))


@router.post("/{comparison_id}/measurands/{measurand_id}")
def change_measurand(here: MemberPage, measurand_id: str) -> Response:
    def action() -> None:
        if "remove" in here.form:
            measurands.remove(here.visit, measurand_id)
        elif "retire" in here.form:
            measurands.retire(here.visit, measurand_id, retired=here.form.flag("retire"))
        else:
            given = here.form.filled(*_MEASURAND_COLUMNS, "same_unit", "version")
            change = measurands.MeasurandChange.parse(given | _axis(here.form))
            measurands.change(here.visit, measurand_id, change)

    return here.do(
        action,
        lambda here: measurand_form(here, measurand_id),
        to="/details#measurands",
        notice=_MEASURANDS_SAVED,
    )


@router.get("/{comparison_id}/history")
def history(here: MemberPage) -> Response:
    return here.render("history.html", events=events.history(here.visit)[::-1])


@router.get("/{comparison_id}/archive")
def download_archive(here: MemberPage) -> Response:
    return download_response(archives.export(here.visit))
