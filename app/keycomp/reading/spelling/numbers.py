"""Numbers as people type them: 1 234,5 and −1.2·10⁻⁶, 5980.8(64) and 62.3 ± 0.4."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal

from keycomp.engine.errors import quote
from keycomp.engine.fields import EXACT, to_decimal
from keycomp.reading.grid import Exact

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_PLAIN = str.maketrans(
    dict.fromkeys("−–‒‐‑－", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f", " ")
    | dict.fromkeys("’ʼ", "'")
)
_DIGITS = r"(?:[0-9](?:[0-9.,']|[ ](?=[0-9]))*|[.,][0-9](?:[0-9]|[ ](?=[0-9]))*)"
_POWER = r"(?:[ ]?[eE]|[ ]?[·⋅×xX*][ ]?10(?:\^|\*\*|(?=-)))([+-]?[0-9]{1,4})"
_CELL = re.compile(
    rf"(?P<open>\()?(?P<sign>[+-]?)[ ]?(?P<digits>{_DIGITS})(?P<own_power>{_POWER})?"
    rf"(?:[ ]?\([ ]?(?P<bracket>{_DIGITS})[ ]?\)"
    rf"|[ ]*(?:±|\+/?-)[ ]*(?P<plus_minus>{_DIGITS})(?P<its_power>{_POWER})?)?"
    rf"(?(open)\))(?P<power>{_POWER})?"
    r"(?:(?:[ ]+|(?=[%‰°]))(?P<unit>(?:[^\W\d]|[%‰°])[^±]*))?"
)
_LONGEST = 120
# Most cells are like this, and need none of the rest.
_SIMPLEST = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,20})?")
_PLUS_MINUS = re.compile(r"\s*(?:±|\+/-)\s*")
# The name that may follow a part of an uncertainty, as in 1.2 (stat).
_PART_NAME = re.compile(
    r"\s*[(_]?(?:stat|syst?|(?:type )?[AB]|rand(?:om)?|statistical|systematic)\.?\)?$"
)
# 1,234 or 1.234: a fraction, or a thousand and more.
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_SPREADSHEET_ERROR = re.compile(r"#[A-ZÀ-Ý¡¿/0_]{2,}[!?]?|#+|Err:\d+")


class OpenDecimalMarkError(ValueError):
    """Nothing in the table tells whether a number's comma or point is its decimal mark."""


@dataclass(frozen=True)
class Quantity:
    value: Decimal
    # From 5980.8(64): a standard uncertainty.
    bracket: Decimal | None = None
    # From 62.3 ± 0.4: standard or expanded.
    plus_minus: Decimal | None = None
    unit: str = ""
    # From 412.3 ± 1.2 ± 0.5 or 412.3(12)(5): the parts of the uncertainty after the first.
    more_parts: tuple[Decimal, ...] = ()
    # From 500.000312 g ± 21 µg.
    plus_minus_unit: str = ""


