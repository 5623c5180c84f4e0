"""How the installation is doing. An administrator opens no comparison, so none is named here."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from keycomp.config import Config
from keycomp.engine.wording import counted
from keycomp.store.base import now
from keycomp.store.tables import Backup, Evaluation, QueuedLetter, Worker
from keycomp.store.terms import UNFINISHED, Status
from keycomp.workflow.accounts.administration import require_administrator
from keycomp.workflow.operation.backups import is_under_way
from keycomp.workflow.site import Caller
from keycomp.workflow.views import View

# What a mail server says after its code may quote the letter or its recipient.
_QUOTED_REPLY = re.compile(r"(?<=answered \d{3}):.*")


class QueuedEvaluation(View):
    status: Status
    progress: float
    created_at: datetime
    worker_id: str | None
    interruptions: int = Field(description="How often a worker died or froze on it.")


class WorkerView(View):
    id: str
    host: str
    process: int
    serves_pages: bool
    slots: int
    started_at: datetime
    beat_at: datetime = Field(description="Its last sign of life, by its own clock.")


class StuckLetters(View):
    problem: str
    given_up: bool
    count: int
    since: datetime


class MailStatus(View):
    configured: bool = Field(description="Whether the server that answers sends e-mail.")
    waiting: int = Field(description="Letters that have not been tried yet, as for a digest.")
    stuck: list[StuckLetters]


class BackupView(View):
    started_at: datetime
    scheduled: bool
    size: int = Field(description="In bytes.")


class BackupSchedule(View):
    folder: str
    hours: float
    keep: int


class BackupStatus(View):
    last: BackupView | None = Field(description="The last one that succeeded.")
    problem: str | None = Field(description="Of the latest scheduled attempt.")
    schedule: BackupSchedule | None = Field(description="Of the server that answers.")


class InstallationStatus(View):
    warnings: list[str] = Field(description="Empty while nothing needs attention.")
    queue: list[QueuedEvaluation] = Field(description="The oldest first.")
    workers: list[WorkerView]
    mail: MailStatus
    backups: BackupStatus


def show(caller: Caller) -> InstallationStatus:
    require_administrator(caller)
    site = caller.site
    unfinished = select(Evaluation).where(Evaluation.status.in_(UNFINISHED))
    with site.database.reading() as db:
        queue = [
            QueuedEvaluation.model_validate(row, from_attributes=True)
            for row in db.scalars(unfinished.order_by(Evaluation.created_at))
        ]
        workers = [
            WorkerView.model_validate(row, from_attributes=True)
            for row in db.scalars(select(Worker).order_by(Worker.started_at))
        ]
        mail = _mail(db, configured=site.mailer.configured)
        backups = _backups(db, site.config)
    warnings = list(_warnings(workers, mail, backups))
    return InstallationStatus(
        warnings=warnings, queue=queue, workers=workers, mail=mail, backups=backups
    )


def _mail(db: Session, *, configured: bool) -> MailStatus:
    letters = select(QueuedLetter.problem, QueuedLetter.due_at, QueuedLetter.created_at)
    counts = Counter[tuple[str, bool]]()
    since: dict[tuple[str, bool], datetime] = {}
    for problem, due_at, created_at in db.execute(letters.order_by(QueuedLetter.created_at)):
        kind = (_QUOTED_REPLY.sub(".", problem), due_at is None)
        counts[kind] += 1
        since.setdefault(kind, created_at)
    waiting = counts.pop(("", False), 0)
    stuck = [
        StuckLetters(problem=kind[0], given_up=kind[1], count=count, since=since[kind])
        for kind, count in counts.items()
    ]
    return MailStatus(configured=configured, waiting=waiting, stuck=stuck)


def _backups(db: Session, config: Config) -> BackupStatus:
    attempts = db.scalars(select(Backup).order_by(Backup.started_at.desc())).all()
    made = (
        BackupView(started_at=each.started_at, scheduled=bool(each.worker_id), size=each.size)
        for each in attempts
        if each.size
    )
    problem = schedule = None
    latest = next((each for each in attempts if each.worker_id), None)
    # Once the schedule is given up, a backup by hand ends the warning.
    if latest and (config.backup_dir or latest is attempts[0]):
        cut_short = not (latest.size or is_under_way(db, latest))
        problem = latest.problem or ("It was cut short." if cut_short else None)
    if folder := config.backup_dir:
        hours, keep = config.backup_hours, config.backup_keep
        schedule = BackupSchedule(folder=str(folder.absolute()), hours=hours, keep=keep)
    return BackupStatus(last=next(made, None), problem=problem, schedule=schedule)


def _warnings(workers: list[WorkerView], mail: MailStatus, backups: BackupStatus) -> Iterator[str]:
    if not any(worker.slots for worker in workers):
        yield "No process takes evaluations. Start “keycomp worker”, or raise KEYCOMP_JOB_SLOTS."
    if delayed := sum(each.count for each in mail.stuck if not each.given_up):
        yield f"{counted(delayed, 'letter')} could not be delivered yet."
    if backups.problem:
        yield f"The latest scheduled backup failed. {backups.problem}"
    if not backups.last:
        yield "No backup has been made."
    elif (schedule := backups.schedule) and (
        now() - backups.last.started_at > 2 * timedelta(hours=schedule.hours)
    ):
        yield "The last backup is older than the schedule allows."
