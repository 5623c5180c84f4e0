"""Carrying out one stored evaluation. Running it twice, or twice at once, stores it once."""

import logging
import platform
import threading
import time
import traceback
from collections.abc import Sequence
from importlib.metadata import version

from sqlalchemy import update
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
from keycomp.workflow.digests import digest, digest_of_rows
from keycomp.workflow.evaluations import stored_answers

log = logging.getLogger(__name__)

MOST_INTERRUPTIONS = 3
_REPORT_SECONDS = 0.3


class _CancelledError(Exception):
    pass


class _StoppingError(Exception):
    pass


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy")}
    return {"keycomp": __version__, "python": platform.python_version(), **libraries}


def evaluation_digest(request: Json, answers: Sequence[MeasurandAnswer]) -> str:
    parts = ([{**answer, "pairs": None}, digest_of_rows(answer["pairs"])] for answer in answers)
    return digest([request, *map(digest, parts)])


def run(database: Database, evaluation_id: str, stopping: threading.Event | None = None) -> None:
    request = _begin(database, evaluation_id)
    if request is None:
        return
    reported = time.monotonic()

    def progress(fraction: float) -> None:
        nonlocal reported
        if stopping and stopping.is_set():
            raise _StoppingError
        if time.monotonic() - reported > _REPORT_SECONDS:
            with database.writing() as db:
                if not _change(db, evaluation_id, progress=fraction, status=Status.RUNNING):
                    raise _CancelledError
            reported = time.monotonic()

    try:
        with naming_places(request):
            answers = list(Plan(EvaluationRequest.parse(request)).measurands(progress))
        proof = {"versions": versions(), "digest": evaluation_digest(request, answers)}
        with database.writing() as db:
            if finish(db, evaluation_id, Status.DONE, progress=1.0, **proof):
                stored_answers.store(db, evaluation_id, answers)
    except _CancelledError:
        pass
    except _StoppingError:
        with database.writing() as db:
            _change(db, evaluation_id, status=Status.QUEUED, progress=0.0)
    except DatabaseError:
        raise  # The evaluation stays unfinished, and is taken up again.
    except Exception as error:
        with database.writing() as db:
            finish(db, evaluation_id, Status.FAILED, error=_explained(error))


def _begin(database: Database, evaluation_id: str) -> Json | None:
    """The request, unless there is nothing to do."""
    with database.writing() as db:
        evaluation = db.get(Evaluation, evaluation_id, with_for_update=True)
        if evaluation is None or evaluation.status not in UNFINISHED:
            return None
        if evaluation.status is Status.RUNNING:
            evaluation.interruptions += 1
        if evaluation.interruptions >= MOST_INTERRUPTIONS:
            reason = (
                f"The evaluation was cut short {MOST_INTERRUPTIONS} times, so it is not tried "
                "again. It may need more memory than the server has: try fewer trials or "
                "measurands."
            )
            finish(db, evaluation_id, Status.FAILED, error=reason)
            return None
        evaluation.status = Status.RUNNING
        evaluation.progress = 0.0
        return dict(evaluation.snapshot["request"])


def _change(db: Session, evaluation_id: str, **values: object) -> bool:
    """Whether the evaluation was still unfinished, and so has changed."""
    unfinished = update(Evaluation).where(
        Evaluation.id == evaluation_id, Evaluation.status.in_(UNFINISHED)
    )
    return db.scalar(unfinished.values(**values).returning(Evaluation.id)) is not None


def finish(db: Session, evaluation_id: str, status: Status, **values: object) -> bool:
    """False if it had finished already, and so stays as it was."""
    return _change(db, evaluation_id, status=status, finished_at=now(), **values)


def _explained(error: Exception) -> str:
    if isinstance(error, InputError):
        return all_in_words(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try fewer trials or measurands."
    log_fault("An evaluation failed", error)
    return "The evaluation failed through a fault in keycomp. The server’s log shows where."


def log_fault(what: str, error: BaseException) -> None:
    """Logs where it happened but not the message, which may quote a result."""
    frames = "".join(traceback.format_tb(error.__traceback__))
    log.error("%s with %s:\n%s", what, type(error).__name__, frames)