def _match(text: str) -> re.Match[str] | None:
    if len(text) > _LONGEST:
        return None
    text = text.translate(_PLAIN).removeprefix("'")
    if wrapped := re.fullmatch(r'="(.*)"', text):  # How some programs make Excel keep the digits.
        text = wrapped[1]
    text = re.sub(r"(?<=10)[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda m: "^" + m[0].translate(_SUPERSCRIPTS), text)
    text = re.sub(r"^([+-]?)(?=10\^)", r"\g<1>1·", text)
    found = _CELL.fullmatch(text)
    # (1.5) alone is an accountant's negative number, or a value set aside.
    return None if found and found["open"] and not found["plus_minus"] else found


def _pieces(text: str) -> list[str]:
    """A cell with several uncertainties or units, as simpler cells. Else the cell alone."""
    if len(text) > _LONGEST or not ("±" in text or "+/-" in text or ")" in text):
        return [text]
    if found := re.fullmatch(r"([^()±]+?)((?: ?\([0-9., ]+\)){2,})([^()±]*)", text):
        brackets = re.findall(r"\([^()]+\)", found[2])
        return [f"{found[1]}{bracket}{found[3]}" for bracket in brackets]
    value, *parts = _PLUS_MINUS.split(text)
    if len(parts) > 1:
        # What closes the last part holds for all: a bracket, a power of ten, a unit.
        *firsts, last = (_PART_NAME.sub("", part) for part in parts)
        last = re.sub(r" ?\((?:stat|syst?)\.?\)", "", last)
        end = re.sub(rf"^{_DIGITS}", "", last.translate(_PLAIN))
        return [*(f"{value} ± {part}{end}" for part in firsts), f"{value} ± {last}"]
    return [value, *parts] if parts and not _match(text) else [text]


def looks_numeric(text: str) -> bool:
    found = _match(text)
    return found is not None and not found["unit"]


def starts_as_number(text: str) -> bool:
    """A number, perhaps with a unit."""
    return bool(_SIMPLEST.fullmatch(text)) or all(map(_match, _pieces(text)))


def carries_uncertainty(text: str) -> bool:
    """As 5980.8(64) and 62.3 ± 0.4 do."""
    return starts_as_number(text) and ("(" in text or "±" in text or "+/-" in text)


def with_gap_before_unit(text: str) -> str:
    """410nm as 410 nm. Points and names are often written so, where results are not."""
    return re.sub(r"^([+\-−]?[0-9.,]*[0-9])(?![eE][+-]?[0-9])(?=[^\W\d])", r"\1 ", text)


def check_not_an_error(text: str) -> None:
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise ValueError(f"holds the spreadsheet error {text}")


@dataclass(frozen=True)
class NumberReader:
    """Reads the numbers of one table. Each set holds the marks that have that meaning in 1,234."""

    decimal_marks: frozenset[str] = frozenset(".")
    group_marks: frozenset[str] = frozenset()

    @classmethod
    def for_cells(cls, cells: Iterable[str], *, told: str | None, delimiter: str) -> "NumberReader":
        """Learn the marks from those cells that can be read in only one way."""
        if told:
            decimal, group = ".," if told == "point" else ",."
            return cls(frozenset(decimal), frozenset(group))
        decimals = set()
        groups = set()
        for cell in {cell for cell in cells if not isinstance(cell, Exact)}:
            for found in filter(None, map(_match, _pieces(cell))):
                for digits in filter(None, found.group("digits", "bracket", "plus_minus")):
                    if not _EITHER.fullmatch(digits):
                        decimal, group = _marks(digits)
                        decimals.add(decimal)
                        groups.add(group)
        if not decimals & {".", ","} and delimiter == ",":
            decimals.add(".")
        return cls(frozenset(decimals - groups), frozenset(groups - decimals))

    def learning_from(self, cells: Iterable[str]) -> "NumberReader":
        """For other cells of the same file. What is known already stands."""
        if self.decimal_marks or self.group_marks:
            return self
        return NumberReader.for_cells(cells, told=None, delimiter="")

    def number(self, text: str) -> Decimal:
        quantity = self.quantity(text)
        if quantity != Quantity(quantity.value):
            raise ValueError(f"must be a plain number, not {quote(text)}")
        return quantity.value

    def quantity(self, text: str) -> Quantity:
        if _SIMPLEST.fullmatch(text) and ("." in self.decimal_marks or text[-4:-3] != "."):
            return Quantity(Decimal(text))
        check_not_an_error(text)
        pieces = _pieces(text)
        matches = [found for found in map(_match, pieces) if found]
        if len(matches) < len(pieces):
            raise ValueError(f"must be a number, not {quote(text)}")
        first, *others = (self._simple(found, text) for found in matches)
        if not others:
            return first
        parts = [each.plus_minus if each.bracket is None else each.bracket for each in others]
        if None not in parts:
            return replace(first, more_parts=tuple(filter(None, parts)))
        if first != Quantity(first.value, unit=first.unit) or not others[0].unit:
            raise ValueError(f"must be a number, not {quote(text)}")
        return replace(first, plus_minus=others[0].value, plus_minus_unit=others[0].unit)

    def _simple(self, found: re.Match[str], text: str) -> Quantity:
        reader = NumberReader() if isinstance(text, Exact) else self
        # The powers of ten: the value's own, that of the number after ±, and one for both.
        own, its, common = map(_exponent, found.group("own_power", "its_power", "power"))
        if found["plus_minus"] and its and not own and not found["open"]:
            raise ValueError(
                f"{quote(text)} does not show whether the power of ten applies to both numbers"
            )
        mantissa = reader._digits(found["digits"], text)
        bracket = plus_minus = None
        if found["bracket"]:
            bracket = reader._digits(found["bracket"], text)
            if not set(found["bracket"]) & {".", ","}:  # It counts in the value's last digits.
                bracket = bracket.scaleb(int(mantissa.as_tuple().exponent), EXACT)
            bracket = _scaled(bracket, own + common)
        if found["plus_minus"]:
            plus_minus = _scaled(reader._digits(found["plus_minus"], text), its + common)
        value = _scaled(mantissa.copy_negate() if found["sign"] == "-" else mantissa, own + common)
        return Quantity(value, bracket, plus_minus, (found["unit"] or "").strip())

    def _digits(self, digits: str, cell: str) -> Decimal:
        if _EITHER.fullmatch(digits):
            mark = digits[-4]
            if mark not in self.decimal_marks | self.group_marks:
                raise OpenDecimalMarkError(digits)
            decimal = mark if mark in self.decimal_marks else ""
        else:
            decimal, _ = _marks(digits)
        whole, _, fraction = digits.rpartition(decimal) if decimal else (digits, "", "")
        grouped = re.fullmatch(r"[0-9]*|[1-9][0-9]{0,2}([ .,'])[0-9]{3}(\1[0-9]{3})*", whole)
        if not grouped or not re.fullmatch(r"([0-9]{3}[ '])*[0-9]*", fraction):
            raise ValueError(f"must be a number, not {quote(cell)}")
        whole, fraction = (re.sub("[^0-9]", "", part) for part in (whole, fraction))
        return to_decimal(f"{whole or 0}.{fraction}")


def _marks(digits: str) -> tuple[str, str]:
    """The decimal mark and the grouping mark of a number that shows which is which."""
    marks = re.findall("[.,]", digits)
    if not marks:
        return "", ""
    if marks.count(marks[-1]) > 1:
        return "", marks[-1]
    return marks[-1], marks[0] if len(marks) > 1 else ""


def _exponent(power: str | None) -> int:
    found = re.fullmatch(_POWER, power or "")
    return int(found[1]) if found else 0


def _scaled(number: Decimal, exponent: int) -> Decimal:
    return to_decimal(number.scaleb(exponent, EXACT))
