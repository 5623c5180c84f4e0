"""What each column of text between spaces can hold, and so which cuts of a line are possible."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from keycomp.reading.grid import Row
from keycomp.reading.shape.layout import WITHOUT_HEADINGS
from keycomp.reading.shape.spaced.cuts import (
    ANY,
    DATE,
    FIGURE,
    NAME,
    VALUE,
    Cut,
    Effort,
    cuts_of,
    glued,
    is_figure,
)
from keycomp.reading.shape.spaced.headings import (
    whole_lengths,
)
from keycomp.reading.spelling.headings import (
    UNCERTAINTIES,
    Heading,
    heads_deviations,
    heads_figures,
    heads_reading,
    parse_heading,
)
from keycomp.reading.spelling.numbers import carries_uncertainty
from keycomp.reading.spelling.words import is_absent

LONGEST_LINE = 80
_FIGURES = (*UNCERTAINTIES, "U-pos", "k", "dof", "sd", "n", "d", "U-d", "u-part")


@dataclass(frozen=True)
class Columns:
    # None where the table has no headings.
    texts: Sequence[str] | None
    headings: Sequence[Heading]
    holds: Sequence[str]
    ends: set[int]

    @classmethod
    def under(cls, texts: Sequence[str] | None, roles: str | None) -> "Columns":
        given = [
            role.strip().removesuffix("-percent").removesuffix("-ppm")
            for role in (roles or "").split(",")
        ]
        if texts is None:
            headings = [Heading(kind) for kind in (given if roles else WITHOUT_HEADINGS)]
        else:
            headings = list(map(parse_heading, texts))
            # Di is a designated institute only where nothing else names the laboratory.
            others = [
                h for h, text in zip(headings, texts, strict=True) if not heads_deviations(text)
            ]
            has_lab = any(heading.kind == "lab" for heading in others)
            for n, text in enumerate(texts):
                if heads_deviations(text) and (has_lab or (n and text[:2] != "DI")):
                    headings[n] = Heading("value")
            headings[: len(given)] = [
                Heading(role) if role else old for role, old in zip(given, headings, strict=False)
            ]
        ends = whole_lengths(headings) | ({2} if texts is None else set())
        return cls(texts, headings, list(_holds(headings)), ends)

    def cuts(self, row: Row, effort: Effort) -> list[Cut]:
        if len(row.cells) > LONGEST_LINE:
            return []
        has_unit_column = any(heading.kind in ("unit", "u-unit") for heading in self.headings)
        for with_units in (not has_unit_column, False):
            tokens = glued(row.cells, with_units=with_units)
            found = cuts_of(tokens, self.holds, self.ends, effort)
            if found := [cut for cut in found if self._has_one_uncertainty(cut)]:
                return [cut for cut in found if self._is_possible(cut)] or found[: len(found) == 1]
        return []

    def _has_one_uncertainty(self, cut: Cut) -> bool:
        """62.3 ± 0.4 is one cell, unless the headings have two for it."""
        cells = cut.cells
        if self.texts is None and len(cells) == 2:
            return carries_uncertainty(cells[1]) or is_absent(cells[1]) or len(self.holds) == 2
        if self.texts is None and any(cell[0] == "±" for cell in cells):
            return False
        pairs = zip(cells, self.headings[1 : len(cells)], strict=False)
        return not any("±" in cell[1:] and after.kind in UNCERTAINTIES for cell, after in pairs)

    def _is_possible(self, cut: Cut) -> bool:
        """No name is just "Lab", no dof is below 1, and no u has more decimals than its value."""
        for n, (cell, heading) in enumerate(zip(cut.cells, self.headings, strict=False)):
            if heading.kind == "lab" and re.fullmatch("(?i)lab(oratory)?|participant", cell):
                return False
            if n and is_absent(cell) and self.holds[n - 1] == VALUE and is_figure(cut.cells[n - 1]):
                return False  # As in "NMI 2 not measured".
            if cell.count("(") != cell.count(")"):
                return False
            if heading.kind == "dof" and re.match("0[.,]", cell):
                return False
            follows_value = n and heading.kind in UNCERTAINTIES and self.holds[n - 1] == VALUE
            is_like_value = follows_value and not heading.unit and not heading.relative
            if is_like_value and n in cut.grouped and decimals(cell) > decimals(cut.cells[n - 1]):
                return False
        return True

    def names(self, cut: Cut) -> str:
        return " ".join(c for c, holds in zip(cut.cells, self.holds, strict=False) if holds == NAME)

    def value(self, cut: Cut) -> float | None:
        """Roughly, and only to compare with other lines."""
        cells = (cell for cell, holds in zip(cut.cells, self.holds, strict=False) if holds == VALUE)
        return roughly(next(cells, ""))


def _holds(headings: Sequence[Heading]) -> Iterator[str]:
    has_lab = any(heading.kind == "lab" for heading in headings)
    has_value = any(heading.kind == "value" and not heading.name for heading in headings)
    for n, (heading, after) in enumerate(pairwise([*headings, Heading("")])):
        is_first = n == 0 or (heading == headings[0] and not heading.kind)
        if heading.kind == "lab" or (is_first and not has_lab and not heading.kind + heading.hint):
            yield NAME
        elif heading.kind == "value" or (
            not has_value and not heading.kind and after.kind in UNCERTAINTIES
        ):
            yield VALUE
        elif heading.kind in _FIGURES or heading.hint in _FIGURES:
            yield FIGURE
        elif not heading.kind and heads_figures(heading.name) and heading.hint != "mean":
            yield VALUE if heads_reading(heading.name) else FIGURE
        else:
            yield VALUE if heading.hint == "mean" else DATE if heading.kind == "date" else ANY


def decimals(cell: str) -> int:
    found = re.search(r"[.,]([0-9 ]*)", cell)
    return len(found[1].replace(" ", "")) if found else 0


def roughly(cell: str) -> float | None:
    plain = cell.replace(" ", "").replace(",", ".").replace("−", "-")
    found = re.match(r"[+-]?[0-9]{1,30}(\.[0-9]{1,30})?", plain)
    return float(found[0]) if found else None
