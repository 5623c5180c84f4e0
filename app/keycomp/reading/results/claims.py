"""A claim of capability as laboratories write it: Q[20 nm, 0.3 × 10⁻⁶ L] or Q[0.02, 0.1 %]."""

import re
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext

from keycomp.engine.errors import quote
from keycomp.engine.fields import ROUNDED
from keycomp.engine.request.measurand import Axis
from keycomp.reading.spelling import units
from keycomp.reading.spelling.numbers import NumberReader, Quantity, with_gap_before_unit

_FORMULA = re.compile(
    r"Q ?[\[(](?P<parts>[^\[\]]{1,100})[\])]"
    r" ?(?!L in)(?P<unit>[^\s,;]{1,30})?(?:[,;]? ?L in (?P<axis_unit>\S{1,30}))?"
)
_TIMES_L = re.compile(r"(.*[0-9⁰¹²³⁴⁵⁶⁷⁸⁹]) ?[·⋅×x*]? ?L")
_USAGE = "must be written like Q[20 nm, 0.3 × 10⁻⁶ L], Q[20, 0.3 L] or Q[0.02, 0.1 %]"
_DIGITS = Context(prec=15)
# "0.3 L" is in nm for each mm, and "0.3 × 10⁻⁶ L" a fraction of L. Only size shows a mix-up.
_SMALLEST_RATE = Decimal("1e-5")
_LARGEST_FRACTION = Decimal("1e-2")


def is_formula(text: str) -> bool:
    return bool(re.match(r"Q ?[\[(]", text))


def in_quadrature(*parts: Decimal) -> Decimal:
    with localcontext(ROUNDED):
        return _DIGITS.sqrt(sum((part * part for part in parts), Decimal(0)))


def check_rate(rate: Decimal, unit: str, axis_unit: str) -> None:
    """Refuses a part for each unit of the axis that was plainly meant as a fraction of it."""
    by = units.factor(axis_unit, unit) if unit and axis_unit else None
    if by and by >= 1000 and rate < _SMALLEST_RATE:
        raise ValueError(
            f"is in {unit} for each {axis_unit}, so {rate:g} adds nothing. "
            f"For that fraction of L, write {units.converted(rate, by):f}"
        )


@dataclass(frozen=True)
class Formula:
    """Read at one point. Its parts add in quadrature."""

    numbers: NumberReader
    # That of the result, and that of the claims' column if it has one.
    unit: str
    column_unit: str
    axis: Axis | None

    def read(self, text: str) -> dict[str, Decimal | None]:
        """A result's fields `cmc` and `cmc_relative`."""
        if not (found := _FORMULA.fullmatch(" ".join(text.split()))):
            raise ValueError(_USAGE)
        parts = _split(found["parts"])
        slopes = [self._figure(each[1]) for each in map(_TIMES_L.fullmatch, parts) if each]
        fixed = [self._figure(part) for part in parts if not _TIMES_L.fullmatch(part)]
        usual_unit = found["unit"] or self.column_unit or self.unit
        sizes = [each for each in fixed if not self._is_relative(each.unit or usual_unit)]
        fractions = [
            each.value.scaleb(units.fraction_exponent(each.unit or usual_unit) or 0)
            for each in fixed
            if each not in sizes
        ]
        # Two parts of a kind are more likely one number, cut at its decimal comma.
        if any(len(kind) > 1 for kind in (slopes, sizes, fractions)):
            raise ValueError(_USAGE)
        absolute = [self._converted(each.value, each.unit or usual_unit) for each in sizes]
        for slope in slopes:
            if any(each.unit for each in sizes) and not found["axis_unit"]:
                absolute.append(self._fraction_of_axis(slope.value))
            else:
                unit = next((each.unit for each in sizes if each.unit), usual_unit)
                absolute.append(self._rate_along_axis(slope.value, unit, found["axis_unit"]))
        return {
            "cmc": in_quadrature(*absolute) or None,
            "cmc_relative": next(iter(fractions), None),
        }

    def _figure(self, text: str) -> Quantity:
        found = self.numbers.quantity(with_gap_before_unit(text))
        if found.value <= 0 or found != Quantity(found.value, unit=found.unit):
            raise ValueError(f"must have plain numbers above zero, not {quote(text)}")
        return found

    def _is_relative(self, unit: str) -> bool:
        is_fraction = units.fraction_exponent(unit) is not None
        if is_fraction and units.fraction_exponent(self.unit) is not None:
            raise ValueError(f"leaves open what {unit} is of. Use the column “CMC as a fraction”")
        return is_fraction

    def _converted(self, figure: Decimal, unit: str) -> Decimal:
        if not (by := units.factor(unit, self.unit) if unit else Decimal(1)):
            raise ValueError(f"has a part in {quote(unit)}, but the value is in {quote(self.unit)}")
        return units.converted(figure, by)

    def _point(self) -> Axis:
        if not self.axis:
            raise ValueError("has L, which needs a series, or a column such as “Nominal length”")
        return self.axis

    def _fraction_of_axis(self, fraction: Decimal) -> Decimal:
        point = self._point()
        if fraction > _LARGEST_FRACTION or not point.unit:
            raise ValueError(
                f"{_USAGE}. With a unit in the brackets, the factor is a fraction of L"
            )
        return self._converted(ROUNDED.multiply(fraction, point.value), point.unit)

    def _rate_along_axis(self, rate: Decimal, unit: str, axis_unit: str | None) -> Decimal:
        point = self._point()
        axis_unit = axis_unit or point.unit
        if not (by := units.factor(point.unit or axis_unit, axis_unit, of_difference=False)):
            raise ValueError(
                f"has L in {quote(axis_unit)}, but the point is in {quote(point.unit)}"
            )
        check_rate(rate, unit, axis_unit)
        return self._converted(ROUNDED.multiply(rate, units.converted(point.value, by)), unit)


def _split(parts: str) -> list[str]:
    """A bare comma parts them only if nothing else does, since it may be a decimal mark."""
    separator = next((each for each in (";", ", ") if each in parts), ",")
    return [part.strip() for part in parts.split(separator)]
