"""Work that a process repeats beside its requests."""

import logging
import threading
import traceback
from collections.abc import Callable
from typing import Self

from keycomp.store.database import DatabaseError

log = logging.getLogger(__name__)

PAUSE_AFTER_FAILURE = 1.5


class Routine:
    """Repeats a step in a thread of its own while it is entered. No failure ends it."""

    def __init__(self, name: str, step: Callable[[], None], seconds: float) -> None:
        self.stopping = threading.Event()
        self._step = step
        self._seconds = seconds
        self._woken = threading.Event()
        self._thread = threading.Thread(target=self._repeat, name=name, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stopping.set()
        self.wake()
        self._thread.join(1)  # Every step can be cut short without harm, as by a crash.

    def wake(self) -> None:
        self._woken.set()

    def _repeat(self) -> None:
        while not self.stopping.is_set():
            self._woken.clear()
            try:
                self._step()
            except Exception as error:
                note_failure(f"The {self._thread.name} failed", error)
                self.stopping.wait(PAUSE_AFTER_FAILURE)
            else:
                self._woken.wait(self._seconds)


def note_failure(what: str, error: Exception) -> None:
    if not isinstance(error, DatabaseError):  # That is logged where it arises.
        log_fault(what, error)


def log_fault(what: str, error: BaseException) -> None:
    """Logs where it happened but not the message, which may quote a result."""
    frames = "".join(traceback.format_tb(error.__traceback__))
    log.error("%s with %s:\n%s", what, type(error).__name__, frames)
