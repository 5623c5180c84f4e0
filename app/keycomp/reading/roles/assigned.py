"""The roles that a person has given to columns."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import get_args

from keycomp.engine.errors import InputError, quote
from keycomp.reading.options import FRACTION_UNITS, ReadOptions, Role
from keycomp.reading.shape.layout import Column
from keycomp.reading.spelling import units
from keycomp.reading.spelling.headings import Heading, as_part, as_uncertainty

_SPREADS = ("u", "U", "u-part", "U-pos", "U-d", "sd", "u_random", "transfer_u", "cmc")


def with_roles(columns: Sequence[Column], options: ReadOptions) -> list[Column]:
    """A role says what a column is. Its heading still says in which unit, and with which k."""
    given = [role.strip() for role in (options.columns or "").split(",")]
    if len(given) == len(columns) + 1 and given[0] in ("", "ignore"):
        del given[0]  # It counts the bar at the left of a Markdown table.
    if len(given) > len(columns):
        message = f"names {len(given)} columns, and the table has {len(columns)}"
        raise InputError.at("columns", message=message)
    pairs = list(zip_longest(columns, given))
    values = [c for c, role in pairs if (role or c.heading.kind) in ("value", "d")]
    value_units = {column.heading.unit for column in values} - {""}
    return [
        replace(column, heading=_heading(role, column, value_units, options), assigned=True)
        if role
        else column
        for column, role in pairs
    ]


def _heading(role: str, column: Column, value_units: set[str], options: ReadOptions) -> Heading:
    if role not in get_args(Role):
        message = f"{quote(role)} is none of {', '.join(get_args(Role))}"
        raise InputError.at("columns", message=message)
    old = column.heading
    if role in ("value", "point", "d"):
        return Heading(role, old.name, old.unit, stands_for=old.stands_for)
    kind, _, fraction = role.partition("-")
    written = as_part(column.text) or as_uncertainty(column.text)
    k = written.k if kind == "U" else None
    if fraction in FRACTION_UNITS:
        return Heading(kind, unit=FRACTION_UNITS[fraction], k=k, relative=True)
    if role not in _SPREADS:
        return Heading(role)
    unit = written.unit or unit_at_end(written.name)
    is_fraction = units.fraction_exponent(unit) is not None
    if options.relative == "no" and is_fraction:
        return Heading(role, k=k)
    # What else stands in brackets, as in "Spread (1 sigma)" or "u(L)", is no unit.
    is_symbol = re.search(r"\w\(.\)$", column.text)
    is_unit = is_fraction or "/" in column.text or (units.is_common(unit) and not is_symbol)
    if unit and not is_unit and not any(units.factor(unit, other) for other in value_units):
        unit = ""
    return Heading(role, unit=unit, k=k, relative=written.relative and options.relative != "no")


def unit_at_end(name: str) -> str:
    """The µg of "u, µg" or "Mass µg", where nothing marks it as a unit."""
    last = re.split(r"[\s,_]+", name)[-1]
    return last if units.is_common(last) and (len(last) > 1 or last in "g%") else ""
