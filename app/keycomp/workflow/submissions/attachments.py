"""Files that go with a laboratory's results."""

import hashlib
import re
from collections.abc import Sequence
from datetime import datetime

from pydantic import Field
from sqlalchemy import delete, select

from keycomp.engine import limits
from keycomp.engine.errors import InputError
from keycomp.store.base import now
from keycomp.store.tables import Attachment, Participant
from keycomp.workflow import events, notices
from keycomp.workflow.access import Access, Permission, Visit, find_row
from keycomp.workflow.errors import ConflictError, NotFoundError
from keycomp.workflow.submissions import readers, revisions
from keycomp.workflow.views import View
from keycomp.writing.download import Download

MOST = 50


class AttachmentView(View):
    id: str
    name: str
    size: int
    sha256: str
    retracted_at: datetime | None = Field(description="Since then its content is erased.")


def upload(visit: Visit, acronym: str, name: str, content: bytes) -> AttachmentView:
    """It becomes part of the laboratory's next revision."""
    with visit.writing(Permission.SUBMIT) as access:
        participant = access.participant(acronym, Permission.SEE_RESULTS)
        if len(content) > limits.ATTACHMENT_BYTES:
            limit = limits.ATTACHMENT_BYTES // 10**6
            raise InputError.at("file", message=f"is larger than the limit of {limit} MB")
        if not content:
            raise InputError.at("file", message="is empty")
        if len(available(access, participant)) >= MOST:
            raise ConflictError(f"A revision has at most {MOST} attachments.")
        attachment = Attachment(
            participant_id=participant.id,
            name=plain_name(name),
            size=len(content),
            sha256=hashlib.sha256(content).hexdigest(),
            content=content,
            uploaded_by=access.user.id,
        )
        access.db.add(attachment)
        text = f"A file was uploaded for {participant.acronym}."
        events.record(access, "attachment.uploaded", text, participant)
        return AttachmentView.model_validate(attachment, from_attributes=True)


def discard(visit: Visit, acronym: str, attachment_id: str) -> None:
    """Take back an upload that no revision lists."""
    with visit.writing(Permission.SUBMIT) as access:
        participant = access.participant(acronym, Permission.SEE_RESULTS)
        if _visible(access, participant, attachment_id).lodged:
            raise ConflictError(
                "A revision lists this file. Take it back, or leave it out of the next one."
            )
        access.db.execute(delete(Attachment).filter_by(id=attachment_id))
        text = f"An upload for {participant.acronym} was taken back."
        events.record(access, "attachment.discarded", text, participant)


def retract(visit: Visit, acronym: str, attachment_id: str) -> None:
    """Erase a file that should not have been handed in. No revision or hash changes."""
    with visit.writing(Permission.VIEW) as access:
        participant = access.participant(acronym, Permission.SEE_RESULTS)
        attachment = _visible(access, participant, attachment_id)
        if not attachment.lodged:
            raise ConflictError("No revision lists this file yet, so it can simply be discarded.")
        if not attachment.retracted_at:
            attachment.content, attachment.retracted_at = b"", now()
            text = (
                f"The attachment {attachment.sha256[:8]} of {participant.acronym} was taken back."
            )
            events.record(access, "attachment.retracted", text, participant)
            told = {*notices.members_of(access, participant), *notices.pilots_of(access.comparison)}
            notices.tell(access, told, "an attachment was taken back", text)


def download(visit: Visit, acronym: str, attachment_id: str) -> Download:
    with readers.reading(visit) as (access, note):
        participant = access.participant(acronym, Permission.SEE_RESULTS)
        attachment = _visible(access, participant, attachment_id)
        if attachment.retracted_at:
            raise NotFoundError("This file has been taken back.")
        if attachment.uploaded_by != access.user.id:
            # A file's name can hold a result, and the history must hold none.
            note(participant, f"the attachment {attachment.sha256[:8]} of {participant.acronym}")
        return Download(attachment.name, attachment.content)


def available(access: Access, participant: Participant) -> list[str]:
    """The ids of the last revision's attachments, and of the caller's uploads since."""
    waiting = select(Attachment.id).filter_by(
        participant_id=participant.id, lodged=False, uploaded_by=access.user.id
    )
    uploads = access.db.scalars(waiting.order_by(Attachment.created_at)).all()
    lodged = views(access, revisions.current(access, participant).attachment_ids)
    return [*(each.id for each in lodged if not each.retracted_at), *uploads]


def chosen(access: Access, participant: Participant, ids: Sequence[str] | None) -> list[str]:
    """The attachments of a new revision: those named, else all that are available."""
    if ids is None:
        return available(access, participant)
    for number, attachment_id in enumerate(ids):
        try:
            _visible(access, participant, attachment_id)
        except NotFoundError:
            message = "is no file of this laboratory"
            raise InputError.at("attachments", number, message=message) from None
    return list(dict.fromkeys(ids))


def views(access: Access, ids: Sequence[str]) -> list[AttachmentView]:
    found = (access.db.get_one(Attachment, each) for each in ids)
    return [AttachmentView.model_validate(each, from_attributes=True) for each in found]


def _visible(access: Access, participant: Participant, attachment_id: str) -> Attachment:
    found = find_row(access.db, Attachment, attachment_id)
    if found is None or found.participant_id != participant.id:
        raise NotFoundError
    if not found.lodged and found.uploaded_by != access.user.id:
        raise NotFoundError
    return found


def plain_name(name: str) -> str:
    """Without folders, and without characters that would hide how it ends."""
    last = re.split(r"[/\\]", name)[-1]
    return "".join(c for c in last if c.isprintable()).strip(" .")[-150:] or "attachment"
