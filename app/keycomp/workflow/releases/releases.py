"""Reading releases: members as their role allows, and anyone a published final report."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from keycomp.engine.answer.schema import Answer, MeasurandAnswer
from keycomp.engine.evaluation import answer_of
from keycomp.presenting.circulation.record import Record
from keycomp.presenting.evaluation.overview import Overview
from keycomp.store.tables import Comparison, Corrigendum, Participant, Release
from keycomp.store.terms import Kind, Stage
from keycomp.workflow.access import READING, Access, Permission, Visit, find_row
from keycomp.workflow.errors import NotFoundError
from keycomp.workflow.evaluations import errata, snapshots, stored_answers
from keycomp.workflow.views import View


class ReleaseSummary(View):
    id: str
    stage: Stage
    version: int
    name: str
    coded: bool
    created_at: datetime


class Named(View):
    acronym: str
    name: str


class CorrigendumView(View):
    text: str
    at: datetime


class ReleaseView(ReleaseSummary):
    code: str
    title: str
    kind: Kind
    participants: list[Named]
    pilots: list[str] = Field(description="Their institutes. Empty under codes.")
    text: str
    notes: list[str]
    circulation: Record | None = Field(None, description="As it stood then. Null under codes.")
    claims: bool = Field(False, description="Whether it shows the laboratories' claims (CMCs).")
    errata: list[str] = Field(
        description="Which of its figures are known to be wrong. They are no part of its hash."
    )
    corrigenda: list[CorrigendumView] = Field(description="Added later, the oldest first.")
    versions: dict[str, str]
    sha256: str
    confidential: bool
    superseded: bool
    own_lab: str | None = Field(description="What the caller's laboratory is called here.")
    codes: dict[str, str] | None = Field(description="The key to the codes. Only for pilots.")
    is_member: bool


class ReleaseWithResult(ReleaseView):
    result: Answer


def all_of(access: Access) -> list[Release]:
    """The oldest first."""
    stages = list(Stage)
    return sorted(access.comparison.releases, key=lambda r: (stages.index(r.stage), r.version))


def is_latest(access: Access, release: Release) -> bool:
    return all_of(access)[-1] is release


def changed_since_release(access: Access) -> bool:
    earlier = all_of(access)
    return bool(earlier) and earlier[-1].evaluation.results_digest != snapshots.results_digest(
        access
    )


def readable(access: Access) -> list[Release]:
    return [release for release in all_of(access) if access.may(READING[release.stage])]


def find(access: Access, release_id: str) -> Release:
    release = access.get(Release, release_id)
    if not access.may(READING[release.stage]):
        raise NotFoundError
    return release


def label_in(release: Release, participant: Participant) -> str:
    if release.coded:
        return participant.code or "A laboratory"
    named = {each["acronym"] for each in release.front["participants"]}
    return next((each for each in participant.acronyms[::-1] if each in named), participant.acronym)


def name_of(release: Release) -> str:
    if release.stage is Stage.FINAL:
        return "Final report"
    return f"{release.stage.label}, version {release.version}"


def summary(release: Release) -> ReleaseSummary:
    return ReleaseSummary(
        id=release.id,
        stage=release.stage,
        version=release.version,
        name=name_of(release),
        coded=release.coded,
        created_at=release.created_at,
    )


def listing(visit: Visit) -> list[ReleaseSummary]:
    """The newest first."""
    with visit.reading() as access:
        return [summary(release) for release in reversed(readable(access))]


@dataclass(frozen=True)
class Reader:
    db: Session
    release: Release
    # None for a member of the public.
    access: Access | None


@contextmanager
def reading(visit: Visit, release_id: str) -> Iterator[Reader]:
    with visit.site.database.reading() as db:
        reader = _admit(visit, db, release_id)
        if reader is None:
            # Someone who is signed out is asked to sign in, whether or not the release exists.
            visit.caller.require_sign_in()
            raise NotFoundError
        yield reader


def _admit(visit: Visit, db: Session, release_id: str) -> Reader | None:
    release = find_row(db, Release, release_id)
    if release is None or release.comparison_id != visit.comparison_id:
        return None
    comparison = db.get_one(Comparison, release.comparison_id)
    access = visit.access_to(db, comparison)
    is_public = comparison.published and release.stage is Stage.FINAL
    if is_public or (access and access.may(READING[release.stage])):
        return Reader(db, release, access)
    return None


def _corrigenda(reader: Reader) -> list[CorrigendumView]:
    if reader.release.stage is not Stage.FINAL:
        return []
    query = select(Corrigendum).filter_by(release_id=reader.release.id).order_by(Corrigendum.at)
    return [CorrigendumView(text=row.text, at=row.at) for row in reader.db.scalars(query)]


def view_of(reader: Reader) -> ReleaseView:
    release = reader.release
    access = reader.access
    codes = None
    if access and release.coded and access.may(Permission.SEE_RESULTS):
        codes = {p.code: p.acronym for p in access.participants if p.code}
    return ReleaseView(
        **dict(summary(release)),
        **{key: value for key, value in release.front.items() if key in ReleaseView.model_fields},
        errata=errata.notices(reader.db, release.evaluation),
        corrigenda=_corrigenda(reader),
        sha256=release.digest,
        confidential=release.stage is not Stage.FINAL,
        superseded=access is not None and not is_latest(access, release),
        own_lab=label_in(release, access.lab) if access and access.lab else None,
        codes=codes,
        is_member=access is not None,
    )


def show(visit: Visit, release_id: str) -> ReleaseView:
    with reading(visit, release_id) as reader:
        return view_of(reader)


def with_result(visit: Visit, release_id: str) -> ReleaseWithResult:
    with reading(visit, release_id) as reader:
        view = view_of(reader)
        result = answer_of(stored_answers.load_all(reader.db, view.id), view.versions["keycomp"])
        return ReleaseWithResult.model_construct(**dict(view), result=result)


def overviews(visit: Visit, release_id: str) -> list[Overview]:
    with reading(visit, release_id) as reader:
        return stored_answers.overviews(reader.db, reader.release.id)


def measurand(visit: Visit, release_id: str, position: int) -> MeasurandAnswer:
    with reading(visit, release_id) as reader:
        return stored_answers.load(reader.db, reader.release.id, position)
