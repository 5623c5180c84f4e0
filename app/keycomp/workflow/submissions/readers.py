"""Who has read a laboratory's results. The history records each person's first reading."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from sqlalchemy import Select, select

from keycomp.store.tables import Event, Participant, Submission
from keycomp.workflow import events
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.events import EventView

_ACTION = "submission.read"

Note = Callable[[Participant, str], None]


@contextmanager
def reading(
    visit: Visit, permission: Permission = Permission.VIEW
) -> Iterator[tuple[Access, Note]]:
    """Like `Visit.reading`, with a function to note what is read of which laboratory.

    That is recorded before anything is shown, so what cannot be recorded is not read.
    """
    new: list[tuple[str, str]] = []
    with visit.reading(permission) as access:

        def note(lab: Participant, what: str) -> None:
            if _is_new(access, lab.id, what):
                new.append((lab.id, what))

        yield access, note
    if new:
        with visit.writing(permission) as access:
            for lab_id, what in new:
                if _is_new(access, lab_id, what):
                    lab = access.db.get_one(Participant, lab_id)
                    events.record(access, _ACTION, _text(access, what), lab)


def note_revision(access: Access, note: Note, lab: Participant, submission: Submission) -> None:
    """Unless the caller is its author."""
    stored = _own_events(access, lab.id, "submission.stored")
    if not access.db.scalar(
        stored.where(Event.text.startswith(f"Revision {submission.revision} "))
    ):
        note(lab, f"revision {submission.revision} of the results of {lab.acronym}")


def _own_events(access: Access, lab_id: str, action: str) -> Select[int]:
    whose = {"comparison_id": access.comparison.id, "participant_id": lab_id}
    return (
        select(Event.sequence).filter_by(**whose, actor_id=access.user.id, action=action).limit(1)
    )


def _is_new(access: Access, lab_id: str, what: str) -> bool:
    read = _own_events(access, lab_id, _ACTION).filter_by(text=_text(access, what))
    return access.db.scalar(read) is None


def _text(access: Access, what: str) -> str:
    return f"{access.user.email} first read {what}."


def of_laboratory(access: Access, lab: Participant) -> Sequence[EventView]:
    query = select(Event).filter_by(
        comparison_id=access.comparison.id, action=_ACTION, participant_id=lab.id
    )
    found = access.db.scalars(query.order_by(Event.sequence))
    return [EventView.model_validate(each, from_attributes=True) for each in found]
