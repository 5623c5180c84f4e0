"""Who may do and see what. Every function that touches a comparison comes in through `Visit`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum
from typing import TypeVar

from sqlalchemy import select
from sqlalchemy.orm import Session

from keycomp.store.tables import Base, Comparison, Member, Participant
from keycomp.store.terms import Role, Stage
from keycomp.workflow.errors import ConflictError, ForbiddenError, NotFoundError, RefusedError
from keycomp.workflow.institutes import find_institute, key_of, sort_key
from keycomp.workflow.site import Caller, Identity, Site


class Permission(Enum):
    """Each value completes the sentence "Only … may …"."""

    VIEW = "see this comparison"
    OVERSEE = "see who has handed in what"
    MANAGE_MEMBERS = "change who is a member"
    EDIT = "change the comparison"
    DISCUSS_PROTOCOL = "comment on the protocol"
    ACCEPT_PROTOCOL = "accept the protocol"
    HAND_OVER = "deal with hand-overs"
    SUBMIT = "hand in results"
    IMPORT = "enter results for others"
    SEE_RESULTS = "see other laboratories’ results"
    TREAT = "decide how results enter the evaluation"
    EVALUATE = "work with evaluations"
    WITHDRAW = "withdraw a laboratory without everyone’s consent"
    ASK = "ask a laboratory to check its results"
    RELEASE = "release a report"
    READ_DRAFT_A = "read Draft A"
    READ_DRAFT_B = "read Draft B"
    READ_FINAL = "read the final report"
    RESPOND = "comment on or approve a draft"
    PROPOSE = "propose or consent to a change"
    PUBLISH = "publish the final report"


PILOTS = frozenset({Role.PILOT})
LABORATORIES = frozenset({Role.PILOT, Role.PARTICIPANT})
EVERYONE = frozenset(Role)

ALWAYS = frozenset(Stage)
BEFORE_DRAFTS = frozenset({Stage.PLANNED, Stage.MEASURING, Stage.ANALYSIS})
DRAFTS = frozenset({Stage.DRAFT_A, Stage.DRAFT_B})
OPEN = BEFORE_DRAFTS | DRAFTS


class Needs(Enum):
    NOTHING = 0
    # The seal, if there is one, is open: the pilots' own results are lodged.
    OPEN_SEAL = 1
    # The caller's laboratory, if it takes part, can no longer be swayed by what the caller reads.
    OWN_RESULTS = 2


RULES: dict[Permission, tuple[frozenset[Role], frozenset[Stage], Needs]] = {
    Permission.VIEW:           (EVERYONE,     ALWAYS,                      Needs.NOTHING),
    Permission.OVERSEE:        (PILOTS,       ALWAYS,                      Needs.NOTHING),
    Permission.MANAGE_MEMBERS: (PILOTS,       ALWAYS,                      Needs.NOTHING),
    Permission.EDIT:           (PILOTS,       OPEN,                        Needs.NOTHING),
    # Its comments bear names, so they end before any laboratory learns its code.
    Permission.DISCUSS_PROTOCOL: (EVERYONE,   BEFORE_DRAFTS,               Needs.NOTHING),
    Permission.ACCEPT_PROTOCOL: (LABORATORIES, OPEN,                       Needs.NOTHING),
    # An artefact has to go home at any stage.
    Permission.HAND_OVER:      (LABORATORIES, ALWAYS,                      Needs.NOTHING),
    Permission.SUBMIT:         (LABORATORIES, OPEN,                        Needs.NOTHING),
    Permission.IMPORT:         (PILOTS,       BEFORE_DRAFTS,               Needs.OPEN_SEAL),
    Permission.SEE_RESULTS:    (PILOTS,       ALWAYS,                      Needs.OPEN_SEAL),
    Permission.TREAT:          (PILOTS,       OPEN,                        Needs.OPEN_SEAL),
    Permission.EVALUATE:       (PILOTS,       ALWAYS,                      Needs.OPEN_SEAL),
    Permission.WITHDRAW:       (LABORATORIES, BEFORE_DRAFTS,               Needs.NOTHING),
    Permission.ASK:            (PILOTS,       BEFORE_DRAFTS,               Needs.OPEN_SEAL),
    Permission.RELEASE:        (PILOTS,       DRAFTS | {Stage.ANALYSIS},   Needs.OPEN_SEAL),
    Permission.READ_DRAFT_A:   (LABORATORIES, ALWAYS,                      Needs.OWN_RESULTS),
    Permission.READ_DRAFT_B:   (EVERYONE,     ALWAYS,                      Needs.OWN_RESULTS),
    Permission.READ_FINAL:     (EVERYONE,     ALWAYS,                      Needs.NOTHING),
    Permission.RESPOND:        (EVERYONE,     DRAFTS,                      Needs.OWN_RESULTS),
    Permission.PROPOSE:        (LABORATORIES, DRAFTS,                      Needs.OWN_RESULTS),
    Permission.PUBLISH:        (PILOTS,       frozenset({Stage.FINAL}),    Needs.NOTHING),
}  # fmt: skip

# A comparison's list of `permissions` is as released. These are told by the views that use them.
UNLISTED = frozenset(
    {Permission.DISCUSS_PROTOCOL, Permission.ACCEPT_PROTOCOL, Permission.HAND_OVER}
)

READING = {
    Stage.DRAFT_A: Permission.READ_DRAFT_A,
    Stage.DRAFT_B: Permission.READ_DRAFT_B,
    Stage.FINAL: Permission.READ_FINAL,
}

Row = TypeVar("Row", bound=Base)


def seal_is_closed(comparison: Comparison) -> bool:
    return comparison.sealed and any(p.pilot_lab and p.outstanding for p in comparison.participants)


@dataclass
class Access:
    """A member's hold on a comparison, for one transaction."""

    site: Site
    db: Session
    user: Identity
    comparison: Comparison
    member: Member

    @property
    def is_pilot(self) -> bool:
        return self.member.role is Role.PILOT

    @property
    def lab(self) -> Participant | None:
        """The participant for which the member acts."""
        if self.member.role is Role.REVIEWER:
            return None
        own = self.member.institute_id
        return next((p for p in self.comparison.participants if p.institute_id == own), None)

    @property
    def participants(self) -> list[Participant]:
        return sorted(self.comparison.participants, key=lambda p: sort_key(p.acronym))

    def as_member(self, member: Member) -> "Access":
        """To ask what another member may."""
        return Access(self.site, self.db, Identity.of(member.user), self.comparison, member)

    def may(self, permission: Permission) -> bool:
        return self._refusal(permission) is None

    def require(self, permission: Permission) -> None:
        if refusal := self._refusal(permission):
            raise refusal

    def _refusal(self, permission: Permission) -> RefusedError | None:
        roles, stages, needs = RULES[permission]
        stage = self.comparison.stage
        if self.member.role not in roles:
            who = "the pilot" if roles == PILOTS else "the pilot and the participants"
            return ForbiddenError(f"Only {who} may {permission.value}.")
        if stage not in stages:
            return ConflictError(f"Nobody may {permission.value} at the stage “{stage.label}”.")
        if needs is Needs.NOTHING:
            return None
        if self.is_pilot and seal_is_closed(self.comparison):
            return ForbiddenError("Others’ results are sealed until the pilot’s own are lodged.")
        if not self.is_pilot and not self._past_swaying():
            return ForbiddenError(
                "Drafts are shown only once your laboratory’s results are lodged, and not after it "
                "has withdrawn."
            )
        return None

    def _past_swaying(self) -> bool:
        # A reviewer, too, may come from a laboratory that takes part.
        institutes = {self.member.institute_id, self.member.user.institute_id}
        related = [p for p in self.comparison.participants if p.institute_id in institutes]
        return not any(p.outstanding for p in related) and (self.lab is None or self.lab.lodged)

    def participant(self, acronym: str, others: Permission) -> Participant:
        """The caller's own laboratory, or another one given the permission `others`."""
        found = next((p for p in self.participants if key_of(p.acronym) == key_of(acronym)), None)
        if found is None and (institute := find_institute(self.db, acronym)):
            found = next((p for p in self.participants if p.institute_id == institute.id), None)
        if found is None and self.lab and key_of(acronym) in map(key_of, self.lab.acronyms):
            found = None if self.is_pilot else self.lab  # Its members may have the old address.
        if found is None or found is not self.lab:
            self.require(others)
        if found is None:
            raise NotFoundError("No laboratory of that name takes part.")
        return found

    def get(self, table: type[Row], row_id: str) -> Row:
        """A row that belongs to this comparison."""
        row = find_row(self.db, table, row_id)
        if row is None or getattr(row, "comparison_id", None) != self.comparison.id:
            raise NotFoundError
        return row


