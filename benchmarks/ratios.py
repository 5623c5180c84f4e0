"""keycomp beside the baselines, for 20 laboratories."""

import shutil
from functools import partial

import numpy as np

from benchmarks import baselines
from benchmarks.measuring import Json, heading, in_turn, request, row, seconds, shown, timed
from benchmarks.serving import running
from keycomp import evaluate
from tests.support.responses import ok

_TRIALS = 1_000_000


def _check_same(asked: Json, value: float, u: float) -> None:
    ours = evaluate(asked)["measurands"][0]["reference"]
    if max(abs(ours["value"] - value), abs(ours["u"] - u)) > 0.05 * u:
        raise SystemExit(f"The baseline gives {value} ({u}), and keycomp {ours['text']}.")


def _compare(work: str, ours: float, baseline: str, theirs: float) -> None:
    ratio = theirs / ours
    decimals = 2 if ratio < 10 else 0
    row(work, shown(ours), baseline, shown(theirs), f"{ratio:,.{decimals}f}×")


def _beside_numpy() -> None:
    asked = request(20, method="procedure-b", trials=_TRIALS)
    plain: Json = {}

    def baseline() -> None:
        plain.update(baselines.procedure_b(asked["measurands"][0]["results"], _TRIALS))

    theirs = min(timed(baseline) for _ in range(2))
    _check_same(asked, plain["value"], plain["u"])
    with running() as server:
        ours = seconds(lambda: ok(server.api.post("/evaluate", json=asked)), runs=9)
    _compare("Procedure B, 10⁶ trials, through HTTP", ours, "the paper’s steps in NumPy", theirs)

    draw, used = np.random.default_rng(1).standard_normal, np.zeros(20 * _TRIALS)
    works = partial(evaluate, asked), partial(draw, len(used)), partial(draw, out=used)
    ours, fresh, reusing = in_turn(*works, runs=15)
    _compare("The same, engine only", ours, "drawing its 2×10⁷ normal numbers", fresh)
    _compare("The same", ours, "drawing them into memory that is in use already", reusing)


def _beside_r(work: str, asked: Json, *, baseline: str, script: str, count: int) -> None:
    theirs, value, u = baselines.in_r(script, asked["measurands"][0]["results"], count)
    _check_same(asked, value, u)
    _compare(work, seconds(partial(evaluate, asked), runs=9), baseline, theirs)


def main() -> None:
    heading("Work", "keycomp", "Baseline", "Its time", "Ratio")
    _beside_numpy()
    if not shutil.which("Rscript"):
        print("\nThe other baselines need R with metafor and rjags.")
        return
    _beside_r(
        "DerSimonian–Laird bootstrap, 10,000 trials",
        request(20, method="dersimonian-laird", uncertainty="bootstrap", trials=10_000),
        baseline="metafor, fitted once a trial",
        script="bootstrap.R",
        count=10_000,
    )
    _beside_r(
        "Bayes, Gaussian effects",
        request(20, method="bayes"),
        baseline="JAGS, 250,000 steps",
        script="bayes.R",
        count=250_000,
    )
