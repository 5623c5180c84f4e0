"""What a pilot sees of the letters that have not gone, and can do about them."""

from datetime import datetime

from pydantic import Field
from sqlalchemy import select

from keycomp.store.base import now
from keycomp.store.tables import QueuedLetter
from keycomp.workflow.access import Permission, Visit
from keycomp.workflow.views import View


class Undelivered(View):
    id: str
    recipient: str
    subject: str
    created_at: datetime
    attempts: int
    problem: str
    due_at: datetime | None = Field(description="Of the next attempt. Null once it is given up.")


def listing(visit: Visit) -> list[Undelivered]:
    with visit.reading(Permission.OVERSEE) as access:
        query = select(QueuedLetter).filter_by(comparison_id=access.comparison.id)
        failed = query.where(QueuedLetter.attempts > 0).order_by(QueuedLetter.created_at)
        return [
            Undelivered.model_validate(row, from_attributes=True)
            for row in access.db.scalars(failed)
        ]


def retry(visit: Visit, letter_id: str) -> None:
    with visit.writing(Permission.OVERSEE) as access:
        access.get(QueuedLetter, letter_id).due_at = now()


def dismiss(visit: Visit, letter_id: str) -> None:
    with visit.writing(Permission.OVERSEE) as access:
        access.db.delete(access.get(QueuedLetter, letter_id))
