"""The clients of the endurance runs."""

import itertools
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import httpx2
from sqlalchemy import select

from keycomp.store.tables import QueuedLetter
from tests.support.people import Cast, Person
from tests.support.responses import ok
from tests.support.server import until

_MEASURANDS = ("Pb", "Cd", "Hg")


class Submitters:
    """Laboratories that submit one revision after another, and remember their receipts."""

    def __init__(self, server: Any, count: int, pause: float = 0) -> None:
        self._pause = pause
        self._installation = server.installation
        self._people = [Person(server, f"L{number}") for number in range(count)]
        self.comparison = Cast(server).empty_comparison(
            measurands=[{"name": name} for name in _MEASURANDS],
            participants=[person.institute for person in self._people],
        )
        for person in self._people:
            self.comparison.add(person, "participant")
        ok(self.comparison.post("/stage", stage="measuring"))
        self.acknowledged: list[tuple[Any, int, int]] = []
        self.refusals: list[str] = []
        self.longest_wait = 0.0
        self._stop = threading.Event()

    def _submit(self, person: Any) -> None:
        for value in itertools.count():
            if self._stop.wait(self._pause):
                return
            results = [{"measurand": name, "value": value, "u": 1} for name in _MEASURANDS]
            path = f"/submissions/{person.institute}"
            start = time.monotonic()
            try:
                response = self.comparison.put(path, person, results=results)
            except httpx2.TransportError:
                self._stop.wait(0.5)
                continue
            self.longest_wait = max(self.longest_wait, time.monotonic() - start)
            if response.is_success:
                self.acknowledged.append((person, response.json()["revision"], value))
            else:
                assert response.status_code == 503, response.text
                self.refusals.append(response.json()["detail"].partition(" Try again")[0])
                self._stop.wait(0.2)

    @contextmanager
    def at_work(self) -> Iterator[None]:
        with ThreadPoolExecutor(len(self._people)) as pool:
            working = pool.map(self._submit, self._people)
            try:
                yield
            finally:
                self._stop.set()
            list(working)

    def wait_for(self, more: int) -> None:
        wanted = len(self.acknowledged) + more
        until(lambda: len(self.acknowledged) >= wanted)

    def check(self) -> None:
        for person, revision, value in self.acknowledged:
            path = f"/submissions/{person.institute}?revision={revision}"
            stored = ok(self.comparison.get(path, person))["results"]
            found = [(result["measurand"], result["value"]) for result in stored]
            assert found == [(name, str(value)) for name in _MEASURANDS], path
        self._installation.run("verify", "--hashes-only").check_returncode()

    def check_letters(self, mailbox: Any) -> tuple[int, int]:
        """Each submission is owed two. Returns their number, and how many came more than once."""

        def all_have_gone() -> bool:
            with self._installation.site.database.reading() as db:
                return db.scalar(select(QueuedLetter.id).limit(1)) is None

        until(all_have_gone, seconds=1200, pause=1)
        arrived = Counter(
            (to, mail.get_content().partition("’")[0]) for [to], mail in mailbox.messages
        )
        copies = [
            arrived[reader.email, f"Revision {revision} of {person.institute}"]
            for person, revision, _ in self.acknowledged
            for reader in (person, self.comparison.pilot)
        ]
        assert all(copies), f"{copies.count(0)} letters were lost"
        return len(copies), sum(count > 1 for count in copies)
