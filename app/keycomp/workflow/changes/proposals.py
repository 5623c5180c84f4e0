"""Reading the changes proposed after Draft A, as far as the member may know of them."""

from datetime import datetime
from typing import Any

from pydantic import Field

from keycomp.store.tables import Consent, Participant, Proposal
from keycomp.store.terms import Change, Decision
from keycomp.workflow import notices
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.blanking import without_names
from keycomp.workflow.submissions import readers, receipts, revisions
from keycomp.workflow.submissions.receipts import Preview
from keycomp.workflow.submissions.revisions import Revision
from keycomp.workflow.views import View


class ConsentView(View):
    institute: str
    agrees: bool | None
    author: str | None = None
    evidence: str = ""
    at: datetime | None = None
    has_members: bool


class ProposalView(View):
    id: str
    change: Change
    subject: str | None
    reason: str
    decision: Decision
    created_at: datetime
    revision: Preview | None = Field(description="Only for pilots and the laboratory itself.")
    measurands: list[str] = Field(description="While a revision is open: those that it changes.")
    replaces: list[dict[str, Any]] = Field(
        description="While a revision is open, and where it is shown: the results as they stand."
    )
    consents: list[ConsentView] = Field(description="Pilots see all. Others see only their own.")
    awaits_you: bool
    may_retract: bool


def all_of(access: Access) -> list[Proposal]:
    """The newest first."""
    return access.comparison.proposals[::-1]


def having(access: Access, decision: Decision) -> list[Proposal]:
    """The oldest first."""
    return [each for each in access.comparison.proposals if each.decision is decision]


def listing(visit: Visit) -> list[ProposalView]:
    with readers.reading(visit, Permission.READ_DRAFT_A) as (access, note):
        for each in all_of(access):
            if each.participant and each.revision and is_party(access, each):
                note(each.participant, f"the results proposed for {each.participant.acronym}")
        return [view(access, proposal) for proposal in all_of(access)]


def awaits(access: Access, proposal: Proposal) -> bool:
    if proposal.decision is not Decision.OPEN or not access.may(Permission.PROPOSE):
        return False
    lab = access.lab
    return lab is not None and lab.lodged and not has_answered(lab, proposal)


def has_answered(lab: Participant, proposal: Proposal) -> bool:
    return any(consent.participant_id == lab.id for consent in proposal.consents)


def revision_of(proposal: Proposal) -> Revision | None:
    stored = proposal.revision
    return Revision(stored["results"], stored["attachments"]) if stored else None


def is_party(access: Access, proposal: Proposal) -> bool:
    return access.is_pilot or (access.lab is not None and proposal.participant is access.lab)


def view(access: Access, proposal: Proposal) -> ProposalView:
    measurands = access.comparison.measurands
    subject = proposal.participant
    party = is_party(access, proposal)
    is_open = proposal.decision is Decision.OPEN

    name = subject.acronym if subject else None
    reason = proposal.reason
    if not party and any(release.coded for release in access.comparison.releases):
        name = (subject.code or "A laboratory") if subject else None
        reason = without_names(reason, access)

    revision = revision_of(proposal)
    standing = {}
    changed = []
    if subject and revision and is_open:
        standing = revisions.current(access, subject).results
        changed = [m.name for m in measurands if standing.get(m.id) != revision.results.get(m.id)]

    return ProposalView(
        id=proposal.id,
        change=proposal.change,
        subject=name,
        reason=reason,
        decision=proposal.decision,
        created_at=proposal.created_at,
        revision=receipts.preview_of(access, subject, revision)
        if subject and revision and party
        else None,
        measurands=changed,
        replaces=revisions.flattened(measurands, standing) if party else [],
        consents=_consent_views(access, proposal),
        awaits_you=awaits(access, proposal),
        may_retract=party and is_open and access.may(Permission.PROPOSE),
    )


def _consent_views(access: Access, proposal: Proposal) -> list[ConsentView]:
    given = {each.participant_id: each for each in proposal.consents}
    labs = [lab for lab in access.participants if access.is_pilot or lab is access.lab]
    is_open = proposal.decision is Decision.OPEN
    return [
        _consent_view(access, lab, given.get(lab.id))
        for lab in labs
        if lab.id in given or (is_open and lab.lodged)
    ]


def _consent_view(access: Access, lab: Participant, consent: Consent | None) -> ConsentView:
    has_members = bool(notices.members_of(access, lab))
    if consent is None:
        return ConsentView(institute=lab.acronym, agrees=None, has_members=has_members)
    return ConsentView(
        institute=lab.acronym,
        agrees=consent.agrees,
        author=consent.author,
        evidence=consent.evidence,
        at=consent.at,
        has_members=has_members,
    )
