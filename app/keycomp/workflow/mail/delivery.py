"""Delivering queued letters. Any process may, since each is claimed before it is tried."""

import logging
import threading
from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from keycomp.store.base import now
from keycomp.store.tables import Comparison, Participant, QueuedLetter
from keycomp.store.terms import Errand
from keycomp.workflow import events
from keycomp.workflow.accounts import passwords
from keycomp.workflow.mailer import Letter, NotSentError
from keycomp.workflow.outbox import LEASE
from keycomp.workflow.setup import members
from keycomp.workflow.site import Site

log = logging.getLogger(__name__)

_FIRST_PAUSE = timedelta(seconds=30)
_LONGEST_PAUSE = timedelta(hours=2)
# With those pauses, about four days.
_MOST_ATTEMPTS = 56
_MOST_FOR_A_RESET = 8


def deliver_due(site: Site, stopping: threading.Event) -> None:
    due = select(QueuedLetter.id).where(QueuedLetter.due_at <= now())
    with site.database.reading() as db:
        ids = db.scalars(due.order_by(QueuedLetter.due_at)).all()
    outage = None
    for letter_id in ids:
        if stopping.is_set():
            return
        if claimed := _claim(site, letter_id):
            error = _attempt(site, claimed, outage)
            outage = error if error and error.of_server else None


def deliver_held(site: Site, ids: Sequence[str]) -> set[str]:
    """For a caller who waits to hear which have gone. The others are tried again later."""
    gone, outage = set(), None
    for letter_id in ids:
        error = _attempt(site, [letter_id], outage)
        outage = error if error and error.of_server else None
        if not error:
            gone.add(letter_id)
    return gone


def _claim(site: Site, letter_id: str) -> Sequence[str]:
    """The letter if it is still due, with the rest of its digest."""
    with site.database.writing() as db:
        if (row := db.get(QueuedLetter, letter_id)) is None:
            return []
        claim = (
            update(QueuedLetter).where(QueuedLetter.due_at <= now()).values(due_at=now() + LEASE)
        )
        if row.errand is Errand.DIGEST:
            claim = claim.filter_by(errand=row.errand, recipient=row.recipient)
        else:
            claim = claim.filter_by(id=letter_id)
        return db.scalars(claim.returning(QueuedLetter.id)).all()


def _attempt(site: Site, ids: Sequence[str], outage: NotSentError | None) -> NotSentError | None:
    """After an `outage` of the server, the rest of a batch waits without trying it again."""
    error = outage
    if not outage:
        with site.database.writing() as db:
            letter = _written(site, db, _rows(db, ids))
        try:
            if letter:
                site.mailer.send(letter)
        except NotSentError as refusal:
            error = refusal
            log.warning("A letter could not be sent%s.", f". {error}" if error.of_server else "")
    with site.database.writing() as db:
        for row in _rows(db, ids):
            if error:
                _postpone(db, row, error)
            else:
                _finish(db, row)
    return error


def _rows(db: Session, ids: Sequence[str]) -> Sequence[QueuedLetter]:
    query = select(QueuedLetter).where(QueuedLetter.id.in_(ids))
    return db.scalars(query.order_by(QueuedLetter.created_at)).all()


def _written(site: Site, db: Session, rows: Sequence[QueuedLetter]) -> Letter | None:
    """None if it has lost its point while it waited."""
    if not rows:
        return None
    row, text = rows[0], rows[0].text
    if row.errand is Errand.DIGEST:
        news = "\n".join(f"{each.subject}\n{each.text}" for each in rows)
        return Letter(row.recipient, "keycomp: the day’s news", news)
    if row.errand is Errand.REMINDER and not _still_waited_for(db, row):
        return None
    if row.errand in (Errand.INVITATION, Errand.RESET):
        if row.errand is Errand.RESET:
            path = passwords.reset_path(db, row.recipient)
        else:
            path = members.invitation_path(db, row.about)
        if path is None:
            return None
        text += f"\n\n{site.link(path)}\n"
    return Letter(row.recipient, row.subject, text, row.reply_to)


def _still_waited_for(db: Session, row: QueuedLetter) -> Participant | None:
    lab = db.get(Participant, row.about)
    return lab if lab and lab.outstanding else None


def _postpone(db: Session, row: QueuedLetter, error: NotSentError) -> None:
    row.attempts += 1
    row.problem = str(error)
    most = _MOST_FOR_A_RESET if row.errand is Errand.RESET else _MOST_ATTEMPTS
    row.due_at = now() + min(_FIRST_PAUSE * 2 ** min(row.attempts - 1, 10), _LONGEST_PAUSE)
    if error.for_good or row.attempts >= most:
        row.due_at = None
        if row.comparison_id is None:  # Nobody is there to be shown it.
            db.delete(row)


def _finish(db: Session, row: QueuedLetter) -> None:
    if row.errand is Errand.REMINDER and row.comparison_id:
        db.get(Comparison, row.comparison_id, with_for_update=True)
        lab = _still_waited_for(db, row)
        # Each of its members gets a letter, and the first one counts.
        if lab and (lab.reminded_at is None or lab.reminded_at < row.created_at):
            lab.reminded_at = now()
            text = f"{lab.acronym} was reminded."
            events.record_for(db, row.comparison_id, None, "participant.reminded", text, lab)
    db.execute(delete(QueuedLetter).filter_by(id=row.id))
