"""Artefacts, and the jumps that part their histories."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.fields import Date, Label, Model, entries_of
from keycomp.engine.inputs.results import Result
from keycomp.engine.numerics.arrays import Flags, Indices


class Jump(Model):
    date: Date = Field(description="The first day of the new value.")
    artefact: Label | None = Field(None, description="If none is named, every artefact jumps.")


def _from_text(given: object) -> object:
    """A jump may be written as "2024-05-01 X", and several with semicolons between them."""
    entries = entries_of(given) if isinstance(given, str) else given
    if not isinstance(entries, list):
        return entries
    return [_jump_fields(entry) if isinstance(entry, str) else entry for entry in entries]


def _jump_fields(text: str) -> dict[str, str]:
    return dict(zip(("date", "artefact"), text.split(maxsplit=1), strict=False))


Jumps = Annotated[list[Jump], BeforeValidator(_from_text)]


@dataclass(frozen=True)
class Stretch:
    """One artefact between two jumps."""

    artefact: str | None
    rows: Flags
    since: datetime.date | None
    until: datetime.date | None

    def __str__(self) -> str:
        name = artefact_name(self.artefact)
        return f"{name} after the jump of {self.since}" if self.since else name


def artefact_name(artefact: str | None) -> str:
    return f"the artefact {quote(artefact)}" if artefact else "the artefact"


def check_complete(results: Sequence[Result], *, dated: bool) -> None:
    required = {}
    if any(result.artefact for result in results):
        required["artefact"] = "is required, since other results name one"
    if dated:
        required["date"] = "is required for drift and jumps"
    missing = [
        Problem(message, ("results", row, field))
        for row, result in enumerate(results)
        for field, message in required.items()
        if getattr(result, field) is None
    ]
    if missing:
        raise InputError(missing)


def days_of(results: Sequence[Result]) -> Indices:
    """Zero for a result without a date."""
    return np.array([result.date.toordinal() if result.date else 0 for result in results])


def stretches(results: Sequence[Result], jumps: Sequence[Jump], part: str) -> list[Stretch]:
    """Those that have results. `part` is the part of the request that holds the jumps."""
    names = np.array([result.artefact or "" for result in results])
    for number, jump in enumerate(jumps):
        if jump.artefact and jump.artefact not in names:
            message = f"no result is of the artefact {quote(jump.artefact)}"
            raise InputError.at(part, "jumps", number, message=message)
    days, found = days_of(results), []
    for artefact in sorted({result.artefact for result in results}, key=str):
        dates = sorted({jump.date for jump in jumps if jump.artefact in (None, artefact)})
        passed = np.searchsorted([date.toordinal() for date in dates], days, side="right")
        for n, (since, until) in enumerate(pairwise([None, *dates, None])):
            if (rows := (names == (artefact or "")) & (passed == n)).any():
                found.append(Stretch(artefact, rows, since, until))
    return found


def idle_jumps(results: Sequence[Result], jumps: Sequence[Jump]) -> Iterator[tuple[str, str]]:
    """As for `Method.idle`."""
    for jump in jumps:
        own = [r for r in results if jump.artefact in (None, r.artefact)]
        sides = {(r.artefact, r.date < jump.date) for r in own if r.date}
        if len(sides) == len({artefact for artefact, _ in sides}):
            yield "jumps", f"each artefact’s results all lie on one side of {jump.date}"
