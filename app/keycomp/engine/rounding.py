"""Rounding after the GUM (7.2.6): two digits of uncertainty, and the value to the same place."""

from decimal import ROUND_CEILING, ROUND_HALF_UP, Decimal

from keycomp.engine.fields import EXACT, decimal_text

# Outside these powers of ten, an uncertainty is written with an exponent.
_PLAIN = range(-9, 7)


def as_decimal(x: float | Decimal) -> Decimal:
    """A float without the noise in its last digits, which would decide ties."""
    return x if isinstance(x, Decimal) else Decimal(f"{x:.13g}")


def last_place(u: float | Decimal) -> int:
    """The power of ten of the second significant digit of u, once u is rounded there."""
    number = as_decimal(u)
    return rounded(number, number.adjusted() - 1).adjusted() - 1


def rounded(x: float | Decimal, place: int) -> Decimal:
    number = as_decimal(x).quantize(Decimal(1).scaleb(place), ROUND_HALF_UP, EXACT)
    return number if number else number.copy_abs()


def display_exponent(value: Decimal, u: float) -> int:
    """The power of ten to take out of a value and its uncertainty, if any."""
    if not u or as_decimal(u).adjusted() in _PLAIN:
        return 0
    size = max(value.copy_abs(), as_decimal(u)).adjusted()
    return 0 if size in range(-3, 4) else size


def concise(value: Decimal, u: float) -> str:
    """62.68(11), 74800(280) or 6.62607015(81)e-34."""
    if not u:
        return f"{decimal_text(value.normalize(EXACT))}(0)"
    place = last_place(u)
    exponent = display_exponent(value, u)
    digits = rounded(u, place).scaleb(-min(place, exponent), EXACT)
    text = f"{rounded(value, place).scaleb(-exponent, EXACT):f}({digits:f})"
    return f"{text}e{exponent}" if exponent else text


def upwards(x: float) -> Decimal:
    """To two digits, for a bound that must still hold when rounded."""
    number = Decimal(f"{x:.9g}")
    return number.quantize(Decimal(1).scaleb(last_place(x)), ROUND_CEILING, EXACT) if x else number
