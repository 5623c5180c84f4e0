"""The queue of evaluations, which is their own table.

A process with a free slot takes the oldest that is queued, by writing its own id into the row.
Whatever it writes later holds only while that id is still there. So a job can be taken from a
worker at any moment: one that was only frozen finds that out, and stops.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import ColumnElement, select, update

from keycomp.store.database import DatabaseError
from keycomp.store.tables import Evaluation, Worker
from keycomp.store.terms import Status
from keycomp.workflow.background import PAUSE_AFTER_FAILURE, Routine, note_failure
from keycomp.workflow.evaluations import computing
from keycomp.workflow.evaluations.computing import Job
from keycomp.workflow.evaluations.workers import BEAT_SECONDS, Heart
from keycomp.workflow.site import Site

_LOOK_SECONDS = 0.3
_QUEUED_AGAIN = {"status": Status.QUEUED, "progress": 0.0, "worker_id": None}


@contextmanager
def taking_jobs(site: Site, *, serves_pages: bool) -> Iterator[None]:
    """A process without slots takes none, but still watches over the others."""
    heart = Heart(site, serves_pages=serves_pages)
    slots = _Slots(heart, site.config.job_slots)
    site.on_queued = slots.routine.wake

    def keep_watch() -> None:
        heart.beat_and_watch()
        _requeue_abandoned(heart)

    keep_watch()
    try:
        with Routine("heartbeat", keep_watch, BEAT_SECONDS), slots.routine:
            yield
    finally:
        slots.hand_back()
        heart.database.close()


def _requeue_abandoned(heart: Heart) -> None:
    """Those of dead workers, and those that were running when a restored backup was made."""
    worker_lives = select(Worker.id).where(Worker.id == Evaluation.worker_id).exists()
    running = select(Evaluation.id, Evaluation.worker_id).filter_by(status=Status.RUNNING)
    with heart.database.reading() as db:
        abandoned = db.execute(running.where(~worker_lives)).all()
    for evaluation_id, worker_id in abandoned:
        # Of several processes that notice it, only the first changes it. The others do not wait
        # for that one: it may be frozen, which only their beating can show.
        still = running.filter_by(id=evaluation_id, worker_id=worker_id).where(~worker_lives)
        row = update(Evaluation).filter_by(id=evaluation_id)
        counted = row.values(**_QUEUED_AGAIN, interruptions=Evaluation.interruptions + 1)
        with heart.database.writing() as db:
            if db.scalar(still.with_for_update(skip_locked=True)):
                db.execute(counted)


def _running_on(worker_id: str | None) -> ColumnElement[bool]:
    return (Evaluation.status == Status.RUNNING) & (Evaluation.worker_id == worker_id)


class _Slots:
    """A job's own thread only computes, so an outage of the database does not hold it up."""

    def __init__(self, heart: Heart, count: int) -> None:
        self._heart = heart
        self._database = heart.database
        self._count = count
        self._running: dict[str, tuple[Job, threading.Thread]] = {}
        self.routine = Routine("queue", self._look, _LOOK_SECONDS)

    def _look(self) -> None:
        while len(self._running) < self._count and (evaluation_id := self._take()):
            job = Job(self._heart.id)
            thread = threading.Thread(target=self._run, args=(evaluation_id, job), daemon=True)
            self._running[evaluation_id] = (job, thread)
            thread.start()
        for evaluation_id, (job, _) in self._running.copy().items():
            computing.report(self._database, evaluation_id, job)

    def _take(self) -> str | None:
        # One is ours without running here if the database failed just as we took it.
        free = (Evaluation.status == Status.QUEUED) | _running_on(self._heart.id)
        waiting = select(Evaluation.id).where(free, Evaluation.id.not_in(self._running.copy()))
        oldest = waiting.order_by(Evaluation.created_at).limit(1)
        with self._database.reading() as db:
            if self.routine.stopping.is_set() or not db.scalar(oldest):
                return None
        with self._database.writing() as db:
            self._heart.beat(db)  # Or the job could look abandoned from the start.
            if found := db.scalar(oldest.with_for_update(skip_locked=True)):
                taken = {"status": Status.RUNNING, "worker_id": self._heart.id}
                db.execute(update(Evaluation).filter_by(id=found).values(**taken))
            return found

    def _run(self, evaluation_id: str, job: Job) -> None:
        try:
            computing.run(self._database, evaluation_id, job)
        except Exception as error:  # It is still ours, and is taken again.
            note_failure("An evaluation could not be carried out", error)
            job.dropped.wait(PAUSE_AFTER_FAILURE)
        finally:
            del self._running[evaluation_id]
            self.routine.wake()

    def hand_back(self) -> None:
        """They keep their places. Without the database, the others will find them abandoned."""
        running = self._running.copy().values()
        for job, _ in running:
            job.dropped.set()
        with suppress(DatabaseError), self._database.writing() as db:
            self._heart.leave(db)
            db.execute(update(Evaluation).where(_running_on(self._heart.id)).values(_QUEUED_AGAIN))
        for _, thread in running:
            thread.join(1)
