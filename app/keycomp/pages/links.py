"""Linking a comparison's measurands to earlier comparisons."""

from functools import partial
from typing import Any

from fastapi import APIRouter, Response

from keycomp.engine.errors import InputError
from keycomp.formats import links as shown
from keycomp.formats.blocks import Block, Text
from keycomp.pages.link_form import LinkForm, anchor_key
from keycomp.pages.page import ComparisonPage, MemberPage
from keycomp.workflow import comparisons, links, published
from keycomp.workflow.errors import NotFoundError
from keycomp.workflow.measurands import MeasurandView

router = APIRouter(prefix="/comparisons/{comparison_id}/links")


@router.get("")
def listing(here: MemberPage) -> Response:
    return here.render("links.html", roots=links.roots(here.visit))


def _measurand(here: ComparisonPage, measurand_id: str) -> MeasurandView:
    for measurand in comparisons.show(here.visit).measurands:
        if measurand.id == measurand_id:
            return measurand
    raise NotFoundError


@router.get("/{measurand_id}")
def show(here: MemberPage, measurand_id: str) -> Response:
    return _page(here, _form(here, measurand_id))


def _form(here: ComparisonPage, measurand_id: str) -> LinkForm:
    saved = links.show(here.visit, measurand_id).plan or {}
    return LinkForm(here.form, _measurand(here, measurand_id), saved)


def _page(here: ComparisonPage, form: LinkForm, status: int = 200) -> Response:
    view, measurand = links.show(here.visit, form.measurand.id), form.measurand
    plan, blocks = view.plan or {}, list[Block]()
    if link := view.preview:
        warnings = (Text(warning, "warning") for warning in link["successor"]["warnings"])
        blocks = [
            Text(shown.verdict(link), "lead"),
            *warnings,
            shown.anchors_table(link, measurand.unit),
            shown.chart(link, measurand.unit),
        ]
    used = {anchor_key(anchor): anchor for anchor in plan.get("anchors", [])}
    return here.render(
        "link.html",
        measurand=measurand,
        link=view,
        plan=plan,
        reports=published.listing(here.page.caller),
        sources=[
            f"{source['comparison']} {source['measurand']}" for source in plan.get("sources", [])
        ],
        anchors={anchor_key(anchor): anchor for anchor in view.candidates} | used,
        used=used,
        blocks=blocks,
        sent=form.sent,
        table=form.table,
        status=status,
    )


@router.post("/{measurand_id}")
def save(here: MemberPage, measurand_id: str) -> Response:
    if "remove" in here.form:
        remove = partial(links.remove, here.visit, measurand_id)
        return here.do(remove, "The link is removed.", "/links", listing)
    form = _form(here, measurand_id)

    def action() -> Response:
        if not form.read_root():
            return _page(here, form, 422)
        plan, notice = form.plan(), "The link is saved. Evaluate to include it."
        links.save(here.visit, measurand_id, links.LinkPlan.parse(plan))
        if here.form.flag("namesakes") and "sources" in plan:
            notice += f" {_link_namesakes(here, plan)}"
        return here.go(f"/links/{measurand_id}", notice)

    return here.attempt(action, lambda here: _page(here, form))


def _link_namesakes(here: ComparisonPage, plan: dict[str, Any]) -> str:
    """Link each measurand that has no link to those of its own name in the same comparisons."""
    names = {report.comparison: report.measurands for report in published.listing(here.page.caller)}
    linked, missed = links.roots(here.visit), 0
    for measurand in comparisons.show(here.visit).measurands:
        if measurand.id in linked:
            continue
        sources = [
            {**source, "measurand": measurand.name}
            for source in plan["sources"]
            if measurand.name in names.get(source["comparison"], ())
        ]
        own = {**plan, "sources": sources, "anchors": [], "version": None}
        try:
            links.save(here.visit, measurand.id, links.LinkPlan.parse(own))
        except InputError:
            missed += 1
    if missed:
        return f"{missed} of the other measurands could not be matched by name."
    return "The other measurands are linked too."
