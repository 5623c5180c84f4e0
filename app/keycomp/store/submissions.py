"""What laboratories hand in, and what is asked of them about it."""

from datetime import datetime

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from keycomp.store.base import Base, Created, Id, Json
from keycomp.store.comparisons import Participant
from keycomp.store.terms import Change, Decision, Reply


class Submission(Base):
    """One revision of a laboratory's results. Only its confirmation is ever added to it."""

    __tablename__ = "submissions"
    __table_args__ = (UniqueConstraint("participant_id", "revision"),)

    id: Mapped[Id]
    participant_id: Mapped[str] = mapped_column(ForeignKey("participants.id"))
    revision: Mapped[int]
    # JSON, kept as the very text that was hashed: digest = SHA-256(salt + content).
    content: Mapped[str] = mapped_column(deferred=True)
    salt: Mapped[str]
    digest: Mapped[str]
    # By the names in `content`, which may change later.
    measurand_ids: Mapped[Json] = mapped_column(deferred=True)
    # In the order of `content`. Ids stay out of that, since an imported archive gets new ones.
    attachment_ids: Mapped[list[str]]
    author: Mapped[str]
    entered_by_pilot: Mapped[bool]
    # A pilot's own laboratory lodged it when the others' results were no longer sealed.
    after_unsealing: Mapped[bool]
    created_at: Mapped[datetime]
    confirmed_at: Mapped[datetime | None]

    @property
    def unconfirmed(self) -> bool:
        """So far it has only the pilot's word."""
        return self.entered_by_pilot and not self.confirmed_at


class Attachment(Base):
    """In the database, so that every server and every backup has it."""

    __tablename__ = "attachments"

    id: Mapped[Id]
    participant_id: Mapped[str] = mapped_column(ForeignKey("participants.id"), index=True)
    name: Mapped[str]
    size: Mapped[int]
    sha256: Mapped[str]
    content: Mapped[bytes] = mapped_column(deferred=True)
    # Whether a revision or a proposed change lists it. Until then it is the uploader's alone.
    lodged: Mapped[bool] = mapped_column(default=False)
    uploaded_by: Mapped[str]
    created_at: Mapped[Created]
    # Its content is erased. Its name and hash stay, since a receipt holds them.
    retracted_at: Mapped[datetime | None]


class Query(Base):
    """The pilot's request that a laboratory check for numerical errors."""

    __tablename__ = "queries"

    id: Mapped[Id]
    participant_id: Mapped[str] = mapped_column(ForeignKey("participants.id"), index=True)
    asked_at: Mapped[Created]
    reply: Mapped[Reply | None]
    replied_at: Mapped[datetime | None]


class Proposal(Base):
    """A change after Draft A, waiting for every participant's consent."""

    __tablename__ = "proposals"

    id: Mapped[Id]
    comparison_id: Mapped[str] = mapped_column(ForeignKey("comparisons.id"), index=True)
    change: Mapped[Change]
    participant_id: Mapped[str | None] = mapped_column(ForeignKey("participants.id"))
    reason: Mapped[str]
    # The results and attachments of the revision proposed.
    revision: Mapped[Json | None]
    author: Mapped[str]
    by_pilot: Mapped[bool]
    decision: Mapped[Decision] = mapped_column(default=Decision.OPEN)
    created_at: Mapped[Created]
    decided_at: Mapped[datetime | None]

    participant: Mapped[Participant | None] = relationship()
    consents: Mapped[list["Consent"]] = relationship(order_by="Consent.at")


class Consent(Base):
    __tablename__ = "consents"

    proposal_id: Mapped[str] = mapped_column(ForeignKey("proposals.id"), primary_key=True)
    participant_id: Mapped[str] = mapped_column(ForeignKey("participants.id"), primary_key=True)
    agrees: Mapped[bool]
    author: Mapped[str]
    # Where the pilot recorded it for a laboratory that has no account: how it was given.
    evidence: Mapped[str] = mapped_column(default="")
    at: Mapped[Created]
