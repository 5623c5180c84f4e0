"""The protocol's file. A change is a new version, and the earlier ones stay."""

import hashlib
from collections.abc import Sequence

from pydantic import Field
from sqlalchemy import select

from keycomp.engine import limits
from keycomp.engine.errors import InputError
from keycomp.engine.fields import Model, Prose
from keycomp.store.base import now
from keycomp.store.tables import Acceptance, ProtocolVersion
from keycomp.store.terms import Audience
from keycomp.workflow import events, notices
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.errors import ConflictError, NotFoundError
from keycomp.workflow.submissions.attachments import plain_name
from keycomp.writing.download import Download


class NewVersion(Model):
    changes: Prose = Field("", description="What is new in it. Every member reads this.")


def all_of(access: Access) -> Sequence[ProtocolVersion]:
    """The oldest first."""
    query = select(ProtocolVersion).filter_by(comparison_id=access.comparison.id)
    return access.db.scalars(query.order_by(ProtocolVersion.number)).all()


def current(access: Access) -> ProtocolVersion | None:
    return next((each for each in reversed(all_of(access)) if not each.retracted_at), None)


def find(access: Access, number: int) -> ProtocolVersion:
    found = next((each for each in all_of(access) if each.number == number), None)
    if found is None:
        raise NotFoundError("The protocol has no such version.")
    return found


def name_of(version: ProtocolVersion) -> str:
    return f"version {version.number} of the protocol"


def upload(visit: Visit, name: str, content: bytes, new: NewVersion) -> None:
    """Whoever uploads a version accepts it for their own laboratory."""
    with visit.writing(Permission.EDIT) as access:
        if len(content) > limits.ATTACHMENT_BYTES:
            limit = limits.ATTACHMENT_BYTES // 10**6
            raise InputError.at("file", message=f"is larger than the limit of {limit} MB")
        if not content:
            raise InputError.at("file", message="is empty")
        sha256 = hashlib.sha256(content).hexdigest()
        if (before := current(access)) and before.sha256 == sha256:
            raise InputError.at("file", message=f"is the same as {name_of(before)}")
        version = ProtocolVersion(
            comparison_id=access.comparison.id,
            number=len(all_of(access)) + 1,
            name=plain_name(name),
            size=len(content),
            sha256=sha256,
            content=content,
            changes=new.changes,
            author=access.user.name,
        )
        access.db.add(version)
        access.db.flush()
        if (lab := access.lab) and not lab.withdrawn_at:
            own = {"version_id": version.id, "participant_id": lab.id}
            access.db.add(Acceptance(**own, author=access.user.name, evidence=""))
        text = f"The pilot uploaded {name_of(version)}."
        events.record(access, "protocol.uploaded", text, Audience.MEMBERS)
        subject = "the protocol changed" if before else "the protocol"
        news = f"{text} Each laboratory is asked to read and accept it."
        notices.tell(access, access.comparison.members, subject, news)


def download(visit: Visit, number: int) -> Download:
    with visit.reading() as access:
        version = find(access, number)
        if version.retracted_at:
            raise NotFoundError("This version has been taken back.")
        return Download(version.name, version.content)


def retract(visit: Visit, number: int) -> None:
    """Erase a file that should not have been uploaded. Its number is not used again."""
    with visit.writing(Permission.OVERSEE) as access:
        version = find(access, number)
        if version.retracted_at:
            return
        was_current = version is current(access)
        if was_current and not access.may(Permission.EDIT):
            raise ConflictError("The comparison has ended, so the protocol that held for it stays.")
        version.content, version.size, version.retracted_at = b"", 0, now()
        version.name = version.changes = ""
        text = f"The pilot took back {name_of(version)}."
        if was_current and (earlier := current(access)):
            text += f" Version {earlier.number} holds again."
        events.record(access, "protocol.retracted", text, Audience.MEMBERS)
        notices.tell(access, access.comparison.members, "the protocol changed", text)
