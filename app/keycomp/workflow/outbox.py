"""Queueing a letter in the transaction that causes it, so that both are stored or neither is."""

from datetime import datetime, time, timedelta

from sqlalchemy.orm import Session

from keycomp.store.base import new_id, now
from keycomp.store.tables import QueuedLetter
from keycomp.store.terms import Errand
from keycomp.workflow.mailer import Letter

# While someone tries to deliver a letter, nobody else does for so long.
LEASE = timedelta(minutes=2)
DIGEST_TIME = time(6)


def queue(
    db: Session,
    letter: Letter,
    errand: Errand = Errand.NOTICE,
    *,
    comparison_id: str | None = None,
    about: str | None = None,
    held: bool = False,
) -> str:
    """Returns its id. One that is `held` is for the caller to try first."""
    due_at = now() + LEASE * held
    row = QueuedLetter(
        id=new_id(),
        comparison_id=comparison_id,
        recipient=letter.to,
        reply_to=list(letter.reply_to),
        subject=letter.subject,
        text=letter.text,
        errand=errand,
        about=about,
        due_at=_next_digest(due_at) if errand is Errand.DIGEST else due_at,
    )
    db.add(row)
    return row.id


def _next_digest(moment: datetime) -> datetime:
    today = datetime.combine(moment.date(), DIGEST_TIME, moment.tzinfo)
    return today + timedelta(days=today <= moment)
