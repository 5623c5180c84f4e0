"""100 signed-in readers of a Draft A page, while an evaluation runs in the same server."""

import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from benchmarks.measuring import heading, row, shown, timed
from benchmarks.serving import DATABASES, in_analysis, running
from tests.support.people import Cast, Person, ok

_READERS, _SECONDS = 100, 20
# Each reader waits this long between pages, on average. A person would take longer.
_PAUSE = 5.0


def _read(page: str, number: int, pages: Any) -> list[float]:
    chance, end, waits = random.Random(number), time.monotonic() + _SECONDS, []
    while (pause := chance.expovariate(1 / _PAUSE)) < end - time.monotonic():
        time.sleep(pause)
        waits.append(timed(lambda: ok(pages.get(f"{page}?measurand={chance.randint(1, 12)}"))))
    return waits


def _measure(database: str) -> None:
    with running(database) as server, ThreadPoolExecutor(_READERS) as pool:
        cast = Cast(server)
        comparison, other = in_analysis(cast, 15, 12), in_analysis(cast, 20, 50)
        readers = [Person(server, f"L{number % 15:03}") for number in range(_READERS)]
        for reader in readers:
            comparison.add(reader, "participant")
        comparison.evaluate(method="procedure-a")
        ok(comparison.release("draft-a"))
        page, browsers = (
            comparison.path + comparison.releases["draft-a"],
            [r.pages for r in readers],
        )
        ok(browsers[0].get(page))
        slow = ok(other.post("/evaluations", settings={"method": "procedure-b", "trials": 10**7}))
        each = pool.map(partial(_read, page), range(_READERS), browsers)
        waits = [wait for own in each for wait in own]
        at_once = list(pool.map(lambda pages: timed(lambda: ok(pages.get(page))), browsers))
        assert ok(other.get(f"/evaluations/{slow['id']}"))["status"] == "running"
        median, p95, burst = statistics.median(waits), _p95(waits), _p95(at_once)
        row(database, len(waits), shown(median), shown(p95), shown(burst))


def _p95(waits: list[float]) -> float:
    return statistics.quantiles(waits, n=20)[-1]


def main() -> None:
    heading("Database", "Pages", "Median", "95th percentile", "The same, all 100 in one instant")
    for database in DATABASES:
        _measure(database)
