"""Schemathesis against our own OpenAPI document, looking for server errors.

What it generates seldom passes the checks that a schema cannot state, such as that an anchor is
one of the laboratories. So most of its values are grafted, one at a time, onto a valid example.
"""

import copy
import random
import sys
from collections import Counter
from collections.abc import Iterator
from typing import Any

import hypothesis

from benchmarks.fuzzing.examples import examples_for
from benchmarks.fuzzing.scene import Scene
from benchmarks.measuring import Json, heading, row
from benchmarks.serving import DATABASES, running
from tests.support.server import client

# Generated cases for an operation that takes a body or a query, by whether they obey its schema.
_CASES = {"positive": 12, "negative": 4}
_GRAFTS_PER_CASE = 2


def _generated(operation: Any, mode: Any, count: int) -> list[Any]:
    cases: list[Any] = []

    @hypothesis.seed(1)
    @hypothesis.settings(
        max_examples=count,
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(operation.as_strategy(mode))
    def collect(case: Any) -> None:
        cases.append(case)

    collect()
    return cases


def _graft(stock: Any, scion: Any, chance: random.Random) -> Any:
    """`stock` with one of its parts, at any depth, replaced by the same part of `scion`."""
    if isinstance(stock, dict) and isinstance(scion, dict) and scion:
        key = chance.choice(list(scion))
        return stock | {key: _graft(stock.get(key), scion[key], chance)}
    if isinstance(stock, list) and isinstance(scion, list) and stock and scion:
        at = chance.randrange(len(stock))
        return [*stock[:at], _graft(stock[at], chance.choice(scion), chance), *stock[at + 1 :]]
    return scion


def _requests(operation: Any, examples: list[Json], modes: Any) -> Iterator[Json]:
    """The examples themselves come last, since some can succeed only once."""
    chance = random.Random(1)
    if "second-factor" in operation.path:  # A few wrong passwords shut anyone out.
        yield from examples
    inputs = [part for part in ("query", "body") if getattr(operation, part)]
    for mode in modes if inputs else [modes.POSITIVE]:
        for case in _generated(operation, mode, _CASES[mode.value] if inputs else 2):
            made = {part: getattr(case, part) for part in inputs}
            yield examples[0] | made
            for _ in range(_GRAFTS_PER_CASE if inputs else 0):
                yield _graft(chance.choice(examples), made, chance)
            if case.path_parameters and (not inputs or chance.random() < 0.1):
                yield _graft(examples[0], {"path_parameters": case.path_parameters}, chance)
    yield from examples


def _fuzz(operation: Any, scene: Scene, modes: Any) -> Counter[int]:
    """How often each status came back."""
    statuses = Counter[int]()
    examples = examples_for(operation, scene)
    media_type = operation.body[0].media_type if operation.body else None
    for request in _requests(operation, examples, modes):
        case = operation.Case(**copy.deepcopy(request), media_type=media_type)
        response = case.call(headers=scene.authorization, timeout=300)
        statuses[response.status_code] += 1
        if response.status_code >= 500:
            print(
                f"{operation.label} gave {response.status_code} for {request!r:.2000}", flush=True
            )
    for path, status in scene.use_what_was_stored() if operation.method != "get" else ():
        if status >= 500:
            statuses[status] += 1
            print(f"After {operation.label}, {path} gave {status}", flush=True)
    return statuses


def _operations(server: Any, schemathesis: Any) -> list[Any]:
    document = client(server.url).get("/openapi.json").json()
    for model in document["components"]["schemas"].values():
        # Where one file or several may be given, Schemathesis would send it as plain text.
        if "file" in model.get("properties", {}):
            model["properties"]["file"] = {"type": "string", "format": "binary"}
    schema = schemathesis.openapi.from_dict(document)
    schema.config.update(base_url=server.url)
    return [each.ok() for each in schema.get_all_operations()]


def _fuzz_all(database: str, schemathesis: Any) -> None:
    with running(database) as server:
        found = {}
        for operation in _operations(server, schemathesis):
            scene = Scene(server, operation.label)
            found[operation.label] = _fuzz(operation, scene, schemathesis.GenerationMode)
        total = sum(found.values(), Counter())
        accepted = sum(count for status, count in total.items() if status < 300)
        errors = sum(count for status, count in total.items() if status >= 500)
        never = [label for label, statuses in found.items() if min(statuses) >= 300]
        row(database, len(found), total.total(), accepted, errors, ", ".join(never))
        assert not errors


def main() -> None:
    try:
        import schemathesis
    except ImportError:
        sys.exit("First run: python3 scripts/run.py python -m pip install schemathesis")
    heading("Database", "Operations", "Requests", "Accepted", "Server errors", "Never accepted")
    for database in DATABASES:
        _fuzz_all(database, schemathesis)
