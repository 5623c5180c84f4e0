"""Making a series, and putting one right: its points are measurands like any other."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, model_validator

from keycomp.engine import limits
from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import AS_LABEL, EXACT, Label, Line, Model, Number, Positive
from keycomp.engine.wording import counted, same_unit
from keycomp.presenting.series.finding import find, value_in
from keycomp.reading.grid import some
from keycomp.reading.results.points import Points
from keycomp.reading.series.recognised import Recognised, recognised
from keycomp.reading.spelling.numbers import NumberReader
from keycomp.store.tables import Measurand
from keycomp.store.terms import Audience
from keycomp.workflow import events
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.errors import ConflictError, NotFoundError
from keycomp.workflow.institutes import key_of
from keycomp.workflow.setup import measurands, series
from keycomp.workflow.setup.measurands import MeasurandDetails
from keycomp.workflow.setup.series import Part, SeriesView, StoredSeries


class Range(Model):
    start: Number = Field(alias="from")
    end: Number = Field(alias="to")
    step: Positive | None = None
    decade: list[Positive] = Field(
        [], max_length=100, description="Instead of a step: the points of each, such as 1, 2 and 5."
    )

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.end <= self.start:
            raise InputError.at("to", message=f"must be greater than {quote(self.start)}")
        if bool(self.step) == bool(self.decade):
            raise InputError.at("step", message="or the points of a decade are needed, not both")
        if self.decade and self.start <= 0:
            raise InputError.at("from", message="must be above zero for points in decades")
        if any(not 1 <= each < 10 for each in self.decade):
            raise InputError.at("decade", message="must be at least 1, and less than 10")
        endless = self.step and (self.end - self.start) / self.step > limits.MEASURANDS
        if endless or len(values := self.values()) > limits.MEASURANDS:
            message = f"gives more points than the limit of {limits.MEASURANDS:,}"
            raise InputError.at("step" if self.step else "decade", message=message)
        for name, end in (("from", self.start), ("to", self.end)):
            if end not in values:
                raise InputError.at(name, message=f"must be one of the points, not {quote(end)}")
        return self

    def values(self) -> list[Decimal]:
        if self.step:
            steps = int(EXACT.divide_int(EXACT.subtract(self.end, self.start), self.step))
            return [EXACT.fma(n, self.step, self.start) for n in range(steps + 1)]
        powers = range(self.start.adjusted(), self.end.adjusted() + 1)
        every = {each.scaleb(power, EXACT) for power in powers for each in self.decade}
        return sorted(value for value in every if self.start <= value <= self.end)


class SeriesDetails(Model):
    axis: Label = Field(description="Its name, such as wavelength.")
    axis_unit: Line = ""
    unit: Line = Field("", description="Of the results.")
    group: Line = Field("", description="Tells several series apart, such as Lamp A.")


class NewSeries(SeriesDetails):
    """Give `range` or `points`. If the series exists, it gets those of them that it lacks."""

    range: Range | None = None
    points: list[Annotated[Label, AS_LABEL]] = Field(
        [], max_length=limits.MEASURANDS, description="Such as 300, or “0.5 µm”."
    )

    @model_validator(mode="after")
    def _one_of_two(self) -> Self:
        if bool(self.range) == bool(self.points):
            raise InputError.at("points", message="or a range are needed, and not both")
        return self


class SeriesChange(Model):
    """Only the fields that are given change."""

    axis: Label | None = None
    group: Line | None = None
    unit: Line | None = Field(None, description="Until a laboratory has reported in the old one.")


class Acceptance(Model):
    axis: Label | None = Field(None, description="Its name, if not the one suggested.")


def add(visit: Visit, new: NewSeries) -> SeriesView:
    listed = _points_of(new)
    with visit.writing(Permission.EDIT) as access:
        known = access.comparison.measurands
        places = [(m.name, m.group, None if m.retired else m.axis) for m in known]
        places += [(d.name, d.group, measurands.stored_axis(d.axis)) for d in listed]
        [joined] = (each for each in find(places, fewest=1) if len(known) in each.positions)
        had = {point.value for point in joined.points if point.position < len(known)}
        lacking = [listed[p.position - len(known)] for p in joined.points if p.value not in had]
        if not lacking:
            raise InputError.at("points", message="are all in the series already")
        _check_names(lacking, known)
        added = measurands.append(access, lacking)
        stored = series.get(access, added[0].id)
        _put_in_order(access, stored)
        text = f"{counted(len(added), 'point')}, {stored.ranges(added)}, joined {_named(stored)}."
        events.record(access, "measurand.added", text, Audience.MEMBERS)
        return stored.view()


def _points_of(new: NewSeries) -> list[MeasurandDetails]:
    cells = [str(value) for value in new.range.values()] if new.range else new.points
    points = Points(new.axis, new.axis_unit, NumberReader()).of(cells)
    unit = new.axis_unit or next((point.axis.unit for point in points if point.axis), "")
    values = [point.axis and value_in(point.axis.model_dump(), unit) for point in points]
    if wrong := [quote(cell) for cell, x in zip(cells, values, strict=True) if x is None]:
        kind = f"in {unit} or a unit like it" if unit else "all with a unit or all without"
        raise InputError.at("points", message=f"must be numbers, {kind}, and not {some(wrong)}")
    uses = Counter(values)
    if twice := [quote(cell) for cell, x in zip(cells, values, strict=True) if uses[x] > 1]:
        raise InputError.at("points", message=f"must all differ, and {some(twice)} come twice")
    return [
        MeasurandDetails.parse(
            {
                "name": f"{new.group} {point.name}",
                "unit": new.unit,
                "group": new.group,
                "point": point.name,
                "axis": {"name": new.axis, "value": value, "unit": unit},
            }
        )
        for point, value in zip(points, values, strict=True)
    ]


def _check_names(new: Sequence[MeasurandDetails], others: Sequence[Measurand]) -> None:
    """As 1 mHz and 1 MHz would, or a second series without a group."""
    uses = Counter(key_of(name) for name in (*(d.name for d in new), *(m.name for m in others)))
    if taken := [quote(each.name) for each in new if uses[key_of(each.name)] > 1]:
        message = f"would give a name that is taken, letter case aside: {some(taken, 4)}"
        raise InputError.at("group", message=message)


def _put_in_order(access: Access, stored: StoredSeries) -> None:
    """Its points stand together and ascending, in the entry grid and in every table."""
    every = access.comparison.measurands
    first = min(stored.series.positions)
    later = [measurand for measurand in every[first:] if measurand not in stored.values]
    for position, measurand in enumerate([*every[:first], *stored.measurands, *later]):
        measurand.position = position
    every.sort(key=lambda measurand: measurand.position)


def _named(stored: StoredSeries) -> str:
    return f"the series “{stored.series.title}”"


def change(visit: Visit, series_id: str, change: SeriesChange) -> SeriesView:
    with visit.writing(Permission.EDIT) as access:
        stored = series.get(access, series_id)
        own = stored.measurands
        if change.unit is not None:
            other = [measurand for measurand in own if measurand.unit != change.unit]
            if fixed := measurands.with_fixed_unit(access, other):
                raise ConflictError(
                    f"The unit cannot change, since laboratories have reported in it "
                    f"{stored.at(fixed)}."
                )
            for measurand in other:
                respelt = same_unit(measurand.unit, change.unit)
                measurands.set_unit(measurand, change.unit, respelt=respelt)
        if change.group is not None:
            _regroup(access, own, change.group)
        for measurand in own if change.axis else ():
            measurand.axis = {**(measurand.axis or {}), "name": change.axis}
        now = series.get(access, series_id)
        if len(now.measurands) > len(own) and len(set(now.values.values())) < len(now.values):
            raise InputError.at("group", message="is that of another series with these points")
        units = some(f"“{measurand.unit or '1'}”" for measurand in own)
        text = f"The series “{stored.series.title}” is now “{now.series.title}”, in {units}."
        events.record(access, "measurand.changed", text, Audience.MEMBERS)
        return now.view()


def _regroup(access: Access, own: Sequence[Measurand], group: str) -> None:
    """A name that was made of the group and the point follows the group."""
    named = {
        m: MeasurandDetails.parse({"name": f"{group} {m.point}"})
        for m in own
        if m.name == f"{m.group} {m.point}".strip() and m.point
    }
    _check_names([*named.values()], [m for m in access.comparison.measurands if m not in named])
    for measurand in own:
        measurand.group = group
        measurand.name = named[measurand].name if measurand in named else measurand.name


def remove(visit: Visit, series_id: str, part: Part) -> None:
    with visit.writing(Permission.EDIT) as access:
        stored = series.get(access, series_id)
        chosen = stored.part(part)
        if kept := measurands.with_results(access, chosen):
            raise ConflictError(
                f"There are results {stored.at(kept)}, so nothing was removed. Such a point can be "
                "retired on its own page."
            )
        for measurand in chosen:
            access.comparison.measurands.remove(measurand)
        text = f"{counted(len(chosen), 'point')}, {stored.ranges(chosen)}, left {_named(stored)}."
        events.record(access, "measurand.removed", text, Audience.MEMBERS)


def suggestions(visit: Visit) -> list[SeriesView]:
    """The series that the names of measurands without an axis seem to form."""
    with visit.reading(Permission.EDIT) as access:
        return [stored.view() for stored, _ in _suggested(access)]


def _suggested(access: Access) -> list[tuple[StoredSeries, list[Recognised]]]:
    loose = [m for m in access.comparison.measurands if not m.axis and not m.retired]
    read = recognised([(m.name, m.group, m.point) for m in loose])
    seen = [(measurand, each) for measurand, each in zip(loose, read, strict=True) if each]
    return [
        (
            StoredSeries(found, [seen[n][0] for n in found.positions]),
            [seen[n][1] for n in found.positions],
        )
        for found in find((m.name, each.group, each.axis.model_dump()) for m, each in seen)
    ]


def accept(visit: Visit, series_id: str, acceptance: Acceptance) -> SeriesView:
    """The measurands keep their names and their results."""
    with visit.writing(Permission.EDIT) as access:
        for suggested, places in _suggested(access):
            if all(measurand.id != series_id for measurand in suggested.measurands):
                continue
            for measurand, place in zip(suggested.measurands, places, strict=True):
                axis = place.axis.model_copy(update={"name": acceptance.axis or place.axis.name})
                measurand.axis = measurands.stored_axis(axis)
                measurand.group, measurand.point = place.group, measurand.point or place.point
            stored = series.get(access, series_id)
            _put_in_order(access, stored)
            text = f"{counted(len(places), 'measurand')} became {_named(stored)}."
            events.record(access, "measurand.changed", text, Audience.MEMBERS)
            return stored.view()
        raise NotFoundError("No such series is suggested.")
