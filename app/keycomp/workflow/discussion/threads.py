"""Reading comments. A thread is a comment with its replies, and is open until it is settled."""

from datetime import datetime

from pydantic import Field
from sqlalchemy import func, or_, select

from keycomp.store.tables import Comment
from keycomp.store.terms import Role
from keycomp.workflow.access import Access, Visit
from keycomp.workflow.discussion.topics import Topic
from keycomp.workflow.releases import releases
from keycomp.workflow.views import View


class CommentView(View):
    id: str
    reply_to: str | None = Field(description="The first comment of its thread, unless it is that.")
    author: str
    text: str
    measurand: str | None
    section: str | None
    protocol_version: int | None = Field(description="That which held when it was written.")
    at: datetime
    edited_at: datetime | None
    retracted_at: datetime | None = Field(description="It is empty, and stays for its replies.")
    settled_at: datetime | None
    settled_by: Role | None = Field(description="A pilot, or else its author.")
    may_change: bool
    may_reply: bool
    may_settle: bool
    may_reopen: bool
    as_written: str | None = Field(
        description="Only for its author: the text with no name blanked."
    )


class Discussion(View):
    comments: list[CommentView] = Field(description="With the replies, the oldest first.")
    may_comment: bool
    measurands: list[str] = Field(description="Those to which the caller's comments can point.")


class OpenComments(View):
    """The threads of one topic that are not settled."""

    topic: str
    release: str | None = Field(description="Its id. Null for the protocol.")
    comments: list[CommentView]


def is_own(access: Access, comment: Comment) -> bool:
    if comment.author_id:
        return comment.author_id == access.user.id
    lab = None if access.is_pilot else access.lab
    whose = (access.user.name, access.member.role, lab.id if lab else None)
    return (comment.author, comment.role, comment.participant_id) == whose


def _view(topic: Topic, comment: Comment) -> CommentView:
    own = is_own(topic.access, comment)
    is_first = comment.reply_to is None
    is_settled = comment.settled_at is not None

    def pointer(text: str | None) -> str | None:
        return topic.shown(text) if text and not own else text

    return CommentView(
        id=comment.id,
        reply_to=comment.reply_to,
        author=topic.author_of(comment),
        text=topic.shown(comment.text),
        measurand=pointer(comment.measurand),
        section=pointer(comment.section),
        protocol_version=comment.protocol_version,
        at=comment.at,
        edited_at=comment.edited_at,
        retracted_at=comment.retracted_at,
        settled_at=comment.settled_at,
        settled_by=comment.settled_by,
        may_change=own and topic.is_live and not comment.retracted_at,
        may_reply=is_first and topic.is_live,
        may_settle=is_first and not is_settled and (topic.is_moderated or (own and topic.is_live)),
        may_reopen=is_settled and (topic.is_moderated or topic.is_live),
        as_written=comment.text if own else None,
    )


def discussion_of(topic: Topic) -> Discussion:
    return Discussion(
        comments=[_view(topic, each) for each in topic.comments()],
        may_comment=topic.is_live and not topic.is_superseded,
        measurands=list(topic.measurands) if topic.is_live else [],
    )


def of_protocol(visit: Visit) -> Discussion:
    with visit.reading() as access:
        return discussion_of(Topic(access, None))


def still_open(visit: Visit) -> list[OpenComments]:
    """On all that the caller may read, the newest topic first."""
    with visit.reading() as access:
        found = (_open_on(topic) for topic in Topic.all(access))
        return [each for each in found if each.comments]


def _open_on(topic: Topic) -> OpenComments:
    comments = topic.comments()
    settled = {each.id for each in comments if each.settled_at}
    return OpenComments(
        topic=topic.name,
        release=topic.release.id if topic.release else None,
        comments=[_view(topic, c) for c in comments if (c.reply_to or c.id) not in settled],
    )


def count_open(access: Access) -> int:
    on_topic = or_(
        Comment.protocol_of == access.comparison.id,
        Comment.release_id.in_([each.id for each in releases.readable(access)]),
    )
    query = select(func.count()).select_from(Comment).filter_by(reply_to=None, settled_at=None)
    return access.db.scalar(query.where(on_topic)) or 0
