"""Made-up data, the stopwatch, and the table that every benchmark prints."""

import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np

Json = dict[str, Any]


def results(labs: int, seed: int = 0, **more: object) -> list[Json]:
    """With uncertainties from 0.5 to 2, and somewhat more scatter than those explain."""
    random = np.random.default_rng(seed)
    u = random.uniform(0.5, 2, labs)
    x = 100 + random.normal(0, np.hypot(u, 1))
    return [
        {"lab": f"L{n:03}", "value": round(x[n], 3), "u": round(u[n], 3), **more}
        for n in range(labs)
    ]


def request(labs: int, measurands: int = 1, **settings: object) -> Json:
    return {
        "measurands": [{"name": f"M{n}", "results": results(labs, n)} for n in range(measurands)],
        "settings": settings,
    }


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def seconds(work: Callable[[], object], runs: int = 5) -> float:
    """The median of so many runs, after one that is not counted."""
    work()
    return statistics.median(timed(work) for _ in range(runs))


def in_turn(*works: Callable[[], object], runs: int) -> list[float]:
    """The median of each. They take turns, so that a slow spell of the machine falls on all."""
    times = [[timed(work) for work in works] for _ in range(1 + runs)]
    return [statistics.median(each) for each in zip(*times[1:], strict=True)]


def shown(duration: float) -> str:
    return f"{duration:.3g} s" if duration >= 0.1 else f"{1000 * duration:.2g} ms"


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
