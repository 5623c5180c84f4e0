"""What the calculator's form says of the series in its table."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from keycomp.engine.errors import InputError, Problem, quote, within
from keycomp.engine.methods import METHODS, parse_settings
from keycomp.engine.methods.base import Method
from keycomp.pages.support.forms import Form, split_names
from keycomp.presenting.series.finding import Series, find, value_in
from keycomp.reading import Table
from keycomp.reading.results.points import quantity_in
from keycomp.reading.series.recognised import on_axes

Json = dict[str, Any]

_COLUMNS = ("series", "from", "to", "labs", "method")


def is_recognisable(table: Table) -> bool:
    each = zip(table.measurands, on_axes(table.measurands), strict=True)
    return any(read is not placed for read, placed in each)


def request_of(table: Table, form: Form, settings: Method) -> Json:
    """The table's, with its names taken as points and its parts decided as the form says."""
    given = table.request()
    measurands = given["measurands"]
    if form.flag("recognise"):
        for asked, placed in zip(measurands, on_axes(table.measurands), strict=True):
            if placed.axis:
                asked |= {
                    "group": placed.group,
                    "point": placed.point,
                    "axis": placed.axis.model_dump(),
                }
    every = find((each["name"], each.get("group", ""), each.get("axis")) for each in measurands)
    for number, cells in enumerate(form.rows("parts", _COLUMNS)):
        if any(cells):
            row = dict(zip(_COLUMNS, cells, strict=True))
            with within("parts", number):
                _decide([measurands[n] for n in _positions(every, row)], row, settings)
    return given


def _positions(every: list[Series], row: dict[str, str]) -> Iterator[int]:
    named = [each for each in every if row["series"].casefold() in ("", each.title.casefold())]
    if not named:
        raise InputError.at("series", message="must be one of the table’s")
    for series in named:
        start, end = (_end(series, row, name) for name in ("from", "to"))
        yield from (point.position for point in series.points if start <= point.value <= end)


def _end(series: Series, row: dict[str, str], name: str) -> Decimal:
    if not row[name]:
        return series.points[0 if name == "from" else -1].value
    if quantity := quantity_in(row[name]):
        axis = {"value": quantity[0], "unit": quantity[1] or series.unit}
        if (value := value_in(axis, series.unit)) is not None:
            return value
    message = f"must be a place on the axis {quote(series.heading)}, not {quote(row[name])}"
    raise InputError.at(name, message=message)


def _decide(points: list[Json], row: dict[str, str], settings: Method) -> None:
    if not points:
        raise InputError.at("from", message="and “to” have no point between them")
    for lab in map(str.strip, split_names(row["labs"], ";,")):
        results = [each for point in points for each in point["results"] if each["lab"] == lab]
        if not results:
            raise InputError([Problem(f"{quote(lab)} has no result there", ("labs",), "Leave out")])
        for result in results:
            result["included"] = False
    if row["method"]:
        own = _method(row["method"], settings)
        for point in points:
            point["settings"] = own


def _method(title: str, settings: Method) -> Method:
    """What every method has, such as relative DoE, stays as it is set for the others."""
    for name, method in METHODS.items():
        if title.casefold() in (name, method.title.casefold()):
            shared = {
                key: x for key, x in settings.as_given().items() if key in Method.model_fields
            }
            return parse_settings({**shared, "method": name})
    raise InputError.at("method", message=f"must be one of the list, not {quote(title)}")
