"""The stages before Draft A. Releases bring about the later ones."""

from typing import Literal

from keycomp.engine.fields import Model
from keycomp.store.tables import Comparison
from keycomp.store.terms import Audience, Role, Stage
from keycomp.workflow import events, notices
from keycomp.workflow.access import BEFORE_DRAFTS, DRAFTS, Access, Permission, Visit
from keycomp.workflow.errors import ConflictError

_COMES_FROM = {
    Stage.MEASURING: {Stage.PLANNED, Stage.ANALYSIS},
    Stage.ANALYSIS: {Stage.MEASURING},
    Stage.ABANDONED: BEFORE_DRAFTS,
}


class StageChange(Model):
    stage: Literal["measuring", "analysis", "abandoned"]


def move(visit: Visit, change: StageChange) -> None:
    with visit.writing(Permission.EDIT) as access:
        comparison = access.comparison
        stage = Stage(change.stage)
        if stage is comparison.stage:
            return
        if stage is Stage.ABANDONED and comparison.stage in DRAFTS:
            raise ConflictError(
                "After Draft A, abandoning the comparison needs the consent of every participant. "
                "Propose it as a change."
            )
        skips_measuring = stage is Stage.ANALYSIS and has_a_finished_table(comparison)
        if comparison.stage not in _COMES_FROM[stage] and not skips_measuring:
            raise ConflictError(f"“{stage.label}” cannot follow “{comparison.stage.label}”.")
        if stage is Stage.MEASURING and not comparison.measurands:
            raise ConflictError("Add a measurand first, so that there is something to report.")
        enter(access, stage)
        if stage is not Stage.MEASURING:
            return
        told = [member for member in comparison.members if member.role is Role.PARTICIPANT]
        news = "You can now hand in your results."
        notices.tell(access, told, "results can be handed in", news)


def has_a_finished_table(comparison: Comparison) -> bool:
    """All results came while it was still planned, so measuring need never be opened."""
    labs = comparison.participants
    is_complete = any(lab.lodged for lab in labs) and not any(lab.outstanding for lab in labs)
    return comparison.stage is Stage.PLANNED and is_complete


def enter(access: Access, stage: Stage) -> None:
    access.comparison.stage = stage
    text = f"The stage is now “{stage.label}”."
    # Where a participant's consent brings it about, the actor's name would show whose came last.
    events.record(access, "stage.changed", text, Audience.MEMBERS, anonymous=not access.is_pilot)
