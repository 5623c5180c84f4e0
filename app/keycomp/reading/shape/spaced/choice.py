"""One cut for each line of text between spaces, or a question."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from keycomp.engine.errors import quote
from keycomp.reading.options import Question, UnansweredError
from keycomp.reading.shape.spaced.columns import Columns, decimals, roughly
from keycomp.reading.shape.spaced.cuts import (
    VALUE,
    Cut,
)

# For each answer to the question "spaces", the cut that it prefers is the greatest by this key.
_PREFERENCES: dict[str, Callable[[Cut], tuple[Any, ...]]] = {
    "cells": lambda cut: (cut.is_plain, not cut.numbered, len(cut.cells), cut.sizes),
    "digits": lambda cut: (not cut.numbered, cut.sizes),
    "names": lambda cut: (cut.numbered, cut.sizes),
}


class Choice:
    """Takes one cut for each line, where that line or the others leave no doubt."""

    def __init__(self, columns: Columns, lines: dict[int, list[Cut]], told: str | None) -> None:
        self._columns = columns
        self._lines = lines
        self._told = told
        plain = [next((cut for cut in cuts if cut.is_plain), None) for cuts in lines.values()]
        self._all_plain = None not in plain
        self._same_length = len({len(cut.cells) for cut in plain if cut}) == 1
        self._settled_names: set[str] = set()
        self._names = Counter(cut.cells[0] for cut in plain if cut)

    def made(self) -> dict[int, Cut]:
        if self._told:
            prefer = _PREFERENCES[self._told]
            return {n: max(cuts, key=prefer) for n, cuts in self._lines.items()}
        lines = {number: self._plausible(cuts) for number, cuts in self._lines.items()}
        settled = [cuts[0] for cuts in lines.values() if len(cuts) == 1]
        if self._all_plain and self._same_length and any(cut.is_plain for cut in settled):
            lines = {number: _unjoined(cuts) or cuts for number, cuts in lines.items()}
        self._settled_names = set(map(self._columns.names, settled))
        shapes = {cut.sizes for cut in settled}
        values = {value for cut in settled[:200] if (value := self._columns.value(cut))}
        return {number: self._like(cuts, shapes, values, number) for number, cuts in lines.items()}

    def _plausible(self, cuts: list[Cut]) -> list[Cut]:
        """A line that fits as it stands is doubted only for a reason."""
        if unjoined := _unjoined(cuts):
            cuts = [cut for cut in cuts if cut in unjoined or not cut.is_plain]
        plain = next((cut for cut in cuts if cut.is_plain), None)
        if plain is None or not self._all_plain:
            return cuts
        holds = self._columns.holds
        return [
            cut
            for cut in cuts
            if (not cut.numbered or self._may_be_numbered(plain))
            and (not cut.grouped or any(holds[n] == VALUE for n in cut.grouped))
        ]

    def _may_be_numbered(self, plain: Cut) -> bool:
        """As NMI 1 20.31 1.2 does, where 1 would be the value and 20.31 its uncertainty."""
        if self._names[plain.cells[0]] > 1 or len(plain.cells) < 3:
            return True
        first, second = (roughly(cell) or 0 for cell in plain.cells[1:3])
        return first > 0 and (
            (bool(decimals(plain.cells[2])) and second > first) or second > 10 * first
        )

    def _like(
        self, cuts: list[Cut], shapes: set[tuple[int, ...]], values: set[float], number: int
    ) -> Cut:
        """The one cut that is like the settled lines both in its shape and in its value."""
        if len(cuts) == 1:
            return cuts[0]
        alike = [cut for cut in cuts if cut.sizes in shapes]
        near = [cut for cut in cuts if self._is_near(cut, values)]
        same_value = len({self._columns.value(cut) for cut in near}) == 1
        if len(both := [cut for cut in alike if cut in near]) == 1 and same_value:
            # In "NMI 2 512.3" no other figure can show that the 2 is not part of the value.
            names = self._columns.names(both[0])
            is_open = any(len(self._columns.names(cut)) < len(names) for cut in cuts if cut.grouped)
            if not is_open or names in self._settled_names:
                return both[0]
        raise UnansweredError(_question(number, cuts))

    def _is_near(self, cut: Cut, values: set[float]) -> bool:
        value = self._columns.value(cut) or 0
        return any(0.5 < value / other < 2 for other in values)


def _unjoined(cuts: Sequence[Cut]) -> list[Cut]:
    """The cut in which each word is a cell, if there is one."""
    return [cut for cut in cuts if cut.is_plain and " " not in "".join(cut.cells)]


def _question(number: int, cuts: Sequence[Cut]) -> Question:
    readings: dict[str, str] = {}
    for answer, prefer in _PREFERENCES.items():
        cut = max(cuts, key=prefer)
        if answer != "cells" or cut.is_plain:
            readings.setdefault(" | ".join(cut.cells), answer)
    shown = " or ".join(f"{quote(reading)} ({answer})" for reading, answer in readings.items())
    text = f"Where do the cells of row {number} end? It can be read as {shown}."
    if len(readings) < len(cuts):
        text += " If none is right, put tabs or semicolons between the cells."
    return Question("spaces", text, {answer: reading for reading, answer in readings.items()})
