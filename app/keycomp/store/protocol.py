"""The versions of a comparison's protocol, and who has accepted them."""

from datetime import datetime

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from keycomp.store.base import Base, Created, Id


class ProtocolVersion(Base):
    __tablename__ = "protocol_versions"
    __table_args__ = (UniqueConstraint("comparison_id", "number"),)

    id: Mapped[Id]
    comparison_id: Mapped[str] = mapped_column(ForeignKey("comparisons.id", ondelete="CASCADE"))
    number: Mapped[int]
    # Of the file.
    name: Mapped[str]
    size: Mapped[int]
    sha256: Mapped[str]
    content: Mapped[bytes] = mapped_column(deferred=True)
    # What is new in it, in the pilot's words.
    changes: Mapped[str]
    author: Mapped[str]
    created_at: Mapped[Created]
    # Its file is erased, and the version before it holds again.
    retracted_at: Mapped[datetime | None]


class Acceptance(Base):
    __tablename__ = "acceptances"

    version_id: Mapped[str] = mapped_column(
        ForeignKey("protocol_versions.id", ondelete="CASCADE"), primary_key=True
    )
    participant_id: Mapped[str] = mapped_column(
        ForeignKey("participants.id", ondelete="CASCADE"), primary_key=True
    )
    author: Mapped[str]
    # Where the pilot recorded it for the laboratory: how it was given.
    evidence: Mapped[str]
    at: Mapped[Created]
