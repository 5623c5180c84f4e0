"""From a table to its report on the command line, beside version 0.1.0. The data is made up."""

import io
import os
import re
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.measuring import heading, request, row, shown, timed
from benchmarks.serving import in_analysis, running
from keycomp import evaluate
from tests.support.people import Cast
from tests.support.responses import ok

_ROOT = Path(__file__).parents[1]
_RELEASED = "8ad331f"
_COMMAND = """
import atexit, sys
from keycomp.cli import main
atexit.register(lambda: print(open("/proc/self/status").read(), file=sys.stderr))
main()
"""


@dataclass(frozen=True, order=True)
class _Run:
    wall: float
    cpu: float
    megabytes: int
    pages: str

    def __str__(self) -> str:
        return f"{shown(self.wall)} ({shown(self.cpu)})"


def _table(labs: int, unit: str, centres: dict[str, float]) -> str:
    """Each laboratory has a bias of its own, and a few are discrepant."""
    random = np.random.default_rng(1)
    sizes, biases = random.uniform(0.001, 0.004, labs), random.normal(0, 0.8, labs)
    rows = ["Measurand,Unit,Lab,Value,u"]
    for name, centre in centres.items():
        u = centre * sizes * random.uniform(0.9, 1.1, labs)
        x = centre + u * random.normal(biases, 0.6)
        rows += (f"{name},{unit},L{n + 1:02},{x[n]:#.5g},{u[n]:#.2g}" for n in range(labs))
    return "\n".join(rows)


def _wavelengths(points: int) -> str:
    step = 710 // points
    return _table(15, "A/W", {f"{300 + step * n} nm": 0.15 + n / 2 / points for n in range(points)})


def _analytes(labs: int, count: int) -> str:
    return _table(labs, "mg/kg", {f"Analyte {n + 1}": 1.4**n / 10 for n in range(count)})


def _run(source: Path, table: str, suffix: str) -> _Run:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"report{suffix}")
        arguments = ["evaluate", "-", "--method", "procedure-a", "--output", str(file)]
        before, start = os.times(), time.perf_counter()
        ended = subprocess.run(
            [sys.executable, "-P", "-c", _COMMAND, *arguments],
            input=table.encode(),
            env=os.environ | {"PYTHONPATH": str(source / "app")},
            capture_output=True,
            check=True,
        )
        wall, cpu = time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])
        pages = len(re.findall(rb"/Type\s*/Page\b", file.read_bytes())) if suffix == ".pdf" else ""
    kibibytes = int(ended.stderr.split(b"VmHWM:")[1].split()[0])
    return _Run(wall, cpu, round(kibibytes * 1024 / 10**6), str(pages))


def _median(table: str, suffix: str) -> _Run:
    return sorted(_run(_ROOT, table, suffix) for _ in range(3))[1]


def _side_by_side(released: Path) -> None:
    heading("Report", "0.1.0", "Now", "Ratio", "Pages then", "Pages now")
    for source in (released, _ROOT):  # So that Python has compiled its modules.
        for suffix in (".pdf", ".docx"):
            _run(source, _analytes(3, 2), suffix)
    for name, table in (
        ("15 laboratories × 71 wavelengths", _wavelengths(71)),
        ("30 laboratories × 20 analytes", _analytes(30, 20)),
        ("10 laboratories, one measurand", _analytes(10, 1)),
    ):
        for suffix, kind in ((".pdf", "PDF"), (".docx", "Word")):
            then, now = _run(released, table, suffix), _median(table, suffix)
            ratio = f"{then.wall / now.wall:.1f}× ({then.cpu / now.cpu:.1f}×)"
            row(f"{name}, {kind}", then, now, ratio, then.pages, now.pages)


def _growth() -> None:
    heading("15 laboratories", "71 points", "710 points", "Ratio", "Peak memory", "Ratio")
    for suffix, kind in ((".pdf", "PDF"), (".docx", "Word")):
        few, many = _median(_wavelengths(71), suffix), _run(_ROOT, _wavelengths(710), suffix)
        ratio = f"{many.wall / few.wall:.1f} ({many.cpu / few.cpu:.1f})"
        memory = f"{few.megabytes} MB and {many.megabytes} MB"
        row(kind, few, many, ratio, memory, f"{many.megabytes / few.megabytes:.1f}")


def _procedure_b() -> None:
    heading("Procedure B, 10⁶ trials, 15 laboratories × 71 points", "Time")
    whole = request(15, 71, method="procedure-b")
    singly = [whole | {"measurands": [each]} for each in whole["measurands"]]
    evaluate(singly[0])
    answers = []
    for name, requests in (
        ("One point after another, each on all cores", singly),
        ("The whole series, with a core for each point", [whole]),
    ):
        start, before = time.perf_counter(), time.process_time()
        answers.append([each for asked in requests for each in evaluate(asked)["measurands"]])
        row(name, _Run(time.perf_counter() - start, time.process_time() - before, 0, ""))
    if answers[0] != answers[1]:
        sys.exit("The two ways give different digits.")


def _meanwhile() -> None:
    heading("A comparison's page", "Median", "Longest")
    with running() as server, ThreadPoolExecutor() as pool:
        comparison = in_analysis(Cast(server), labs=15, measurands=355)
        comparison.evaluate(method="procedure-a")
        pages = comparison.pilot.pages
        file = f"/evaluations/{comparison.evaluation}/files/report.pdf"

        def wait() -> float:
            time.sleep(0.05)
            return timed(lambda: ok(pages.get(comparison.path)))

        idle = [wait() for _ in range(41)][1:]
        writing, busy = pool.submit(timed, lambda: ok(comparison.get(file))), []
        while not writing.done():
            busy.append(wait())
        during = f"During the {shown(writing.result())} of a PDF of 355 measurands"
        for name, waits in (("On an idle server", idle), (during, busy)):
            row(name, shown(statistics.median(waits)), shown(max(waits)))


def main() -> None:
    print(f"\nIn brackets is processor time. The load was {os.getloadavg()[0]:.1f} at the start.")
    archive = subprocess.check_output(["git", "archive", _RELEASED], cwd=_ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        _side_by_side(Path(folder))
    _growth()
    _procedure_b()
    _meanwhile()
    print(f"\nThe load was {os.getloadavg()[0]:.1f} at the end.")
