"""The cells of a column that names measurands, and where those lie on an axis."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from keycomp.engine.errors import InputError
from keycomp.engine.fields import EXACT, decimal_text
from keycomp.engine.request.measurand import Axis
from keycomp.reading.grid import Exact
from keycomp.reading.spelling import units
from keycomp.reading.spelling.names import squeezed
from keycomp.reading.spelling.numbers import (
    NumberReader,
    OpenDecimalMarkError,
    Quantity,
    with_gap_before_unit,
)


@dataclass(frozen=True)
class Point:
    # Empty where the row has none.
    name: str
    # Equal for 410 and 410.0, or "300nm" and "0.3 µm".
    identity: Hashable
    axis: Axis | None = None
    # A cell such as 1,000 that can be read in two ways.
    open_digits: str = ""


def quantity_in(text: str, numbers: NumberReader | None = None) -> tuple[Decimal, str] | None:
    """The number and unit of a name such as "410 nm"."""
    spaced = text if isinstance(text, Exact) else with_gap_before_unit(text)
    try:
        found = (numbers or NumberReader()).quantity(spaced)
    except OpenDecimalMarkError:
        if numbers:
            raise
        return None
    except ValueError:
        return None
    is_plain = found == Quantity(found.value, unit=found.unit) and " " not in found.unit
    return (found.value, found.unit) if is_plain else None


@dataclass(frozen=True)
class Points:
    # From the column's heading.
    name: str
    unit: str
    numbers: NumberReader
    # The cells are names, and lie on no axis even if they are numbers.
    is_name: bool = False

    def of(self, cells: Sequence[str]) -> list[Point]:
        distinct = dict.fromkeys(cells)
        numbers = self.numbers.learning_from(map(with_gap_before_unit, distinct))
        points = {}
        first_unit = self.unit
        for cell in distinct:
            try:
                quantity = quantity_in(cell, None if self.is_name else numbers)
            except OpenDecimalMarkError as error:
                points[cell] = Point(cell, cell, open_digits=str(error))
                continue
            if quantity is None or (self.is_name and not units.is_common(quantity[1])):
                points[cell] = Point("" if cell == "-" else cell, squeezed(cell))
            elif self.is_name:
                points[cell] = Point(cell, (str(quantity[0]), squeezed(cell), "M" in cell))
            else:
                first_unit = first_unit or quantity[1]
                points[cell] = self._on_axis(cell, *quantity, first_unit)
        return [points[cell] for cell in cells]

    def _on_axis(self, cell: str, value: Decimal, own_unit: str, first_unit: str) -> Point:
        """A series has one unit: the heading's, or else the first that a cell names."""
        unit = own_unit or self.unit
        value = Decimal(f"{value.normalize(EXACT):f}") if abs(value.adjusted()) < 20 else value
        name = (
            f"{decimal_text(value)} {unit}"
            if unit
            else f"{self.name} {decimal_text(value)}".strip()
        )
        if unit and (by := units.factor(unit, first_unit, of_difference=False)):
            value, unit = Decimal(f"{units.converted(value, by):f}"), first_unit
        try:
            axis = Axis.parse({"name": self.name or "Point", "value": value, "unit": unit})
        except InputError:
            return Point(cell, cell)
        return Point(name, (value, unit), axis)
