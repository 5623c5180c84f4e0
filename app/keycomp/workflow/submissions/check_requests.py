"""Asking a laboratory to check for numerical errors (Bich, section 4)."""

from datetime import datetime

from sqlalchemy import select

from keycomp.store.base import now
from keycomp.store.tables import Participant, Query
from keycomp.store.terms import Reply
from keycomp.workflow import events, notices
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.views import View

# The pilot cannot add to it, so it gives away neither the size nor the sign, nor the measurand.
WORDING = (
    "The pilot asks you to check your results for numerical errors. Then either confirm them as "
    "they stand, or hand in a revision."
)


class QueryView(View):
    text: str = WORDING
    asked_at: datetime
    reply: Reply | None
    replied_at: datetime | None


def latest_of_all(access: Access) -> dict[str, QueryView]:
    query = select(Query).join(Participant).where(Participant.comparison_id == access.comparison.id)
    return {
        each.participant_id: QueryView.model_validate(each, from_attributes=True)
        for each in access.db.scalars(query.order_by(Query.asked_at))
    }


def open_query(access: Access, participant: Participant) -> Query | None:
    return access.db.scalar(select(Query).filter_by(participant_id=participant.id, reply=None))


def ask(visit: Visit, acronym: str) -> QueryView:
    with visit.writing(Permission.ASK) as access:
        participant = access.participant(acronym, Permission.ASK)
        if not participant.lodged:
            raise ConflictError(f"{participant.acronym} has no results to check.")
        if open_query(access, participant):
            raise ConflictError(f"{participant.acronym} has been asked, and has not answered yet.")
        query = Query(participant_id=participant.id)
        access.db.add(query)
        text = f"{participant.acronym} was asked to check for numerical errors."
        events.record(access, "query.asked", text, participant)
        told = notices.members_of(access, participant)
        notices.tell(access, told, "please check your results", WORDING)
    return QueryView.model_validate(query, from_attributes=True)


def close(access: Access, participant: Participant, reply: Reply) -> bool:
    """Whether there was a query to close."""
    if query := open_query(access, participant):
        query.reply = reply
        query.replied_at = now()
    return query is not None
