"""Creating a comparison, describing it, and changing its details."""

from datetime import date
from typing import Any

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from keycomp.engine import limits
from keycomp.engine.design.settings import Design
from keycomp.engine.errors import within
from keycomp.engine.fields import Date, Label, Line, Model, Prose
from keycomp.engine.methods import Settings
from keycomp.engine.wording import listed
from keycomp.store.tables import Comparison, Member, User
from keycomp.store.terms import Audience, Kind, Role, Stage
from keycomp.workflow import events, notices
from keycomp.workflow.access import UNLISTED, Access, Permission, Visit, seal_is_closed
from keycomp.workflow.comparisons import tasks
from keycomp.workflow.comparisons.tasks import Task
from keycomp.workflow.digests import check_version, version_of
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.institutes import AcronymText
from keycomp.workflow.protocol import versions
from keycomp.workflow.setup import measurands, participants, routes
from keycomp.workflow.setup.measurands import MeasurandDetails, MeasurandView
from keycomp.workflow.setup.participants import ParticipantView
from keycomp.workflow.site import Caller
from keycomp.workflow.views import View

_DETAILS = ("code", "title", "kind", "deadline", "protocol", "settings", "design", "sealed")


class Details(Model):
    title: Line = ""
    kind: Kind = Kind.KEY
    deadline: Date | None = None
    protocol: Prose = ""
    settings: Settings | None = Field(None, description="The method agreed in advance.")
    design: Design | None = Field(
        None, description="How the artefacts go round. It is part of the agreed method."
    )
    sealed: bool = Field(
        False,
        description="Seal others' results from the pilots until their own are lodged. "
        "This cannot be switched off again.",
    )


class NewComparison(Details):
    code: Label
    measurands: list[MeasurandDetails] = Field([], max_length=limits.MEASURANDS)
    participants: list[AcronymText] = Field([], max_length=limits.RESULTS_PER_MEASURAND)


class DetailsChange(Details):
    """Only the fields that are given change."""

    code: Label | None = None
    version: str | None = Field(
        None, description="As last read. Refused if it is no longer current."
    )


class Heading(View):
    """What stands above each of its pages."""

    id: str
    code: str
    title: str
    kind: Kind
    stage: Stage
    deadline: date | None
    role: Role
    institute: str | None = Field(description="The participant for which the caller acts.")
    permissions: list[str]
    has_artefacts: bool = Field(description="Whether any are declared; see `…/circulation`.")
    is_plain: bool = Field(exclude=True)


class ComparisonSummary(Heading):
    tasks: list[Task] = Field(description="What waits for the caller, the next step first.")


class ComparisonView(ComparisonSummary):
    protocol: str
    settings: dict[str, Any] | None
    design: dict[str, Any] | None
    sealed: bool
    seal_closed: bool | None = Field(description="Null for anyone but a pilot.")
    published: bool
    version: str
    measurands: list[MeasurandView]
    participants: list[ParticipantView]


def create(caller: Caller, new: NewComparison) -> ComparisonView:
    with caller.site.database.writing() as db:
        user = db.get_one(User, caller.user.id)
        member = Member(user=user, role=Role.PILOT, institute_id=user.institute_id)
        details = _columns(new, set(_DETAILS) - {"sealed"})
        comparison = Comparison(**details, members=[member])
        db.add(comparison)
        db.flush()
        access = Access(caller.site, db, caller.user, comparison, member)
        with within("measurands"):
            measurands.append(access, new.measurands)
        for acronym in new.participants:
            participants.enrol(access, acronym, record=False)
        events.record(access, "comparison.created", f"{new.code} was created.", Audience.MEMBERS)
        if new.sealed:
            _seal(access)
        return _view(access)


def memberships(caller: Caller, db: Session) -> list[Access]:
    """The newest comparison first."""
    mine = select(Member).join(Comparison).where(Member.user_id == caller.user.id)
    members = db.scalars(mine.order_by(Comparison.created_at.desc())).all()
    return [Access(caller.site, db, caller.user, member.comparison, member) for member in members]


def listing(caller: Caller) -> list[ComparisonSummary]:
    with caller.site.database.reading() as db:
        return [_summary(access) for access in memberships(caller, db)]


