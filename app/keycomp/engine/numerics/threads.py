"""Threads for work that NumPy does without holding the interpreter's lock."""

import os
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

_MOST = 8


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _give_way() -> None:
    """To whatever a person is waiting for. Only Linux gives each thread a priority of its own."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(10)


@contextmanager
def pool(most: int = _MOST) -> Iterator[ThreadPoolExecutor]:
    """What has not started is dropped if the block is left early, as on cancelling."""
    executor = ThreadPoolExecutor(max(1, min(cores(), _MOST, most)), initializer=_give_way)
    try:
        yield executor
    finally:
        executor.shutdown(cancel_futures=True)
