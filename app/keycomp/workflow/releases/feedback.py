"""Comments on a draft, and approvals of it."""

from datetime import datetime

from pydantic import Field
from sqlalchemy import select

from keycomp.engine.errors import InputError
from keycomp.engine.fields import Model, Prose
from keycomp.store.base import now
from keycomp.store.tables import Approval, Comment, Participant, Release
from keycomp.store.terms import Audience, Role, Stage
from keycomp.workflow import events, notices
from keycomp.workflow.access import Access, Permission, Visit, find_row
from keycomp.workflow.blanking import without_names
from keycomp.workflow.errors import ConflictError, ForbiddenError, NotFoundError
from keycomp.workflow.releases import releases
from keycomp.workflow.views import View


class NewComment(Model):
    text: Prose


class CommentView(View):
    id: str
    author: str
    text: str
    at: datetime
    edited_at: datetime | None
    may_change: bool
    as_written: str | None = Field(
        description="Only for its author: the text with no name blanked."
    )


class ApprovalView(View):
    giver: str = Field(description="A laboratory, or a reviewer.")
    author: str | None
    at: datetime | None = Field(description="Null while it is awaited.")


class Feedback(View):
    comments: list[CommentView]
    approvals: list[ApprovalView] = Field(description="Pilots see all. Others see only their own.")
    may_comment: bool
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


def show(visit: Visit, release_id: str) -> Feedback:
    with visit.reading() as access:
        return _feedback(access, releases.find(access, release_id))


def _feedback(access: Access, release: Release) -> Feedback:
    comments = select(Comment).filter_by(release_id=release.id).order_by(Comment.at)
    approvals = select(Approval).filter_by(release_id=release.id)
    given = {each.giver_id: each for each in access.db.scalars(approvals)}
    givers = _givers_shown(access, release, given)
    is_open = _is_open(access, release)
    own = _giver_id(access)
    return Feedback(
        comments=[_comment_view(access, release, each) for each in access.db.scalars(comments)],
        approvals=[_approval_view(name, given.get(key)) for key, name in givers.items()],
        may_comment=is_open,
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


def _comment_view(access: Access, release: Release, comment: Comment) -> CommentView:
    hidden = release.coded and not access.is_pilot
    author = f"{comment.author} ({comment.role})"
    if comment.participant_id:
        lab = access.db.get_one(Participant, comment.participant_id)
        author = releases.label_in(release, lab) if hidden else f"{comment.author} ({lab.acronym})"
    is_own = _is_own(access, comment)
    return CommentView(
        id=comment.id,
        author=author,
        text=without_names(comment.text, access) if hidden else comment.text,
        at=comment.at,
        edited_at=comment.edited_at,
        may_change=is_own and access.may(Permission.RESPOND),
        as_written=comment.text if is_own else None,
    )


def _is_own(access: Access, comment: Comment) -> bool:
    if comment.author_id:
        return comment.author_id == access.user.id
    lab = None if access.is_pilot else access.lab
    whose = (access.user.name, access.member.role, lab.id if lab else None)
    return (comment.author, comment.role, comment.participant_id) == whose


def _open_release(access: Access, release_id: str) -> Release:
    release = releases.find(access, release_id)
    access.require(Permission.RESPOND)
    if not _is_open(access, release):
        raise ConflictError("There is a newer version. Respond to that one.")
    return release


def comment(visit: Visit, release_id: str, new: NewComment) -> Feedback:
    with visit.writing(Permission.VIEW) as access:
        release = _open_release(access, release_id)
        if not new.text:
            raise InputError.at("text", message="must not be empty")
        # A pilot speaks as the pilot. Under codes, naming their laboratory would reveal its code.
        lab = None if access.is_pilot else access.lab
        access.db.add(
            Comment(
                release_id=release.id,
                author=access.user.name,
                author_id=access.user.id,
                role=access.member.role,
                participant_id=lab.id if lab else None,
                text=new.text,
            )
        )
        text = f"A comment was made on {releases.name_of(release)}."
        events.record(access, "release.commented", text, lab or Audience.PILOTS)
        news = f"{access.user.name} commented on {releases.name_of(release)}."
        notices.tell_pilots(access, "a comment", news)
        return _feedback(access, release)


def _own_comment(access: Access, release: Release, comment_id: str) -> Comment:
    access.require(Permission.RESPOND)
    found = find_row(access.db, Comment, comment_id)
    if found is None or found.release_id != release.id:
        raise NotFoundError
    if not _is_own(access, found):
        raise ForbiddenError("Only its author may change a comment.")
    return found


def _record_change(access: Access, release: Release, action: str, did: str) -> None:
    text = f"A comment on {releases.name_of(release)} was {did}."
    events.record(access, action, text, (not access.is_pilot and access.lab) or Audience.PILOTS)
    notices.tell_pilots(access, f"a comment was {did}", text)


def edit_comment(visit: Visit, release_id: str, comment_id: str, new: NewComment) -> Feedback:
    with visit.writing(Permission.VIEW) as access:
        release = releases.find(access, release_id)
        found = _own_comment(access, release, comment_id)
        if not new.text:
            raise InputError.at("text", message="must not be empty. Retract the comment instead")
        if new.text != found.text:
            found.text, found.edited_at = new.text, now()
            _record_change(access, release, "comment.edited", "edited")
        return _feedback(access, release)


def retract_comment(visit: Visit, release_id: str, comment_id: str) -> None:
    with visit.writing(Permission.VIEW) as access:
        release = releases.find(access, release_id)
        access.db.delete(_own_comment(access, release, comment_id))
        _record_change(access, release, "comment.retracted", "retracted")


def approve(visit: Visit, release_id: str) -> Feedback:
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
        return _feedback(access, release)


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
