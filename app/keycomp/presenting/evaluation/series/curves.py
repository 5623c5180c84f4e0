"""The degrees of equivalence of a series as curves: in one unit, and with gaps where due."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from statistics import median, median_high

from keycomp.presenting.charts.model import Dot
from keycomp.presenting.display import Scale, with_unit
from keycomp.presenting.evaluation.overview import Overview, Standing
from keycomp.presenting.series.finding import Series
from keycomp.reading.spelling import units

# A result this many times as far out as is typical at its point does not stretch the scale.
_FARTHEST = 8


@dataclass(frozen=True)
class Mark:
    """One degree of equivalence, where it is drawn."""

    # Of its point in the series.
    index: int
    standing: Standing
    dot: Dot

    @property
    def bare(self) -> Dot:
        return replace(self.dot, low=None, high=None)

    @property
    def verdict(self) -> tuple[bool, bool]:
        return self.standing["included"], self.standing["discrepant"]


class Curves:
    def __init__(self, series: Series, overviews: Sequence[Overview]) -> None:
        """`overviews` are those of all the measurands."""
        self.series = series
        self.points = [overviews[position] for position in series.positions]
        self.factors = _factors([each["unit"] for each in self.points])
        self.scale = self._scale()

    def _scale(self) -> Scale:
        if not self.factors:
            return Scale("")
        each = zip(self.points, self.factors, strict=True)
        widths = [s["U"] / 2 * factor for point, factor in each for s in point["standings"]]
        typical, unit = median_high(widths or [0]), self.points[0]["unit"]
        return Scale.relative(typical) if unit is None else Scale.of(unit, typical)

    @property
    def y_title(self) -> str:
        return self.scale.heading("d") if self.factors else "d/U"

    def dot(self, index: int, y: float, hint: str) -> Dot:
        point = self.series.points[index]
        return Dot(float(point.value), y, hint=f"{point.name}: {hint}", opens=point.position + 1)

    @cached_property
    def marks(self) -> dict[str, list[Mark]]:
        """By laboratory, in the order of their names."""
        found = defaultdict(list)
        for index, point in enumerate(self.points):
            for standing in point["standings"]:
                found[standing["lab"]].append(Mark(index, standing, self._placed(index, standing)))
        return {lab: found[lab] for lab in sorted(found, key=lambda lab: (lab.casefold(), lab))}

    def _placed(self, index: int, standing: Standing) -> Dot:
        d, width, unit = standing["d"], standing["U"], self.points[index]["unit"]
        if self.factors:
            scale, by = self.scale, self.factors[index]
            y, low, high = (scale.number(by * x) for x in (d, standing["lower"], standing["upper"]))
        else:
            scale, by = Scale.relative(width) if unit is None else Scale.of(unit, width), 1
            y, low, high = (standing["ratio"] + step for step in (0, -1, 1))
        d_text, u_text = (scale.text(by * x, by * width) for x in (d, width))
        hint = with_unit(f"{standing['id']}, d ± U = ({d_text} ± {u_text})", scale.label)
        return replace(self.dot(index, y, hint), low=low, high=high)

    def runs(self, lab: str) -> list[list[Mark]]:
        """One for each of the results that a laboratory has at a point, such as for two lamps."""
        by_id, by_turn = defaultdict(list), defaultdict(list)
        for _, at_point in groupby(self.marks[lab], lambda mark: mark.index):
            for turn, mark in enumerate(at_point):
                by_id[mark.standing["id"]].append(mark)
                by_turn[turn].append(mark)
        # Ids that hold a date may differ from point to point.
        return list(by_id.values() if len(by_id) == len(by_turn) else by_turn.values())

    def of_marks(self, marks: Sequence[Mark], *, bands: bool) -> list[list[Dot]]:
        """Their stretches. The end of a link is a gap too, as the zero changes there."""
        found = []
        for _, alike in groupby(marks, lambda mark: self._zeros[mark.index]):
            found += stretches([(m.index, m.dot if bands else m.bare) for m in alike])
        return found

    @cached_property
    def _zeros(self) -> list[str | None]:
        return [point["reference"] if point["link"] else None for point in self.points]

    def y_range(self, labs: Sequence[str], *, bands: bool) -> tuple[float, float]:
        """Wide enough for these laboratories, but for results that are wildly out."""
        ends = [0.0]
        for mark in (mark for lab in labs for mark in self.marks[lab]):
            figures = _ends(mark.dot) if bands else (mark.dot.y,)
            ends += [y for y in figures if abs(y) <= _FARTHEST * self._typical[mark.index]]
        margin = 0.08 * (max(ends) - min(ends)) or max(self._typical.values()) or 1
        return min(ends) - margin, max(ends) + margin

    @cached_property
    def _typical(self) -> dict[int, float]:
        reaches = defaultdict(list)
        for mark in self.every():
            reaches[mark.index].append(max(map(abs, _ends(mark.dot))))
        return {index: median(each) for index, each in reaches.items()}

    def every(self) -> Iterator[Mark]:
        return (mark for own in self.marks.values() for mark in own)


def stretches(dots: Sequence[tuple[int, Dot]]) -> list[list[Dot]]:
    """Dots by their points' indices, parted where a point is missed."""
    runs = groupby(enumerate(dots), lambda each: each[1][0] - each[0])
    return [[dot for _, (_, dot) in run] for _, run in runs]


def _ends(dot: Dot) -> tuple[float, float, float]:
    return dot.low or 0.0, dot.y, dot.high or 0.0


def _factors(of_points: Sequence[str | None]) -> list[float]:
    """What takes each point's unit to the first's. Empty if they have no unit in common."""
    first = of_points[0]
    if None in of_points:
        return [] if any(unit is not None for unit in of_points) else [1.0] * len(of_points)
    found = [units.factor(unit or "", first or "") for unit in of_points]
    return [] if None in found else [float(each or 1) for each in found]
