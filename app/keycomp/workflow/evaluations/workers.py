"""Which processes are alive. Each beats in the table of workers, and watches the others beat."""

import os
import socket
from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session

from keycomp.store.base import now
from keycomp.store.database import Database, DatabaseError, disconnect
from keycomp.store.tables import Worker
from keycomp.workflow.site import Site

BEAT_SECONDS = 1.5
# Counted in our own beats. So no clocks need agree, and an outage, which stops those too, is
# held against nobody.
_DEAD_AFTER_BEATS = 5
_UNWELL_AFTER = timedelta(seconds=20)


class Heart:
    def __init__(self, site: Site, *, serves_pages: bool) -> None:
        self.id = site.database.client_id
        # A beat must not wait for a connection behind slow requests.
        self.database = site.database.with_own_connections()
        self._about = {
            "host": socket.gethostname(),
            "process": os.getpid(),
            "serves_pages": serves_pages,
            "slots": site.config.job_slots,
            "started_at": now(),
        }
        # For each of the others, its count of beats and how often we have found that unchanged.
        self._seen: dict[str, tuple[int, int]] = {}

    def beat(self, db: Session) -> None:
        """A process that was frozen, and was taken for dead, enters itself again."""
        # In one statement, since two of its threads can wake together.
        insert = sqlite.insert if self.database.file else postgresql.insert
        entry = insert(Worker).values(id=self.id, **self._about)
        again = {"beats": Worker.beats + 1, "beat_at": now()}
        db.execute(entry.on_conflict_do_update(index_elements=[Worker.id], set_=again))

    def beat_and_watch(self) -> None:
        before, self._seen = self._seen, {}  # After a failure, everyone starts afresh.
        with self.database.writing() as db:
            self.beat(db)
            others = db.execute(select(Worker.id, Worker.beats).where(Worker.id != self.id)).all()
        for other, beats in others:
            last, missed = before.get(other, (None, 0))
            self._seen[other] = (beats, missed + 1 if beats == last else 0)
        dead = {id_: beats for id_, (beats, n) in self._seen.items() if n >= _DEAD_AFTER_BEATS}
        if dead:
            with self.database.writing() as db:
                disconnect(db, dead)  # One that is only frozen may hold locks.
                for other, beats in sorted(dead.items()):
                    db.execute(delete(Worker).filter_by(id=other, beats=beats))

    def leave(self, db: Session) -> None:
        db.execute(delete(Worker).filter_by(id=self.id))


def check_health(database: Database) -> None:
    """That the database answers, and that this process has lately been able to write to it."""
    with database.reading() as db:
        last = db.scalar(select(Worker.beat_at).filter_by(id=database.client_id))
    if last and now() - last > _UNWELL_AFTER:
        raise DatabaseError("The database can be read, but not written: it is locked, or full.")
