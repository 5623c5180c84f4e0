"""Final reports that their pilots have made public. Nothing else of a comparison is read here."""

from collections.abc import Sequence

from pydantic import Field
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.errors import InputError, quote
from keycomp.presenting.evaluation.overview import Overview
from keycomp.presenting.series.finding import Located, Series, find
from keycomp.reading.series.recognised import recognised
from keycomp.store.tables import Comparison, Release
from keycomp.store.terms import Stage
from keycomp.workflow.access import is_id
from keycomp.workflow.evaluations import errata, stored_answers
from keycomp.workflow.site import Caller
from keycomp.workflow.views import View


class PublishedSeries(View):
    number: int
    title: str
    extent: str
    measurands: list[str]


class PublishedReport(View):
    comparison: str
    release: str
    code: str
    title: str
    measurands: list[str]
    series: list[PublishedSeries]
    errata: list[str] = Field(description="A report that has any cannot be linked to.")


def _named_finals() -> Select[Release]:
    """One under codes has no laboratory to link through, or to credit."""
    return (
        select(Release)
        .join(Comparison, Comparison.id == Release.comparison_id)
        .where(Comparison.published, Release.stage == Stage.FINAL, ~Release.coded)
        .order_by(Comparison.code)
    )


def finals(db: Session) -> Sequence[Release]:
    return db.scalars(_named_finals()).all()


def listing(caller: Caller) -> list[PublishedReport]:
    caller.require_sign_in()
    with caller.site.database.reading() as db:
        return [_report(db, release) for release in finals(db)]


def _report(db: Session, release: Release) -> PublishedReport:
    overviews = stored_answers.overviews(db, release.id)
    return PublishedReport(
        comparison=release.comparison_id,
        release=release.id,
        code=release.front["code"],
        title=release.front["title"],
        measurands=[each["name"] for each in overviews],
        series=[
            PublishedSeries(
                number=each.number,
                title=each.title,
                extent=each.extent,
                measurands=[point.name for point in each.points],
            )
            for each in _series_in(overviews)
        ],
        errata=errata.notices(db, release.evaluation),
    )


def measurand(db: Session, comparison_id: str, name: str) -> tuple[str, MeasurandAnswer]:
    """The comparison's code, and the measurand as released."""
    release, overviews = _linkable(db, comparison_id)
    code, names = release.front["code"], [each["name"] for each in overviews]
    if name not in names:
        message = f"{quote(name)} is not in the final report of {code}"
        raise InputError.at("measurand", message=message)
    return code, stored_answers.load(db, release.id, names.index(name))


def series(db: Session, comparison_id: str) -> tuple[str, list[Series]]:
    """The comparison's code, and its series."""
    release, overviews = _linkable(db, comparison_id)
    return release.front["code"], _series_in(overviews)


def _series_in(overviews: Sequence[Overview]) -> list[Series]:
    """A report never changes, so one without axes has those that its names show."""
    read = recognised([("" if "series" in each else each["name"], "", "") for each in overviews])
    places: list[Located] = []
    for each, seen in zip(overviews, read, strict=True):
        if own := each.get("series"):
            places.append((each["name"], own["group"], own["axis"]))
        else:
            places.append(
                (each["name"], seen.group if seen else "", seen.axis.model_dump() if seen else None)
            )
    return find(places, fewest=1)


def _linkable(db: Session, comparison_id: str) -> tuple[Release, list[Overview]]:
    """Kept for the transaction, since each point of a series asks."""
    key = (Release, comparison_id)
    if key not in db.info:
        query = _named_finals().where(Comparison.id == comparison_id)
        release = db.scalar(query) if is_id(comparison_id) else None
        if release is None:  # The same whether the comparison is confidential or does not exist.
            message = "has no published final report that names its laboratories"
            raise InputError.at("comparison", message=message)
        if notices := errata.notices(db, release.evaluation):
            code = quote(release.front["code"])
            message = f"{code} has an erratum, so it cannot be linked to. {notices[0]}"
            raise InputError.at("comparison", message=message)
        db.info[key] = release, stored_answers.overviews(db, release.id)
    found: tuple[Release, list[Overview]] = db.info[key]
    return found
