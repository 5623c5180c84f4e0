"""Evaluations, the releases frozen from them, and what members say of those."""

from datetime import datetime

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from keycomp.store.base import Base, Created, Id, Json
from keycomp.store.terms import Role, Stage, Status


class Evaluation(Base):
    """Never changed once done."""

    __tablename__ = "evaluations"
    __table_args__ = (UniqueConstraint("comparison_id", "number"),)

    id: Mapped[Id]
    comparison_id: Mapped[str] = mapped_column(ForeignKey("comparisons.id"))
    number: Mapped[int]
    # {"schema", "request"}: the whole input, in the form that POST /evaluate takes.
    snapshot: Mapped[Json] = mapped_column(deferred=True)
    settings: Mapped[Json]
    # Of the comparison when the snapshot was taken. Once they differ, the evaluation is outdated.
    inputs_digest: Mapped[str]
    # Of the submissions alone.
    results_digest: Mapped[str]
    # Over the request and the sheets, once it is done.
    digest: Mapped[str | None]
    notes: Mapped[list[str]]
    # Of keycomp, Python and the numerical libraries.
    versions: Mapped[Json | None]
    status: Mapped[Status] = mapped_column(default=Status.QUEUED, index=True)
    progress: Mapped[float] = mapped_column(default=0.0)
    error: Mapped[str | None]
    # Of the process that holds it, or that finished it.
    worker_id: Mapped[str | None]
    # How often a worker died or froze on it.
    interruptions: Mapped[int] = mapped_column(default=0)
    author: Mapped[str]
    created_at: Mapped[Created]
    finished_at: Mapped[datetime | None]


class Release(Base):
    __tablename__ = "releases"
    __table_args__ = (UniqueConstraint("comparison_id", "stage", "version"),)

    id: Mapped[Id]
    comparison_id: Mapped[str] = mapped_column(ForeignKey("comparisons.id"))
    evaluation_id: Mapped[str] = mapped_column(ForeignKey("evaluations.id"))
    stage: Mapped[Stage]
    version: Mapped[int]
    coded: Mapped[bool]
    # Everything but the sheets: title, participants, the pilot's text, notes and versions.
    front: Mapped[Json]
    # Over the front and the sheets.
    digest: Mapped[str]
    created_at: Mapped[Created]

    evaluation: Mapped[Evaluation] = relationship()


class Sheet(Base):
    """One measurand of an evaluation or a release, in three parts that are loaded apart."""

    __tablename__ = "sheets"

    # The id of the evaluation or of the release.
    owner_id: Mapped[str] = mapped_column(primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    schema: Mapped[int]
    overview: Mapped[Json]
    answer: Mapped[Json]
    pairs: Mapped[list[Json]]


class Comment(Base):
    """On a release, or else on a comparison's protocol."""

    __tablename__ = "comments"

    id: Mapped[Id]
    release_id: Mapped[str | None] = mapped_column(ForeignKey("releases.id"), index=True)
    protocol_of: Mapped[str | None] = mapped_column(
        ForeignKey("comparisons.id", ondelete="CASCADE"), index=True
    )
    # The number of the protocol's version that held when it was written.
    protocol_version: Mapped[int | None]
    # The first comment of its thread. No foreign key, since a backup has rows in any order.
    reply_to: Mapped[str | None]
    author: Mapped[str]
    role: Mapped[Role]
    participant_id: Mapped[str | None] = mapped_column(
        ForeignKey("participants.id", ondelete="SET NULL")
    )
    text: Mapped[str]
    # What it points to, by the name that this had then.
    measurand: Mapped[str | None]
    section: Mapped[str | None]
    at: Mapped[Created]
    # None for one that came from an archive, or from before authors were recorded.
    author_id: Mapped[str | None]
    edited_at: Mapped[datetime | None]
    # Its text is erased. The row stays while it has replies.
    retracted_at: Mapped[datetime | None]
    settled_at: Mapped[datetime | None]
    # A role and no name, which under codes would give a laboratory away.
    settled_by: Mapped[Role | None]


class Corrigendum(Base):
    """A dated addition to a final report, which itself never changes."""

    __tablename__ = "corrigenda"

    id: Mapped[Id]
    release_id: Mapped[str] = mapped_column(ForeignKey("releases.id"), index=True)
    text: Mapped[str]
    at: Mapped[Created]


class Approval(Base):
    __tablename__ = "approvals"
    __table_args__ = (UniqueConstraint("release_id", "giver_id"),)

    id: Mapped[Id]
    release_id: Mapped[str] = mapped_column(ForeignKey("releases.id"))
    # The id of the participant, or of the user who is a reviewer.
    giver_id: Mapped[str]
    author: Mapped[str]
    at: Mapped[Created]
