"""Reminding the laboratories that are outstanding: when the pilot asks, and around the deadline."""

from datetime import date, datetime, time, timedelta

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from keycomp.store.base import now
from keycomp.store.tables import Comparison, Participant, QueuedLetter
from keycomp.store.terms import Errand, Role, Stage
from keycomp.workflow import notices, outbox
from keycomp.workflow.access import Permission, Visit
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.mail import delivery
from keycomp.workflow.setup import routes
from keycomp.workflow.site import Site
from keycomp.workflow.views import View

# From the deadline. Each is made up for within a week, if no server ran on its day.
_DAYS = (-7, 1, 8, 15, 22)


class Reminded(View):
    outstanding: list[str]
    emailed: list[str] = Field(description="The laboratories that an e-mail went to.")
    text: str


def remind(visit: Visit) -> Reminded:
    with visit.writing(Permission.EDIT) as access:
        comparison = access.comparison
        if comparison.stage in (Stage.PLANNED, Stage.ANALYSIS):
            raise ConflictError("Laboratories cannot hand in results now. Open measuring first.")
        outstanding = [p for p in access.participants if p.outstanding]
        if not outstanding:
            raise ConflictError("No laboratory is outstanding.")
        outstanding = [p for p in outstanding if not routes.awaits_artefacts(comparison, p)]
        if not outstanding:
            raise ConflictError("No laboratory that is outstanding has had an artefact yet.")
        dues = {routes.due(comparison, lab) for lab in outstanding}
        text = _text(comparison, dues.pop() if len(dues) == 1 else None)
        letters = {
            lab.acronym: _queue(visit.site, access.db, comparison, lab, asked_by=access.user.id)
            for lab in outstanding
        }
    gone = delivery.deliver_held(visit.site, [each for ids in letters.values() for each in ids])
    emailed = [acronym for acronym, ids in letters.items() if gone.intersection(ids)]
    return Reminded(outstanding=list(letters), emailed=emailed, text=text)


def remind_when_due(site: Site) -> None:
    today = now().date()
    near = Comparison.deadline.between(
        today - timedelta(_DAYS[-1] + 6), today - timedelta(_DAYS[0])
    )
    near_or_own = near | Comparison.days_to_report.is_not(None)
    with site.database.reading() as db:
        ids = db.scalars(
            select(Comparison.id).filter_by(stage=Stage.MEASURING).where(near_or_own)
        ).all()
    for comparison_id in ids:
        with site.database.writing() as db:
            comparison = db.get(Comparison, comparison_id, with_for_update=True)
            if comparison is None:
                continue
            for lab in (each for each in comparison.participants if each.outstanding):
                since = _last_occasion(routes.due(comparison, lab), today)
                if since and not _has_been_tried(db, lab, since):
                    _queue(site, db, comparison, lab)


def _last_occasion(deadline: date | None, today: date) -> datetime | None:
    days = [deadline + timedelta(each) for each in _DAYS] if deadline else []
    past = [day for day in days if day <= today]
    if not past or today >= days[-1] + timedelta(weeks=1):
        return None
    return datetime.combine(past[-1], time(), now().tzinfo)


def _has_been_tried(db: Session, lab: Participant, since: datetime) -> bool:
    if lab.reminded_at and lab.reminded_at >= since:
        return True
    queued = select(QueuedLetter.id).filter_by(errand=Errand.REMINDER, about=lab.id)
    return db.scalar(queued.where(QueuedLetter.created_at >= since).limit(1)) is not None


def _text(comparison: Comparison, deadline: date | None) -> str:
    due = ""
    if deadline:
        due = f" They {'were' if deadline < now().date() else 'are'} due on {deadline}."
    return f"The pilot of {comparison.code} is waiting for your results.{due}"


def _queue(
    site: Site, db: Session, comparison: Comparison, lab: Participant, asked_by: str | None = None
) -> list[str]:
    """The ids of its letters. Those that a pilot asked for are held for them to try at once."""
    ids = []
    for member in comparison.members if site.mailer.configured else ():
        acts = member.institute_id == lab.institute_id and member.role is not Role.REVIEWER
        if acts and member.user_id != asked_by and not member.user.disabled:
            text = _text(comparison, routes.due(comparison, lab))
            letter = notices.letter_to(site, comparison, member.user.email, "reminder", text)
            about = {"comparison_id": comparison.id, "about": lab.id}
            ids.append(outbox.queue(db, letter, Errand.REMINDER, **about, held=bool(asked_by)))
    return ids
