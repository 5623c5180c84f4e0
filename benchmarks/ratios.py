"""keycomp beside the baselines, for 20 laboratories."""

import shutil
from functools import partial

import numpy as np

from benchmarks import baselines
from benchmarks.measuring import Json, heading, in_turn, request, row, seconds, shown, timed
from benchmarks.serving import running
from keycomp import evaluate
from tests.support.people import ok

_TRIALS = 1_000_000


def _check_same(asked: Json, value: float, u: float) -> None:
    ours = evaluate(asked)["measurands"][0]["reference"]
    if max(abs(ours["value"] - value), abs(ours["u"] - u)) > 0.05 * u:
        raise SystemExit(f"The baseline gives {value} ({u}), and keycomp {ours['text']}.")


def _compare(work: str, ours: float, baseline: str, theirs: float) -> None:
    row(
        work,
        shown(ours),
        baseline,
        shown(theirs),
        f"{theirs / ours:,.{int(theirs < 10 * ours) * 2}f}×",
    )


def main() -> None:
    heading("Work", "keycomp", "Baseline", "Its time", "Ratio")
    asked = request(20, method="procedure-b", trials=_TRIALS)
    results = asked["measurands"][0]["results"]
    plain: Json = {}
    theirs = min(timed(lambda: plain.update(baselines.procedure_b(results, _TRIALS))) for _ in "12")
    _check_same(asked, plain["value"], plain["u"])
    with running() as server:
        ours = seconds(lambda: ok(server.api.post("/evaluate", json=asked)), 9)
    _compare("Procedure B, 10⁶ trials, through HTTP", ours, "the paper’s steps in NumPy", theirs)
    draw = partial(np.random.default_rng(1).standard_normal, 20 * _TRIALS)
    ours, theirs = in_turn(partial(evaluate, asked), draw, runs=15)
    _compare("The same, engine only", ours, "drawing its 2×10⁷ normal numbers", theirs)

    if not shutil.which("Rscript"):
        print("\nThe other baselines need R with metafor and rjags.")
        return
    bootstrap = request(20, method="dersimonian-laird", uncertainty="bootstrap", trials=10_000)
    for work, asked, baseline, script, count in (
        (
            "DerSimonian–Laird bootstrap, 10,000 trials",
            bootstrap,
            "metafor, fitted once a trial",
            "bootstrap.R",
            10_000,
        ),
        (
            "Bayes, Gaussian effects",
            request(20, method="bayes"),
            "JAGS, 250,000 steps",
            "bayes.R",
            250_000,
        ),
    ):
        theirs, value, u = baselines.in_r(script, results, count)
        _check_same(asked, value, u)
        _compare(work, seconds(partial(evaluate, asked), 9), baseline, theirs)
