"""Nothing that was acknowledged is lost: not to a kill, an outage or a full disk."""

import itertools
import random
import resource
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import httpx2

from benchmarks.measuring import heading, row, shown
from benchmarks.serving import DATABASES, in_analysis, installed
from tests.support.people import Cast, Person
from tests.support.responses import ok
from tests.support.server import free_port, until

_MEASURANDS = ("Pb", "Cd", "Hg")


class Submitters:
    """Laboratories that submit one revision after another, and remember their receipts."""

    def __init__(self, server: Any, count: int) -> None:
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
        self._stop = threading.Event()

    def _submit(self, person: Any) -> None:
        for value in itertools.count():
            if self._stop.is_set():
                return
            results = [{"measurand": name, "value": value, "u": 1} for name in _MEASURANDS]
            path = f"/submissions/{person.institute}"
            try:
                response = self.comparison.put(path, person, results=results)
            except httpx2.TransportError:
                self._stop.wait(0.5)
                continue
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
        self._installation.run("verify").check_returncode()


def _killed(database: str) -> None:
    chance = random.Random(1)
    port = free_port()
    with installed(database) as (installation, _):
        server = installation.serve(port=port).__enter__()
        try:
            submitters = Submitters(server, 50)
            with submitters.at_work():
                for _ in range(20):
                    submitters.wait_for(chance.randint(10, 60))
                    server.kill()
                    server = installation.serve(port=port).__enter__()
            submitters.check()
        finally:
            server.kill()
        row(database, len(submitters.acknowledged), "all")


def kills() -> None:
    heading("50 clients, 20 kills", "Acknowledged", "Found whole")
    for database in DATABASES:
        _killed(database)


def _taken_over(database: str) -> None:
    with installed(database) as (installation, _), installation.serve(job_slots=0) as server:
        comparison = in_analysis(Cast(server), 20, 10)
        slow = {"method": "procedure-b", "trials": 10**7}
        started = ok(comparison.post("/evaluations", settings=slow))
        path = f"/evaluations/{started['id']}"
        with installation.worker() as first:
            until(lambda: ok(comparison.get(path))["progress"] > 0.1)
            with installation.worker():
                first.kill()
                start = time.monotonic()
                until(lambda: ok(comparison.get(path))["progress"] < 0.1)
                row(database, shown(time.monotonic() - start))


def takeover() -> None:
    heading("A worker is killed", "Another has its job after")
    for database in DATABASES:
        _taken_over(database)


@contextmanager
def _stopped(postgres: Any) -> Iterator[None]:
    postgres.stop()
    yield
    postgres.start()


@contextmanager
def _unable_to_write(process: int) -> Iterator[None]:
    """As on a full disk: the kernel refuses the process's writes to files."""
    before = resource.prlimit(process, resource.RLIMIT_FSIZE)
    resource.prlimit(process, resource.RLIMIT_FSIZE, (4096, before[1]))
    yield
    resource.prlimit(process, resource.RLIMIT_FSIZE, before)


@contextmanager
def _postgres_unable_to_write(postgres: Any) -> Iterator[None]:
    """It stops itself when it cannot write its log of changes, and has to be started again."""
    postgres.limit_file_size(4096)
    yield
    if postgres.processes():
        postgres.stop()
    postgres.start()


def _outage(database: str, *, disk: bool) -> None:
    with installed(database) as (installation, postgres), installation.serve() as server:
        submitters = Submitters(server, 10)
        if not disk:
            fault = _stopped(postgres)
        elif postgres:
            fault = _postgres_unable_to_write(postgres)
        else:
            fault = _unable_to_write(server.process.pid)
        with submitters.at_work():
            submitters.wait_for(50)
            with fault:
                until(lambda: len(submitters.refusals) >= 50)
            submitters.wait_for(50)
        submitters.check()
        submitters.comparison.evaluate()
        what = f"{database} {'cannot write' if disk else 'stops without warning'}"
        row(what, " / ".join(sorted(set(submitters.refusals))), len(submitters.acknowledged), "all")


def outages() -> None:
    heading("Fault", "Clients are told (503)", "Acknowledged", "Found whole")
    _outage("PostgreSQL", disk=False)
    for database in DATABASES:
        _outage(database, disk=True)
