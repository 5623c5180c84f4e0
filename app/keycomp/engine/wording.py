"""Pieces of the sentences that go into verdicts, descriptions and warnings."""

import re
import unicodedata
from collections.abc import Iterable


def name_list(ids: Iterable[str]) -> str:
    """Results named in a sentence: “A”, “B” and “C”.

    Every id in an answer's text goes through here, whole and between these quotation marks.
    That is how a release under codes finds and replaces them.
    """
    return listed(f"“{name}”" for name in ids)


def listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def without_effect(setting: str, reason: str) -> str:
    return f"The setting “{setting}” has no effect: {reason}."


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def percent(fraction: float) -> str:
    return f"{100 * fraction:.6g} %"


def p_value(p: float, threshold: float) -> str:
    """`p = 0.037`, with as many digits as it takes to show its side of the threshold."""
    if p < min(0.0001, threshold):
        return f"p < {min(0.0001, threshold):g}"
    digits = next((n for n in range(2, 12) if float(f"{p:.{n}g}") != threshold), 2)
    return f"p = {p:#.{digits}g}"


def same_unit(one: str, other: str) -> bool:
    """Spelling aside. Letter case counts, as mK is not MK."""

    def plain(unit: str) -> str:
        compact = re.sub(r"[\s·^]", "", unicodedata.normalize("NFKC", unit))
        return compact.replace("μ", "u").replace("−", "-")

    return plain(one) == plain(other)
