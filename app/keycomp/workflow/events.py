"""A comparison's history. One function records every event, and each is chained to the last."""

from datetime import UTC, datetime

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from keycomp.store.base import now
from keycomp.store.tables import Comparison, Event, Participant
from keycomp.store.terms import Audience
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.digests import digest
from keycomp.workflow.site import Identity
from keycomp.workflow.views import View


class EventView(View):
    """It has no number, since a gap would show that something else has happened."""

    at: datetime
    actor: str
    action: str
    text: str


def record(
    access: Access, action: str, text: str, to: Audience | Participant, *, anonymous: bool = False
) -> None:
    """`to` is who sees it besides the pilots. The text must hold no value or uncertainty."""
    actor = None if anonymous else access.user
    record_for(access.db, access.comparison.id, actor, action, text, to)


def record_for(
    db: Session,
    comparison_id: str,
    actor: Identity | None,
    action: str,
    text: str,
    to: Audience | Participant,
) -> None:
    """The caller holds the lock on the comparison."""
    last = db.scalar(
        select(Event)
        .filter_by(comparison_id=comparison_id)
        .order_by(Event.sequence.desc())
        .limit(1)
    )
    event = Event(
        comparison_id=comparison_id,
        sequence=last.sequence + 1 if last else 1,
        at=now(),
        actor_id=actor.id if actor else None,
        actor=actor.name if actor else "",
        action=action,
        text=text,
        audience=to if isinstance(to, Audience) else Audience.LABORATORY,
        participant_id=None if isinstance(to, Audience) else to.id,
    )
    event.digest = chained_digest(event, last.digest if last else "")
    db.get_one(Comparison, comparison_id).history_digest = event.digest
    db.add(event)
    db.flush()


def chained_digest(event: Event, previous: str) -> str:
    # Without ids, so that the chain also holds where an archive is imported under new ones.
    moment = event.at.astimezone(UTC).isoformat(timespec="microseconds")
    return digest(
        [previous, event.sequence, moment, event.actor, event.action, event.text, event.audience]
    )


def history(visit: Visit) -> list[EventView]:
    with visit.reading() as access:
        query = select(Event).filter_by(comparison_id=access.comparison.id).order_by(Event.sequence)
        if not access.may(Permission.OVERSEE):
            query = query.where(_addressed_to(access))
        return [EventView.model_validate(e, from_attributes=True) for e in access.db.scalars(query)]


def _addressed_to(access: Access) -> ColumnElement[bool]:
    addressed = Event.audience == Audience.MEMBERS
    if access.may(Permission.READ_DRAFT_A):
        addressed |= Event.audience == Audience.PARTICIPANTS
    if lab := access.lab:
        addressed |= (Event.audience == Audience.LABORATORY) & (Event.participant_id == lab.id)
    return addressed
