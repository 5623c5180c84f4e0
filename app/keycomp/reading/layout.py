"""Where a grid's headings are, and what they say of each column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, get_args

from keycomp.engine.errors import InputError, quote
from keycomp.reading.grid import Grid, Row, refusal
from keycomp.reading.headings import UNCERTAINTIES, Heading, fraction_exponent, parse_heading
from keycomp.reading.numbers import carries_uncertainty, looks_numeric, starts_as_number
from keycomp.reading.options import FRACTION_UNITS, Role
from keycomp.reading.words import fold, is_blank, single_spaced

_DEVIATION = re.compile(r"(?i)^(?:d|doe)(?:[_ ]?i)?(?=$| ?[/(\[])")
_SEARCHED_ROWS = 60
_WITHOUT_HEADINGS = ("lab", "value", "u", "dof")
_UNIT_ROW_LABELS = {"unit", "units", "einheit", "unite", "unidad", "name", "text"}


@dataclass(frozen=True)
class Column:
    index: int
    text: str
    heading: Heading

    @property
    def key(self) -> str:
        """The kind, with relative uncertainties apart from absolute ones."""
        kind = self.heading.kind
        fraction = self.heading.relative or self.heading.unit in ("%", "ppm", "‰", "ppb")
        return f"{kind} relative" if kind in UNCERTAINTIES and fraction else kind

    def with_heading(self, **changes: Any) -> "Column":
        return replace(self, heading=replace(self.heading, **changes))


@dataclass(frozen=True)
class Layout:
    # None where the table has no headings.
    header: Row | None
    columns: Sequence[Column]
    rows: Sequence[Row]


def find_layout(grid: Grid, roles: str | None = None) -> Layout:
    """Find the headings, apply the roles that a person gave, and leave the rows below."""
    if not grid.rows:
        raise refusal("is empty")
    at = _header_position(grid.rows)
    layout = _without_known_headings(grid.rows) if at is None else _under_headings(grid.rows, at)
    return replace(layout, columns=_with_roles(layout.columns, roles)) if roles else layout


def has_results(grid: Grid) -> bool:
    at = _header_position(grid.rows)
    if at is None:
        return sum(map(_is_bare_result, grid.rows[:_SEARCHED_ROWS])) > 1
    return len(grid.rows) > at + 1


def _header_position(rows: Sequence[Row]) -> int | None:
    """The row with the most known headings, before the results begin."""
    best, most = None, 0
    for position, row in enumerate(rows[:_SEARCHED_ROWS]):
        if best is not None and most > 1 and _is_bare_result(row):
            break
        headings = [parse_heading(cell) for cell in row.filled]
        kinds = {heading.kind for heading in headings if heading.kind}
        numbers = sum(map(looks_numeric, row.filled))
        if numbers and not (kinds & {*UNCERTAINTIES} and len(kinds) > 1):
            continue
        plain = {heading.kind for heading in headings if heading.kind and not heading.name}
        if len(headings) > 1 and plain and len(kinds) > most:
            best, most = position, len(kinds)
    return best


def _is_bare_result(row: Row) -> bool:
    filled = row.filled
    if sum(map(starts_as_number, filled[:20])) > 1:
        return True
    return len(filled) > 1 and any(map(carries_uncertainty, filled[:3]))


def _without_known_headings(rows: Sequence[Row]) -> Layout:
    first = next((n for n, row in enumerate(rows) if _is_bare_result(row)), None)
    if first is None:
        raise refusal(
            "has no row of headings such as lab, value, u, and no row that reads as a result"
        )
    header = rows[first - 1] if first and len(rows[first - 1].filled) > 1 else None
    body = rows[first:]
    return Layout(header, _unnamed_columns(body, header), body)


def _unnamed_columns(body: Sequence[Row], above: Row | None) -> list[Column]:
    """Without headings the order is fixed. Under headings that say nothing known, it is not."""
    used = sorted({i for row in body[:1000] for i, cell in enumerate(row.cells) if cell})
    fixed = above is None and len(used) <= len(_WITHOUT_HEADINGS)
    # Three bare numbers may as well be value, u and dof.
    fixed = fixed and not all(looks_numeric(row[used[0]]) for row in body)
    kinds = dict(zip(used, _WITHOUT_HEADINGS, strict=False)) if fixed else {}
    texts = [above[i] if above else "" for i in range(used[-1] + 1)]
    return [Column(i, text, Heading(kinds.get(i, ""))) for i, text in enumerate(texts)]


def _under_headings(rows: Sequence[Row], at: int) -> Layout:
    header, body = rows[at], rows[at + 1 :]
    texts = header.cells
    if body and _is_unit_row(body[0], header):
        texts = [_with_unit(text, body[0][i]) for i, text in enumerate(texts)]
        body = body[1:]
    columns = [Column(i, single_spaced(text), parse_heading(text)) for i, text in enumerate(texts)]
    if at:
        columns = _named_from_above(columns, rows[at - 1])
    return Layout(header, _deviations_as_values(columns), body)


def _is_unit_row(row: Row, header: Row) -> bool:
    for index, cell in enumerate(row.cells):
        label = fold(cell).strip("()[]: ")
        names_a_result = index == 0 or parse_heading(header[index]).kind == "lab"
        if names_a_result and not (is_blank(label) or label in _UNIT_ROW_LABELS):
            return False
        if looks_numeric(cell) and cell != "1" and fraction_exponent(cell) is None:
            return False
    return not all(map(looks_numeric, row.filled))


def _with_unit(heading: str, unit: str) -> str:
    unit = unit.removeprefix("/").strip()
    if is_blank(unit.strip("()[]")) or not heading:
        return heading
    return f"{heading} {unit}" if unit[0] in "([" else f"{heading} [{unit}]"


def _named_from_above(columns: list[Column], above: Row) -> list[Column]:
    """Take the measurands' names from a row that spans repeated value columns."""
    values = [c for c in columns if c.heading.kind == "value" and not c.heading.name]
    if len(values) < 2 or not all(above[column.index] for column in values):
        return columns
    for column in values:
        spanning = parse_heading(above[column.index])
        name = above[column.index] if spanning.kind else spanning.name
        unit = column.heading.unit or ("" if spanning.kind else spanning.unit)
        columns[column.index] = column.with_heading(name=name, unit=unit)
    return columns


