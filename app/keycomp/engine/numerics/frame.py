"""An origin and a unit in decimal, which lead from moderate floats back to all digits."""

from dataclasses import dataclass
from decimal import Decimal

from keycomp.engine import rounding
from keycomp.engine.errors import InputError
from keycomp.engine.fields import EXACT, ROUNDED, decimal_text

# Keeps every power of x and u that a method takes within the range of floats.
WIDEST_RATIO = 1e30
OUT_OF_SCALE = "is out of scale with the other results by more than 10³⁰. Check the unit"


@dataclass(frozen=True)
class Frame:
    origin: Decimal
    scale: Decimal

    def absolute(self, x: float) -> Decimal:
        return EXACT.fma(Decimal(repr(float(x))), self.scale, self.origin)

    def from_zero(self, x: float) -> float:
        """The same in units of the scale, which turns a deviation into a fraction of it."""
        return float(ROUNDED.divide(self.absolute(x), self.scale))

    def position(self, value: Decimal, setting: str) -> float:
        """A value that a setting gives in the measurand's unit, as an x."""
        return self.size(EXACT.subtract(value, self.origin), setting, least=0)

    def size(self, amount: float | Decimal, setting: str, least: float = 1 / WIDEST_RATIO) -> float:
        """An uncertainty that a setting gives in the measurand's unit, as a u."""
        scaled = float(ROUNDED.divide(Decimal(str(amount)), self.scale))
        if amount and not least <= abs(scaled) <= WIDEST_RATIO:
            raise InputError.at("settings", setting, message=OUT_OF_SCALE)
        return scaled

    def text(self, x: float, u: float) -> str:
        """A float resolves fifteen digits of the uncertainty. Any more would be noise."""
        place = rounding.as_decimal((u or 1) * float(self.scale)).adjusted() - 15
        return number_text(rounding.rounded(self.absolute(x), place).normalize(EXACT))


def number_text(number: Decimal) -> str:
    whole = int(number.as_tuple().exponent) > 0 and number.adjusted() < 21
    return f"{number:f}" if whole else decimal_text(number)
