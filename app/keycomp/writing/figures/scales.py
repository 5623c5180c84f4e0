"""An axis: its range, its ticks, and where a value lies on it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import ceil, floor, isnan, log10

from keycomp.presenting.display import power_of_ten, typeset

# Positions and values are held within these, so that nothing overflows.
_FARTHEST = 100
_LARGEST = 1e300
_MARGIN = 0.05

Tick = tuple[float, str]


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    log: bool = False

    @classmethod
    def over(
        cls, values: Iterable[float], given: tuple[float, float] | None = None, *, log: bool = False
    ) -> "Scale":
        """The given range, or else that of the values with a margin."""
        usable = [x for x in given or values if not isnan(x) and (x > 0 or not log)] or [1]
        low, high = (max(-_LARGEST, min(_LARGEST, end(usable))) for end in (min, max))
        if log:
            factor = 1 if given and low < high else max(10 ** (_MARGIN * _decades(low, high)), 1.1)
            return cls(low / factor, min(high * factor, 10 * _LARGEST), log=True)
        if high - low <= max(1e-13 * abs(high), 1 / _LARGEST):
            margin = 0.1 * abs(high) if abs(high) > 1 / _LARGEST else 1
        else:
            margin = 0 if given else _MARGIN * (high - low)
        return cls(low - margin, high + margin)

    def fraction(self, value: float) -> float:
        """0 at the low end, and 1 at the high one."""
        if not self.log:
            share = (value - self.low) / (self.high - self.low)
        else:
            share = _decades(self.low, value) / _decades(self.low, self.high) if value > 0 else -1
        return max(-_FARTHEST, min(_FARTHEST, share))

    def ticks(self, most: int) -> list[Tick]:
        if self.log and len(found := self._by_decades(most)) > 1:
            return found
        rough = (self.high - self.low) / most
        power = floor(log10(rough))
        step = next(s for n in (1, 2, 5, 10) if (s := Decimal(n).scaleb(power)) >= rough)
        first, last = ceil(Decimal(self.low) / step), floor(Decimal(self.high) / step)
        return [(float(n * step), _number(n * step.normalize())) for n in range(first, last + 1)]

    def _by_decades(self, most: int) -> list[Tick]:
        decades = _decades(self.low, self.high)
        powers = range(floor(log10(self.low)), floor(log10(self.high)) + 1)
        plain = powers[0] >= -4 and powers[-1] <= 5

        def candidates() -> Iterator[Tick]:
            for power in powers[:: ceil(decades / most)]:
                for digit in (1, 2, 5) if 3 * decades <= most else (1,):
                    value = Decimal(digit).scaleb(power)
                    factor = f"{digit} × " if digit > 1 else ""
                    yield float(value), f"{value:f}" if plain else factor + power_of_ten(power)

        return [tick for tick in candidates() if self.low <= tick[0] <= self.high]

    def dates(self, most: int) -> list[Tick]:
        """For days as `date.toordinal` counts them: firsts of months, where enough are in range."""
        first, last = (
            date.fromordinal(int(max(1, min(day, date.max.toordinal()))))
            for day in (ceil(self.low), self.high)
        )
        months = range(12 * first.year + first.month, 12 * last.year + last.month)
        if len(months) < 3:
            step = (last - first).days // most + 1
            days = list(map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1, step)))
        else:
            step = next(n for n in (1, 2, 3, 6, *range(12, 10**5, 12)) if len(months) <= n * most)
            days = [date(n // 12, n % 12 + 1, 1) for n in months if n % step == 0]
        return [(day.toordinal(), day.isoformat()) for day in days]


def _decades(low: float, high: float) -> float:
    return log10(high) - log10(low)


def _number(value: Decimal) -> str:
    if not value:
        return "0"
    return typeset(f"{value:f}" if -8 < value.adjusted() < 9 else f"{value.normalize():e}")
