"""Comments on a draft, and approvals of it."""

from datetime import datetime

from pydantic import Field
from sqlalchemy import select

from keycomp.engine.errors import InputError
from keycomp.engine.fields import Model, Prose
from keycomp.store.tables import Approval, Comment, Participant, Release
from keycomp.store.terms import Audience, Role
from keycomp.workflow import coding, events, releases
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.views import View


class NewComment(Model):
    text: Prose


class CommentView(View):
    author: str
    text: str
    at: datetime


class ApprovalView(View):
    giver: str = Field(description="A laboratory, or a reviewer.")
    author: str | None
    at: datetime | None = Field(description="Null while it is awaited.")


class Feedback(View):
    comments: list[CommentView]
    approvals: list[ApprovalView] = Field(description="Pilots see all. Others see only their own.")
    may_comment: bool
    may_approve: bool


def giver_id(access: Access) -> str | None:
    """In whose name the caller approves: a laboratory's, or as a reviewer their own."""
    if access.member.role is Role.REVIEWER:
        return access.user.id
    return access.lab.id if access.lab and access.lab.lodged else None


def awaits_approval(access: Access, release: Release) -> bool:
    giver = giver_id(access)
    given = select(Approval.id).filter_by(release_id=release.id, giver_id=giver)
    return giver is not None and _is_open(access, release) and access.db.scalar(given) is None


def _is_open(access: Access, release: Release) -> bool:
    return access.may(Permission.RESPOND) and releases.all_of(access)[-1] is release


def show(visit: Visit, release_id: str) -> Feedback:
    with visit.reading() as access:
        return _feedback(access, releases.find(access, release_id))


def _feedback(access: Access, release: Release) -> Feedback:
    comments = select(Comment).filter_by(release_id=release.id).order_by(Comment.at)
    given = {
        a.giver_id: a for a in access.db.scalars(select(Approval).filter_by(release_id=release.id))
    }
    if access.is_pilot:
        givers = {p.id: p.acronym for p in access.participants if p.lodged or p.id in given}
        reviewers = (m.user for m in access.comparison.members if m.role is Role.REVIEWER)
        givers |= {u.id: f"{u.name} (reviewer)" for u in reviewers if release.stage != "draft-a"}
        givers |= {key: f"{a.author} (reviewer)" for key, a in given.items() if key not in givers}
    elif own := access.lab:
        givers = {own.id: releases.label_in(release, own)}
    else:
        givers = {access.user.id: access.user.name}
    return Feedback(
        comments=[_comment_view(access, release, each) for each in access.db.scalars(comments)],
        approvals=[
            ApprovalView(giver=name, author=given[key].author, at=given[key].at)
            if key in given
            else ApprovalView(giver=name, author=None, at=None)
            for key, name in givers.items()
        ],
        may_comment=_is_open(access, release),
        may_approve=awaits_approval(access, release),
    )


def _comment_view(access: Access, release: Release, comment: Comment) -> CommentView:
    hidden = release.coded and not access.is_pilot
    author, text = f"{comment.author} ({comment.role})", comment.text
    if comment.participant_id:
        lab = access.db.get_one(Participant, comment.participant_id)
        author = releases.label_in(release, lab) if hidden else f"{comment.author} ({lab.acronym})"
    if hidden:
        text = coding.without_names(text, access.participants)
    return CommentView(author=author, text=text, at=comment.at)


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
                role=access.member.role,
                participant_id=lab.id if lab else None,
                text=new.text,
            )
        )
        text = f"A comment was made on {releases.summary(release).name}."
        events.record(access, "release.commented", text, lab or Audience.PILOTS)
        return _feedback(access, release)


def approve(visit: Visit, release_id: str) -> Feedback:
    with visit.writing(Permission.VIEW) as access:
        release = _open_release(access, release_id)
        if (giver := giver_id(access)) is None:
            raise ConflictError(
                "Drafts are approved by the laboratories that take part, and by reviewers."
            )
        if awaits_approval(access, release):
            access.db.add(Approval(release_id=release.id, giver_id=giver, author=access.user.name))
            who = access.lab.acronym if access.lab else access.user.name
            text = f"{who} approved {releases.summary(release).name}."
            events.record(access, "release.approved", text, access.lab or Audience.PILOTS)
        return _feedback(access, release)
