"""Linking a comparison's measurands to earlier comparisons."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from fastapi import APIRouter, Response

from keycomp.engine.answer.schema import Linked
from keycomp.engine.errors import InputError, quote
from keycomp.engine.wording import listed
from keycomp.pages.evaluations.link_form import LinkForm, anchor_key
from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.page import ComparisonPage
from keycomp.presenting.blocks import Block, Folded, Text
from keycomp.presenting.evaluation import links as shown
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.evaluations import links, published
from keycomp.workflow.setup import measurands, series

router = APIRouter(prefix="/comparisons/{comparison_id}/links")


@router.get("")
def listing(here: MemberPage) -> Response:
    return here.render(
        "links.html", roots=links.roots(here.visit), series=series.listing(here.visit)
    )


@router.get("/{measurand_id}")
def show(here: MemberPage, measurand_id: str) -> Response:
    return _page(here, _form(here, measurand_id))


def _form(here: ComparisonPage, measurand_id: str) -> LinkForm:
    saved = links.show(here.visit, measurand_id).plan or {}
    return LinkForm(here.form, saved, measurand=measurands.show(here.visit, measurand_id))


def _blocks(link: Linked, unit: str) -> Iterator[Block]:
    yield Text(shown.verdict(link), "lead")
    for warning in link["successor"]["warnings"]:
        yield Text(warning, "warning")
    yield shown.anchors_table(link, unit)
    yield shown.chart(link, unit)
    yield Folded("The earlier comparisons, as they are taken", [shown.earlier_table(link, unit)])


def _page(here: ComparisonPage, form: LinkForm, status: int = 200) -> Response:
    measurand = form.measurand
    view = links.show(here.visit, measurand.id)
    plan = view.plan or {}
    used = {anchor_key(anchor): anchor for anchor in plan.get("anchors", [])}
    return here.render(
        "link.html",
        measurand=measurand,
        link=view,
        plan=plan,
        reports=published.listing(here.page.caller),
        sources=[f"{each['comparison']} {each['measurand']}" for each in plan.get("sources", [])],
        anchors={anchor_key(anchor): anchor for anchor in view.candidates} | used,
        used=used,
        blocks=list(_blocks(view.preview, measurand.unit)) if view.preview else [],
        sent=form.sent,
        table=form.table,
        status=status,
    )


@router.post("/{measurand_id}")
def save(here: MemberPage, measurand_id: str) -> Response:
    if "remove" in here.form:
        remove = partial(links.remove, here.visit, measurand_id)
        return here.do(remove, listing, to="/links", notice="The link is removed.")
    form = _form(here, measurand_id)

    def action() -> Response:
        if not form.read_root():
            return _page(here, form, 422)
        plan = form.plan()
        in_common = links.anchors_in_common(here.visit, measurand_id, links.LinkPlan.parse(plan))
        plan["anchors"] = form.anchors(plan, in_common)
        links.save(here.visit, measurand_id, links.LinkPlan.parse(plan))
        notice = "The link is saved. Evaluate to include it."
        if here.form.flag("namesakes") and "sources" in plan:
            notice += f" {_link_namesakes(here, plan)}"
        return here.go(f"/links/{measurand_id}", notice)

    return here.attempt(action, lambda here: _page(here, form))


def _link_namesakes(here: ComparisonPage, plan: dict[str, Any]) -> str:
    """Link each measurand that has no link to those of its own name in the same comparisons."""
    names = {report.comparison: report.measurands for report in published.listing(here.page.caller)}
    linked = links.roots(here.visit)
    missed = []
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
            missed.append(quote(measurand.name))
    if missed:
        return f"No match by name was found for {listed(missed)}."
    return "The other measurands are linked too."
