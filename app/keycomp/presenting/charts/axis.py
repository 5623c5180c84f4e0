"""Where absolute values and histograms stand on an axis."""

from dataclasses import dataclass
from decimal import Decimal

from keycomp.engine import rounding
from keycomp.engine.answer.schema import HistogramBins, MeasurandAnswer
from keycomp.engine.fields import EXACT, decimal_text
from keycomp.presenting.charts.model import Bars, Span
from keycomp.presenting.display import Scale, typeset, with_unit

# An axis resolves about this many digits before its labels become unreadable.
_AXIS_DIGITS = 6


@dataclass(frozen=True)
class ValueAxis:
    """For absolute values: measured from a round origin where they have too many digits."""

    scale: Scale
    origin: Decimal

    @classmethod
    def about(cls, value: Decimal, u: float, unit: str) -> "ValueAxis":
        if value.copy_abs() < rounding.as_decimal(u).scaleb(_AXIS_DIGITS):
            return cls(Scale.of(unit, max(abs(float(value)), u)), Decimal(0))
        return cls(Scale.of(unit, u), rounding.rounded(value, rounding.last_place(u) + 3))

    @classmethod
    def of(cls, answer: MeasurandAnswer) -> "ValueAxis":
        u = answer["reference"]["u"] or float(answer["results"][0]["u"])
        return cls.about(Decimal(answer["reference"]["decimal"]["value"]), u, answer["unit"])

    def position(self, value: str) -> float:
        return self.scale.number(EXACT.subtract(Decimal(value), self.origin))

    def length(self, amount: float | Decimal) -> float:
        return self.scale.number(amount)

    def title(self, quantity: str) -> str:
        if not self.origin:
            return self.scale.heading(quantity)
        size = self.origin.copy_abs()
        text = typeset(f"{size:f}" if -9 < size.adjusted() < 21 else decimal_text(size))
        sign = "−" if self.origin > 0 else "+"
        return self.scale.heading(f"({quantity} {sign} {with_unit(text, self.scale.unit)})")

    def reference(self, answer: MeasurandAnswer, *, vertical: bool = False) -> Span:
        ends = answer["reference"]["decimal"]
        line, low, high = map(self.position, (ends["value"], ends["lower"], ends["upper"]))
        return Span(f"Reference value ({answer['coverage']})", line, low, high, vertical=vertical)


def histogram_bars(bins: HistogramBins, scale: Scale, centre: float = 0) -> Bars:
    """In %. `centre` is the position from which the edges are measured."""
    edges = [centre + scale.number(edge) for edge in bins["edges"]]
    return Bars("", edges, [100 * p for p in bins["probabilities"]])
