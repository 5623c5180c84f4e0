"""Reporting how far long work has come."""

from collections.abc import Callable

# Called with the fraction done. It cancels the work by raising.
Progress = Callable[[float], None]


def no_progress(fraction: float) -> None:
    """The progress callback of a caller who does not listen."""


def part_of(progress: Progress, number: int, count: int) -> Progress:
    """For one of several equal steps."""
    return lambda fraction: progress((number + fraction) / count)
