"""Approvals of a draft."""

from datetime import datetime

from pydantic import Field
from sqlalchemy import select

from keycomp.store.tables import Approval, Release
from keycomp.store.terms import Audience, Role, Stage
from keycomp.workflow import events, notices
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.releases import releases
from keycomp.workflow.views import View


class ApprovalView(View):
    giver: str = Field(description="A laboratory, or a reviewer.")
    author: str | None
    at: datetime | None = Field(description="Null while it is awaited.")


class Approvals(View):
    approvals: list[ApprovalView] = Field(description="Pilots see all. Others see only their own.")
    may_approve: bool
    may_take_back: bool = Field(
        description="The caller's approval is given, and can be taken back."
    )


def _giver_id(access: Access) -> str | None:
    """In whose name the caller approves: a laboratory's, or as a reviewer their own."""
    if access.member.role is Role.REVIEWER:
        return access.user.id
    return access.lab.id if access.lab and access.lab.lodged else None


def awaits_approval(access: Access, release: Release) -> bool:
    giver = _giver_id(access)
    if giver is None or not _is_open(access, release):
        return False
    given = select(Approval.id).filter_by(release_id=release.id, giver_id=giver)
    return access.db.scalar(given) is None


def _is_open(access: Access, release: Release) -> bool:
    return access.may(Permission.RESPOND) and releases.is_latest(access, release)


def view(access: Access, release: Release) -> Approvals:
    approvals = select(Approval).filter_by(release_id=release.id)
    given = {each.giver_id: each for each in access.db.scalars(approvals)}
    givers = _givers_shown(access, release, given)
    is_open = _is_open(access, release)
    own = _giver_id(access)
    return Approvals(
        approvals=[_approval_view(name, given.get(key)) for key, name in givers.items()],
        may_approve=is_open and own is not None and own not in given,
        may_take_back=is_open and own in given,
    )


def _givers_shown(access: Access, release: Release, given: dict[str, Approval]) -> dict[str, str]:
    """Names by id, of those whose approval the caller may know of."""
    if not access.is_pilot:
        if lab := access.lab:
            return {lab.id: releases.label_in(release, lab)}
        return {access.user.id: access.user.name}
    givers = {p.id: p.acronym for p in access.participants if p.lodged or p.id in given}
    if release.stage is not Stage.DRAFT_A:
        reviewers = (m.user for m in access.comparison.members if m.role is Role.REVIEWER)
        givers |= {user.id: f"{user.name} (reviewer)" for user in reviewers}
    departed = {key: f"{a.author} (reviewer)" for key, a in given.items() if key not in givers}
    return givers | departed


def _approval_view(giver: str, approval: Approval | None) -> ApprovalView:
    if approval is None:
        return ApprovalView(giver=giver, author=None, at=None)
    return ApprovalView(giver=giver, author=approval.author, at=approval.at)


def _open_release(access: Access, release_id: str) -> Release:
    release = releases.find(access, release_id)
    access.require(Permission.RESPOND)
    if not _is_open(access, release):
        raise ConflictError("There is a newer version. Respond to that one.")
    return release


def approve(visit: Visit, release_id: str) -> None:
    with visit.writing(Permission.VIEW) as access:
        release = _open_release(access, release_id)
        if (giver := _giver_id(access)) is None:
            raise ConflictError(
                "Drafts are approved by the laboratories that take part, and by reviewers."
            )
        if awaits_approval(access, release):
            access.db.add(Approval(release_id=release.id, giver_id=giver, author=access.user.name))
            who = access.lab.acronym if access.lab else access.user.name
            text = f"{who} approved {releases.name_of(release)}."
            events.record(access, "release.approved", text, access.lab or Audience.PILOTS)
            notices.tell_pilots(access, "an approval", text)


def take_back_approval(visit: Visit, release_id: str) -> None:
    with visit.writing(Permission.VIEW) as access:
        release = _open_release(access, release_id)
        given = select(Approval).filter_by(release_id=release.id, giver_id=_giver_id(access))
        if approval := access.db.scalar(given):
            access.db.delete(approval)
            who = access.lab.acronym if access.lab else access.user.name
            text = f"{who} took back the approval of {releases.name_of(release)}."
            events.record(access, "approval.taken-back", text, access.lab or Audience.PILOTS)
            notices.tell_pilots(access, "an approval was taken back", text)
