"""Final reports that their pilots have made public. Nothing else of a comparison is read here."""

from collections.abc import Sequence

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from keycomp.engine.errors import InputError, quote
from keycomp.engine.response import MeasurandAnswer
from keycomp.store.tables import Comparison, Release
from keycomp.store.terms import Stage
from keycomp.workflow import sheets
from keycomp.workflow.access import is_id
from keycomp.workflow.site import Caller
from keycomp.workflow.views import View


class PublishedReport(View):
    comparison: str
    release: str
    code: str
    title: str
    measurands: list[str]


def _named_finals() -> Select[Release]:
    """One under codes has no laboratory to link through, or to credit."""
    public = (
        select(Release)
        .join(Comparison, Comparison.id == Release.comparison_id)
        .where(Comparison.published)
    )
    return public.where(Release.stage == Stage.FINAL, ~Release.coded).order_by(Comparison.code)


def finals(db: Session) -> Sequence[Release]:
    return db.scalars(_named_finals()).all()


def listing(caller: Caller) -> list[PublishedReport]:
    _ = caller.user
    with caller.site.database.reading() as db:
        return [
            PublishedReport(
                comparison=release.comparison_id,
                release=release.id,
                code=release.front["code"],
                title=release.front["title"],
                measurands=[each["name"] for each in sheets.overviews(db, release.id)],
            )
            for release in finals(db)
        ]


def measurand(db: Session, comparison_id: str, name: str) -> tuple[str, MeasurandAnswer]:
    """The comparison's code, and the measurand as released."""
    release = (
        db.scalar(_named_finals().where(Comparison.id == comparison_id))
        if is_id(comparison_id)
        else None
    )
    if release is None:  # The same whether the comparison is confidential or does not exist.
        raise InputError.at(
            "comparison", message="has no published final report that names its laboratories"
        )
    names = [each["name"] for each in sheets.overviews(db, release.id)]
    if name not in names:
        raise InputError.at(
            "measurand",
            message=f"{quote(name)} is not in the final report of {release.front['code']}",
        )
    return release.front["code"], sheets.load(db, release.id, names.index(name))
