"""How many of one unit make another. Pint knows the symbols and their prefixes.

Pint's own parser evaluates arithmetic, so it is given one symbol at a time and never a user's text.
"""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from functools import cache, lru_cache
from typing import Any

from keycomp.engine.fields import ROUNDED
from keycomp.engine.wording import same_unit

_FRACTIONS = {"%": -2, "percent": -2, "pct": -2, "‰": -3, "ppm": -6, "ppb": -9}
_POWER_OF_TEN = re.compile(r"[x×]?\s*(?:10\^?|1?e)(-[0-9]{1,2})(?![0-9])[ ·]*")
_FACTOR = re.compile(r"([^\W\d_]{1,24}|°C?|′{1,2})\^?(-?[1-9])?")
_NAMES = {"°C": "kelvin", "°": "degree", "′": "arcminute", "′′": "arcsecond"}
_COMMON = (
    r"[pnµμumcdhkMG]?(?:g|m|s|A|K|mol|cd|Hz|N|Pa|J|W|V|F|Ω|S|T|H|lm|lx|Bq|Gy|Sv|[lL]|rad|bar|eV|dB)"
    r"(?:[²³]|\^?[23]|⁻[¹²³])?"
)
_COMMON_UNIT = re.compile(rf"{_COMMON}(?:[/·]{_COMMON})*|%|‰|pp[mb]|°C?")
# D-SI's names, where Pint's differ.
_D_SI_NAMES = {"degreecelsius": "degree_Celsius", "astronomicalunit": "au", "one": "", "ppm": "ppm"}
_D_SI_PREFIXES = re.compile(
    r"\\(yocto|zepto|atto|femto|pico|nano|micro|milli|centi|deci|deca|hecto|kilo|mega|giga|tera"
    r"|peta|exa)\\"
)
_RAISING = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LONGEST = 60


@dataclass(frozen=True)
class _Unit:
    size: Decimal
    # The base units above and below the line. They do not cancel, as g/g is not mol/mol.
    above: frozenset[tuple[str, Decimal]]
    below: frozenset[tuple[str, Decimal]]


def fraction_exponent(unit: str) -> int | None:
    """−2 for %, −6 for ppm or 10⁻⁶; None if the unit is not a pure fraction."""
    plain = _plain(unit).replace(" ", "").lower()
    power = _POWER_OF_TEN.fullmatch(plain)
    return int(power[1]) if power else _FRACTIONS.get(plain)


def ratio_exponent(unit: str) -> int | None:
    """−6 for µΩ/Ω or mg/kg; None unless the unit is one of a kind divided by another."""
    parsed = _parse(unit) if re.search("[/⁻-]", unit) else None
    if not parsed or not parsed.above or parsed.above != parsed.below:
        return None
    return parsed.size.adjusted() if parsed.size.normalize().as_tuple().digits == (1,) else None


def is_common(text: str) -> bool:
    """Whether a word is plainly a unit, even where nothing says that one is to be expected."""
    return bool(_COMMON_UNIT.fullmatch(text))


@lru_cache(maxsize=1024)
def factor(unit: str, target: str, *, of_difference: bool = True) -> Decimal | None:
    """What turns a figure in `unit` into one in `target`, if anything does.

    A difference of 1 °C is 1 K, but a temperature is not.
    """
    if same_unit(unit, target):
        return Decimal(1)
    if not of_difference and "°C" in _plain(unit + target):
        return None
    one, other = _parse(unit), _parse(target)
    if not one or not other or (one.above, one.below) != (other.above, other.below):
        return None
    return ROUNDED.divide(one.size, other.size).normalize(Context(prec=20))


def converted(figure: Decimal, by: Decimal) -> Decimal:
    """With the digits that it had, unless the factor is not a power of ten."""
    if by.as_tuple().digits == (1,):
        return figure.scaleb(by.adjusted(), Context(prec=100))
    return Context(prec=15).multiply(figure, by).normalize()


