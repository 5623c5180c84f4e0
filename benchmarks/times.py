"""How long each kind of work takes, and how that grows."""

import json
import subprocess
import sys
from functools import partial

import numpy as np

from benchmarks.measuring import Json, heading, request, results, row, seconds, shown, timed
from benchmarks.serving import DATABASES, in_analysis, running, table
from keycomp import evaluate
from keycomp.engine.tools.roundness import RoundnessRequest
from tests.support.people import Cast
from tests.support.responses import ok
from tests.support.server import run_keycomp

_IN_A_PROCESS = """
import json, sys, time
from keycomp import evaluate
asked = json.load(sys.stdin)
evaluate({**asked, "measurands": [{"results": asked["measurands"][0]["results"][:3]}]})
start = time.perf_counter()
evaluate(asked)
print(time.perf_counter() - start, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def _with_dof(**settings: object) -> Json:
    return {"measurands": [{"results": results(20, dof=8)}], "settings": settings}


def _time(work: str, asked: Json) -> None:
    row(work, shown(seconds(partial(evaluate, asked), runs=3)))


def _roundness() -> RoundnessRequest:
    random = np.random.default_rng(1)
    angles = random.uniform(0, 360, 22).tolist()
    traces = random.normal(size=(22, 2000)).tolist()
    asked = {"angles": angles, "traces": traces, "harmonics": 150, "trials": 10_000}
    return RoundnessRequest.parse(asked)


def engine() -> None:
    heading("Work, for 20 laboratories with all DoE and pairs", "Time")
    _time("Procedure A", request(20, method="procedure-a"))
    _time(
        "Procedure B by exact integration", request(20, method="procedure-b", integration="exact")
    )
    _time(
        "DerSimonian–Laird bootstrap, 10,000 trials, with degrees of freedom",
        _with_dof(method="dersimonian-laird", uncertainty="bootstrap", trials=10_000),
    )
    _time("Bayes, Gaussian effects, with degrees of freedom", _with_dof(method="bayes"))
    _time("Bayes, Laplace effects", request(20, method="bayes", effects="laplace"))
    _time("The same, with degrees of freedom", _with_dof(method="bayes", effects="laplace"))
    _time(
        "Bayes, skew-t effects, with degrees of freedom",
        _with_dof(method="bayes", effects="skew-t"),
    )
    _time("Linear pool", request(20, method="linear-pool"))
    _time(
        "Procedure A with largest consistent subsets, 100 results",
        request(100, method="procedure-a"),
    )
    roundness = seconds(_roundness().compute, runs=1)
    row("Roundness: 22 traces of 2,000 points, 150 harmonics, 10,000 trials", shown(roundness))
    small = table(10, 1)
    command = seconds(lambda: run_keycomp("evaluate", "-", input=small, check=True))
    row("`keycomp evaluate` on 10 results, from start to exit", shown(command))


def _alone(asked: Json) -> tuple[float, int]:
    """Seconds, and the peak memory in MB of the whole process."""
    command = [sys.executable, "-c", _IN_A_PROCESS]
    printed = subprocess.check_output(command, input=json.dumps(asked), text=True)
    took, kibibytes = map(float, printed.split())
    return took, round(kibibytes * 1024 / 10**6)


def growth() -> None:
    heading("Method", "Laboratories", "Measurands", "Trials", "Time", "Peak memory")
    for labs, measurands, power in ((20, 1, 6), (200, 1, 6), (20, 10, 6), (20, 1, 7)):
        took, memory = _alone(request(labs, measurands, method="procedure-b", trials=10**power))
        row("Procedure B", labs, measurands, f"{10**power:,}", shown(took), f"{memory} MB")
    for labs, measurands in ((30, 20), (300, 20), (30, 200)):
        took, memory = _alone(request(labs, measurands, method="procedure-a"))
        row("Procedure A", labs, measurands, "", shown(took), f"{memory} MB")


def designs() -> None:
    heading("A star of 20 laboratories × 3 artefacts × 2 rounds, under the cut-off mean", "Time")
    random = np.random.default_rng(0)
    visits = [(who, f"{lab}/{n}") for lab in range(1, 20) for n in range(3) for who in (0, lab) * 2]
    for points in (35, 71, 350):
        measurands = [
            {
                "results": [
                    {"lab": f"L{lab}", "artefact": name, "value": x, "u": 0.1, "u_random": 0.05}
                    for (lab, name), x in zip(
                        visits, random.normal(9, 0.05, len(visits)), strict=True
                    )
                ]
            }
            for _ in range(points)
        ]
        settings = {"method": "cutoff-weighted-mean"}
        asked = {"measurands": measurands, "design": {"pilot": "L0"}, "settings": settings}
        row(f"{points} points", shown(timed(partial(evaluate, asked))))


def _stored(database: str) -> None:
    with running(database) as server:
        comparison = in_analysis(Cast(server), labs=30, measurands=200)

        def evaluate_and_store() -> None:
            started = ok(comparison.post("/evaluations", settings={"method": "procedure-a"}))
            comparison.evaluation = started["id"]
            # Asking more often would take the server's time from the evaluation.
            assert comparison.until_finished(started["id"], pause=0.2)["status"] == "done"

        storing = seconds(evaluate_and_store, runs=3)
        page = f"{comparison.path}/evaluations/{comparison.evaluation}"
        serving = seconds(lambda: ok(comparison.pilot.pages.get(page)))
        row(database, shown(storing), shown(serving))


def stored() -> None:
    heading("30 laboratories × 200 measurands, Procedure A", "Evaluated and stored", "Page served")
    for database in DATABASES:
        _stored(database)
