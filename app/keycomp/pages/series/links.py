"""Linking a series to earlier comparisons, point by point."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, Response

from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.request.measurand import Axis
from keycomp.pages.evaluations.link_form import LinkFields
from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.forms import plain_number
from keycomp.pages.support.page import ComparisonPage
from keycomp.presenting.series.finding import value_in
from keycomp.reading import Table
from keycomp.reading.grid import some
from keycomp.reading.results.points import quantity_in
from keycomp.reading.series.recognised import on_axes
from keycomp.workflow.evaluations import published, series_links
from keycomp.workflow.setup import series

router = APIRouter(prefix="/comparisons/{comparison_id}/series/{series_id}/link")

Json = dict[str, Any]


@dataclass
class _SeriesLinkForm(LinkFields):
    def plan(self) -> Json:
        form = self.form
        plan = self.linkage() | form.filled("from", "to")
        plan["anchors"] = [
            {"lab": lab, "r": plain_number(r) or 0, "reproducibility": plain_number(u) or None}
            for lab, r, u in form.rows("anchors", ("lab", "r", "reproducibility"))
            if lab or r or u
        ]
        if form["origin"] == "entered":
            return plan | {"root": self._roots()}
        chosen = (each.partition(" ") for each in dict.fromkeys(form.all("source")) if each)
        if not (sources := [{"comparison": of, "series": number} for of, _, number in chosen]):
            raise InputError([Problem("Choose the series of the earlier comparison.")])
        return plan | {"sources": sources}

    def _roots(self) -> list[Json]:
        if not self.form["root.name"].strip():
            raise InputError([Problem("is required", ("root", "name"), "Its code")])
        roots = self._of_table(self.table) if self.table else self.saved.get("root", [])
        if not roots:
            raise InputError([Problem("Paste the earlier comparison’s table, or choose a file.")])
        settings = {"method": "procedure-a"} if self.form.flag("weighted") else None
        own = {"name": self.form["root.name"], "settings": settings, "reference": None}
        roots = [root | own for root in roots]
        for row, (point, value, u) in enumerate(
            self.form.rows("references", ("point", "value", "u"))
        ):
            figures = {"value": plain_number(value), "u": plain_number(u)}
            for root in _roots_at(point, roots, row) if point or value or u else ():
                root["reference"] = {name: figure for name, figure in figures.items() if figure}
        return roots

    def _of_table(self, table: Table) -> list[Json]:
        placed = on_axes(table.measurands)
        if loose := [quote(each.name) for each in placed if not each.axis]:
            message = f"needs a column such as “Wavelength / nm”, to place {some(loose)}"
            raise InputError([Problem(message, ("file",), "The table")])
        return [
            {**self.rows_of(table, each), "group": each.group, "axis": each.axis.as_given()}
            for each in placed
            if each.axis
        ]


def _roots_at(point: str, roots: Sequence[Json], row: int) -> list[Json]:
    """A bare number is in the unit of the table's axis."""
    found = []
    if quantity := quantity_in(point):
        value, unit = quantity
        for root in roots:
            axis = Axis.parse(root["axis"])
            if value_in({"value": value, "unit": unit or axis.unit}, axis.unit) == axis.value:
                found.append(root)
    if not found:
        message = f"{quote(point)} is no point of the table"
        raise InputError([Problem(message, ("references", row, "point"), "Reference values")])
    return found


@router.get("")
def show(here: MemberPage, series_id: str) -> Response:
    return _page(here, series_id, _form(here, series_id))


def _form(here: ComparisonPage, series_id: str) -> _SeriesLinkForm:
    return _SeriesLinkForm(here.form, series_links.show(here.visit, series_id).plan or {})


def _page(
    here: ComparisonPage,
    series_id: str,
    form: _SeriesLinkForm,
    *,
    saved: series_links.SeriesLinkView | None = None,
    status: int = 200,
) -> Response:
    reports = [report for report in published.listing(here.page.caller) if report.series]
    chosen = [(each["comparison"], each["measurand"]) for each in form.saved.get("sources", [])]
    return here.render(
        "series/link.html",
        series=series.show(here.visit, series_id),
        link=saved or series_links.show(here.visit, series_id),
        just_saved=bool(saved),
        plan=form.saved,
        reports=reports,
        sources=[
            f"{comparison} {each.number}"
            for comparison, name in chosen
            for report in reports
            for each in report.series
            if report.comparison == comparison and name in each.measurands
        ],
        sent=form.sent,
        table=form.table,
        status=status,
    )


@router.post("")
def save(here: MemberPage, series_id: str) -> Response:
    form = _form(here, series_id)

    def action() -> Response:
        if "remove" in here.form:
            series_links.remove(
                here.visit, series_id, series.Part.parse(here.form.filled("from", "to"))
            )
            return here.go(f"/series/{series_id}/link", "Those points have no link now.")
        if not form.read_root():
            return _page(here, series_id, form, status=422)
        plan = series_links.SeriesLinkPlan.parse(form.plan())
        saved = series_links.save(here.visit, series_id, plan)
        here.page.discard_draft()
        # Shown at once, since the points without a partner may be too many for a notice.
        return _page(here, series_id, _form(here, series_id), saved=saved)

    return here.attempt(action, lambda here: _page(here, series_id, form))
