"""The travelling standards, where each is to be when, and what happened on the way."""

import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from keycomp.store.base import Base, Created, Id, Json
from keycomp.store.comparisons import Participant
from keycomp.store.terms import Condition, Occasion


class Artefact(Base):
    __tablename__ = "artefacts"

    id: Mapped[Id]
    comparison_id: Mapped[str] = mapped_column(ForeignKey("comparisons.id"), index=True)
    position: Mapped[int]
    name: Mapped[str]
    serial: Mapped[str] = mapped_column(default="")
    # What stored results may call it, since those never change. Only pilots see these.
    other_names: Mapped[list[str]] = mapped_column(default=list)


class Photograph(Base):
    __tablename__ = "photographs"

    id: Mapped[Id]
    hand_over_id: Mapped[str] = mapped_column(ForeignKey("hand_overs.id"), index=True)
    name: Mapped[str]
    sha256: Mapped[str]
    content: Mapped[bytes] = mapped_column(deferred=True)
    created_at: Mapped[Created]


class HandOver(Base):
    """A laboratory's record of the artefact's state: as it came, as it left, or in between."""

    __tablename__ = "hand_overs"

    id: Mapped[Id]
    leg_id: Mapped[str] = mapped_column(ForeignKey("legs.id"), index=True)
    occasion: Mapped[Occasion]
    date: Mapped[datetime.date]
    condition: Mapped[Condition]
    # Anything can stand in a note, so only its laboratory and the pilots read it.
    note: Mapped[str] = mapped_column(default="")
    # The carrier and the parcel's number, for the next laboratory.
    tracking: Mapped[str] = mapped_column(default="")
    # What the pilot did about damage, in sentences that name no laboratory.
    remedies: Mapped[list[str]] = mapped_column(default=list)
    author: Mapped[str]
    created_at: Mapped[Created]

    photographs: Mapped[list[Photograph]] = relationship(
        order_by=Photograph.created_at, cascade="all, delete-orphan"
    )

    @property
    def awaits_remedy(self) -> bool:
        return self.condition is Condition.DAMAGED and not self.remedies


class Leg(Base):
    """One artefact's stay at one laboratory."""

    __tablename__ = "legs"

    id: Mapped[Id]
    comparison_id: Mapped[str] = mapped_column(ForeignKey("comparisons.id"), index=True)
    position: Mapped[int]
    participant_id: Mapped[str] = mapped_column(ForeignKey("participants.id"))
    artefact_id: Mapped[str] = mapped_column(ForeignKey("artefacts.id"))
    # As planned. Both days belong to it.
    start: Mapped[datetime.date] = mapped_column("first_day")
    end: Mapped[datetime.date] = mapped_column("last_day")
    # The other slot that the laboratory has asked for: start, end and reason.
    request: Mapped[Json | None]

    participant: Mapped[Participant] = relationship()
    artefact: Mapped[Artefact] = relationship()
    hand_overs: Mapped[list[HandOver]] = relationship(
        order_by=(HandOver.date, HandOver.created_at), cascade="all, delete-orphan", lazy="selectin"
    )

    def record_of(self, occasion: Occasion) -> HandOver | None:
        return next((each for each in self.hand_overs if each.occasion is occasion), None)

    @property
    def received(self) -> datetime.date | None:
        receipt = self.record_of(Occasion.RECEIPT)
        return receipt.date if receipt else None

    @property
    def dispatched(self) -> datetime.date | None:
        dispatch = self.record_of(Occasion.DISPATCH)
        return dispatch.date if dispatch else None

    @property
    def stay(self) -> tuple[datetime.date, datetime.date]:
        """The first and last day: as recorded, and where not, as planned."""
        first, last = self.received or self.start, self.dispatched or self.end
        return (min(first, last), last) if self.dispatched else (first, max(first, last))
