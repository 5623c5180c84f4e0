"""The fixed vocabularies that the tables store."""

from enum import StrEnum


class Stage(StrEnum):
    PLANNED = "planned"
    MEASURING = "measuring"
    ANALYSIS = "analysis"
    DRAFT_A = "draft-a"
    DRAFT_B = "draft-b"
    FINAL = "final"
    ABANDONED = "abandoned"

    @property
    def label(self) -> str:
        return self.value.replace("-", " ").title()


class Kind(StrEnum):
    KEY = "key"
    REGIONAL = "regional"
    SUBSEQUENT = "subsequent"
    SUPPLEMENTARY = "supplementary"
    PILOT_STUDY = "pilot-study"

    @property
    def label(self) -> str:
        return {
            Kind.KEY: "CIPM key comparison",
            Kind.REGIONAL: "Regional key comparison",
            Kind.SUBSEQUENT: "Subsequent key comparison",
            Kind.SUPPLEMENTARY: "Supplementary comparison",
            Kind.PILOT_STUDY: "Pilot study",
        }[self]


class Role(StrEnum):
    PILOT = "pilot"
    PARTICIPANT = "participant"
    REVIEWER = "reviewer"


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (Status.QUEUED, Status.RUNNING)


class Audience(StrEnum):
    """Who sees an event besides the pilots."""

    MEMBERS = "members"
    PARTICIPANTS = "participants"
    LABORATORY = "laboratory"
    PILOTS = "pilots"


class Purpose(StrEnum):
    """Of a one-time link."""

    SET_UP = "set-up"
    PASSWORD = "password"


class Change(StrEnum):
    """What needs every participant's consent once Draft A is out."""

    REVISE = "revise"
    WITHDRAW = "withdraw"
    ABANDON = "abandon"


class Decision(StrEnum):
    OPEN = "open"
    AGREED = "agreed"
    REFUSED = "refused"
    RETRACTED = "retracted"


class Reply(StrEnum):
    """To a request to check for numerical errors."""

    CONFIRMED = "confirmed"
    REVISED = "revised"
    WITHDRAWN = "withdrawn"
    OVERRIDDEN = "overridden"


class Errand(StrEnum):
    """What delivering a letter involves."""

    NOTICE = "notice"
    # It waits to go with the day's other notices.
    DIGEST = "digest"
    # Its laboratory counts as reminded once it has gone.
    REMINDER = "reminder"
    # These two get their one-time link only as they go, so that no secret is stored.
    INVITATION = "invitation"
    RESET = "reset"


class Occasion(StrEnum):
    """On which a laboratory records an artefact's condition."""

    RECEIPT = "receipt"
    # While it has the artefact.
    INSPECTION = "inspection"
    DISPATCH = "dispatch"


class Condition(StrEnum):
    GOOD = "good"
    DAMAGED = "damaged"
