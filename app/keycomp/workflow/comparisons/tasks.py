"""What waits for a member of a comparison, the next step first."""

from collections.abc import Iterator
from typing import Literal

from sqlalchemy import select

from keycomp.engine.wording import counted, listed
from keycomp.store.tables import Evaluation
from keycomp.store.terms import Decision, Stage, Status
from keycomp.workflow.access import BEFORE_DRAFTS, DRAFTS, Access, Permission
from keycomp.workflow.changes import proposals
from keycomp.workflow.circulation import steps
from keycomp.workflow.discussion import threads
from keycomp.workflow.evaluations import errata, responses, snapshots
from keycomp.workflow.protocol import acceptances, versions
from keycomp.workflow.releases import approvals, releases
from keycomp.workflow.setup import routes, stages
from keycomp.workflow.setup.participants import is_overdue
from keycomp.workflow.submissions import check_requests, revisions
from keycomp.workflow.views import View

Step = Literal[
    "set-up", "open-measuring", "submit", "confirm", "check", "wait", "close-measuring", "evaluate",
    "await-check", "release", "approve", "consent", "publish", "accept-protocol", "settle",
    "hand-over", "address", "damage", "slot", "responses",
]  # fmt: skip


class Task(View):
    step: Step
    text: str
    # The release, evaluation or leg that the step is about.
    target: str | None = None


def waiting(access: Access) -> list[Task]:
    as_pilot = list(_as_pilot(access)) if access.is_pilot else []
    tasks = [
        *_on_protocol(access),
        *_on_artefacts(access),
        *_as_laboratory(access),
        *_as_reader(access),
        *as_pilot,
    ]
    if access.is_pilot:
        tasks += _on_comments(access, as_pilot)
    # A draft that is about to be replaced can wait.
    replacing = any(task.step == "evaluate" for task in as_pilot) or (
        access.is_pilot and releases.changed_since_release(access)
    )
    return sorted(tasks, key=lambda task: replacing and task.step == "approve")


def _on_protocol(access: Access) -> Iterator[Task]:
    if version := acceptances.awaited(access):
        yield Task(step="accept-protocol", text=f"Read and accept {versions.name_of(version)}")


def _on_artefacts(access: Access) -> Iterator[Task]:
    for step, text, leg_id in (*steps.for_pilot(access), *steps.for_laboratory(access)):
        yield Task(step=step, text=text, target=leg_id)


def _on_comments(access: Access, as_pilot: list[Task]) -> Iterator[Task]:
    """While the protocol is discussed, and before each release."""
    is_due = access.comparison.stage in BEFORE_DRAFTS or any(t.step == "release" for t in as_pilot)
    if is_due and (number := threads.count_open(access)):
        yield Task(step="settle", text=f"See {counted(number, 'open comment')}")


def _as_laboratory(access: Access) -> Iterator[Task]:
    lab = access.lab
    stage = access.comparison.stage
    if lab is None or not access.may(Permission.SUBMIT):
        return
    if lab.outstanding and (stage is Stage.MEASURING or stage in DRAFTS):
        if is_overdue(access, lab):
            due = routes.due(access.comparison, lab)
            yield Task(step="submit", text=f"Hand in your overdue results, due on {due}")
        elif not routes.awaits_artefacts(access.comparison, lab):
            yield Task(step="submit", text="Hand in your results")
    elif check_requests.open_query(access, lab):
        yield Task(step="check", text="Check your results for numerical errors")
    elif lab.lodged and (own := revisions.latest(access, lab)) and own.unconfirmed:
        yield Task(step="confirm", text="Confirm the results that the pilot entered for you")


def _as_reader(access: Access) -> Iterator[Task]:
    if access.comparison.stage not in DRAFTS:
        return
    if any(proposals.awaits(access, proposal) for proposal in proposals.all_of(access)):
        yield Task(step="consent", text="Answer a proposed change")
    readable = releases.readable(access)
    if readable and approvals.awaits_approval(access, latest := readable[-1]):
        name = releases.name_of(latest)
        yield Task(step="approve", text=f"Read and approve {name}", target=latest.id)


def _as_pilot(access: Access) -> Iterator[Task]:
    comparison = access.comparison
    stage = comparison.stage
    outstanding = sum(p.outstanding for p in comparison.participants)
    if stage is Stage.PLANNED:
        if not comparison.measurands or not comparison.participants:
            yield Task(step="set-up", text="Upload results, or add measurands and participants")
            return
        if not outstanding and not _current_evaluation(access):
            yield _evaluate(access, "Evaluate")
        elif stages.has_a_finished_table(comparison):
            yield Task(step="close-measuring", text="Start the analysis, which leads to Draft A")
        yield Task(step="open-measuring", text="Open measuring")
    elif stage is Stage.FINAL:
        if _has_erratum(access) and not _current_evaluation(access):
            yield Task(step="evaluate", text="Evaluate again, since the report has an erratum")
        if not comparison.published:
            yield Task(step="publish", text="Publish the final report")
    elif stage in DRAFTS and (proposed := proposals.having(access, Decision.OPEN)):
        if not any(proposals.awaits(access, proposal) for proposal in proposed):
            yield Task(step="consent", text="See who has yet to consent to a change")
    elif outstanding and access.may(Permission.EDIT):
        overdue = sum(is_overdue(access, p) for p in comparison.participants)
        how_many = counted(overdue or outstanding, "laboratory is", "laboratories are")
        yield Task(step="wait", text=f"{how_many} {'overdue' if overdue else 'outstanding'}")
    elif stage is Stage.MEASURING:
        yield Task(step="close-measuring", text="Close measuring and start the analysis")
    elif access.may(Permission.RELEASE):
        step = _towards_release(access)
        asked = [p.acronym for p in access.participants if check_requests.open_query(access, p)]
        if asked and step.step == "release":
            yield Task(
                step="await-check", text=f"The request to check is unanswered by {listed(asked)}"
            )
        yield step


def _towards_release(access: Access) -> Task:
    stage = access.comparison.stage
    evaluation = _current_evaluation(access)
    if evaluation is None:
        why = " again, since the draft has an erratum" if _has_erratum(access) else ""
        return _evaluate(access, f"Evaluate{why}")
    if not access.comparison.releases:
        what = "Draft A"
    elif releases.changed_since_release(access) or _has_erratum(access):
        what = f"a new version of {stage.label}"
    else:
        what = "Draft B" if stage is Stage.DRAFT_A else "the final report"
    return Task(step="release", text=f"Release {what}", target=evaluation.id)


def _evaluate(access: Access, text: str) -> Task:
    if responses.are_missing(access):
        return Task(step="responses", text="Enter your responses to the samples")
    return Task(step="evaluate", text=text)


def _has_erratum(access: Access) -> bool:
    """Whether the latest release has."""
    return any(errata.notices(access.db, each.evaluation) for each in releases.all_of(access)[-1:])


def _current_evaluation(access: Access) -> Evaluation | None:
    query = select(Evaluation).filter_by(
        comparison_id=access.comparison.id,
        status=Status.DONE,
        inputs_digest=snapshots.inputs_digest(access),
    )
    latest = access.db.scalar(query.order_by(Evaluation.number.desc()).limit(1))
    return None if latest and errata.notices(access.db, latest) else latest
