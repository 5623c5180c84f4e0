"""Planned and actual stays as bars. Places are percentages of the width, so it fits any screen."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Protocol

_MOST_TICKS = 9
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_DAY = timedelta(1)


class Stay(Protocol):
    @property
    def lab(self) -> str: ...
    @property
    def artefact(self) -> str: ...
    @property
    def start(self) -> date: ...
    @property
    def end(self) -> date: ...
    @property
    def received(self) -> date | None: ...
    @property
    def dispatched(self) -> date | None: ...
    @property
    def damaged(self) -> date | None: ...
    @property
    def days_late(self) -> int: ...


@dataclass(frozen=True)
class Mark:
    # planned, actual, late or damaged; and hub, for a stay at the pilot in another's row.
    kind: str
    left: float
    width: float
    title: str


@dataclass(frozen=True)
class Row:
    lab: str
    marks: list[Mark] = field(default_factory=list)


@dataclass(frozen=True)
class Group:
    title: str
    rows: Sequence[Row]


@dataclass(frozen=True)
class Timeline:
    ticks: Sequence[tuple[float, str]]
    today: float | None
    groups: Sequence[Group]
    kinds: Collection[str]


@dataclass(frozen=True)
class _Axis:
    first: date
    last: date

    def at(self, day: date) -> float:
        return round(100 * (day - self.first) / (self.last + _DAY - self.first), 3)

    def mark(self, kind: str, first: date, last: date, title: str) -> Mark:
        return Mark(kind, self.at(first), round(self.at(last + _DAY) - self.at(first), 3), title)

    def ticks(self) -> list[tuple[float, str]]:
        months = range(
            12 * self.first.year + self.first.month - 1, 12 * self.last.year + self.last.month
        )
        step = next(n for n in (1, 2, 3, 6, 12, 24, 60, 120, 600) if len(months) <= n * _MOST_TICKS)
        days = [date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
        return [
            (self.at(day), f"{_MONTHS[day.month - 1]} {day.year}" if step < 12 else str(day.year))
            for day in days
        ]


def timeline(legs: Sequence[Stay], hubs: Collection[str], today: date) -> Timeline:
    """`legs` come by artefact and date. Artefacts that have gone the same way share their rows."""
    routes = defaultdict(list)
    for leg in legs:
        routes[leg.artefact].append(leg)
    spans = {name: list(_spans(route, today)) for name, route in routes.items()}
    days = [day for own in spans.values() for _, _, first, last in own for day in (first, last)]
    end = max(days).replace(day=28) + 4 * _DAY
    axis = _Axis(min(days).replace(day=1), end - end.day * _DAY)
    together = defaultdict(list)
    for name, own in spans.items():
        together[tuple(own)].append(name)
    visited = [{span[0] for span in way} - set(hubs) for way in together]
    is_star = len(together) > 2 and all(len(labs) == 1 for labs in visited)
    groups = []
    for (way, names), labs in zip(together.items(), visited, strict=True):
        rows: dict[str, Row] = {}
        for lab, kind, first, last in way:
            row = min(labs) if is_star else lab
            title = f"{', '.join(names)} at {lab}, {kind}: {first} to {last}"
            mark = axis.mark(kind if lab == row else f"{kind} hub", first, last, title)
            rows.setdefault(row, Row(row)).marks.append(mark)
        groups.append(Group(", ".join(names), list(rows.values())))
    if is_star:
        groups = [Group("Each with its own artefacts", [r for each in groups for r in each.rows])]
    kinds = {kind for g in groups for row in g.rows for m in row.marks for kind in m.kind.split()}
    # At the end of the day, where the bar of a present stay ends.
    now = axis.at(today + _DAY) if axis.first <= today <= axis.last else None
    return Timeline(axis.ticks(), now, groups, kinds)


def _spans(route: Sequence[Stay], today: date) -> Iterator[tuple[str, str, date, date]]:
    """The laboratory, the kind of mark, and its first and last day."""
    recorded = [leg for leg in route if leg.received or leg.dispatched or leg.damaged]
    for leg in route:
        yield leg.lab, "planned", leg.start, leg.end
        if leg.received or leg.dispatched:
            is_there = leg is recorded[-1] and leg is not route[-1]
            last = leg.dispatched or (today if is_there else min(today, leg.end))
            first = leg.received or min(leg.start, last)
            yield leg.lab, "actual", first, max(first, last)
        if leg.days_late:
            yield leg.lab, "late", today - (leg.days_late - 1) * _DAY, today
        if leg.damaged:
            yield leg.lab, "damaged", leg.damaged, leg.damaged
