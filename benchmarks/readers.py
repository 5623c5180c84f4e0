"""100 signed-in readers of a Draft A page, while an evaluation runs in the same server."""

import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from benchmarks.measuring import heading, row, shown, timed
from benchmarks.serving import DATABASES, in_analysis, running
from tests.support.people import Cast, Person
from tests.support.responses import ok

_READERS = 100
_SECONDS = 20
# Each reader waits this long between pages, on average. A person would take longer.
_PAUSE = 5.0


def _wait(page: str, pages: Any) -> float:
    return timed(lambda: ok(pages.get(page)))


def _read(page: str, number: int, pages: Any) -> list[float]:
    """How long one reader waited for each page."""
    chance = random.Random(number)
    end = time.monotonic() + _SECONDS
    waits = []
    while (pause := chance.expovariate(1 / _PAUSE)) < end - time.monotonic():
        time.sleep(pause)
        waits.append(_wait(f"{page}?measurand={chance.randint(1, 12)}", pages))
    return waits


def _measure(database: str) -> None:
    with running(database) as server, ThreadPoolExecutor(_READERS) as pool:
        cast = Cast(server)
        comparison = in_analysis(cast, labs=15, measurands=12)
        other = in_analysis(cast, labs=20, measurands=50)
        readers = [Person(server, f"L{number % 15:03}") for number in range(_READERS)]
        for reader in readers:
            comparison.add(reader, "participant")
        comparison.evaluate(method="procedure-a")
        ok(comparison.release("draft-a"))
        page = comparison.path + comparison.releases["draft-a"]
        browsers = [reader.pages for reader in readers]
        ok(browsers[0].get(page))

        slow = ok(other.post("/evaluations", settings={"method": "procedure-b", "trials": 10**7}))
        by_reader = pool.map(partial(_read, page), range(_READERS), browsers)
        waits = [wait for own in by_reader for wait in own]
        at_once = list(pool.map(partial(_wait, page), browsers))
        assert ok(other.get(f"/evaluations/{slow['id']}"))["status"] == "running"
        times = (statistics.median(waits), _p95(waits), _p95(at_once))
        row(database, len(waits), *map(shown, times))


def _p95(waits: list[float]) -> float:
    return statistics.quantiles(waits, n=20)[-1]


def main() -> None:
    heading("Database", "Pages", "Median", "95th percentile", "The same, all 100 in one instant")
    for database in DATABASES:
        _measure(database)
