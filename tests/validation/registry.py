"""The checks of numbers against outside answers. The tests and docs/validation.md both run
these."""

import importlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from keycomp import evaluate

PUBLISHED, PROGRAM = "a published table", "another program"
INDEPENDENT, SIMULATION = "an independent computation", "simulation"


@dataclass(frozen=True)
class Figure:
    got: object
    expected: object
    # None asks for equality.
    tolerance: float | None = None
    # What the difference is measured in, for the report.
    unit: float = 1.0

    @property
    def holds(self):
        return (
            self.got == self.expected
            if self.tolerance is None
            else abs(self.got - self.expected) <= self.tolerance
        )


@dataclass(frozen=True)
class Check:
    method: str
    against: str
    source: str
    # In what `Figure.unit` is.
    measure: str
    figures: Callable[[], Iterable[Figure]]
    name: str


CHECKS: list[Check] = []


def check(method, against, source, measure="u"):
    def register(function):
        CHECKS.append(Check(method, against, source, measure, function, function.__name__))
        return function

    return register


def all_checks():
    for module in ("real_comparisons", "papers", "by_formula", "by_sampling", "links", "tools"):
        importlib.import_module(f"tests.validation.{module}")
    return CHECKS


def figures(got, expected, unit, tolerance):
    """Arrays of figures, with the tolerance in the given unit."""
    arrays = np.broadcast_arrays(*map(np.atleast_1d, (got, expected, unit)))
    return [
        Figure(g, e, tolerance * s, s)
        for g, e, s in zip(*(each.ravel() for each in arrays), strict=True)
    ]


def results_of(x, u, **columns):
    return [
        {
            "lab": f"L{n}",
            "value": float(x[n]),
            "u": float(u[n]),
            **{key: values[n] for key, values in columns.items()},
        }
        for n in range(len(x))
    ]


def evaluated(results, correlations=(), **settings):
    return evaluate(
        {
            "measurands": [{"results": results, "correlations": list(correlations)}],
            "settings": settings,
        }
    )["measurands"][0]


def column(rows, *keys):
    found = np.array([[row[key] for row in rows] for key in keys], dtype=float)
    return found[0] if len(keys) == 1 else found
