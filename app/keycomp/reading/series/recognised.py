"""Finding an axis in names such as “300 nm” and “Lamp A, 0.5 µm”."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import chain

from keycomp.engine.request.measurand import Axis
from keycomp.reading.results.points import quantity_in
from keycomp.reading.spelling import units
from keycomp.reading.table import TableMeasurand

_QUANTITY = re.compile(
    r"(?<![\w.,+−–-])[+−-]?(?:0|[1-9][0-9]*)(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]+)?\s?[^\s\d,;:()][^\s,;:()]*"
)
# What only joins a name to its point, as in “Responsivity at λ = 300 nm”.
_JOINT = re.compile(r"(?:(?:^|\s)(?:at|@|\w\s?=)|[\s,;:(–-])*$")
# The likely name of an axis, by the end of its unit.
_AXES = {
    "nm|[µμu]m": "wavelength",
    "Hz": "frequency",
    "Pa|bar": "pressure",
    "°C|K": "temperature",
    "eV": "energy",
    "V": "voltage",
    "A": "current",
    "Ω": "resistance",
    "N": "force",
    "W": "power",
    "^[µμumk]?g": "mass",
    "^[mck]?m": "length",
}


@dataclass(frozen=True)
class Recognised:
    group: str
    # As the name has it, such as 0.5 µm.
    point: str
    axis: Axis


@dataclass(frozen=True)
class _Reading:
    # The measurand's own, or else what is left of its name.
    group: str
    point: str
    value: Decimal
    unit: str

    @property
    def key(self) -> Hashable:
        return self.group, units.kind_of(self.unit)

    def on_axis(self, name: str) -> Recognised:
        return Recognised(self.group, self.point, Axis(name=name, value=self.value, unit=self.unit))


def recognised(measurands: Sequence[tuple[str, str, str]]) -> list[Recognised | None]:
    """For each name, group and point: where it lies, if others differ from it only in that.

    Of “1 kHz, 10 V”, the axis is the one along which there are more points.
    """
    readings = [
        list(_readings(point, group)) or list(_readings(name, group))
        for name, group, point in measurands
    ]
    if sum(map(bool, readings)) < 2:
        return [None] * len(measurands)
    alike: dict[Hashable, list[_Reading]] = defaultdict(list)
    for reading in chain.from_iterable(readings):
        alike[reading.key].append(reading)
    # Where a point comes twice, the group holds more than one series.
    sizes = {
        key: len(each)
        for key, each in alike.items()
        if len({units.in_base_units(r.value, r.unit) for r in each}) == len(each) > 1
    }
    chosen = [
        max(reversed(own), key=lambda reading: sizes.get(reading.key, 0), default=None)
        for own in readings
    ]
    taken = Counter(each.key for each in chosen if each and each.key in sizes)
    return [
        each.on_axis(_likely_axis(alike[each.key][0].unit))
        if each and taken[each.key] > 1
        else None
        for each in chosen
    ]


def on_axes(measurands: Sequence[TableMeasurand]) -> list[TableMeasurand]:
    """Those of a table, with the axes that their names show where the table gives none."""
    read = recognised([("", "", "") if m.axis else (m.name, m.group, m.point) for m in measurands])
    return [
        replace(m, group=seen.group, point=m.point or seen.point, axis=seen.axis) if seen else m
        for m, seen in zip(measurands, read, strict=True)
    ]


def _likely_axis(unit: str) -> str:
    return next((name for end, name in _AXES.items() if re.search(f"(?:{end})$", unit)), "point")


def _readings(name: str, group: str) -> Iterator[_Reading]:
    # Only a name that is nothing else can have spaces in its number: “Lamp 1 300 nm” has none.
    whole = _reading(name, group, 0, len(name))
    parts = (_reading(name, group, *found.span()) for found in _QUANTITY.finditer(name))
    return filter(None, [whole] if whole else parts)


def _reading(name: str, group: str, start: int, end: int) -> _Reading | None:
    quantity = quantity_in(name[start:end])
    if not quantity or not units.is_common(quantity[1]):
        return None
    before, after = _JOINT.sub("", name[:start]), name[end:].lstrip(" ,;:)–-")
    return _Reading(group or f"{before} {after}".strip(), name[start:end], *quantity)
