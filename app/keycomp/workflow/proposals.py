"""Changes after Draft A, which need a reason and every participant's consent (Bich, section 3)."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Self

from pydantic import Field, model_validator
from sqlalchemy import select

from keycomp.engine.errors import InputError, within
from keycomp.engine.fields import Label, Line, Model, Prose
from keycomp.store.base import STORED_SCHEMA, now
from keycomp.store.tables import Attachment, Consent, Participant, Proposal
from keycomp.store.terms import Audience, Change, Decision, Stage
from keycomp.workflow import (
    coding,
    events,
    notices,
    participants,
    releases,
    revisions,
    stages,
    submissions,
)
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.errors import ConflictError, ForbiddenError
from keycomp.workflow.revisions import Revision
from keycomp.workflow.submissions import Preview, Results
from keycomp.workflow.views import View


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
            raise InputError.at(
                "revision", message="goes with the change “revise”, and only with that"
            )
        return self


class NewConsent(Model):
    agrees: bool
    institute: Label | None = Field(
        None, description="A pilot can record the answer of a laboratory that has no member."
    )
    evidence: Line = Field("", description="Required then: how and when the laboratory answered.")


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


def all_of(access: Access) -> Sequence[Proposal]:
    query = select(Proposal).filter_by(comparison_id=access.comparison.id)
    return access.db.scalars(query.order_by(Proposal.created_at.desc())).all()


def listing(visit: Visit) -> list[ProposalView]:
    with visit.reading(Permission.READ_DRAFT_A) as access:
        return [_view(access, proposal) for proposal in all_of(access)]


def awaits(access: Access, proposal: Proposal) -> bool:
    lab = access.lab
    if proposal.decision is not Decision.OPEN or not access.may(Permission.PROPOSE):
        return False
    return bool(lab and lab.lodged and all(c.participant_id != lab.id for c in proposal.consents))


def propose(visit: Visit, new: NewProposal) -> ProposalView:
    with visit.writing(Permission.PROPOSE) as access:
        subject = _subject(access, new)
        subject_id = subject.id if subject else None
        if any(
            p.decision is Decision.OPEN and p.participant_id == subject_id for p in all_of(access)
        ):
            raise ConflictError(
                "Another change of this kind is still open. Retract that one first."
            )
        proposal = Proposal(
            comparison_id=access.comparison.id,
            change=new.change,
            participant=subject,
            reason=new.reason,
            revision=_proposed(access, subject, new.revision) if subject and new.revision else None,
            author=access.user.name,
            by_pilot=subject is not access.lab,
        )
        access.db.add(proposal)
        events.record(
            access,
            "proposal.made",
            f"It was proposed {_what(proposal)}.",
            subject or Audience.PILOTS,
        )
        _tell_participants(
            access,
            "proposal.opened",
            "A change was proposed, which needs every participant’s consent.",
        )
        if access.lab and access.lab.lodged:
            _answer(access, proposal, access.lab, NewConsent(agrees=True))
        asked = [m for m in access.comparison.members if awaits(access.as_member(m), proposal)]
        letters = notices.letters(
            access, asked, "your consent is asked", "A change after Draft A has been proposed."
        )
        view = _view(access, proposal)
    visit.site.mailer.send_later(letters)
    return view


def _subject(access: Access, new: NewProposal) -> Participant | None:
    if new.change is Change.ABANDON:
        access.require(Permission.EDIT)
        return None
    subject = (
        access.participant(new.institute, Permission.SEE_RESULTS) if new.institute else access.lab
    )
    if subject is None:
        raise InputError.at("institute", message="is required")
    if subject.outstanding or (subject.withdrawn_at and new.change is Change.WITHDRAW):
        raise ConflictError(f"{subject.acronym} has no results in the draft.")
    return subject


def _proposed(access: Access, subject: Participant, results: Results) -> dict[str, object]:
    with within("revision"):
        revision = submissions.revision_from(access, subject, results)
    for attachment_id in revision.attachment_ids:
        access.db.get_one(Attachment, attachment_id).lodged = True
    return {
        "schema": STORED_SCHEMA,
        "results": revision.results,
        "attachments": revision.attachment_ids,
    }


def _revision(proposal: Proposal) -> Revision | None:
    stored = proposal.revision
    return Revision(stored["results"], stored["attachments"]) if stored else None


def _open(access: Access, proposal_id: str) -> Proposal:
    proposal = access.get(Proposal, proposal_id)
    if proposal.decision is not Decision.OPEN:
        raise ConflictError(f"This change has been {proposal.decision} already.")
    return proposal


def consent(visit: Visit, proposal_id: str, new: NewConsent) -> ProposalView:
    with visit.writing(Permission.PROPOSE) as access:
        proposal = _open(access, proposal_id)
        lab = access.participant(new.institute, Permission.OVERSEE) if new.institute else access.lab
        if lab is None or not lab.lodged:
            raise ConflictError("Consent is given by the laboratories whose results are lodged.")
        if lab is not access.lab:
            if notices.members_of(access, lab):
                raise ForbiddenError(f"{lab.acronym} has members here, and answers for itself.")
            if not new.evidence:
                raise InputError.at(
                    "evidence", message="is required: say how and when the laboratory answered"
                )
        if any(each.participant_id == lab.id for each in proposal.consents):
            raise ConflictError("That laboratory has answered already.")
        _answer(access, proposal, lab, new)
        return _view(access, proposal)


def _answer(access: Access, proposal: Proposal, lab: Participant, new: NewConsent) -> None:
    evidence = "" if lab is access.lab else new.evidence
    proposal.consents.append(
        Consent(
            participant_id=lab.id, agrees=new.agrees, author=access.user.name, evidence=evidence
        )
    )
    text = f"{lab.acronym} {'consented to' if new.agrees else 'refused'} a proposed change"
    events.record(
        access, "proposal.answered", f"{text}{f' ({evidence})' if evidence else ''}.", lab
    )
    if not new.agrees:
        _decide(access, proposal, Decision.REFUSED)
    settle(access)


def settle(access: Access) -> None:
    """Carry out every change that nobody's consent is missing for. One can complete another."""
    for proposal in all_of(access):
        needed = {p.id for p in access.participants if p.lodged}
        if proposal.decision is Decision.OPEN and needed <= {
            c.participant_id for c in proposal.consents
        }:
            _decide(access, proposal, Decision.AGREED)
            _carry_out(access, proposal)
            settle(access)
            return


