"""Carrying out one stored evaluation. Only the worker that holds it can store its outcome."""

import platform
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.metadata import version

from sqlalchemy import ColumnElement, select, update
from sqlalchemy.orm import Session

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.errors import InputError
from keycomp.engine.evaluation import Plan
from keycomp.engine.request.evaluation import EvaluationRequest, naming_places
from keycomp.presenting.problems import all_in_words
from keycomp.store.base import Json, now
from keycomp.store.database import Database, DatabaseError
from keycomp.store.tables import Evaluation
from keycomp.store.terms import UNFINISHED, Status
from keycomp.version import __version__
from keycomp.workflow.background import PAUSE_AFTER_FAILURE, log_fault
from keycomp.workflow.digests import digest, digest_of_rows
from keycomp.workflow.evaluations import stored_answers

MOST_INTERRUPTIONS = 3
_GIVEN_UP = (
    f"The evaluation was cut short {MOST_INTERRUPTIONS} times, because the process that ran it "
    "died or froze, so it is not tried again. It may need more memory than the server has: try "
    "fewer trials or measurands."
)


class _DroppedError(Exception):
    pass


@dataclass
class Job:
    """A worker's hold on an evaluation."""

    worker_id: str | None
    progress: float = 0.0
    # Set once the evaluation is cancelled or taken away, or the process stops.
    dropped: threading.Event = field(default_factory=threading.Event)

    def advance(self, fraction: float) -> None:
        if self.dropped.is_set():
            raise _DroppedError
        self.progress = fraction

    @property
    def holds(self) -> ColumnElement[bool]:
        return Evaluation.worker_id == self.worker_id


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy")}
    return {"keycomp": __version__, "python": platform.python_version(), **libraries}


def evaluation_digest(request: Json, answers: Sequence[MeasurandAnswer]) -> str:
    parts = ([{**answer, "pairs": None}, digest_of_rows(answer["pairs"])] for answer in answers)
    return digest([request, *map(digest, parts)])


def run(database: Database, evaluation_id: str, job: Job | None = None) -> None:
    """Without a job, for an evaluation that no worker can have taken."""
    job = job or Job(None)
    stored = select(Evaluation.snapshot, Evaluation.interruptions).filter_by(id=evaluation_id)
    try:
        with database.reading() as db:
            if not (row := db.execute(stored).first()):
                return
        if row.interruptions >= MOST_INTERRUPTIONS:
            _conclude(database, evaluation_id, job, Status.FAILED, error=_GIVEN_UP)
            return
        request = row.snapshot["request"]
        with naming_places(request):
            answers = list(Plan(EvaluationRequest.parse(request)).measurands(job.advance))
        proof = {"versions": versions(), "digest": evaluation_digest(request, answers)}
        _conclude(database, evaluation_id, job, Status.DONE, answers, progress=1.0, **proof)
    except _DroppedError:
        pass
    except DatabaseError:
        raise  # The evaluation stays unfinished.
    except Exception as error:
        _conclude(database, evaluation_id, job, Status.FAILED, error=_explained(error))


def report(database: Database, evaluation_id: str, job: Job) -> None:
    """Stores its progress, or drops it if it is no longer this worker's to finish."""
    with database.writing() as db:
        if not _change(db, evaluation_id, job.holds, progress=job.progress):
            job.dropped.set()


def _conclude(
    database: Database,
    evaluation_id: str,
    job: Job,
    status: Status,
    answers: Sequence[MeasurandAnswer] = (),
    **values: object,
) -> None:
    """Waits out an outage of the database, so that the work is not lost."""
    while not job.dropped.is_set():
        try:
            with database.writing() as db:
                if finish(db, evaluation_id, status, job.holds, **values) and answers:
                    stored_answers.store(db, evaluation_id, answers)
            return
        except DatabaseError:
            job.dropped.wait(PAUSE_AFTER_FAILURE)


def _change(db: Session, evaluation_id: str, *only: ColumnElement[bool], **values: object) -> bool:
    """Whether the evaluation was still unfinished, and so has changed."""
    unfinished = update(Evaluation).where(
        Evaluation.id == evaluation_id, Evaluation.status.in_(UNFINISHED), *only
    )
    return db.scalar(unfinished.values(**values).returning(Evaluation.id)) is not None


def finish(
    db: Session, evaluation_id: str, status: Status, *only: ColumnElement[bool], **values: object
) -> bool:
    """False if it had finished already, and so stays as it was."""
    return _change(db, evaluation_id, *only, status=status, finished_at=now(), **values)


def _explained(error: Exception) -> str:
    if isinstance(error, InputError):
        return all_in_words(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try fewer trials or measurands."
    log_fault("An evaluation failed", error)
    return "The evaluation failed through a fault in keycomp. The server’s log shows where."
