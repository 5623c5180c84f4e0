"""From the uncertainty cells of a row to u, or U with k, in the unit of the value.

Taking one for the other is the worst misreading there is, so whatever the table leaves open is
asked.
"""

from dataclasses import dataclass
from decimal import Decimal

from keycomp.engine.errors import quote
from keycomp.engine.fields import EXACT
from keycomp.engine.wording import same_unit
from keycomp.reading.options import Question, ReadOptions, UnansweredError
from keycomp.reading.spelling import units
from keycomp.reading.spelling.headings import Heading

_KINDS = {"standard": "Standard uncertainties, u", "expanded": "Expanded uncertainties, U = k·u"}
_SCALES = {"fraction": 0, "percent": -2, "ppm": -6}
# An uncertainty in a still larger unit than its value is a slip, such as MG for mg.
_LARGEST_FACTOR = 1000


@dataclass(frozen=True)
class Stated:
    """An uncertainty as the table gives it."""

    figure: Decimal
    heading: Heading
    # For questions: "in the column “U”" or "after ±".
    where: str
    # The cell's own, else the heading's.
    unit: str = ""


@dataclass(frozen=True)
class Absolute:
    figure: Decimal
    # The unit that the table names for it, unless it has been converted.
    unit: str = ""
    note: str = ""


def absolute(
    stated: Stated, value: Decimal, own_unit: str, known_unit: str, options: ReadOptions
) -> Absolute:
    """`own_unit` is what the row names for its value, and `known_unit` what else is known of it."""
    unit, value_unit = stated.unit, own_unit or known_unit
    exponent = units.fraction_exponent(unit)
    if stated.heading.relative:
        exponent = exponent or units.ratio_exponent(unit) or _bare_relative(stated, options)
        return _of_value(stated, value, exponent)
    if exponent is None:
        if not unit or not own_unit or same_unit(unit, own_unit):
            return Absolute(stated.figure, unit)
        if (by := units.factor(unit, own_unit)) and by <= _LARGEST_FACTOR:
            return _converted(stated, by, own_unit)
        # µΩ/Ω beside Ω is relative, but mmol/mol beside g/g may not be.
        exponent = units.ratio_exponent(unit)
        if exponent is None or units.ratio_exponent(own_unit) is not None:
            return Absolute(stated.figure, unit)
    is_power_of_ten = any(c.isdigit() for c in unit)
    if is_power_of_ten and same_unit(unit, value_unit):
        return Absolute(stated.figure, unit)
    of_value = units.fraction_exponent(value_unit)
    if of_value is None and unit in ("ppm", "ppb"):  # Chemists say ppm for mg/kg.
        of_value = units.ratio_exponent(value_unit)
    if (is_power_of_ten or of_value is not None) and not _is_meant_as_relative(stated, options):
        return _converted(stated, Decimal(1).scaleb(exponent - (of_value or 0)), value_unit)
    return _of_value(stated, value, exponent)


def _converted(stated: Stated, by: Decimal, unit: str) -> Absolute:
    target = quote(unit) if unit else "plain numbers"
    note = f"The uncertainties {stated.where} were converted from {quote(stated.unit)} to {target}"
    return Absolute(units.converted(stated.figure, by), note="" if by == 1 else note)


def _of_value(stated: Stated, value: Decimal, exponent: int) -> Absolute:
    if not value:
        raise ValueError("is relative, but the value is zero")
    product = EXACT.multiply(stated.figure, value.copy_abs()).scaleb(exponent, EXACT)
    given = f" from {quote(stated.unit)}" if stated.unit else ""
    note = (
        f"The relative uncertainties {stated.where} were converted{given} to the unit of the value"
    )
    return Absolute(Decimal(f"{product.normalize(EXACT):.15g}"), note=note)


def _is_meant_as_relative(stated: Stated, options: ReadOptions) -> bool:
    """For u in 10⁻⁶, or in % beside values in %, which can be meant either way."""
    if options.relative is None:
        choices = {
            "no": "In the unit of the value",
            "fraction": f"Relative to the value, in {stated.unit}",
        }
        text = f"Are the uncertainties {stated.where} relative to the value?"
        raise UnansweredError(Question("relative", text, choices))
    return options.relative != "no"


def _bare_relative(stated: Stated, options: ReadOptions) -> int:
    if stated.unit not in ("", "1"):
        raise ValueError(f"is relative, but in {quote(stated.unit)}. Give it in % or ppm")
    if options.relative not in _SCALES:
        choices = {"fraction": "As a plain fraction", "percent": "In %", "ppm": "In ppm"}
        text = f"How are the relative uncertainties {stated.where} given?"
        raise UnansweredError(Question("relative", text, choices))
    return _SCALES[options.relative]


def coverage_factor(
    stated: Stated, row_k: Decimal | None, options: ReadOptions, *, alone: bool
) -> Decimal | None:
    """The k of an expanded uncertainty, or None for a standard one.

    `alone` says that the row has no other uncertainty to which its k could belong.
    """
    kind, k = stated.heading.kind, stated.heading.k
    if kind == "U" and None not in (k, row_k) and k != row_k:
        raise ValueError(f"is headed k = {k}, but the row has k = {row_k}")
    k = row_k or k
    if kind == "u" and (not alone or k in (None, 1)):
        return None
    if kind == "U" and k is not None:
        return k
    answer = options.uncertainty or ("expanded" if options.k else None)
    if answer is None:
        text = f"Are the uncertainties {stated.where} standard or expanded?"
        if k is None:
            text += " If expanded, the coverage factor k is needed too."
        raise UnansweredError(Question("uncertainty", text, _KINDS))
    if answer == "standard":
        return None
    if (k := k or options.k) is None:
        text = f"What is the coverage factor k of the uncertainties {stated.where}?"
        raise UnansweredError(Question("k", text))
    return k


def symmetric(below: Decimal, above: Decimal, options: ReadOptions) -> Decimal:
    """One U for an interval that reaches unequally far."""
    if options.asymmetric is None:
        text = (
            f"Some intervals are not symmetric, such as −{below} to +{above}. What is to be taken "
            "for U?"
        )
        choices = {"larger": "The larger of the two", "mean": "Their mean, half the interval"}
        raise UnansweredError(Question("asymmetric", text, choices))
    return max(below, above) if options.asymmetric == "larger" else EXACT.add(below, above) / 2


def is_of_readings(stated: Stated, options: ReadOptions) -> bool:
    """Whether a standard deviation is that of the single readings, and not that of their mean."""
    if options.sd is None:
        text = f"Is u the standard deviation {stated.where} divided by √n?"
        choices = {
            "readings": "Yes, it is that of the n readings, so u = SD/√n",
            "mean": "No, it is that of their mean, so u = SD",
        }
        raise UnansweredError(Question("sd", text, choices))
    return options.sd == "readings"


def check_stands_alone(stated: Stated, options: ReadOptions) -> None:
    """A standard deviation without a number of readings is usable only as an uncertainty."""
    if options.sd == "readings":
        raise ValueError("is that of single readings, so a column n must give their number")
    if not (options.sd or options.uncertainty or options.k):
        text = (
            f"What is the standard deviation {stated.where}? If it is that of single readings, "
            "add a column n with their number. Otherwise, which uncertainty is it?"
        )
        raise UnansweredError(Question("uncertainty", text, _KINDS))