def _carry_out(access: Access, proposal: Proposal) -> None:
    if proposal.participant is None:
        for other in all_of(access):
            if other.decision is Decision.OPEN:
                _decide(access, other, Decision.RETRACTED)
        stages.enter(access, Stage.ABANDONED)
    elif revision := _revision(proposal):
        revisions.store(
            access, proposal.participant, revision, consented=(proposal.author, proposal.by_pilot)
        )
    else:
        participants.mark_withdrawn(access, proposal.participant, by_consent=True)


def retract(visit: Visit, proposal_id: str) -> ProposalView:
    with visit.writing(Permission.PROPOSE) as access:
        proposal = _open(access, proposal_id)
        if not _is_party(access, proposal):
            raise ForbiddenError(
                "Only the pilot and the laboratory concerned may retract a change."
            )
        text = f"The proposal {_what(proposal)} was retracted."
        events.record(access, "proposal.retracted", text, proposal.participant or Audience.PILOTS)
        _decide(access, proposal, Decision.RETRACTED)
        return _view(access, proposal)


def _decide(access: Access, proposal: Proposal, decision: Decision) -> None:
    proposal.decision, proposal.decided_at = decision, now()
    _tell_participants(access, "proposal.decided", f"A proposed change was {decision}.")


def _tell_participants(access: Access, action: str, text: str) -> None:
    """Without the actor, whose name would show who proposed or refused."""
    events.record_for(access.db, access.comparison.id, None, action, text, Audience.PARTICIPANTS)


def _is_party(access: Access, proposal: Proposal) -> bool:
    return access.is_pilot or (access.lab is not None and proposal.participant is access.lab)


def _what(proposal: Proposal) -> str:
    if proposal.participant is None:
        return "to abandon the comparison"
    return f"to {proposal.change} the results of {proposal.participant.acronym}"


def _view(access: Access, proposal: Proposal) -> ProposalView:
    subject, reason, party = proposal.participant, proposal.reason, _is_party(access, proposal)
    name = subject.acronym if subject else None
    if not party and any(release.coded for release in releases.all_of(access)):
        name = (subject.code or "A laboratory") if subject else None
        reason = coding.without_names(reason, access.participants)
    given = {each.participant_id: each for each in proposal.consents}
    shown = [
        p
        for p in access.participants
        if (p.lodged or p.id in given) and (access.is_pilot or p is access.lab)
    ]
    revision, measurands = _revision(proposal), access.comparison.measurands
    standing, changed = {}, []
    if subject and revision and proposal.decision is Decision.OPEN:
        standing = revisions.content_of(revisions.latest(access, subject)).results
        changed = [m.name for m in measurands if standing.get(m.id) != revision.results.get(m.id)]
    return ProposalView(
        id=proposal.id,
        change=proposal.change,
        subject=name,
        reason=reason,
        decision=proposal.decision,
        created_at=proposal.created_at,
        revision=submissions.preview_of(access, revision) if revision and party else None,
        measurands=changed,
        replaces=revisions.flattened(measurands, standing) if party else [],
        consents=[_consent_view(access, p, given.get(p.id)) for p in shown],
        awaits_you=awaits(access, proposal),
        may_retract=party and proposal.decision is Decision.OPEN and access.may(Permission.PROPOSE),
    )


def _consent_view(access: Access, lab: Participant, consent: Consent | None) -> ConsentView:
    answer = {
        name: getattr(consent, name) for name in ("agrees", "author", "evidence", "at") if consent
    }
    known = {"institute": lab.acronym, "has_members": bool(notices.members_of(access, lab))}
    return ConsentView.model_validate({"agrees": None, **answer, **known})
