"""Series of points: making them, and deciding on many points in one step."""

from typing import Annotated

from fastapi import Depends, Form, Query, UploadFile
from pydantic import Field

from keycomp.api.support.dependencies import Member, new_router
from keycomp.api.support.uploads import content_of
from keycomp.reading.series.listed import points_in
from keycomp.workflow.access import Permission
from keycomp.workflow.evaluations import series_links, series_treatments
from keycomp.workflow.setup import series, series_points

router = new_router("Series", "/comparisons/{comparison_id}/series")


class SeriesFile(series_points.SeriesDetails):
    file: UploadFile = Field(description="The points in one row or column, as text or a workbook.")


@router.get("")
def list_series(visit: Member) -> list[series.SeriesView]:
    return series.listing(visit)


@router.post("", status_code=201)
def add_series(visit: Member, new: series_points.NewSeries) -> series.SeriesView:
    return series_points.add(visit, new)


@router.post("/imports", status_code=201)
def import_series(
    visit: Member, form: Annotated[SeriesFile, Form(media_type="multipart/form-data")]
) -> series.SeriesView:
    visit.check(Permission.EDIT)
    points = points_in(content_of(form.file), form.axis)
    given = {**form.model_dump(exclude={"file"}), "points": points}
    return series_points.add(visit, series_points.NewSeries.parse(given))


@router.get("/suggestions")
def list_suggested_series(visit: Member) -> list[series.SeriesView]:
    """Those that names such as “300 nm” seem to form."""
    return series_points.suggestions(visit)


@router.post("/suggestions/{series_id}", status_code=201)
def accept_suggested_series(
    visit: Member, series_id: str, acceptance: series_points.Acceptance | None = None
) -> series.SeriesView:
    return series_points.accept(visit, series_id, acceptance or series_points.Acceptance())


@router.get("/{series_id}")
def show_series(visit: Member, series_id: str) -> series.SeriesView:
    return series.show(visit, series_id)


@router.patch("/{series_id}")
def change_series(
    visit: Member, series_id: str, change: series_points.SeriesChange
) -> series.SeriesView:
    return series_points.change(visit, series_id, change)


def _part(
    start: Annotated[str | None, Query(alias="from")] = None,
    end: Annotated[str | None, Query(alias="to")] = None,
) -> series.Part:
    return series.Part.parse({"from": start, "to": end})


Part = Annotated[series.Part, Depends(_part)]


@router.delete("/{series_id}", status_code=204)
def remove_points(visit: Member, series_id: str, part: Part) -> None:
    """Only if none of them has results."""
    series_points.remove(visit, series_id, part)


@router.get("/{series_id}/treatment")
def show_series_treatment(visit: Member, series_id: str) -> series_treatments.SeriesTreatmentView:
    return series_treatments.show(visit, series_id)


@router.patch("/{series_id}/treatment")
def change_series_treatment(
    visit: Member, series_id: str, treatment: series_treatments.SeriesTreatment
) -> series_treatments.SeriesTreatmentView:
    return series_treatments.change(visit, series_id, treatment)


@router.get("/{series_id}/link")
def show_series_link(visit: Member, series_id: str) -> series_links.SeriesLinkView:
    return series_links.show(visit, series_id)


@router.put("/{series_id}/link")
def save_series_link(
    visit: Member, series_id: str, plan: series_links.SeriesLinkPlan
) -> series_links.SeriesLinkView:
    """Points are matched on the axis, in whatever unit."""
    return series_links.save(visit, series_id, plan)


@router.delete("/{series_id}/link", status_code=204)
def remove_series_link(visit: Member, series_id: str, part: Part) -> None:
    series_links.remove(visit, series_id, part)
