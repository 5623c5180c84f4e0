"""Schemathesis against our own OpenAPI document, looking for server errors."""

import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks.serving import DATABASES, running
from tests.support.people import Cast, Person
from tests.support.responses import ok

_OPTIONS = (
    "--checks not_a_server_error --phases fuzzing --mode all --max-examples 25 --seed 1 "
    "--workers 1 --continue-on-failure --no-shrink --suppress-health-check all"
)
# These can shut the fuzzer out, or end its comparison, so they have a run of their own at the end.
_LAST = r"/admin/policy|/stage$|\{(token|user|member)_id\}"
_PROGRAM = Path(sys.executable).with_name("schemathesis")


def _table(parameters: dict[str, str]) -> str:
    """An inline table of TOML."""
    return "{" + ", ".join(f'"path.{name}" = "{value}"' for name, value in parameters.items()) + "}"


def _settings(comparison: Any, released: Any) -> str:
    """Gives Schemathesis real ids, or nearly every request would end at "not found"."""
    known = {
        "comparison_id": comparison.id,
        "measurand_id": comparison.measurands["Pb"],
        "evaluation_id": comparison.evaluation,
        "acronym": "PIL",
        "position": "0",
    }
    of_release = {
        "comparison_id": released.id,
        "release_id": released.releases["draft-a"].removeprefix("/releases/"),
    }
    return (
        f"parameters = {_table(known)}\n"
        "[[operations]]\n"
        'include-path-regex = "/(releases/|proposals)"\n'
        f"parameters = {_table(of_release)}\n"
    )


def _fuzz(database: str) -> None:
    with running(database) as server:
        cast = Cast(server)
        cast.pilot = Person(server, "PIL", is_admin=True)
        comparison = cast.comparison("analysis")
        released = cast.comparison("draft-a")
        comparison.evaluate()
        settings = server.installation.folder / "schemathesis.toml"
        settings.write_text(_settings(comparison, released))
        command = [str(_PROGRAM), "--config-file", str(settings), "run"]
        command += [f"{server.url}/openapi.json", *_OPTIONS.split()]
        command += ["--header", f"Authorization: Bearer {cast.pilot.token}"]
        for selection in ("--exclude-path-regex", "--include-path-regex"):
            ok(cast.pilot.api.get(comparison.path))  # Or it would test only "not signed in".
            subprocess.run([*command, selection, _LAST], cwd=settings.parent, check=True)


def main() -> None:
    if not _PROGRAM.exists():
        sys.exit("First run: python3 scripts/run.py python -m pip install schemathesis")
    for database in DATABASES:
        print(f"\n{database}", flush=True)
        _fuzz(database)
