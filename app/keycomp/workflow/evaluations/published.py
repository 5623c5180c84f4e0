"""Final reports that their pilots have made public. Nothing else of a comparison is read here."""

from collections.abc import Sequence

from pydantic import Field
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.errors import InputError, quote
from keycomp.store.tables import Comparison, Release
from keycomp.store.terms import Stage
from keycomp.workflow.access import is_id
from keycomp.workflow.evaluations import errata, stored_answers
from keycomp.workflow.site import Caller
from keycomp.workflow.views import View


class PublishedReport(View):
    comparison: str
    release: str
    code: str
    title: str
    measurands: list[str]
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
        return [
            PublishedReport(
                comparison=release.comparison_id,
                release=release.id,
                code=release.front["code"],
                title=release.front["title"],
                measurands=[each["name"] for each in stored_answers.overviews(db, release.id)],
                errata=errata.notices(db, release.evaluation),
            )
            for release in finals(db)
        ]


def measurand(db: Session, comparison_id: str, name: str) -> tuple[str, MeasurandAnswer]:
    """The comparison's code, and the measurand as released."""
    query = _named_finals().where(Comparison.id == comparison_id)
    release = db.scalar(query) if is_id(comparison_id) else None
    if release is None:  # The same whether the comparison is confidential or does not exist.
        message = "has no published final report that names its laboratories"
        raise InputError.at("comparison", message=message)
    code = release.front["code"]
    if notices := errata.notices(db, release.evaluation):
        message = f"{quote(code)} has an erratum, so it cannot be linked to. {notices[0]}"
        raise InputError.at("comparison", message=message)
    names = [each["name"] for each in stored_answers.overviews(db, release.id)]
    if name not in names:
        message = f"{quote(name)} is not in the final report of {code}"
        raise InputError.at("measurand", message=message)
    return code, stored_answers.load(db, release.id, names.index(name))
