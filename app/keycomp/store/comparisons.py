"""A comparison, what it measures, and who takes part."""

from datetime import date, datetime
from typing import TYPE_CHECKING

from sqlalchemy import JSON, ForeignKey, UniqueConstraint, false
from sqlalchemy.orm import Mapped, mapped_column, relationship

from keycomp.store.base import Base, Created, Id, Json
from keycomp.store.people import Institute, User
from keycomp.store.terms import Audience, Kind, Role, Stage

if TYPE_CHECKING:
    from keycomp.store.circulation import Artefact, Leg
    from keycomp.store.evaluations import Release
    from keycomp.store.submissions import Proposal


class Comparison(Base):
    __tablename__ = "comparisons"

    id: Mapped[Id]
    code: Mapped[str]
    title: Mapped[str]
    kind: Mapped[Kind]
    stage: Mapped[Stage] = mapped_column(default=Stage.PLANNED)
    deadline: Mapped[date | None]
    # After a laboratory's last leg. For one that has legs, this stands for the deadline.
    days_to_report: Mapped[int | None]
    protocol: Mapped[str]
    # The method agreed in advance.
    settings: Mapped[Json | None]
    design: Mapped[Json | None] = mapped_column(JSON(none_as_null=True))
    # Others' results are sealed from the pilots until the pilots' own are lodged.
    sealed: Mapped[bool] = mapped_column(default=False)
    # It has been open. It closes again if another pilot's laboratory joins, but this stays true.
    seal_opened: Mapped[bool] = mapped_column(default=False)
    published: Mapped[bool] = mapped_column(default=False)
    # That of the last event, so that cutting off the history's end shows too.
    history_digest: Mapped[str] = mapped_column(default="")
    created_at: Mapped[Created]

    measurands: Mapped[list["Measurand"]] = relationship(
        order_by="Measurand.position", cascade="all, delete-orphan"
    )
    participants: Mapped[list["Participant"]] = relationship(cascade="all, delete-orphan")
    members: Mapped[list["Member"]] = relationship(
        back_populates="comparison", order_by="Member.created_at", cascade="all, delete-orphan"
    )
    releases: Mapped[list["Release"]] = relationship()
    proposals: Mapped[list["Proposal"]] = relationship(order_by="Proposal.created_at")
    artefacts: Mapped[list["Artefact"]] = relationship(
        order_by="Artefact.position", cascade="all, delete-orphan"
    )
    legs: Mapped[list["Leg"]] = relationship(order_by="Leg.position", cascade="all, delete-orphan")

    def legs_of(self, lab: "Participant") -> list["Leg"]:
        return [leg for leg in self.legs if leg.participant is lab]

    def acronym_of(self, institute: Institute) -> str:
        """As this comparison calls it."""
        labs = (each for each in self.participants if each.institute_id == institute.id)
        return next(labs, institute).acronym


class Measurand(Base):
    __tablename__ = "measurands"

    id: Mapped[Id]
    comparison_id: Mapped[str] = mapped_column(ForeignKey("comparisons.id"), index=True)
    position: Mapped[int]
    name: Mapped[str]
    unit: Mapped[str]
    group: Mapped[str] = mapped_column("group_name", default="")
    point: Mapped[str] = mapped_column(default="")
    # Where it lies in a range: the name, value and unit of the axis.
    axis: Mapped[Json | None]
    # Its results are kept, but not evaluated.
    retired: Mapped[bool] = mapped_column(default=False, server_default=false())
    # The pilot's exclusions, correlations and settings. Participants see them only in a release.
    treatment: Mapped[Json | None]
    # Its link to earlier comparisons, with a copy of what those have published.
    link: Mapped[Json | None]


class Participant(Base):
    """An institute's part in one comparison."""

    __tablename__ = "participants"
    __table_args__ = (UniqueConstraint("comparison_id", "institute_id"),)

    id: Mapped[Id]
    comparison_id: Mapped[str] = mapped_column(ForeignKey("comparisons.id"))
    institute_id: Mapped[str] = mapped_column(ForeignKey("institutes.id"))
    # As in this comparison, whatever the institute is called later.
    acronym: Mapped[str]
    # What this comparison called it before, the first one first. None if it was never renamed.
    former_acronyms: Mapped[list[str] | None] = mapped_column(JSON(none_as_null=True))
    # The pilot's wording of its name, which stands for the institute's.
    own_name: Mapped[str | None]
    # Releases under codes go on blanking these.
    former_names: Mapped[list[str] | None] = mapped_column(JSON(none_as_null=True))
    # The last blind check of its artefacts that the pilot sent.
    stability_check: Mapped[Json | None] = mapped_column(JSON(none_as_null=True))
    # Where artefacts are sent to: contact, email, phone and address.
    shipping: Mapped[Json | None]
    # Stands for the acronym in releases under codes.
    code: Mapped[str | None]
    # The number of the latest submission; 0 before the first.
    revision: Mapped[int] = mapped_column(default=0)
    withdrawn_at: Mapped[datetime | None]
    reminded_at: Mapped[datetime | None]
    # A pilot belongs, or once belonged, to this institute.
    pilot_lab: Mapped[bool] = mapped_column(default=False)

    institute: Mapped[Institute] = relationship(lazy="joined", innerjoin=True)

    @property
    def name(self) -> str:
        return self.own_name or self.institute.name

    @property
    def acronyms(self) -> list[str]:
        """All that it has had here, the present one last."""
        return [*(self.former_acronyms or ()), self.acronym]

    @property
    def outstanding(self) -> bool:
        return not self.revision and not self.withdrawn_at

    @property
    def lodged(self) -> bool:
        return bool(self.revision) and not self.withdrawn_at


class Member(Base):
    __tablename__ = "members"
    __table_args__ = (UniqueConstraint("comparison_id", "user_id"),)

    id: Mapped[Id]
    comparison_id: Mapped[str] = mapped_column(ForeignKey("comparisons.id"))
    user_id: Mapped[str] = mapped_column(ForeignKey("users.id"), index=True)
    role: Mapped[Role]
    # For whom the member acts here.
    institute_id: Mapped[str | None] = mapped_column(ForeignKey("institutes.id"))
    created_at: Mapped[Created]

    comparison: Mapped[Comparison] = relationship(back_populates="members")
    user: Mapped[User] = relationship()
    institute: Mapped[Institute | None] = relationship()


class Invitation(Base):
    __tablename__ = "invitations"

    id: Mapped[Id]
    token_hash: Mapped[str] = mapped_column(unique=True)
    comparison_id: Mapped[str] = mapped_column(ForeignKey("comparisons.id"), index=True)
    email: Mapped[str]
    role: Mapped[Role]
    institute_id: Mapped[str | None] = mapped_column(ForeignKey("institutes.id"))
    invited_by: Mapped[str] = mapped_column(ForeignKey("users.id"))
    # The link went by e-mail, and the pilot never saw it.
    emailed: Mapped[bool] = mapped_column(default=False)
    expires_at: Mapped[datetime]

    institute: Mapped[Institute | None] = relationship()


class Event(Base):
    """Append-only. It has no foreign keys, so that it outlives whatever it speaks of."""

    __tablename__ = "events"

    comparison_id: Mapped[str] = mapped_column(primary_key=True)
    sequence: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    at: Mapped[datetime]
    actor_id: Mapped[str | None]
    actor: Mapped[str]
    action: Mapped[str]
    text: Mapped[str]
    audience: Mapped[Audience]
    participant_id: Mapped[str | None]
    # Over this event and the digest of the one before.
    digest: Mapped[str]
