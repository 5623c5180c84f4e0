"""The schedule as every member sees it, with addresses, calendars and the artefacts' names."""

from fastapi import APIRouter, Response

from keycomp.pages.support.dependencies import MemberPage
from keycomp.presenting.circulation.timeline import timeline
from keycomp.web import download_response
from keycomp.workflow.access import Permission
from keycomp.workflow.circulation import addresses, artefacts, calendar, moving, status
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.institutes import from_slug
from keycomp.workflow.setup.routes import today

router = APIRouter(prefix="/comparisons/{comparison_id}/circulation")


@router.get("")
def show(here: MemberPage) -> Response:
    comparison, found = comparisons.show(here.visit), status.show(here.visit)
    used = artefacts.used_names(here.visit) if "see_results" in comparison.permissions else []
    return here.render(
        "circulation/schedule.html",
        comparison=comparison,
        circulation=found,
        timeline=timeline(found.legs, found.hubs, today()) if found.legs else None,
        undeclared=[each.name for each in used if not each.artefact],
    )


@router.post("/legs")
def add_legs(here: MemberPage) -> Response:
    def action() -> None:
        given = here.form.filled("lab", "start", "end") | {"artefacts": here.form.all("artefacts")}
        moving.add(here.visit, moving.NewLegs.parse(given))

    return here.do(action, show, to="/circulation", notice="The leg is added.")


@router.get("/names")
def names(here: MemberPage) -> Response:
    here.visit.check(Permission.EDIT)
    comparison = comparisons.show(here.visit)
    return here.render(
        "circulation/names.html",
        comparison=comparison,
        declared=status.show(here.visit).artefacts,
        used=artefacts.used_names(here.visit) if "treat" in comparison.permissions else [],
    )


@router.post("/names")
def adopt(here: MemberPage) -> Response:
    def action() -> None:
        given = {"names": dict(here.form.rows("names", ("used", "meant")))}
        artefacts.adopt(here.visit, artefacts.Adoption.parse(given))

    return here.do(action, names, to="/circulation/names", notice="The names are saved.")


@router.post("/artefacts/{artefact_id}")
def change_artefact(here: MemberPage, artefact_id: str) -> Response:
    def action() -> None:
        given = {name: here.form[name] for name in ("name", "serial")}
        artefacts.change(here.visit, artefact_id, artefacts.ArtefactChange.parse(given))

    return here.do(action, names, to="/circulation/names", notice="The artefact is saved.")


@router.get("/labs/{slug}/address")
def address(here: MemberPage, slug: str) -> Response:
    shipping = addresses.show(here.visit, from_slug(slug))
    return here.render("circulation/address.html", lab=from_slug(slug), shipping=shipping)


@router.post("/labs/{slug}/address")
def save_address(here: MemberPage, slug: str) -> Response:
    def action() -> None:
        shipping = addresses.Shipping.parse(here.form.filled(*addresses.Shipping.model_fields))
        addresses.save(here.visit, from_slug(slug), shipping)

    notice = "The address is saved."
    return here.do(action, lambda here: address(here, slug), to="/circulation", notice=notice)


@router.get("/labs/{slug}/calendar")
def download_calendar(here: MemberPage, slug: str) -> Response:
    return download_response(calendar.of_laboratory(here.visit, from_slug(slug)))
