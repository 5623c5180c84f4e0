"""Limits on guessing. They are kept in the database, so they hold across servers and restarts."""

from collections.abc import Mapping
from datetime import timedelta

from sqlalchemy import delete, func, select

from keycomp.store.base import now
from keycomp.store.database import Lock, lock
from keycomp.store.tables import Attempt
from keycomp.workflow.digests import sha256
from keycomp.workflow.errors import TooManyError
from keycomp.workflow.site import Caller

_WINDOW = timedelta(minutes=15)


class Throttle:
    """Counts a try before it is judged, so that parallel guesses are counted too.

    It asks nothing about the account, so it behaves alike for addresses that have none.
    """

    def __init__(self, caller: Caller, purpose: str, email: str) -> None:
        self._database = caller.site.database
        # One machine cannot lock a user out for everyone, and many machines cannot guess freely.
        self._limits: Mapping[str, int] = {
            sha256(f"{purpose} {email} from {caller.address}"): 5,
            sha256(f"{purpose} {email}"): 25,
            sha256(f"{purpose} from {caller.address}"): 100,
        }
        self._counted: list[Attempt] = []

    def count(self) -> None:
        with self._database.writing() as db:
            lock(db, Lock.ATTEMPTS)
            db.execute(delete(Attempt).where(Attempt.at < now() - _WINDOW))
            for key, limit in self._limits.items():
                if (db.scalar(select(func.count()).where(Attempt.key_hash == key)) or 0) >= limit:
                    raise TooManyError(
                        "There have been too many attempts. Try again in 15 minutes.",
                        retry_after=int(_WINDOW.total_seconds()),
                    )
            self._counted = [Attempt(key_hash=key) for key in self._limits]
            db.add_all(self._counted)

    def succeeded(self) -> None:
        narrowest = next(iter(self._limits))
        counted = Attempt.id.in_([attempt.id for attempt in self._counted])
        with self._database.writing() as db:
            lock(db, Lock.ATTEMPTS)
            db.execute(delete(Attempt).where(counted | (Attempt.key_hash == narrowest)))
