"""The series among a comparison's measurands, and the part of one that a step is meant for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from pydantic import Field

from keycomp.engine.errors import InputError
from keycomp.engine.fields import Model, Number, decimal_text
from keycomp.presenting.series import naming
from keycomp.presenting.series.finding import Series, find
from keycomp.store.tables import Measurand
from keycomp.workflow.access import Access, Visit
from keycomp.workflow.errors import NotFoundError
from keycomp.workflow.views import View


class Part(Model):
    """Both ends belong to it, and are in the unit of the axis. Without them, the whole series."""

    start: Number | None = Field(None, alias="from")
    end: Number | None = Field(None, alias="to")

    def holds(self, value: Decimal) -> bool:
        return (self.start is None or self.start <= value) and (
            self.end is None or value <= self.end
        )


class PointView(View):
    measurand: str = Field(description="Its id.")
    name: str
    value: str = Field(description="In the unit of the axis.")
    unit: str = Field(description="Of its results.")


class SeriesView(View):
    id: str = Field(description="That of its first point. The id of any other point will do too.")
    title: str
    group: str
    axis: str
    axis_unit: str
    extent: str
    points: list[PointView]


@dataclass(frozen=True)
class StoredSeries:
    series: Series
    # Of its points, in their order.
    measurands: Sequence[Measurand]

    @cached_property
    def values(self) -> dict[Measurand, Decimal]:
        return {m: p.value for m, p in zip(self.measurands, self.series.points, strict=True)}

    def part(self, part: Part) -> list[Measurand]:
        if chosen := [m for m, value in self.values.items() if part.holds(value)]:
            return chosen
        message = f"and “to” have no point between them. The series has {self.series.extent}"
        raise InputError.at("from", message=message)

    def at(self, measurands: Iterable[Measurand]) -> str:
        return naming.at(self.series, self._positions(measurands))

    def ranges(self, measurands: Iterable[Measurand]) -> str:
        return naming.ranges(self.series, self._positions(measurands))

    def _positions(self, measurands: Iterable[Measurand]) -> set[int]:
        chosen = set(measurands)
        points = zip(self.measurands, self.series.points, strict=True)
        return {point.position for measurand, point in points if measurand in chosen}

    def view(self) -> SeriesView:
        series = self.series
        return SeriesView(
            id=self.measurands[0].id,
            title=series.title,
            group=series.group,
            axis=series.axis,
            axis_unit=series.unit,
            extent=series.extent,
            points=[
                PointView(measurand=m.id, name=m.name, value=decimal_text(value), unit=m.unit)
                for m, value in self.values.items()
            ],
        )


def among(measurands: Sequence[Measurand]) -> list[Series]:
    """A retired measurand is no point of any. One point is a series already, to add others to."""
    return find(((m.name, m.group, None if m.retired else m.axis) for m in measurands), fewest=1)


def all_of(access: Access) -> list[StoredSeries]:
    measurands = access.comparison.measurands
    return [
        StoredSeries(series, [measurands[position] for position in series.positions])
        for series in among(measurands)
    ]


def get(access: Access, series_id: str) -> StoredSeries:
    for each in all_of(access):
        if any(measurand.id == series_id for measurand in each.measurands):
            return each
    raise NotFoundError("There is no such series.")


def listing(visit: Visit) -> list[SeriesView]:
    with visit.reading() as access:
        return [each.view() for each in all_of(access)]


def show(visit: Visit, series_id: str) -> SeriesView:
    with visit.reading() as access:
        return get(access, series_id).view()
