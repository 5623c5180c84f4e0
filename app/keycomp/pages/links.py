"""Linking a comparison's measurands to earlier comparisons."""

import json
from typing import Any

from fastapi import APIRouter, Response

from keycomp.engine import limits
from keycomp.engine.errors import InputError, Problem
from keycomp.formats import links as shown
from keycomp.formats.blocks import Block, Text
from keycomp.formats.reading import ReadOptions, read_table
from keycomp.pages.forms import Form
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


def _key(anchor: dict[str, Any]) -> str:
    return json.dumps({name: anchor.get(name) for name in ("lab", "id", "from", "from_id")})


@router.get("/{measurand_id}")
def link_form(here: MemberPage, measurand_id: str) -> Response:
    view, measurand = links.show(here.visit, measurand_id), _measurand(here, measurand_id)
    plan, blocks = view.plan or {}, list[Block]()
    if link := view.preview:
        warnings = (Text(warning, "warning") for warning in link["successor"]["warnings"])
        blocks = [
            Text(shown.verdict(link), "lead"),
            *warnings,
            shown.anchors_table(link, measurand.unit),
            shown.chart(link, measurand.unit),
        ]
    used = {_key(anchor): anchor for anchor in plan.get("anchors", [])}
    return here.render(
        "link.html",
        measurand=measurand,
        link=view,
        plan=plan,
        reports=published.listing(here.page.caller),
        sources=[
            f"{source['comparison']} {source['measurand']}" for source in plan.get("sources", [])
        ],
        anchors={_key(anchor): anchor for anchor in view.candidates} | used,
        used=used,
        blocks=blocks,
    )


def _number(form: Form, name: str) -> str | None:
    return form[name].strip().replace(",", ".").replace("−", "-") or None


def _root(form: Form, measurand: MeasurandView, saved: dict[str, Any]) -> dict[str, Any]:
    """Its table is kept as saved, unless a new one is given."""
    sent = next(form.files("file", limits.TABLE_BYTES), None)
    root: dict[str, Any] = {key: saved[key] for key in ("results", "doe", "unit") if key in saved}
    if content := sent.content if sent else form["table"].strip().encode():
        is_doe = form["holds"] == "doe"
        table = read_table(content, ReadOptions.parse(form.filled("k"))).checked()
        matching = [
            each
            for each in table.measurands
            if each.name == measurand.name or len(table.measurands) == 1
        ]
        if not matching:
            raise InputError(
                [
                    Problem(
                        f"has several measurands, and none is “{measurand.name}”",
                        ("file",),
                        "The table",
                    )
                ]
            )
        results = matching[0].results
        rows = [
            {
                "lab": r.lab,
                "id": r.id,
                "d": r.estimate,
                "U": 2 * r.standard_u,
                "included": r.included,
            }
            for r in results
        ]
        root = {"unit": matching[0].unit, **({"doe": rows} if is_doe else {"results": results})}
    value, u = _number(form, "root.reference.value"), _number(form, "root.reference.u")
    reference = {"value": value, "u": u} if value or u else None
    method = {"method": "procedure-a"} if form.flag("weighted") and "results" in root else None
    return {**root, "name": form["root.name"], "reference": reference, "settings": method}


def _anchors(form: Form) -> list[dict[str, Any]]:
    anchors = []
    for n, key in enumerate(form.all("candidate")):
        if form.flag(f"use.{n}"):
            try:
                anchor = dict(json.loads(key))
            except (ValueError, TypeError, RecursionError):
                raise InputError([Problem("The form is incomplete. Reload the page.")]) from None
            corrected = {name: _number(form, f"corrected_{name}.{n}") for name in ("value", "u")}
            anchor |= {
                "r": _number(form, f"r.{n}") or 0,
                "reproducibility": _number(form, f"reproducibility.{n}"),
            }
            anchors.append(anchor | {"corrected": corrected if any(corrected.values()) else None})
    return anchors


def _plan(form: Form, measurand: MeasurandView, saved: dict[str, Any]) -> dict[str, Any]:
    plan: dict[str, Any] = {
        **form.filled("method", "uncertainty", "version"),
        "ratio": form.flag("ratio"),
        "leave_one_out": form.flag("leave_one_out"),
    }
    if form["method"] != "least-squares":
        plan |= form.filled("estimator", *["rho"] * (form["method"] == "national-standard"))
    if form["origin"] == "entered":
        plan["root"] = _root(form, measurand, saved.get("root", {}))
        same = "root" in saved and not form["table"].strip() and not form.uploads("file")
    else:
        chosen = dict.fromkeys(filter(None, form.all("source")))
        plan["sources"] = [
            dict(zip(("comparison", "measurand"), each.split(" ", 1), strict=False))
            for each in chosen
        ]
        same = all(source in plan["sources"] for source in saved.get("sources", [None]))
    # The anchors in the form are those of the comparisons as they were saved.
    return plan | {"anchors": _anchors(form) if same else []}


@router.post("/{measurand_id}")
def save(here: MemberPage, measurand_id: str) -> Response:
    def action() -> Response:
        if "remove" in here.form:
            links.remove(here.visit, measurand_id)
            return here.go("/links", "The link is removed.")
        measurand, saved = (
            _measurand(here, measurand_id),
            links.show(here.visit, measurand_id).plan or {},
        )
        plan = _plan(here.form, measurand, saved)
        links.save(here.visit, measurand_id, links.LinkPlan.parse(plan))
        others = (
            _link_namesakes(here, plan) if here.form.flag("namesakes") and "sources" in plan else ""
        )
        return here.go(
            f"/links/{measurand_id}", f"The link is saved. Evaluate to include it.{others}"
        )

    return here.attempt(action, lambda here: link_form(here, measurand_id))


def _link_namesakes(here: ComparisonPage, plan: dict[str, Any]) -> str:
    """Link each measurand that has no link to those of its own name in the same comparisons."""
    names = {report.comparison: report.measurands for report in published.listing(here.page.caller)}
    linked, missed = links.roots(here.visit), 0
    for measurand in comparisons.show(here.visit).measurands:
        sources = [
            {**source, "measurand": measurand.name}
            for source in plan["sources"]
            if measurand.name in names.get(source["comparison"], ())
        ]
        if measurand.id not in linked:
            try:
                links.save(
                    here.visit,
                    measurand.id,
                    links.LinkPlan.parse(
                        {**plan, "sources": sources, "anchors": [], "version": None}
                    ),
                )
            except InputError:
                missed += 1
    return (
        f" {missed} of the other measurands could not be matched by name."
        if missed
        else " The other measurands are linked too."
    )
