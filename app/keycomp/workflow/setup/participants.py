"""The laboratories that take part, and how far each has come."""

from datetime import datetime
from typing import Literal

from pydantic import Field
from sqlalchemy import delete

from keycomp.engine import limits
from keycomp.engine.fields import Model
from keycomp.store.base import now
from keycomp.store.tables import Attachment, Invitation, Participant, Submission
from keycomp.store.terms import Audience, Reply, Role, Stage
from keycomp.workflow import events, notices
from keycomp.workflow.access import OPEN, Access, Permission, Visit
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.institutes import AcronymText, institute_called
from keycomp.workflow.submissions import check_requests, revisions
from keycomp.workflow.submissions.check_requests import QueryView
from keycomp.workflow.views import View

_Status = Literal["outstanding", "submitted", "withdrawn"]


class NewParticipant(Model):
    institute: AcronymText


class Standing(View):
    status: _Status
    revision: int
    submitted_at: datetime | None
    # Entered by the pilot, and not confirmed by the laboratory.
    unconfirmed: bool
    reminded_at: datetime | None
    query: QueryView | None


class ParticipantView(View):
    acronym: str
    name: str
    standing: Standing | None = Field(description="Only for pilots and the laboratory itself.")


class Reminded(View):
    outstanding: list[str]
    emailed: list[str] = Field(description="The laboratories that an e-mail went to.")
    text: str


def views(access: Access) -> list[ParticipantView]:
    latest = revisions.latest_of_all(access)
    asked = check_requests.latest_of_all(access)
    known = access.participants if access.may(Permission.OVERSEE) else [access.lab]
    standings = {p.id: _standing(p, latest.get(p.id), asked.get(p.id)) for p in known if p}
    return [
        ParticipantView(acronym=p.acronym, name=p.institute.name, standing=standings.get(p.id))
        for p in access.participants
    ]


def _status(participant: Participant) -> _Status:
    if participant.withdrawn_at:
        return "withdrawn"
    return "submitted" if participant.revision else "outstanding"


def _standing(
    participant: Participant, latest: Submission | None, query: QueryView | None
) -> Standing:
    return Standing(
        status=_status(participant),
        revision=participant.revision,
        submitted_at=latest.created_at if latest else None,
        unconfirmed=latest is not None and latest.unconfirmed,
        reminded_at=participant.reminded_at,
        query=query,
    )


def enrol(access: Access, acronym: str, *, record: bool = True) -> Participant:
    """The participant of that name, added if it is none yet."""
    comparison = access.comparison
    institute = institute_called(access.db, acronym)
    for participant in comparison.participants:
        if participant.institute_id == institute.id:
            return participant
    if comparison.stage not in OPEN:
        raise ConflictError(f"No laboratory can join at the stage “{comparison.stage.label}”.")
    if len(comparison.participants) >= limits.RESULTS_PER_MEASURAND:
        raise ConflictError(
            f"A comparison has at most {limits.RESULTS_PER_MEASURAND} participants."
        )
    pilots = (member for member in comparison.members if member.role is Role.PILOT)
    piloted = any(pilot.institute_id == institute.id for pilot in pilots)
    participant = Participant(institute=institute, acronym=acronym, pilot_lab=piloted)
    comparison.participants.append(participant)
    access.db.flush()
    if record:
        events.record(access, "participant.added", f"{acronym} takes part.", participant)
    return participant


def add(visit: Visit, new: NewParticipant) -> ParticipantView:
    with visit.writing(Permission.EDIT) as access:
        participant = enrol(access, new.institute)
        return next(view for view in views(access) if view.acronym == participant.acronym)


def remove(visit: Visit, acronym: str) -> None:
    """For a laboratory that never took part. One that has handed in results withdraws instead."""
    with visit.writing(Permission.EDIT) as access:
        comparison = access.comparison
        db = access.db
        participant = access.participant(acronym, Permission.EDIT)
        if participant.revision:
            raise ConflictError(f"{participant.acronym} has results. It can withdraw instead.")
        if any(proposal.participant is participant for proposal in comparison.proposals):
            raise ConflictError(
                f"Results have been proposed for {participant.acronym}, so it cannot be removed."
            )
        if comparison.sealed and participant.pilot_lab:
            raise ConflictError(
                "Under a seal a pilot’s laboratory cannot be removed, only withdrawn."
            )
        for member in notices.members_of(access, participant):
            if member.role is Role.PARTICIPANT:
                comparison.members.remove(member)
        db.execute(delete(Attachment).filter_by(participant_id=participant.id))
        invited = delete(Invitation).filter_by(comparison_id=comparison.id, role=Role.PARTICIPANT)
        db.execute(invited.filter_by(institute_id=participant.institute_id))
        comparison.participants.remove(participant)
        text = f"{participant.acronym} was removed, with its members."
        events.record(access, "participant.removed", text, Audience.PILOTS)


def withdraw(visit: Visit, acronym: str) -> None:
    with visit.writing(Permission.WITHDRAW) as access:
        participant = access.participant(acronym, Permission.OVERSEE)
        if not participant.withdrawn_at:
            mark_withdrawn(access, participant)


def mark_withdrawn(access: Access, participant: Participant, *, by_consent: bool = False) -> None:
    participant.withdrawn_at = now()
    check_requests.close(access, participant, Reply.WITHDRAWN)
    text = f"{participant.acronym} withdrew."
    events.record(access, "participant.withdrew", text, participant, anonymous=by_consent)


def remind(visit: Visit) -> Reminded:
    with visit.writing(Permission.EDIT) as access:
        comparison = access.comparison
        if comparison.stage in (Stage.PLANNED, Stage.ANALYSIS):
            raise ConflictError("Laboratories cannot hand in results now. Open measuring first.")
        outstanding = [p for p in access.participants if p.outstanding]
        if not outstanding:
            raise ConflictError("No laboratory is outstanding.")
        due = f" They are due on {comparison.deadline}." if comparison.deadline else ""
        text = f"The pilot of {comparison.code} is waiting for your results.{due}"
        letters = {
            p.acronym: notices.letters(access, notices.members_of(access, p), "reminder", text)
            for p in outstanding
        }
        for participant in outstanding:
            participant.reminded_at = now()
            event = f"{participant.acronym} was reminded."
            events.record(access, "participant.reminded", event, participant)
    sent = set(visit.site.mailer.send([letter for each in letters.values() for letter in each]))
    emailed = [acronym for acronym, theirs in letters.items() if sent.intersection(theirs)]
    return Reminded(outstanding=list(letters), emailed=emailed, text=text)