def heading(visit: Visit) -> Heading:
    with visit.reading() as access:
        return _heading(access)


def show(visit: Visit) -> ComparisonView:
    with visit.reading() as access:
        return _view(access)


def change(visit: Visit, change: DetailsChange) -> ComparisonView:
    with visit.writing(Permission.EDIT) as access:
        comparison = access.comparison
        before = _details(comparison)
        check_version(change.version, before, "the comparison’s details")
        given = change.model_fields_set - {"version"}
        if change.code is None:
            given.discard("code")
        changed = {
            name: new for name, new in _columns(change, given).items() if new != before.get(name)
        }
        if "sealed" in changed:
            if not changed.pop("sealed"):
                raise ConflictError("The seal cannot be switched off again.")
            _seal(access)
        for name, value in changed.items():
            setattr(comparison, name, value)
        if changed:
            names = ["agreed method" if name == "settings" else name for name in changed]
            text = f"The {listed(names)} changed."
            events.record(access, "comparison.changed", text, Audience.MEMBERS)
        if "deadline" in changed:
            # These have a day of their own, by the schedule.
            others = {
                p.institute_id
                for p in access.participants
                if routes.due(comparison, p) != comparison.deadline
            }
            labs = [
                m
                for m in comparison.members
                if m.role is not Role.REVIEWER and m.institute_id not in others
            ]
            news = f"The results are now due on {comparison.deadline}."
            news = news if comparison.deadline else "There is no longer a deadline for the results."
            notices.tell(access, labs, "the deadline changed", news)
        return _view(access)


def _seal(access: Access) -> None:
    everyone = access.comparison.participants
    if not any(p.pilot_lab for p in everyone):
        raise ConflictError("A seal needs the pilot’s own institute among the participants.")
    if any(p.revision and not p.pilot_lab for p in everyone):
        raise ConflictError("It is too late for a seal: the pilot can see others’ results already.")
    access.comparison.sealed = True
    text = "Others’ results are sealed from the pilots until their own are lodged."
    events.record(access, "comparison.sealed", text, Audience.MEMBERS)


def _columns(details: Details, names: set[str]) -> dict[str, Any]:
    columns = details.model_dump(include=names)
    if details.design and "design" in names:
        columns["design"] = details.design.model_dump(mode="json")
    return columns


def _details(comparison: Comparison) -> dict[str, Any]:
    """Without a design, their version is what it was before there were designs."""
    details = {name: getattr(comparison, name) for name in _DETAILS}
    return {name: each for name, each in details.items() if each or name != "design"}


def _heading(access: Access) -> Heading:
    comparison = access.comparison
    return Heading(
        id=comparison.id,
        code=comparison.code,
        title=comparison.title,
        kind=comparison.kind,
        stage=comparison.stage,
        deadline=comparison.deadline,
        role=access.member.role,
        institute=access.lab.acronym if access.lab else None,
        permissions=[p.name.lower() for p in Permission if p not in UNLISTED and access.may(p)],
        has_artefacts=bool(comparison.artefacts),
        is_plain=_is_plain(access),
    )


def _is_plain(access: Access) -> bool:
    """Whether this is a pilot with only a table, for whom the pages of planning are set aside."""
    comparison = access.comparison
    return (
        access.is_pilot
        and not comparison.artefacts
        and all(each.revision for each in access.participants)
        and not any(each.axis for each in comparison.measurands)
        and not versions.all_of(access)
    )


def _summary(access: Access) -> ComparisonSummary:
    return ComparisonSummary(**dict(_heading(access)), tasks=tasks.waiting(access))


def _view(access: Access) -> ComparisonView:
    comparison = access.comparison
    return ComparisonView(
        **dict(_summary(access)),
        protocol=comparison.protocol,
        settings=comparison.settings,
        design=comparison.design,
        sealed=comparison.sealed,
        seal_closed=seal_is_closed(comparison) if access.is_pilot else None,
        published=comparison.published,
        version=version_of(_details(comparison)),
        measurands=[measurands.view(measurand) for measurand in comparison.measurands],
        participants=participants.views(access),
    )
