"""Schemathesis against our own OpenAPI document, looking for server errors."""

import subprocess
import sys
from pathlib import Path

from benchmarks.serving import DATABASES, running
from tests.support.people import Cast, Person, ok

_EXAMPLES = 25
# These can shut the fuzzer out, or end its comparison, so they have a run of their own at the end.
_LAST = r"/admin/policy|/stage$|\{(token|user|member)_id\}"
_PROGRAM = Path(sys.executable).with_name("schemathesis")


def _fuzz(database: str) -> None:
    with running(database) as server:
        cast = Cast(server)
        cast.pilot = Person(server, "PIL", is_admin=True)
        comparison, released = cast.comparison("analysis"), cast.comparison("draft-a")
        comparison.evaluate()
        # Real ids, or nearly every request would end at "not found".
        known = {
            "comparison_id": comparison.id,
            "measurand_id": comparison.measurands["Pb"],
            "evaluation_id": comparison.evaluation,
            "acronym": "PIL",
            "position": "0",
        }
        of_release = {"comparison_id": released.id, "release_id": released.releases["draft-a"][10:]}
        settings = server.installation.folder / "schemathesis.toml"
        settings.write_text(
            f"parameters = {_table(known)}\n"
            '[[operations]]\ninclude-path-regex = "/(releases/|proposals)"\n'
            f"parameters = {_table(of_release)}\n"
        )
        command = [str(_PROGRAM), "--config-file", str(settings), "run"]
        options = (
            f"{server.url}/openapi.json --checks not_a_server_error --phases fuzzing --mode all "
            f"--max-examples {_EXAMPLES} --seed 1 --workers 1 --continue-on-failure --no-shrink "
            "--suppress-health-check all"
        )
        token = ["--header", f"Authorization: Bearer {cast.pilot.token}"]
        for which in ("exclude", "include"):
            ok(cast.pilot.api.get(comparison.path))  # Or it would test only "not signed in".
            chosen = [f"--{which}-path-regex", _LAST]
            subprocess.run(
                [*command, *options.split(), *token, *chosen], cwd=settings.parent, check=True
            )


def _table(parameters: dict[str, str]) -> str:
    return "{" + ", ".join(f'"path.{name}" = "{value}"' for name, value in parameters.items()) + "}"


def main() -> None:
    if not _PROGRAM.exists():
        sys.exit("First run: python3 scripts/run.py python -m pip install schemathesis")
    for database in DATABASES:
        print(f"\n{database}", flush=True)
        _fuzz(database)
