"""How long a request can wait when workers are frozen at random moments."""

import random
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from benchmarks.measuring import heading, row, shown
from benchmarks.serving import DATABASES, installed
from benchmarks.submitters import Submitters
from tests.support.mailbox import Mailbox
from tests.support.people import Person
from tests.support.responses import ok

_FREEZES = 20
# A freeze that keeps requests from succeeding lasts this long, which is past what they may wait.
_LONGEST_SECONDS = 40
_ALLOWED_SECONDS = 30
_HELD_UP_SECONDS = 3
_SETTINGS = {"method": "procedure-b", "trials": 2_000_000}


class _Pilot:
    """Starts evaluations and cancels every second one, and adds and removes a member."""

    def __init__(self, server: Any, comparison: Any) -> None:
        self._comparison = comparison
        self._reviewer = Person(server, "COMMITTEE")
        self._stop = threading.Event()
        self.rounds = 0
        self.waits: list[float] = []

    def _call(self, method: str, path: str, **body: object) -> Any:
        """Tries again after a 503."""
        while True:
            start = time.monotonic()
            response = self._comparison.call(method, path, json=body or None)
            self.waits.append(time.monotonic() - start)
            if response.status_code != 503:
                # An evaluation may have finished before it is cancelled.
                assert response.is_success or response.status_code == 409, response.text
                return response
            time.sleep(0.5)

    def _work(self) -> None:
        while not self._stop.is_set():
            started = self._call("POST", "/evaluations", settings=_SETTINGS).json()
            self._stop.wait(1.5)
            if self.rounds % 2:
                self._call("POST", f"/evaluations/{started['id']}/cancel")
            self._call("POST", "/members", email=self._reviewer.email, role="reviewer")
            members = self._call("GET", "/members").json()
            [member] = (each for each in members if each["role"] == "reviewer")
            self._call("DELETE", f"/members/{member['id']}")
            self.rounds += 1

    @contextmanager
    def at_work(self) -> Iterator[None]:
        with ThreadPoolExecutor(1) as pool:
            working = pool.submit(self._work)
            try:
                yield
            finally:
                self._stop.set()
            working.result()


def _freeze(worker: Any, pilot: _Pilot, at_least: float) -> bool:
    """Until the pilot has done a whole round. Returns whether a request was held up."""
    start, rounds, calls = time.monotonic(), pilot.rounds, len(pilot.waits)
    with worker.frozen():
        time.sleep(at_least)
        while pilot.rounds < rounds + 2 and time.monotonic() - start < _LONGEST_SECONDS:
            time.sleep(0.1)
    return max(pilot.waits[calls:], default=_LONGEST_SECONDS) > _HELD_UP_SECONDS


def _frozen(database: str) -> None:
    chance = random.Random(1)
    with (
        Mailbox() as mailbox,
        installed(database, **mailbox.settings) as (installation, _),
        installation.serve(job_slots=0) as server,
        installation.worker() as first,
        installation.worker() as second,
    ):
        submitters = Submitters(server, 10, pause=2)
        comparison = submitters.comparison
        pilot = _Pilot(server, comparison)
        held_up = 0
        with submitters.at_work():
            submitters.wait_for(20)
            with pilot.at_work():
                for _ in range(_FREEZES):
                    time.sleep(chance.uniform(1, 3))
                    held_up += _freeze(chance.choice([first, second]), pilot, chance.uniform(0, 12))
        started = ok(comparison.get("/evaluations"))
        ends = Counter(comparison.until_finished(each["id"])["status"] for each in started)
        submitters.check()
        submitters.check_letters(mailbox)
        longest = max(submitters.longest_wait, *pilot.waits)
        requests = len(pilot.waits) + len(submitters.acknowledged) + len(submitters.refusals)
        outcomes = ", ".join(f"{count} {status}" for status, count in ends.most_common())
        row(database, held_up, requests, shown(longest), len(submitters.refusals), outcomes)
        assert longest < _ALLOWED_SECONDS


def main() -> None:
    waits = ("Held a request up", "Requests", "Longest wait", "Submissions told 503")
    heading(f"{_FREEZES} freezes", *waits, "Evaluations")
    for database in DATABASES:
        _frozen(database)