def in_base_units(figure: Decimal, unit: str) -> object:
    """The same for equal quantities, such as 0.3 µm and 300 nm."""
    parsed = None if "°C" in _plain(unit) else _parse(unit)
    if not parsed:
        return figure, _plain(unit)
    return ROUNDED.multiply(figure, parsed.size), parsed.above, parsed.below


def kind_of(unit: str) -> object:
    """The same for units that turn into one another, such as µm and nm."""
    parsed = None if "°C" in _plain(unit) else _parse(unit)
    return (parsed.above, parsed.below) if parsed else _plain(unit)


def from_d_si(unit: str) -> str:
    r"""mg/kg for \milli\gram\kilogram\tothe{-1}. What is not understood stays as it is."""
    joined = _D_SI_PREFIXES.sub(r"\\\1", unit.lower())
    if not re.fullmatch(r"(\\[a-z]{1,30}(\\tothe\{-?[0-9]\})?){1,12}", joined):
        return unit.removeprefix("|")
    above: list[str] = []
    below: list[str] = []
    sign = 1
    for name, exponent in re.findall(r"\\([a-z]+)(?:\\tothe\{(-?[0-9])\})?", joined):
        if name == "per":
            sign = -1
            continue
        try:
            known = _D_SI_NAMES.get(name, name)
            symbol = known and _registry().get_symbol(known)
        except (AttributeError, TypeError):  # Pint's errors for unknown names and prefixes.
            return unit
        power = sign * int(exponent or 1)
        if symbol:
            raised = str(abs(power)).translate(_RAISING) if abs(power) != 1 else ""
            (above if power > 0 else below).append(symbol + raised)
    under = f"({' '.join(below)})" if len(below) > 1 else "".join(below)
    return f"{' '.join(above) or 1}/{under}" if below else " ".join(above)


def _plain(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).replace("−", "-").strip()


@lru_cache(maxsize=1024)
def _parse(unit: str) -> _Unit | None:
    text = _plain(unit)
    if not text or len(text) > _LONGEST:
        return None
    size = Decimal(1)
    if power := _POWER_OF_TEN.match(text):
        size, text = size.scaleb(int(power[1])), text[power.end() :]
    sides: dict[bool, Counter[str]] = {True: Counter(), False: Counter()}
    for number, part in enumerate(text.split("/")):
        for written in re.findall(r"[^\s·⋅*.()]+", part):
            if not (found := _FACTOR.fullmatch(written)):
                return None
            exponent = int(found[2] or 1) * (-1 if number else 1)
            its_size, bases = _symbol(found[1])
            size = ROUNDED.multiply(size, ROUNDED.power(its_size, exponent))
            sides[exponent > 0].update({base: n * abs(exponent) for base, n in bases.items()})
    above, below = (frozenset((b, Decimal(n)) for b, n in sides[s].items()) for s in (True, False))
    return _Unit(size, above, below)


def _symbol(symbol: str) -> tuple[Decimal, dict[str, Any]]:
    """Its size in base units, and those with their powers."""
    from pint.util import to_units_container

    registry = _registry()
    try:
        with localcontext(ROUNDED):
            size, bases = registry.get_root_units(registry.get_name(_NAMES.get(symbol, symbol)))
        if found := dict(to_units_container(bases)):
            return Decimal(size), found
    except (AttributeError, TypeError):  # Pint's errors for unknown names and prefixes.
        pass
    # Such as IU and dB, which convert only to themselves with another prefix.
    if len(symbol) > 2 and symbol[0] in "mμk":
        return _symbol(f"{symbol[0]}g")[0], {symbol[1:]: 1}
    return Decimal(1), {symbol: 1}


@cache
def _registry() -> Any:
    """It takes half a second to load, and most tables need no conversion."""
    import pint

    with localcontext(ROUNDED):
        return pint.UnitRegistry(non_int_type=Decimal)
