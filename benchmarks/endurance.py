"""Nothing that was acknowledged is lost: not to a kill, an outage or a full disk."""

import multiprocessing
import os
import random
import resource
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from benchmarks.measuring import heading, row, shown
from benchmarks.serving import DATABASES, in_analysis, installed
from benchmarks.submitters import Submitters
from keycomp.cli import main as keycomp
from tests.support.mailbox import Mailbox
from tests.support.people import Cast
from tests.support.responses import ok
from tests.support.server import free_port, until

_KILLS = 200


def _serve(environment: dict[str, str], port: int) -> None:
    os.environ.clear()
    os.environ.update(environment)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    keycomp(["serve", "--port", str(port)])


def _killed(database: str) -> None:
    chance = random.Random(1)
    port = free_port()
    # Each server is forked from a process that has only imported it, which saves most of the time.
    forking = multiprocessing.get_context("forkserver")
    forking.set_forkserver_preload([__name__, "keycomp.server.process"])
    with Mailbox() as mailbox, installed(database, **mailbox.settings) as (installation, _):
        with installation.serve(port=port) as server:
            submitters = Submitters(server, 50)
        with submitters.at_work():
            for _ in range(_KILLS):
                doomed = forking.Process(target=_serve, args=(installation.environment(), port))
                doomed.start()
                try:
                    submitters.wait_for(chance.randint(1, 25))
                    time.sleep(chance.uniform(0, 0.1))
                finally:
                    doomed.kill()
                    doomed.join()
        meanwhile = len(mailbox.messages)
        with installation.serve(port=port):
            submitters.check()
            owed, twice = submitters.check_letters(mailbox)
        row(database, len(submitters.acknowledged), "all", owed, "all", meanwhile, twice)


def kills() -> None:
    letters = ("Letters owed", "Arrived", "Between the kills", "Twice")
    heading(f"50 clients, {_KILLS} kills", "Acknowledged", "Found whole", *letters)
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
            fault = postgres.down()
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
