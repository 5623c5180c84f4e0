"""The durable queue of evaluations, and all that knows of DBOS.

The evaluation's row is the record; DBOS carries only its id. Every process has an executor id of
its own and beats in the table of workers. Each process also keeps watch: it takes over the jobs of
a worker that has stopped beating, and queues any unfinished evaluation that DBOS does not have,
such as one stored just before a crash or brought back by a restore.
"""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from dbos import DBOS, DBOSConfig, SetWorkflowID, WorkflowSerializationFormat
from sqlalchemy import delete, select, update

from keycomp.store.base import new_id
from keycomp.store.database import Database, DatabaseError
from keycomp.store.tables import Evaluation, Worker
from keycomp.store.terms import UNFINISHED
from keycomp.workflow.evaluations import computing
from keycomp.workflow.site import Site

log = logging.getLogger(__name__)

_QUEUE = "evaluations"
# Constant, since DBOS would leave the jobs of any other version stranded after an upgrade.
_APPLICATION_VERSION = "1"
_BEAT_SECONDS = 1.5
_DEAD_AFTER_SECONDS = 8.0
_ACTIVE = {"PENDING", "ENQUEUED", "DELAYED"}
_IS_UNFINISHED = Evaluation.status.in_(UNFINISHED)


@contextmanager
def taking_jobs(site: Site) -> Iterator[None]:
    """DBOS is one per process, so this is too."""
    jobs = _Jobs(site)
    site.on_queued = jobs.enqueue_new
    try:
        yield
    finally:
        jobs.stop()


def _system_database(database: Database) -> str:
    if database.file:  # A file of its own, so that its polling never holds our write lock.
        file = database.file.with_name(f"{database.file.stem}-jobs.sqlite")
        file.touch(mode=0o600)
        return f"sqlite:///{file}"
    return database.url.render_as_string(hide_password=False)


def _job_id(evaluation_id: str, requeued: int) -> str:
    """The same in every process, so that queueing twice queues once."""
    return f"{evaluation_id}-{requeued}"


class _Jobs:
    def __init__(self, site: Site) -> None:
        self._database = site.database
        self._slots = site.config.job_slots
        self._id = new_id()
        self._stopping = threading.Event()
        self._busy: set[threading.Event] = set()
        # For each peer, its count of beats and when we first saw that count. No clocks need agree.
        self._seen: dict[str, tuple[int, float]] = {}
        self._launch()
        self._watch = threading.Thread(target=self._keep_watch, name="jobs", daemon=True)
        self._watch.start()

    def _launch(self) -> None:
        config: DBOSConfig = {
            "name": "keycomp",
            "system_database_url": _system_database(self._database),
            "application_version": _APPLICATION_VERSION,
            "executor_id": self._id,
            "log_level": "ERROR",
            "sys_db_pool_size": 5,
        }
        DBOS(config=config)
        self._workflow = DBOS.workflow(
            name="evaluate",
            max_recovery_attempts=2 * computing.MOST_INTERRUPTIONS,
            serialization_type=WorkflowSerializationFormat.PORTABLE,
        )(lambda evaluation_id: self._evaluate(evaluation_id))
        if not self._slots:
            DBOS.listen_queues([])
        self._beat()
        DBOS.launch()
        DBOS.register_queue(
            _QUEUE,
            worker_concurrency=self._slots or 1,
            polling_interval_sec=0.5,
            on_conflict="always_update" if self._slots else "never_update",
        )

    def stop(self) -> None:
        self._stopping.set()
        for finished in list(self._busy):
            finished.wait(5)
        self._watch.join(5)
        DBOS.destroy(destroy_registry=True)

    def enqueue_new(self, evaluation_id: str) -> None:
        try:
            self._enqueue(evaluation_id, 0)
        except Exception as error:  # It is stored as queued, so the watch will find it.
            log.warning("An evaluation could not be queued at once: %s", type(error).__name__)

    def _evaluate(self, evaluation_id: str) -> None:
        finished = threading.Event()
        self._busy.add(finished)
        try:
            if not self._stopping.is_set():
                computing.run(self._database, evaluation_id, self._stopping)
        except DatabaseError:
            pass  # Logged where it arose. The watch queues the evaluation again.
        finally:
            self._busy.discard(finished)
            finished.set()

    def _enqueue(self, evaluation_id: str, requeued: int) -> None:
        with SetWorkflowID(_job_id(evaluation_id, requeued)):
            DBOS.enqueue_workflow(_QUEUE, self._workflow, evaluation_id)
        if self._slots:
            DBOS.wake_queue(_QUEUE)

    def _keep_watch(self) -> None:
        while not self._stopping.is_set():
            try:
                self._beat()
                self._take_over_from_the_dead()
                self._queue_the_forgotten()
            except Exception as error:
                self._seen.clear()  # While we could not look, the others could not beat either.
                if not isinstance(error, DatabaseError):
                    log.warning("The queue could not be checked: %s", type(error).__name__)
            self._stopping.wait(_BEAT_SECONDS)

    def _beat(self) -> None:
        with self._database.writing() as db:
            beating = update(Worker).filter_by(id=self._id).values(beats=Worker.beats + 1)
            if db.scalar(beating.returning(Worker.id)) is None:
                db.add(Worker(id=self._id))

    def _take_over_from_the_dead(self) -> None:
        with self._database.reading() as db:
            peers = db.execute(select(Worker.id, Worker.beats).where(Worker.id != self._id)).all()
        moment = time.monotonic()
        before = self._seen
        self._seen = {
            peer: before[peer] if peer in before and before[peer][0] == beats else (beats, moment)
            for peer, beats in peers
        }
        for peer, (beats, since) in self._seen.items():
            if moment - since > _DEAD_AFTER_SECONDS:
                DBOS.recover_workflows([peer])
                with self._database.writing() as db:
                    db.execute(delete(Worker).filter_by(id=peer, beats=beats))

    def _queue_the_forgotten(self) -> None:
        with self._database.reading() as db:
            waiting = db.execute(
                select(Evaluation.id, Evaluation.requeued).where(_IS_UNFINISHED)
            ).all()
        for evaluation_id, requeued in waiting:
            job = DBOS.get_workflow_status(_job_id(evaluation_id, requeued))
            if job is None:
                self._enqueue(evaluation_id, requeued)
            elif job.status not in _ACTIVE:
                self._requeue(evaluation_id, requeued)

    def _requeue(self, evaluation_id: str, requeued: int) -> None:
        """Unless it has finished meanwhile, or another process has done so."""
        row = update(Evaluation).filter_by(id=evaluation_id, requeued=requeued)
        counting = row.where(_IS_UNFINISHED).values(requeued=requeued + 1)
        with self._database.writing() as db:
            changed = db.scalar(counting.returning(Evaluation.id))
        if changed:
            self._enqueue(evaluation_id, requeued + 1)