def is_id(text: str) -> bool:
    return len(text) == 16 and text.isascii() and text.isalnum()


def find_row(db: Session, table: type[Row], row_id: str) -> Row | None:
    """For an id from outside, which may hold what PostgreSQL would refuse to look for."""
    return db.get(table, row_id) if is_id(row_id) else None


@dataclass(frozen=True)
class Visit:
    """Someone at the door of one comparison. To anyone but its members, it does not exist."""

    caller: Caller
    comparison_id: str

    @property
    def site(self) -> Site:
        return self.caller.site

    @contextmanager
    def reading(self, permission: Permission = Permission.VIEW) -> Iterator[Access]:
        with self.site.database.reading() as db:
            yield self._enter(db, permission, lock=False)

    @contextmanager
    def writing(self, permission: Permission) -> Iterator[Access]:
        """Writers to one comparison take turns, so each sees all that the last one did."""
        with self.site.database.writing() as db:
            access = self._enter(db, permission, lock=True)
            yield access
            if access.comparison.sealed and not seal_is_closed(access.comparison):
                access.comparison.seal_opened = True

    def check(self, permission: Permission = Permission.VIEW) -> None:
        with self.reading(permission):
            pass

    def access_to(self, db: Session, comparison: Comparison) -> Access | None:
        """None unless the caller is a member. No permission is checked."""
        if (user := self.caller.identity) is None:
            return None
        # A page may enter several times in one transaction.
        key = (Member, comparison.id, user.id)
        if key not in db.info:
            query = select(Member).filter_by(comparison_id=comparison.id, user_id=user.id)
            db.info[key] = db.scalar(query)
        member = db.info[key]
        return Access(self.site, db, user, comparison, member) if member else None

    def _enter(self, db: Session, permission: Permission, *, lock: bool) -> Access:
        self.caller.require_sign_in()
        if not is_id(self.comparison_id):
            raise NotFoundError
        comparison = db.get(Comparison, self.comparison_id, with_for_update=lock or None)
        access = self.access_to(db, comparison) if comparison else None
        if access is None:
            raise NotFoundError
        access.require(permission)
        return access
