"""Every table, in one place for imports and for Alembic."""

from keycomp.store.base import Base
from keycomp.store.comparisons import Comparison, Event, Invitation, Measurand, Member, Participant
from keycomp.store.evaluations import Approval, Comment, Evaluation, Release, Sheet, Worker
from keycomp.store.people import (
    Acronym,
    ApiToken,
    Attempt,
    Institute,
    OneTimeLink,
    Rule,
    SignIn,
    User,
)
from keycomp.store.submissions import Attachment, Consent, Proposal, Query, Submission

__all__ = [
    "Acronym", "ApiToken", "Approval", "Attachment", "Attempt", "Base", "Comment", "Comparison",
    "Consent", "Evaluation", "Event", "Institute", "Invitation", "Measurand", "Member",
    "OneTimeLink", "Participant", "Proposal", "Query", "Release", "Rule", "Sheet", "SignIn",
    "Submission", "User", "Worker",
]  # fmt: skip
