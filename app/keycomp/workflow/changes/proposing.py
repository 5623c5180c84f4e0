"""Changes after Draft A, which need a reason and every participant's consent (Bich, section 3)."""

from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from keycomp.engine.errors import InputError, within
from keycomp.engine.fields import Label, Line, Model, Prose
from keycomp.store.base import STORED_SCHEMA, now
from keycomp.store.tables import Attachment, Consent, Participant, Proposal
from keycomp.store.terms import Audience, Change, Decision, Stage
from keycomp.workflow import events, notices
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.changes import proposals
from keycomp.workflow.changes.proposals import ProposalView
from keycomp.workflow.errors import ConflictError, ForbiddenError
from keycomp.workflow.setup import participants, stages
from keycomp.workflow.submissions import revisions, submitting
from keycomp.workflow.submissions.submitting import Results


class NewProposal(Model):
    change: Change
    reason: Prose = Field(description="Every participant reads it, and later releases state it.")
    institute: Label | None = Field(None, description="Whose results. By default the caller's.")
    revision: Results | None = Field(
        None, description="For `revise`: all results as they are to be."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.reason:
            raise InputError.at("reason", message="must not be empty")
        if (self.change is Change.REVISE) != (self.revision is not None):
            message = "goes with the change “revise”, and only with that"
            raise InputError.at("revision", message=message)
        return self


class NewConsent(Model):
    agrees: bool
    institute: Label | None = Field(
        None, description="A pilot can record the answer of a laboratory that has no member."
    )
    evidence: Line = Field("", description="Required then: how and when the laboratory answered.")


def propose(visit: Visit, new: NewProposal) -> ProposalView:
    with visit.writing(Permission.PROPOSE) as access:
        subject = _subject(access, new)
        if any(each.participant is subject for each in proposals.having(access, Decision.OPEN)):
            raise ConflictError(
                "Another change of this kind is still open. Retract that one first."
            )
        proposal = Proposal(
            change=new.change,
            participant=subject,
            reason=new.reason,
            revision=_proposed(access, subject, new.revision) if subject and new.revision else None,
            author=access.user.name,
            by_pilot=subject is not access.lab,
        )
        access.comparison.proposals.append(proposal)
        text = f"It was proposed {_what(proposal)}."
        events.record(access, "proposal.made", text, subject or Audience.PILOTS)
        notices.tell_pilots(access, "a change is proposed", text)
        text = "A change was proposed, which needs every participant’s consent."
        _tell_participants(access, "proposal.opened", text)
        if access.lab and access.lab.lodged:
            _answer(access, proposal, access.lab, NewConsent(agrees=True))
        members = access.comparison.members
        asked = [m for m in members if proposals.awaits(access.as_member(m), proposal)]
        news = "A change after Draft A has been proposed."
        notices.tell(access, asked, "your consent is asked", news)
        return proposals.view(access, proposal)


def _subject(access: Access, new: NewProposal) -> Participant | None:
    if new.change is Change.ABANDON:
        access.require(Permission.EDIT)
        return None
    subject = access.lab
    if new.institute:
        subject = access.participant(new.institute, Permission.SEE_RESULTS)
    if subject is None:
        raise InputError.at("institute", message="is required")
    if subject.outstanding or (subject.withdrawn_at and new.change is Change.WITHDRAW):
        raise ConflictError(f"{subject.acronym} has no results in the draft.")
    return subject


def _proposed(access: Access, subject: Participant, results: Results) -> dict[str, object]:
    with within("revision"):
        revision = submitting.revision_from(access, subject, results)
    for attachment_id in revision.attachment_ids:
        access.db.get_one(Attachment, attachment_id).lodged = True
    return {
        "schema": STORED_SCHEMA,
        "results": revision.results,
        "attachments": revision.attachment_ids,
    }


def _open(access: Access, proposal_id: str) -> Proposal:
    proposal = access.get(Proposal, proposal_id)
    if proposal.decision is not Decision.OPEN:
        raise ConflictError(f"This change has been {proposal.decision} already.")
    return proposal


def consent(visit: Visit, proposal_id: str, new: NewConsent) -> ProposalView:
    return consents(visit, proposal_id, [new])


def consents(visit: Visit, proposal_id: str, answers: Sequence[NewConsent]) -> ProposalView:
    """All are recorded, or none is."""
    with visit.writing(Permission.PROPOSE) as access:
        proposal = _open(access, proposal_id)
        waiting = proposals.having(access, Decision.OPEN)
        # A refusal ends the proposal, so the consents go first.
        for new in sorted(answers, key=lambda each: not each.agrees):
            _answer(access, proposal, _answering(access, proposal, new), new)
        for each in waiting:
            _tell_outcome(access, each)
        return proposals.view(access, proposal)


def _answering(access: Access, proposal: Proposal, new: NewConsent) -> Participant:
    lab = access.participant(new.institute, Permission.OVERSEE) if new.institute else access.lab
    if lab is None or not lab.lodged:
        raise ConflictError("Consent is given by the laboratories whose results are lodged.")
    if lab is not access.lab:
        if notices.members_of(access, lab):
            raise ForbiddenError(f"{lab.acronym} has members here, and answers for itself.")
        if not new.evidence:
            message = f"is required: say how and when {lab.acronym} answered"
            raise InputError.at("evidence", message=message)
    if proposals.has_answered(lab, proposal):
        raise ConflictError("That laboratory has answered already.")
    return lab


def _tell_outcome(access: Access, proposal: Proposal) -> None:
    """To the pilots and the laboratory concerned, once it is decided."""
    if proposal.decision is Decision.OPEN:
        return
    told = [
        m for m in access.comparison.members if proposals.is_party(access.as_member(m), proposal)
    ]
    news = f"A proposed change was {proposal.decision}."
    notices.tell(access, told, "a proposed change is decided", news)


def _answer(access: Access, proposal: Proposal, lab: Participant, new: NewConsent) -> None:
    evidence = "" if lab is access.lab else new.evidence
    author = access.user.name
    given = Consent(participant_id=lab.id, agrees=new.agrees, author=author, evidence=evidence)
    proposal.consents.append(given)
    did = "consented to" if new.agrees else "refused"
    how = f" ({evidence})" if evidence else ""
    events.record(access, "proposal.answered", f"{lab.acronym} {did} a proposed change{how}.", lab)
    if not new.agrees and proposal.decision is Decision.OPEN:
        _decide(access, proposal, Decision.REFUSED)
    _settle(access)


def _settle(access: Access) -> None:
    """Carry out every change that nobody's consent is missing for. One can complete another."""
    lodged = [p for p in access.participants if p.lodged]
    for proposal in reversed(proposals.having(access, Decision.OPEN)):
        if all(proposals.has_answered(lab, proposal) for lab in lodged):
            _decide(access, proposal, Decision.AGREED)
            _carry_out(access, proposal)
            _settle(access)
            return


def _carry_out(access: Access, proposal: Proposal) -> None:
    if proposal.participant is None:
        for other in proposals.having(access, Decision.OPEN):
            _decide(access, other, Decision.RETRACTED)
        stages.enter(access, Stage.ABANDONED)
    elif revision := proposals.revision_of(proposal):
        consented = (proposal.author, proposal.by_pilot)
        revisions.store(access, proposal.participant, revision, consented=consented)
    else:
        participants.mark_withdrawn(access, proposal.participant, by_consent=True)


def retract(visit: Visit, proposal_id: str) -> ProposalView:
    with visit.writing(Permission.PROPOSE) as access:
        proposal = _open(access, proposal_id)
        if not proposals.is_party(access, proposal):
            raise ForbiddenError(
                "Only the pilot and the laboratory concerned may retract a change."
            )
        text = f"The proposal {_what(proposal)} was retracted."
        events.record(access, "proposal.retracted", text, proposal.participant or Audience.PILOTS)
        _decide(access, proposal, Decision.RETRACTED)
        return proposals.view(access, proposal)


def _decide(access: Access, proposal: Proposal, decision: Decision) -> None:
    proposal.decision = decision
    proposal.decided_at = now()
    _tell_participants(access, "proposal.decided", f"A proposed change was {decision}.")


def _tell_participants(access: Access, action: str, text: str) -> None:
    """Without the actor, whose name would show who proposed or refused."""
    events.record(access, action, text, Audience.PARTICIPANTS, anonymous=True)


def _what(proposal: Proposal) -> str:
    if proposal.participant is None:
        return "to abandon the comparison"
    return f"to {proposal.change} the results of {proposal.participant.acronym}"
