"""Which columns tell the measurands apart.

Results of different measurands must never be pooled. So whatever explains why a laboratory comes
twice is either known to name points, or is asked about.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from keycomp.engine.errors import quote
from keycomp.engine.wording import listed
from keycomp.reading.grid import Exact
from keycomp.reading.options import Question, ReadOptions, UnansweredError
from keycomp.reading.results.lines import Line
from keycomp.reading.results.points import Point, Points
from keycomp.reading.roles.blocks import Panel
from keycomp.reading.shape.layout import Column
from keycomp.reading.spelling.footnotes import without_signs
from keycomp.reading.spelling.numbers import NumberReader
from keycomp.reading.spelling.words import single_spaced

_MOST_CANDIDATES, _SAMPLED_LINES = 30, 600
# Figures that differ by less are what each laboratory realised of one nominal point.
_SAME_POINT = Decimal("1.05")
_ANSWERS = {
    "measurands": "Yes, these are different measurands",
    "results": "No, all are results of one measurand",
}


@dataclass(eq=False)
class Key:
    label: str
    # For each line.
    cells: list[str]
    reader: Points
    # Empty for the titles of sections, and for the sides of a table in blocks.
    columns: dict[Panel, Column] = field(default_factory=dict)
    # "measurand", "point", or the hint of its heading.
    kind: str = ""
    # False if it only says where measurands lie that are told apart without it.
    splits: bool = True

    @cached_property
    def points(self) -> list[Point]:
        return self.reader.of(self.cells)

    @cached_property
    def ids(self) -> list[Hashable]:
        return [point.identity for point in self.points]


class Keys:
    def __init__(
        self, lines: Sequence[Line], numbers: NumberReader, options: ReadOptions, *, readings: bool
    ) -> None:
        """`readings`: the table has no uncertainties, so repeats are expected."""
        self._lines = lines
        self._numbers = numbers
        self._options = options
        self._readings = readings
        self._panels = list(dict.fromkeys(line.panel for line in lines))
        self._labs = [line.lab for line in lines]
        # The measurand of each line, as far as the keys taken so far tell.
        self._groups: list[Hashable] = [line.panel.blocks[0].measurand for line in lines]
        self._taken: list[Key] = []

    def found(self) -> list[Key]:
        for position in range(max((len(panel.keys) for panel in self._panels), default=0)):
            self._take(self._key({p: p.keys[position] for p in self._panels if p.keys[position:]}))
        candidates = list(self._spare())
        spare = [key for key in candidates if all(key.cells)]
        for key in spare:
            is_sure = key.kind in ("range", "subject") or (
                key.kind == "condition" and not self._are_told_apart()
            )
            if is_sure and self._explains_repeats(key) and self._is_shared(key):
                self._take(key)
        certain, groups = list(self._taken), self._groups
        self._take_doubtful([*(key for key in candidates if key not in certain), *self._parts()])
        if doubtful := self._taken[len(certain) :]:
            if self._options.repeats is None:
                raise UnansweredError(self._question(doubtful))
            if self._options.repeats == "results":
                self._taken, self._groups = certain, groups
        for key in spare:
            if key.kind == "range" and key not in self._taken and not self._divides(key):
                key.splits = False
                self._taken.append(key)
        return self._taken

    def _key(self, columns: dict[Panel, Column]) -> Key:
        """An empty cell repeats the one above."""
        cells = []
        above: dict[Panel, str] = {}
        for line in self._lines:
            column = columns.get(line.panel)
            cell = line.row[column.index] if column else ""
            if cell:
                above[line.panel] = _tidy(cell)
            cells.append(above.get(line.panel, ""))
        first = next(iter(columns.values()))
        kind = first.heading.kind or first.heading.hint
        name = first.heading.name or ("Point" if kind == "point" else "")
        reader = Points(name, first.heading.unit, self._numbers, is_name=kind == "measurand")
        return Key(first.label, cells, reader, columns, kind)

    def _spare(self) -> Iterator[Key]:
        by_label: dict[str, dict[Panel, Column]] = defaultdict(dict)
        for panel in self._panels:
            for column in panel.spare:
                by_label[column.label].setdefault(panel, column)
        sample = [*self._lines[:_SAMPLED_LINES], *self._lines[-1:]]
        filled = [
            columns
            for columns in by_label.values()
            if any(line.panel in columns and line.row[columns[line.panel].index] for line in sample)
        ]
        hinted_first = sorted(filled, key=lambda c: not next(iter(c.values())).heading.hint)
        chosen = hinted_first[:_MOST_CANDIDATES]
        return (self._key(columns) for columns in filled if columns in chosen)

    def _parts(self) -> Iterator[Key]:
        titles = [line.section.name for line in self._lines]
        yield Key("", titles, Points("Point", "", self._numbers), kind="section")
        sides = {panel: f"Block {number}" for number, panel in enumerate(self._panels, 1)}
        cells = [sides[line.panel] for line in self._lines]
        yield Key("", cells, Points("", "", self._numbers, is_name=True), kind="side")

    def _take(self, key: Key) -> None:
        self._taken.append(key)
        self._groups = self._split_by(key)

    def _take_doubtful(self, candidates: list[Key]) -> None:
        candidates.sort(key=lambda key: len(set(key.cells)))
        for key in candidates:
            if self._may_name_measurands(key):
                self._take(key)

    def _may_name_measurands(self, key: Key) -> bool:
        if not all(key.cells):  # Most likely remarks.
            return self._explains_repeats(key) and self._is_shared(key) and self._most_repeat()
        if self._explains_repeats(key):
            is_counting = key.cells == [str(n + 1) for n in range(len(key.cells))]
            if (is_counting and len(set(self._labs)) > 1) or (
                self._readings and key.kind == "replicate"
            ):
                return False
            signs = (self._is_shared(key), self._most_repeat() or not key.columns)
            return all(signs) if self._are_told_apart() else any(signs) or key.kind == "range"
        if not self._divides(key):
            return False
        if key.kind == "section":
            is_titled = any(
                line.section.has_own_headings and line.section.title for line in self._lines
            )
            return is_titled and not self._taken
        values = [abs(point.axis.value) for point in key.points if point.axis]
        if len(values) == len(key.points) and max(values) <= _SAME_POINT * min(values):
            return False
        is_shared = min(Counter(self._split_by(key)).values()) > 1
        return key.kind == "range" or (key.kind in ("subject", "condition") and is_shared)

    def _split_by(self, key: Key) -> list[Hashable]:
        return list(zip(self._groups, key.ids, strict=True))

    def _divides(self, key: Key) -> bool:
        return len(set(self._split_by(key))) > len(set(self._groups))

    def _results(self, groups: Sequence[Hashable]) -> Counter[Hashable]:
        return Counter(zip(self._labs, groups, strict=True))

    def _explains_repeats(self, key: Key) -> bool:
        now = len(self._results(self._groups))
        return now < len(self._lines) and len(self._results(self._split_by(key))) > now

    def _most_repeat(self) -> bool:
        counts = self._results(self._groups).values()
        return 2 * sum(count for count in counts if count > 1) > len(self._lines)

    def _is_shared(self, key: Key) -> bool:
        """Whether laboratories have its values in common, as they have the points of a protocol."""
        groups = self._split_by(key)
        labs = Counter(group for _, group in set(zip(self._labs, groups, strict=True)))
        return len(set(self._labs)) == 1 or 2 * sum(labs[g] > 1 for g in groups) >= len(groups)

    def _are_told_apart(self) -> bool:
        """Whether ids, dates, artefacts or the numbers of readings explain all repeats."""
        columns = {
            panel: [
                *(
                    c
                    for kind, c in panel.blocks[0].columns.items()
                    if kind in ("id", "date", "artefact")
                ),
                *(c for c in panel.spare if self._readings and c.heading.hint == "replicate"),
            ]
            for panel in self._panels
        }
        own = (tuple(line.row[c.index] for c in columns[line.panel]) for line in self._lines)
        return len(self._results(list(zip(self._groups, own, strict=True)))) == len(self._lines)

    def _question(self, keys: Sequence[Key]) -> Question:
        key = keys[0]
        examples = listed(map(quote, list(dict.fromkeys(filter(None, key.cells)))[:2]))
        if key.kind == "section":
            second = next(line for line in self._lines if line.section.name != key.cells[0])
            row = (second.section.title or second.row).number
            text = f"A second table starts at row {row}. Are {examples} different measurands?"
        elif key.kind == "side":
            text = "Laboratories repeat in the blocks side by side. Are those different measurands?"
        else:
            labels = listed(quote(each.label) for each in keys if each.columns)
            text = (
                f"The rows differ in {labels}, as in {examples}. Does that tell measurands apart?"
            )
        return Question("repeats", text, _ANSWERS)


def _tidy(cell: str) -> str:
    return cell if isinstance(cell, Exact) else single_spaced(without_signs(cell)[0])
