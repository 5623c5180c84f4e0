"""Which measurands form a series, and in what order."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from math import log
from typing import Any

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.fields import EXACT
from keycomp.engine.wording import same_unit
from keycomp.presenting.display import Scale, typeset, with_unit
from keycomp.reading.spelling import units

# A measurand's name, its group, and its axis as JSON if it has one.
Located = tuple[str, str, Mapping[str, Any] | None]

# Over a narrower range than this ratio, a logarithmic axis looks like a linear one.
_WIDE = 20
_ICE_POINT = Decimal("273.15")


@dataclass(frozen=True)
class Point:
    # Among all the measurands, from 0.
    position: int
    name: str
    # In the unit of its series.
    value: Decimal

    @property
    def label(self) -> str:
        value = self.value.normalize(EXACT)
        return typeset(f"{value:f}" if -7 < value.adjusted() < 10 else f"{value:e}")


@dataclass(frozen=True)
class Series:
    # From 1.
    number: int
    group: str
    axis: str
    unit: str
    # Ascending.
    points: Sequence[Point]

    @property
    def title(self) -> str:
        return self.group or self.axis[:1].upper() + self.axis[1:]

    @property
    def heading(self) -> str:
        """Of the axis: Wavelength / nm."""
        return Scale(self.unit).heading(self.axis[:1].upper() + self.axis[1:])

    @property
    def positions(self) -> list[int]:
        return [point.position for point in self.points]

    @property
    def extent(self) -> str:
        """300–1000 nm."""
        return with_unit(between(self.points[0], self.points[-1]), self.unit)

    @property
    def logarithmic(self) -> bool:
        """Whether the points lie more evenly on a logarithmic axis."""
        values = [float(point.value) for point in self.points]
        if values[0] <= 0 or values[-1] < _WIDE * values[0]:
            return False
        return _widest_gap([log(value) for value in values]) < _widest_gap(values)


def _widest_gap(values: Sequence[float]) -> float:
    return max(b - a for a, b in pairwise(values)) / (values[-1] - values[0])


def between(first: Point, last: Point) -> str:
    if first.value == last.value:
        return first.label
    # A dash beside a minus or a power of ten would be misread.
    plain = first.value >= 0 and "×" not in first.label + last.label
    return f"{first.label}{'–' if plain else ' to '}{last.label}"


def value_in(axis: Mapping[str, Any], unit: str) -> Decimal | None:
    """Where a point lies in another unit, if its own can be turned into that."""
    value, own = Decimal(axis["value"]), axis["unit"]
    if (by := units.factor(own, unit)) is None:
        return None
    celsius = same_unit(own, "°C"), same_unit(unit, "°C")
    value = units.converted(EXACT.add(value, _ICE_POINT) if celsius == (True, False) else value, by)
    value = EXACT.subtract(value, _ICE_POINT) if celsius == (False, True) else value
    return Decimal(f"{value:f}") if 0 <= value.adjusted() < 20 else value  # 400, and not 4E+2.


def find(measurands: Iterable[Located], *, fewest: int = 2) -> list[Series]:
    """In the order of their first measurands, whose unit they take: 0.5 µm is 500 nm."""
    found: dict[tuple[str, str], list[tuple[str, str, list[Point]]]] = {}
    for position, (name, group, axis) in enumerate(measurands):
        if not axis:
            continue
        alike = found.setdefault((group, axis["name"].casefold()), [])
        for _, unit, points in alike:
            if (value := value_in(axis, unit)) is not None:
                points.append(Point(position, name, value))
                break
        else:
            first = Point(position, name, Decimal(axis["value"]))
            alike.append((axis["name"], axis["unit"], [first]))
    every = [(group, *each) for (group, _), alike in found.items() for each in alike]
    long = sorted((e for e in every if len(e[3]) >= fewest), key=lambda e: e[3][0].position)
    return [
        Series(number, group, axis_name, unit, sorted(points, key=lambda point: point.value))
        for number, (group, axis_name, unit, points) in enumerate(long, 1)
    ]


def series_of(answers: Iterable[MeasurandAnswer]) -> list[Series]:
    return find((each["name"], each["group"], each.get("axis")) for each in answers)
