"""Numbers and units as they are shown to people."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from statistics import median_high

from keycomp.engine import rounding
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.fields import EXACT

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def true_minus(text: str) -> str:
    return text.replace("-", "−")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPT)


def typeset(number: str) -> str:
    """Decimal text with a true minus, and its exponent as a power of ten."""
    mantissa, _, exponent = number.lower().partition("e")
    if exponent.endswith("(0)"):  # An exact value in the concise form.
        mantissa, exponent = f"{mantissa}(0)", exponent.removesuffix("(0)")
    return true_minus(mantissa) + (f" × {power_of_ten(int(exponent))}" if exponent else "")


def with_unit(number: str, unit: str) -> str:
    return number if unit in ("", "1") else f"{number} {unit}"


def fixed(x: float, decimals: int = 2) -> str:
    """For ratios and statistics, which have no unit."""
    return typeset(f"{x:z.{decimals}f}" if abs(x) < 1e6 else f"{x:.2e}")


@dataclass(frozen=True)
class Scale:
    """A unit, perhaps with a power of ten that keeps a column's figures short."""

    unit: str
    exponent: int = 0

    @classmethod
    def of(cls, unit: str, typical: float) -> "Scale":
        size = rounding.as_decimal(typical).adjusted() if typical else 0
        return cls(unit, 0 if -6 <= size <= 6 else 3 * (size // 3))

    @classmethod
    def relative(cls, typical: float) -> "Scale":
        size = rounding.as_decimal(typical).adjusted() if typical else 0
        return cls("", -2 if size >= -4 else 3 * ((size + 1) // 3))

    @classmethod
    def for_results(cls, answer: MeasurandAnswer) -> "Scale":
        typical = median_high(float(result["u"]) for result in answer["results"])
        return cls.of(answer["unit"], typical)

    @classmethod
    def for_deviations(cls, answer: MeasurandAnswer) -> "Scale":
        if answer["relative"] and answer["doe"]:
            return cls.relative(median_high(row["u"] for row in answer["doe"]))
        return cls.for_results(answer)

    @property
    def label(self) -> str:
        if (self.unit, self.exponent) == ("", -2):
            return "%"
        power = power_of_ten(self.exponent) if self.exponent else ""
        return " ".join(part for part in (power, self.unit) if part not in ("", "1"))

    def heading(self, quantity: str) -> str:
        """As the SI writes it: d / nm, or d / (nmol/kg)."""
        label = f"({self.label})" if re.search(r"[/ ·]", self.label) else self.label
        return f"{quantity} / {label}" if label else quantity

    def number(self, x: float | Decimal) -> float:
        return float(rounding.as_decimal(x).scaleb(-self.exponent, EXACT))

    def text(self, x: float | Decimal, u: float) -> str:
        """x, rounded where the second digit of u stands."""
        if not u:
            return typeset(f"{self.number(x):z.3g}")
        return _rounded_text(x, u, self.exponent)

    def quantity(self, x: float | Decimal, u: float) -> str:
        """Like `text`, with the unit."""
        return with_unit(self.text(x, u), self.label)

    def text_upwards(self, x: float) -> str:
        return self.text(rounding.upwards(x), x)


@lru_cache(8192, typed=True)
def _rounded_text(x: float | Decimal, u: float, exponent: int) -> str:
    """Remembered, since tables of pairs ask for the same figures over and over."""
    number = rounding.rounded(x, rounding.last_place(u)).scaleb(-exponent, EXACT)
    plain = f"{number:f}"
    return typeset(plain if len(plain) < 30 else f"{number:.3e}")
