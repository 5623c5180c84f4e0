"""Limits on the calls that store nothing, so that strangers cannot starve signed-in users."""

import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from keycomp.config import Config
from keycomp.workflow.errors import NotSignedInError, TooManyError

# So many more may wait for a slot. They hold a thread of the server each.
_WAITING = 8
_WAIT_SECONDS = 30


class PublicWork:
    """Counted in each server process by itself."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._admitted = threading.Semaphore(config.public_slots + _WAITING)
        self._slots = threading.Semaphore(config.public_slots)
        self._lock = threading.Lock()
        self._minute = 0
        self._calls = Counter[str]()

    def admit(self, address: str) -> None:
        """Before the request's body is looked at."""
        if not self._config.public_tools:
            raise NotSignedInError("On this installation the calculator and tools need a sign-in.")
        minute, second = divmod(int(time.monotonic()), 60)
        with self._lock:
            if minute != self._minute:
                self._minute = minute
                self._calls.clear()
            self._calls[address] += 1
            calls = self._calls[address]
        if calls > (limit := self._config.public_calls_per_minute):
            message = f"Without signing in, the limit is {limit} calls a minute."
            raise TooManyError(message, retry_after=60 - second)

    @contextmanager
    def slot(self) -> Iterator[None]:
        message = "The server is busy with other visitors. Try again, or sign in."
        busy = TooManyError(message, retry_after=5)
        if not self._admitted.acquire(blocking=False):
            raise busy
        try:
            if not self._slots.acquire(timeout=_WAIT_SECONDS):
                raise busy
            try:
                yield
            finally:
                self._slots.release()
        finally:
            self._admitted.release()
