"""Writing comments. Each function takes the id of a release, or None for the protocol."""

from pydantic import Field

from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import Label, Line, Model, Prose
from keycomp.store.base import now
from keycomp.store.tables import Comment, Participant
from keycomp.store.terms import Audience, Role
from keycomp.workflow import events, notices
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.discussion.threads import is_own
from keycomp.workflow.discussion.topics import Topic
from keycomp.workflow.errors import ConflictError, ForbiddenError, NotFoundError
from keycomp.workflow.institutes import key_of
from keycomp.workflow.protocol import versions


class Wording(Model):
    """In a change, a measurand or a section that is not given stays."""

    text: Prose
    measurand: Line | None = Field(None, description="The name of one that it is about.")
    section: Line | None = Field(None, description="Such as “4.2” or “Exclusions”.")


class NewComment(Wording):
    reply_to: Label | None = Field(None, description="The id of any comment of a thread.")


def add(visit: Visit, release_id: str | None, new: NewComment) -> str:
    """Returns the id of the thread."""
    with visit.writing(Permission.VIEW) as access:
        topic = Topic.of(access, release_id)
        topic.require_live()
        first = _replied_to(topic, new.reply_to) if new.reply_to else None
        if topic.is_superseded and not first:
            raise ConflictError("There is a newer version. Respond to that one.")
        if not new.text:
            raise InputError.at("text", message="must not be empty")
        lab = _speaks_for(access)
        version = None if topic.release else versions.current(access)
        comment = Comment(
            **topic.columns,
            protocol_version=version.number if version else None,
            reply_to=first.id if first else None,
            author=access.user.name,
            author_id=access.user.id,
            role=access.member.role,
            participant_id=lab.id if lab else None,
            text=new.text,
        )
        _point(topic, comment, new)
        access.db.add(comment)
        if first:
            _record(access, "comment.answered", f"A comment on {topic.name} was answered.")
            news = f"{access.user.name} replied to a comment on {topic.name}."
            notices.tell_pilots(access, "a reply", news)
            _tell_thread(topic, first, "a reply", "has a new reply")
        else:
            action = "release.commented" if topic.release else "protocol.commented"
            _record(access, action, f"A comment was made on {topic.name}.")
            news = f"{access.user.name} commented on {topic.name}."
            notices.tell_pilots(access, "a comment", news)
        return comment.reply_to or comment.id


def edit(visit: Visit, release_id: str | None, comment_id: str, new: Wording) -> None:
    with visit.writing(Permission.VIEW) as access:
        topic = Topic.of(access, release_id)
        comment = _own(topic, comment_id)
        if not new.text:
            raise InputError.at("text", message="must not be empty. Retract the comment instead")
        before = (comment.text, comment.measurand, comment.section)
        _point(topic, comment, new)
        comment.text = new.text
        if (comment.text, comment.measurand, comment.section) != before:
            comment.edited_at = now()
            _announce(topic, "edited")


def retract(visit: Visit, release_id: str | None, comment_id: str) -> None:
    """Others' replies to it stay."""
    with visit.writing(Permission.VIEW) as access:
        topic = Topic.of(access, release_id)
        comment = _own(topic, comment_id)
        comment.text, comment.retracted_at = "", now()
        comment.measurand = comment.section = None
        first, *replies = _thread(topic, comment)
        if comment is not first:
            access.db.delete(comment)
        if first.retracted_at and replies in ([], [comment]):
            access.db.delete(first)
        _announce(topic, "retracted")


def settle(visit: Visit, release_id: str | None, comment_id: str) -> None:
    with visit.writing(Permission.VIEW) as access:
        topic = Topic.of(access, release_id)
        first = _to_decide(topic, comment_id)
        if not access.is_pilot and not is_own(access, first):
            raise ForbiddenError("Only the pilot or its author may mark a comment as settled.")
        if not first.settled_at:
            first.settled_at, first.settled_by = now(), access.member.role
            _record(access, "comment.settled", f"A comment on {topic.name} was settled.")
            _tell_thread(topic, first, "a comment was settled", "is now marked as settled")


def reopen(visit: Visit, release_id: str | None, comment_id: str) -> None:
    """Anyone who may reply can, so that nobody is silenced."""
    with visit.writing(Permission.VIEW) as access:
        topic = Topic.of(access, release_id)
        first = _to_decide(topic, comment_id)
        if first.settled_at:
            first.settled_at = first.settled_by = None
            _announce(topic, "reopened")


def _speaks_for(access: Access) -> Participant | None:
    """A pilot speaks as the pilot. Under codes, naming their laboratory would reveal its code."""
    return None if access.is_pilot else access.lab


def _find(topic: Topic, comment_id: str) -> Comment:
    found = next((each for each in topic.comments() if each.id == comment_id), None)
    if found is None:
        raise NotFoundError
    return found


def _thread(topic: Topic, comment: Comment) -> list[Comment]:
    """The first comment, and then its replies."""
    first = _find(topic, comment.reply_to) if comment.reply_to else comment
    return [first, *(each for each in topic.comments() if each.reply_to == first.id)]


def _replied_to(topic: Topic, comment_id: str) -> Comment:
    try:
        return _thread(topic, _find(topic, comment_id))[0]
    except NotFoundError:
        message = f"is no comment on {topic.name}. It may have been retracted"
        raise InputError.at("reply_to", message=message) from None


def _own(topic: Topic, comment_id: str) -> Comment:
    topic.require_live()
    comment = _find(topic, comment_id)
    if not is_own(topic.access, comment):
        raise ForbiddenError("Only its author may change a comment.")
    if comment.retracted_at:
        raise ConflictError("This comment has been retracted.")
    return comment


def _to_decide(topic: Topic, comment_id: str) -> Comment:
    if not topic.is_moderated:
        topic.require_live()
    return _thread(topic, _find(topic, comment_id))[0]


def _point(topic: Topic, comment: Comment, new: Wording) -> None:
    for field in ("measurand", "section"):
        if comment.reply_to and getattr(new, field):
            raise InputError.at(field, message="belongs to the first comment, not to a reply")
    if "section" in new.model_fields_set:
        comment.section = new.section or None
    if "measurand" in new.model_fields_set and new.measurand != comment.measurand:
        comment.measurand = _measurand_called(topic, new.measurand) if new.measurand else None


def _measurand_called(topic: Topic, name: str) -> str:
    found = next((each for each in topic.measurands if key_of(each) == key_of(name)), None)
    if found is None:
        raise InputError.at("measurand", message=f"{quote(name)} is no measurand of {topic.name}")
    return found


def _record(access: Access, action: str, text: str) -> None:
    """An event names who acted, so no other laboratory sees it."""
    events.record(access, action, text, _speaks_for(access) or Audience.PILOTS)


def _announce(topic: Topic, done: str) -> None:
    text = f"A comment on {topic.name} was {done}."
    _record(topic.access, f"comment.{done}", text)
    notices.tell_pilots(topic.access, f"a comment was {done}", text)


def _tell_thread(topic: Topic, first: Comment, subject: str, news: str) -> None:
    """Those who wrote in it, besides the pilots. It names nobody, since there may be codes."""
    access = topic.access
    thread = _thread(topic, first)
    others = (access.as_member(m) for m in access.comparison.members if m.role is not Role.PILOT)
    told = [
        other.member
        for other in others
        if any(is_own(other, each) for each in thread) and topic.is_read_by(other)
    ]
    text = f"A comment on {topic.name} that you wrote or answered {news}."
    notices.tell(access, told, subject, text)