def heads_deviations(text: str) -> bool:
    return bool(_DEVIATION.match(text))


def _deviations_as_values(columns: list[Column]) -> list[Column]:
    """For a published table of DoE. Its "Di" is otherwise a designated institute."""
    found = [column for column in columns if heads_deviations(column.text)]
    others = {column.heading.kind for column in columns if column not in found}
    if len(found) != 1 or "value" in others or "lab" not in others:
        return columns

    def heading(column: Column) -> Heading:
        if column is found[0]:
            return Heading("value", unit=column.heading.unit)
        return replace(column.heading, name=_DEVIATION.sub("", column.heading.name))

    return [replace(column, heading=heading(column)) for column in columns]


def _with_roles(columns: Sequence[Column], roles: str) -> list[Column]:
    given = [role.strip() for role in roles.split(",")]
    if len(given) > len(columns):
        message = f"names {len(given)} columns, and the table has {len(columns)}"
        raise InputError.at("columns", message=message)
    return [
        replace(column, heading=_heading_for(role, column.heading)) if role else column
        for column, role in zip_longest(columns, given)
    ]


def _heading_for(role: str, old: Heading) -> Heading:
    """A role says what a column is, but not a value's measurand and unit, nor the k of a U."""
    if role not in get_args(Role):
        message = f"{quote(role)} is none of {', '.join(get_args(Role))}"
        raise InputError.at("columns", message=message)
    if role == "value":
        return Heading(role, old.name, old.unit)
    kind, _, fraction = role.partition("-")
    k = old.k if kind == "U" else None
    return Heading(kind, unit=FRACTION_UNITS.get(fraction, ""), k=k, relative=bool(fraction))
