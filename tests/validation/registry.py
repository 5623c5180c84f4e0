"""The checks of numbers against outside answers, which the tests and docs/validation.md share.

A check is a function under `@check` that yields figures. Its module must be named in `MODULES`.
"""

import importlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

MODULES = (
    "real_comparisons",
    "papers",
    "by_formula",
    "least_squares",
    "designs",
    "procedure_b",
    "agreement",
    "linear_pool",
    "bayes",
    "links",
    "combinations",
    "judgements",
    "capability",
    "tools",
)

# What a check is against.
PUBLISHED = "a published table"
PROGRAM = "another program"
INDEPENDENT = "an independent computation"
SIMULATION = "simulation"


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
        if self.tolerance is None:
            return self.got == self.expected
        return abs(self.got - self.expected) <= self.tolerance


@dataclass(frozen=True)
class Check:
    method: str
    against: str
    source: str
    # The name of the figures' `unit`.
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
    for module in MODULES:
        importlib.import_module(f"tests.validation.{module}")
    return CHECKS


def figures(got, expected, unit, tolerance):
    """Arrays of figures, with the tolerance in the given unit."""
    arrays = np.broadcast_arrays(*map(np.atleast_1d, (got, expected, unit)))
    return [
        Figure(ours, theirs, tolerance * size, size)
        for ours, theirs, size in zip(*map(np.ravel, arrays), strict=True)
    ]
