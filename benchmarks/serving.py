"""A real server for a benchmark, on loopback and in a temporary folder."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from benchmarks.measuring import request
from tests.support.postgres import Postgres
from tests.support.responses import ok
from tests.support.server import Installation

DATABASES = ("SQLite", "PostgreSQL")


@contextmanager
def installed(database: str = "SQLite", **settings: object) -> Iterator[tuple[Any, Any]]:
    """An empty installation, and its PostgreSQL server if it has one."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        postgres = stack.enter_context(Postgres(durable=True)) if database != "SQLite" else None
        url = {"database_url": postgres.new_database()} if postgres else {}
        yield Installation(folder, **url, **settings), postgres


@contextmanager
def running(database: str = "SQLite") -> Iterator[Any]:
    with installed(database) as (installation, _), installation.serve() as server:
        yield server


def table(labs: int, measurands: int) -> str:
    rows = (
        f"{measurand['name']},{result['lab']},{result['value']},{result['u']}"
        for measurand in request(labs, measurands)["measurands"]
        for result in measurand["results"]
    )
    return "\n".join(["measurand,lab,value,u", *rows])


def in_analysis(cast: Any, labs: int, measurands: int) -> Any:
    comparison = cast.empty_comparison()
    ok(comparison.upload(table(labs, measurands)))
    for stage in ("measuring", "analysis"):
        ok(comparison.post("/stage", stage=stage))
    return comparison
