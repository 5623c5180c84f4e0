"""Threads for work that NumPy does without holding the interpreter's lock."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import TypeVar

from keycomp.engine.numerics.progress import Progress

T = TypeVar("T")
_MOST = 8
_REPORT_SECONDS = 0.1
_this_thread = threading.local()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _give_way() -> None:
    """To whatever a person is waiting for. Only Linux gives each thread a priority of its own."""
    _this_thread.is_pooled = True
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(10)


@contextmanager
def pool(most: int = _MOST) -> Iterator[ThreadPoolExecutor]:
    """What has not started is dropped if the block is left early, as on cancelling."""
    if getattr(_this_thread, "is_pooled", False):  # The other cores have work of their own.
        executor = ThreadPoolExecutor(1)
    else:
        executor = ThreadPoolExecutor(max(1, min(cores(), _MOST, most)), initializer=_give_way)
    try:
        yield executor
    finally:
        executor.shutdown(cancel_futures=True)


def side_by_side(
    works: Sequence[Callable[[Progress], T]], progress: Callable[[Sequence[float]], None]
) -> Iterator[T]:
    """The results in order, with a core for each work.

    `progress` is called in the caller's thread, with the fraction done of each.
    """
    fractions = [0.0] * len(works)
    ended = threading.Event()

    def run(number: int) -> T:
        def report(fraction: float) -> None:
            if ended.is_set():
                raise CancelledError
            fractions[number] = fraction

        result = works[number](report)
        report(1)
        return result

    with pool() as executor:
        try:
            for future in [executor.submit(run, number) for number in range(len(works))]:
                while not wait([future], _REPORT_SECONDS).done:
                    progress(fractions)
                yield future.result()
                progress(fractions)
        finally:
            ended.set()
