"""The laboratories that take part, and how far each has come."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field
from sqlalchemy import delete

from keycomp.engine import limits
from keycomp.engine.fields import Model
from keycomp.store.base import now
from keycomp.store.tables import Attachment, Invitation, Participant, Submission
from keycomp.store.terms import Audience, Reply, Role
from keycomp.workflow import drafts, events, notices
from keycomp.workflow.access import OPEN, Access, Permission, Visit
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.institutes import AcronymText, institute_called, key_of
from keycomp.workflow.setup import rescheduling, routes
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
    due: date | None = Field(description="By the schedule, or else the comparison's deadline.")
    overdue: bool = Field(description="It is outstanding, and that day has passed.")
    query: QueryView | None


class ParticipantView(View):
    acronym: str
    name: str
    standing: Standing | None = Field(description="Only for pilots and the laboratory itself.")


def views(access: Access) -> list[ParticipantView]:
    latest = revisions.latest_of_all(access)
    asked = check_requests.latest_of_all(access)
    known = access.participants if access.may(Permission.OVERSEE) else [access.lab]
    standings = {p.id: _standing(access, p, latest.get(p.id), asked.get(p.id)) for p in known if p}
    return [
        ParticipantView(acronym=p.acronym, name=p.name, standing=standings.get(p.id))
        for p in access.participants
    ]


def is_overdue(access: Access, lab: Participant) -> bool:
    due = routes.due(access.comparison, lab) if lab.outstanding else None
    return access.comparison.stage in OPEN and due is not None and due < routes.today()


def _status(participant: Participant) -> _Status:
    if participant.withdrawn_at:
        return "withdrawn"
    return "submitted" if participant.revision else "outstanding"


def _standing(
    access: Access, participant: Participant, latest: Submission | None, query: QueryView | None
) -> Standing:
    return Standing(
        status=_status(participant),
        revision=participant.revision,
        submitted_at=latest.created_at if latest else None,
        unconfirmed=latest is not None and latest.unconfirmed,
        reminded_at=participant.reminded_at,
        due=routes.due(access.comparison, participant),
        overdue=is_overdue(access, participant),
        query=query,
    )


def enrol(access: Access, acronym: str, *, record: bool = True) -> Participant:
    """The participant of that name, added if it is none yet."""
    comparison = access.comparison
    for participant in comparison.participants:
        if key_of(participant.acronym) == key_of(acronym):
            return participant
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
        rescheduling.remove_legs(access, participant)
        for member in notices.members_of(access, participant):
            if member.role is Role.PARTICIPANT:
                drafts.forget(db, comparison.id, member.user_id)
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
            # Not after Draft A, when the legs that vanish would name the code that does.
            rescheduling.give_up_legs(access, participant)


def mark_withdrawn(access: Access, participant: Participant, *, by_consent: bool = False) -> None:
    participant.withdrawn_at = now()
    check_requests.close(access, participant, Reply.WITHDRAWN)
    text = f"{participant.acronym} withdrew."
    events.record(access, "participant.withdrew", text, participant, anonymous=by_consent)
    if not by_consent:
        notices.tell_pilots(access, f"{participant.acronym} withdrew", text)
        if participant is not access.lab:
            news = f"The pilot has withdrawn {participant.acronym} from the comparison."
            notices.tell(access, notices.members_of(access, participant), "withdrawn", news)
