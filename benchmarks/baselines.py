"""The same work done the plain way. Each returns its answer, to show that it is the same."""

import subprocess
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.measuring import Json


def shortest_interval(sample: NDArray[np.float64]) -> tuple[float, float]:
    ordered = np.sort(sample)
    held = round(0.95 * len(ordered))
    start = np.argmin(ordered[held:] - ordered[:-held])
    return ordered[start], ordered[start + held]


def procedure_b(results: list[Json], trials: int) -> Json:
    """The steps of Bich et al. (2002), section 6."""
    x, u = (np.array([result[key] for result in results]) for key in ("value", "u"))
    draws = np.random.default_rng(1).normal(x[:, None], u[:, None], (len(x), trials))
    q = np.median(draws, axis=0)
    return {
        "value": q.mean(),
        "u": q.std(ddof=1),
        "interval": shortest_interval(q),
        "doe": [shortest_interval(each - q) for each in draws],
        "pairs": [shortest_interval(draws[a] - draws[b]) for a in range(len(x)) for b in range(a)],
    }


def in_r(script: str, results: list[Json], count: int) -> list[float]:
    """The seconds that R took, without starting up, then the reference value and its u."""
    table = "\n".join(f"{result['value']} {result['u']}" for result in results)
    command = ["Rscript", str(Path(__file__).with_name(script)), str(count)]
    printed = subprocess.run(command, input=table, text=True, capture_output=True, check=True)
    return [float(word) for word in printed.stdout.splitlines()[-1].split()]
