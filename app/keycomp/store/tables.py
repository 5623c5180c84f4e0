"""Every table, in one place for imports and for Alembic."""

from keycomp.store.base import Base
from keycomp.store.circulation import Artefact, HandOver, Leg, Photograph
from keycomp.store.comparisons import Comparison, Event, Invitation, Measurand, Member, Participant
from keycomp.store.evaluations import (
    Approval,
    Comment,
    Corrigendum,
    Evaluation,
    Release,
    Sheet,
)
from keycomp.store.operation import Backup, Worker
from keycomp.store.outbox import QueuedLetter
from keycomp.store.people import (
    Acronym,
    ApiToken,
    Attempt,
    FormDraft,
    Institute,
    OneTimeLink,
    Rule,
    SignIn,
    User,
)
from keycomp.store.protocol import Acceptance, ProtocolVersion
from keycomp.store.submissions import Attachment, Consent, Proposal, Query, Submission

__all__ = [
    "Acceptance", "Acronym", "ApiToken", "Approval", "Artefact", "Attachment", "Attempt", "Backup",
    "Base", "Comment", "Comparison", "Consent", "Corrigendum", "Evaluation", "Event", "FormDraft",
    "HandOver", "Institute", "Invitation", "Leg", "Measurand", "Member", "OneTimeLink",
    "Participant", "Photograph", "Proposal", "ProtocolVersion", "Query", "QueuedLetter", "Release",
    "Rule", "Sheet", "SignIn", "Submission", "User", "Worker",
]  # fmt: skip
