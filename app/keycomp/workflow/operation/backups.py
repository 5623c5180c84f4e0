"""Backups on a schedule, and the record of every backup."""

import logging
import re
from contextlib import AbstractContextManager, nullcontext, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from sqlalchemy import delete, inspect, select, update
from sqlalchemy.orm import Session

from keycomp.store.backup import back_up
from keycomp.store.base import new_id, now
from keycomp.store.database import Database, DatabaseError, Lock, lock
from keycomp.store.tables import Backup, User, Worker
from keycomp.workflow.background import Routine
from keycomp.workflow.site import Site

log = logging.getLogger(__name__)

_LOOK_SECONDS = 30
_RETRY_AFTER = timedelta(minutes=10)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Only files with such names are ever deleted.
_NAME = "keycomp-%Y%m%dT%H%M%SZ.zip"
_SCHEDULED = re.compile(r"keycomp-\d{8}T\d{6}Z\.zip(\.part)?")


def back_up_by_hand(database: Database, file: Path) -> int:
    """Returns the number of rows. The database may be an old one, or one that is full."""
    started_at = now()
    records = back_up(database, file)
    with suppress(DatabaseError), database.writing() as db:
        if inspect(db.connection()).has_table(Backup.__tablename__):
            db.execute(delete(Backup).filter_by(worker_id=None))
            db.add(Backup(started_at=started_at, size=file.stat().st_size))
    return records


def backing_up(site: Site) -> AbstractContextManager[object]:
    if not (folder := site.config.backup_dir):
        return nullcontext()
    seconds = min(_LOOK_SECONDS, 3600 * site.config.backup_hours / 4)
    return Routine("schedule of backups", lambda: _back_up_when_due(site, folder), seconds)


def _back_up_when_due(site: Site, folder: Path) -> None:
    with site.database.writing() as db:
        lock(db, Lock.BACKUPS)
        if not _is_due(site, db):
            return
        attempt = Backup(id=new_id(), worker_id=site.database.client_id, started_at=now())
        db.execute(delete(Backup).filter_by(size=None))
        db.add(attempt)
    size = problem = None
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        file = folder / attempt.started_at.strftime(_NAME)
        back_up(site.database, file)
        size = file.stat().st_size
        _prune(file, site.config.backup_keep)
    except OSError as error:
        problem = f"The folder {folder} cannot be used: {error.strerror}."
    except DatabaseError as error:
        problem = str(error)
    if problem:
        log.warning("The scheduled backup failed. %s", problem)
    with site.database.writing() as db:
        if size:
            db.execute(delete(Backup).where(Backup.started_at < attempt.started_at))
        db.execute(update(Backup).filter_by(id=attempt.id).values(size=size, problem=problem))


def _is_due(site: Site, db: Session) -> bool:
    """Once in each period. Those are counted from a midnight, so that they do not drift."""
    # An installation that has lost its data must not push the good backups out with empty ones.
    if not db.scalar(select(User.id).limit(1)):
        return False
    scheduled = select(Backup).where(Backup.worker_id.is_not(None))
    if not (last := db.scalar(scheduled.order_by(Backup.started_at.desc()).limit(1))):
        return True
    if last.worker_id != site.database.client_id and is_under_way(db, last):
        return False
    period = timedelta(hours=site.config.backup_hours)
    if last.started_at < now() - (now() - _EPOCH) % period:
        return True
    return not last.size and now() - last.started_at > _RETRY_AFTER


def is_under_way(db: Session, attempt: Backup) -> bool:
    return not (attempt.size or attempt.problem) and db.get(Worker, attempt.worker_id) is not None


def _prune(newest: Path, keep: int) -> None:
    """Also what a crash has left half written."""
    others = (file for file in newest.parent.iterdir() if file != newest)
    ours = sorted((file for file in others if _SCHEDULED.fullmatch(file.name)), reverse=True)
    kept = [file for file in ours if file.suffix == ".zip"][: keep - 1]
    for file in ours:
        if file not in kept:
            file.unlink(missing_ok=True)
