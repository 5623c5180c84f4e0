"""Reading releases: members as their role allows, and anyone a published final report."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from keycomp.engine.evaluation import answer_of
from keycomp.engine.response import Answer, MeasurandAnswer
from keycomp.formats.overview import Overview
from keycomp.store.tables import Comparison, Member, Participant, Release
from keycomp.store.terms import Kind, Stage
from keycomp.workflow import sheets
from keycomp.workflow.access import READING, Access, Permission, Visit, is_id
from keycomp.workflow.errors import NotFoundError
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


class ReleaseView(ReleaseSummary):
    code: str
    title: str
    kind: Kind
    participants: list[Named]
    text: str
    notes: list[str]
    versions: dict[str, str]
    sha256: str
    confidential: bool
    superseded: bool
    own_lab: str | None = Field(description="What the caller's laboratory is called here.")
    codes: dict[str, str] | None = Field(description="The key to the codes. Only for pilots.")
    is_member: bool


class ReleaseWithResult(ReleaseView):
    result: Answer


def all_of(access: Access) -> Sequence[Release]:
    """The oldest first."""
    query = select(Release).filter_by(comparison_id=access.comparison.id)
    found = access.db.scalars(query).all()
    return sorted(found, key=lambda release: (list(Stage).index(release.stage), release.version))


def readable(access: Access) -> list[Release]:
    return [release for release in all_of(access) if access.may(READING[release.stage])]


def find(access: Access, release_id: str) -> Release:
    release = access.get(Release, release_id)
    if not access.may(READING[release.stage]):
        raise NotFoundError
    return release


def label_in(release: Release, participant: Participant) -> str:
    return (participant.code or "A laboratory") if release.coded else participant.acronym


def summary(release: Release) -> ReleaseSummary:
    is_final = release.stage is Stage.FINAL
    return ReleaseSummary(
        id=release.id,
        stage=release.stage,
        version=release.version,
        name="Final report" if is_final else f"{release.stage.label}, version {release.version}",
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
    identity = visit.caller.identity
    with visit.site.database.reading() as db:
        release = db.get(Release, release_id) if is_id(release_id) else None
        if release is None or release.comparison_id != visit.comparison_id:
            release = None
        comparison = db.get_one(Comparison, release.comparison_id) if release else None
        public = bool(
            release and comparison and comparison.published and release.stage is Stage.FINAL
        )
        # Someone who is signed out is asked to sign in, whether or not the release exists.
        user = identity if public else visit.caller.user
        if release is None or comparison is None:
            raise NotFoundError
        membership = select(Member).filter_by(
            comparison_id=comparison.id, user_id=user.id if user else ""
        )
        member = db.scalar(membership)
        access = Access(visit.site, db, user, comparison, member) if user and member else None
        if not public and not (access and access.may(READING[release.stage])):
            raise NotFoundError
        yield Reader(db, release, access)


def view_for(reader: Reader) -> ReleaseView:
    release, access = reader.release, reader.access
    codes = None
    if access and release.coded and access.may(Permission.SEE_RESULTS):
        codes = {p.code: p.acronym for p in access.participants if p.code}
    return ReleaseView(
        **dict(summary(release)),
        **{key: value for key, value in release.front.items() if key in ReleaseView.model_fields},
        sha256=release.digest,
        confidential=release.stage is not Stage.FINAL,
        superseded=access is not None and all_of(access)[-1] is not release,
        own_lab=label_in(release, access.lab) if access and access.lab else None,
        codes=codes,
        is_member=access is not None,
    )


def show(visit: Visit, release_id: str) -> ReleaseView:
    with reading(visit, release_id) as reader:
        return view_for(reader)


def with_result(visit: Visit, release_id: str) -> ReleaseWithResult:
    with reading(visit, release_id) as reader:
        view = view_for(reader)
        result = answer_of(sheets.load_all(reader.db, view.id), view.versions["keycomp"])
        return ReleaseWithResult.model_construct(**dict(view), result=result)


def overviews(visit: Visit, release_id: str) -> list[Overview]:
    with reading(visit, release_id) as reader:
        return sheets.overviews(reader.db, reader.release.id)


def measurand(visit: Visit, release_id: str, position: int) -> MeasurandAnswer:
    with reading(visit, release_id) as reader:
        return sheets.load(reader.db, reader.release.id, position)
