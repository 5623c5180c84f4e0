"""Deleting a comparison that was made by mistake. Its history stays, and holds no result."""

from sqlalchemy import delete, select

from keycomp.engine.wording import listed
from keycomp.store import tables
from keycomp.store.tables import Event
from keycomp.store.terms import UNFINISHED, Audience
from keycomp.workflow import drafts, events, notices
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.errors import ConflictError

# What a member can do without leaving any work behind.
_NO_WORK = ("member.joined", "submission.read")


def obstacle(visit: Visit) -> str | None:
    with visit.reading(Permission.OVERSEE) as access:
        return _obstacle(access)


def _obstacle(access: Access) -> str | None:
    """An imported archive's events have no actors here, since its original keeps that work."""
    comparison = access.comparison
    others = select(Event.actor).filter_by(comparison_id=comparison.id).distinct()
    others = others.where(Event.actor_id != access.user.id, Event.action.not_in(_NO_WORK))
    others = others.where(~Event.action.startswith("account."))
    if names := sorted(access.db.scalars(others)):
        return f"It holds work of {listed(names[:5])}, so it cannot be deleted."
    if comparison.published:
        return "Its final report is public, so it cannot be deleted."
    if comparison.releases and len(comparison.members) > 1:
        return "A report has been released to its members, so it cannot be deleted."
    running = select(tables.Evaluation.id).filter_by(comparison_id=comparison.id)
    if access.db.scalar(running.where(tables.Evaluation.status.in_(UNFINISHED)).limit(1)):
        return "An evaluation is still running. Cancel it first."
    return None


def remove(visit: Visit) -> None:
    with visit.writing(Permission.OVERSEE) as access:
        if reason := _obstacle(access):
            raise ConflictError(reason)
        comparison = access.comparison
        text = f"{comparison.code} was deleted."
        events.record(access, "comparison.deleted", text, Audience.MEMBERS)
        drafts.forget(access.db, comparison.id)
        access.db.execute(delete(tables.QueuedLetter).filter_by(comparison_id=comparison.id))
        notices.tell(access, comparison.members, "deleted", text)
        comparison.sealed = False  # Or leaving would try to note that the seal has opened.
        comparison.legs, comparison.artefacts = [], []
        access.db.flush()
        _delete_rows(access)


def _delete_rows(access: Access) -> None:
    """Each table before those that it refers to."""
    own = {"comparison_id": access.comparison.id}
    labs, releases, evaluations, proposals = (
        select(table.id).filter_by(**own)
        for table in (tables.Participant, tables.Release, tables.Evaluation, tables.Proposal)
    )
    of_releases = (tables.Comment, tables.Approval, tables.Corrigendum)
    of_labs = (tables.Submission, tables.Attachment, tables.Query)
    direct = (
        tables.Proposal, tables.Release, tables.Evaluation, tables.Invitation, tables.Member,
        tables.Measurand, tables.Participant,
    )  # fmt: skip
    for statement in (
        *(
            delete(tables.Sheet).where(tables.Sheet.owner_id.in_(ids))
            for ids in (releases, evaluations)
        ),
        *(delete(table).where(table.release_id.in_(releases)) for table in of_releases),
        *(delete(table).where(table.participant_id.in_(labs)) for table in of_labs),
        delete(tables.Consent).where(tables.Consent.proposal_id.in_(proposals)),
        *(delete(table).filter_by(**own) for table in direct),
        delete(tables.Comparison).filter_by(id=access.comparison.id),
    ):
        access.db.execute(statement, execution_options={"synchronize_session": False})
