"""One result, from one row or from the rows of its readings."""

import datetime
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

from keycomp.engine.errors import InputError, quote
from keycomp.engine.inputs.results import Result
from keycomp.engine.request.measurand import Axis
from keycomp.reading.options import Question
from keycomp.reading.results.cells import Cells
from keycomp.reading.results.figures import Figures
from keycomp.reading.spelling import words
from keycomp.reading.spelling.dates import OpenDateOrderError, PartialDateError, SeveralDatesError
from keycomp.reading.spelling.numbers import check_not_an_error
from keycomp.reading.table import Deviation

Fields = dict[str, Any]


def from_row(
    cells: Cells, given: Fields, known_unit: str, axis: Axis | None
) -> tuple[Result | None, Deviation | None]:
    """`given` is what does not come from the block's own cells, such as the laboratory."""
    figures = Figures(cells, known_unit, axis)
    figures.read()
    doe = figures.deviation()
    result = _parsed(cells, given, figures.fields | _particulars(cells))
    return result, Deviation(
        result.lab, result.id, *doe, result.included
    ) if result and doe else None


def from_readings(rows: Sequence[Cells], given: Fields) -> Result | None:
    first = rows[0]
    readings = []
    fields: Fields = {}
    dates = set()
    for cells in rows:
        figures = Figures(cells, "")
        figures.read_value()
        readings.append(figures.fields.get("value"))
        own = _particulars(cells)
        dates.add(own.pop("date", None))
        for name, value in own.items():
            if fields.setdefault(name, value) != value:
                cells.fail(name, "differs from that of the laboratory’s other readings")
        cells.remark("Each row is taken for one reading, and a laboratory’s mean for its result")
    if len(dates := dates - {None}) > 1:
        first.remark("Readings of several days were given no date")
    if len(rows) < 2:
        first.fail("value", "is the laboratory’s only reading, which gives no uncertainty")
    if any(cells.failed for cells in rows):
        return None
    first.places["readings"] = first.places["u"] = first.places["value"]
    date = dates.pop() if len(dates) == 1 else None
    return _parsed(first, given, {**fields, "readings": readings, "date": date})


def _parsed(cells: Cells, given: Fields, fields: Fields) -> Result | None:
    with cells.field("lab"):
        check_not_an_error(given["lab"])
    if given.get("included") is False and fields.get("included"):
        cells.fail("included", "contradicts the mark at the laboratory’s name")
    if cells.failed:
        return None
    try:
        return Result.parse({k: v for k, v in (fields | given).items() if v is not None})
    except InputError as error:
        for problem in error.problems:
            cells.fail(str(problem.path[0]), problem.message)
        return None


def _particulars(cells: Cells) -> Fields:
    """All but the value and its uncertainty."""
    fields: Fields = {}

    def not_excluded(text: str) -> bool:
        included = not words.flag(text)
        if fields.get("included", included) != included:
            raise ValueError(
                f"contradicts the column {quote(cells.block.columns['included'].text)}"
            )
        return included

    readers: dict[str, Callable[[str], object]] = {
        "dof": lambda text: _dof(cells, text),
        "date": lambda text: _date(cells, text),
        "distribution": words.distribution,
        "has_doe": words.flag,
        "included": words.flag,
        "excluded": not_excluded,
        **dict.fromkeys(("id", "artefact", "reason"), words.single_spaced),
    }
    for key, read in readers.items():
        if text := cells.text(key):
            with cells.field(key):
                check_not_an_error(text)
                fields["included" if key == "excluded" else key] = read(text)
    return fields


def _dof(cells: Cells, text: str) -> Decimal | None:
    return None if words.is_infinite(text) else cells.readers.numbers.number(text)


def _date(cells: Cells, text: str) -> datetime.date | None:
    try:
        return cells.readers.dates.date(text)
    except SeveralDatesError:
        cells.remark("A result with two dates, or a period, was given no date")
    except PartialDateError:
        cells.remark("A date without its day was left out")
    except OpenDateOrderError:
        cells.remark(
            "Dates were left out, since nothing shows whether the day or the month comes "
            "first; the option “dates” says which"
        )
        choices = {"day-first": "Day first", "month-first": "Month first"}
        asked = f"Does the day or the month come first in {quote(text)}?"
        cells.readers.table.ask(Question("dates", asked, choices, required=False))
    return None
