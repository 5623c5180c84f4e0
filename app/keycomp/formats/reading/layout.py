"""Where a grid's headings are, and which columns make up each measurand's results."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import get_args

from keycomp.engine.errors import InputError, quote
from keycomp.formats.reading.grid import Grid, Row, refusal
from keycomp.formats.reading.headings import (
    UNCERTAINTIES,
    Heading,
    fraction_exponent,
    parse_heading,
)
from keycomp.formats.reading.numbers import looks_numeric, starts_as_number
from keycomp.formats.reading.options import Context, Role
from keycomp.formats.reading.words import fold, is_blank, is_flag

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


@dataclass
class Block:
    """The columns of one result in each row. A long table has one block, a wide one several."""

    measurand: str = ""
    columns: dict[str, Column] = field(default_factory=dict)

    def add(self, column: Column) -> None:
        other = self.columns.setdefault(column.key, column)
        if other is not column:
            raise refusal(
                f"has two columns for the same thing: {quote(other.text)} (column "
                f"{other.index + 1}) and {quote(column.text)} (column {column.index + 1}). Rename "
                "one, or set the option “columns”"
            )


@dataclass(frozen=True)
class Layout:
    # None where the table has no headings.
    header: Row | None
    columns: Sequence[Column]
    rows: Sequence[Row]


def find_layout(grid: Grid, roles: str | None = None) -> Layout:
    """Find the headings, apply the roles that a person gave, and leave the rows below."""
    rows = grid.rows
    if not rows:
        raise refusal("is empty")
    at = _header_position(rows)
    if at is None:
        first = next((n for n, row in enumerate(rows) if _is_bare_result(row)), None)
        if first is None:
            raise refusal(
                "has no row of headings such as lab, value, u, and no row that reads as a result"
            )
        above = rows[first - 1] if first and len(rows[first - 1].filled) > 1 else None
        header, body = above, rows[first:]
        columns = _unnamed_columns(body, above)
    else:
        header, body = rows[at], rows[at + 1 :]
        texts = list(header.cells)
        if body and _is_unit_row(body[0], header):
            texts = [_with_unit(header[i], body[0][i]) for i in range(len(texts))]
            body = body[1:]
        columns = [
            Column(i, " ".join(text.split()), parse_heading(text)) for i, text in enumerate(texts)
        ]
        if at:
            columns = _named_from_above(columns, rows[at - 1])
        columns = _deviations_as_values(columns)
    return Layout(header, _with_roles(columns, roles) if roles else columns, body)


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
    uncertain = any(starts_as_number(cell) and set(cell) & set("(±") for cell in filled[:3])
    return sum(map(starts_as_number, filled[:20])) > 1 or (uncertain and len(filled) > 1)


def _unnamed_columns(body: Sequence[Row], above: Row | None) -> list[Column]:
    """Without headings the order is fixed. Under headings that say nothing known, it is not."""
    used = sorted({i for row in body[:1000] for i, cell in enumerate(row.cells) if cell})
    fixed = above is None and len(used) <= len(_WITHOUT_HEADINGS)
    # Three bare numbers may as well be value, u and dof.
    fixed = fixed and not all(looks_numeric(row[used[0]]) for row in body)
    kinds = dict(zip(used, _WITHOUT_HEADINGS, strict=False)) if fixed else {}
    return [
        Column(i, above[i] if above else "", Heading(kinds.get(i, ""))) for i in range(used[-1] + 1)
    ]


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
        columns[column.index] = replace(
            column, heading=replace(column.heading, name=name, unit=unit)
        )
    return columns


def _deviations_as_values(columns: list[Column]) -> list[Column]:
    """For a published table of DoE. Its "Di" is otherwise a designated institute."""
    found = [column for column in columns if _DEVIATION.match(column.text)]
    others = {column.heading.kind for column in columns if column not in found}
    if len(found) != 1 or "value" in others or "lab" not in others:
        return columns

    def heading(column: Column) -> Heading:
        if column is found[0]:
            return Heading("value", unit=column.heading.unit)
        return replace(column.heading, name=_DEVIATION.sub("", column.heading.name))

    return [replace(column, heading=heading(column)) for column in columns]


def _with_roles(columns: list[Column], roles: str) -> list[Column]:
    given = [role.strip() for role in roles.split(",")]
    if len(given) > len(columns):
        message = f"names {len(given)} columns, and the table has {len(columns)}"
        raise InputError.at("columns", message=message)
    for column, role in zip(list(columns), given, strict=False):
        if role and role not in get_args(Role):
            message = f"{quote(role)} is none of {', '.join(get_args(Role))}"
            raise InputError.at("columns", message=message)
        if role:
            kind, _, fraction = role.partition("-")
            old = column.heading
            unit = {"percent": "%", "ppm": "ppm"}.get(fraction, old.unit if kind == "value" else "")
            name = old.name if kind == "value" else ""
            heading = Heading(kind, name, unit, old.k if kind == "U" else None, bool(fraction))
            columns[column.index] = replace(column, heading=heading)
    return columns


def find_blocks(layout: Layout, context: Context, notes: list[str]) -> list[Block]:
    columns = _with_inferred_kinds(layout, context, notes)
    values = [column for column in columns if column.heading.kind == "value"]
    plain = [column for column in values if not column.heading.name]
    blocks = _long(columns) if len(plain) == 1 or not values else _wide(columns, values)
    for block in blocks:
        needed = {"lab": context.lab, "value": "readings" in block.columns}
        for kind, excused in needed.items():
            if kind not in block.columns and not excused:
                found = ", ".join(quote(c.text) for c in layout.columns[:12] if c.text)
                raise refusal(
                    f"has no column for the {'laboratory' if kind == 'lab' else kind}"
                    f"{f' among {found}' if found else ''}. Head the columns lab, value and u, "
                    "or set the option “columns”"
                )
    return blocks


def _with_inferred_kinds(layout: Layout, context: Context, notes: list[str]) -> list[Column]:
    """Settle the columns whose kind shows only beside the others."""
    columns = list(layout.columns)

    def settle(column: Column, **changes: str) -> None:
        columns[column.index] = replace(column, heading=replace(column.heading, **changes))  # type: ignore[arg-type]

    def cells(column: Column) -> list[str]:
        return [
            row[column.index]
            for row in layout.rows[:200]
            if row[column.index] and len(row.filled) > 1
        ]

    names = {fold(c.heading.name) for c in columns if c.heading.kind in ("", "value")}
    for column in layout.columns:
        heading = column.heading
        if heading.kind in UNCERTAINTIES and heading.unit and fold(heading.unit) in names:
            settle(column, name=heading.unit, unit="")  # The Pb of u(Pb) is no unit.
        # The BIPM's lists of radionuclide results head the flag so.
        if not heading.kind and fold(column.text) == "kcrv" and all(map(is_flag, cells(column))):
            settle(column, kind="included", name="")

    kinds = Counter(column.heading.kind for column in columns if not column.heading.name)
    unknown = [c for c in columns if not c.heading.kind and c.text and cells(c)]
    if not kinds["lab"] and not context.lab:
        ids = [c for c in columns if c.heading.kind == "id"]
        texts = [
            c
            for c in columns
            if not c.heading.kind and cells(c) and not any(map(starts_as_number, cells(c)))
        ]
        if len(found := ids or texts) == 1 and layout.header:
            settle(found[0], kind="lab", name="")
            notes.append(
                f"Column {found[0].index + 1} {quote(found[0].text)} is taken for the laboratory."
            )
    if not kinds["value"]:
        named = {fold(c.heading.name) for c in columns if c.heading.kind in UNCERTAINTIES}
        for column in unknown:
            following = columns[column.index + 1 : column.index + 2]
            paired = any(c.heading.kind in UNCERTAINTIES and not c.heading.name for c in following)
            carries_own = any(starts_as_number(c) and set(c) & set("(±") for c in cells(column))
            if not columns[column.index].heading.kind and (
                paired or carries_own or fold(column.heading.name) in named
            ):
                settle(column, kind="value")
    return columns


def _long(columns: Sequence[Column]) -> list[Block]:
    block = Block()
    for column in columns:
        if column.heading.kind not in ("", "ignore") and not column.heading.name:
            block.add(column)
    return [block]


def _wide(columns: Sequence[Column], values: Sequence[Column]) -> list[Block]:
    blocks = {column.index: Block(column.heading.name) for column in values}
    by_name = {fold(block.measurand): block for block in blocks.values()}
    if len(by_name) < len(blocks) or "" in by_name:
        raise refusal(
            "has several value columns that do not each name a measurand. Head them as in "
            "“Pb value”, “Pb u”, or set the option “columns”"
        )
    repeats = Counter(column.key for column in columns if not column.heading.name)
    current = None
    for column in columns:
        kind, name = column.heading.kind, column.heading.name
        current = blocks.get(column.index, current)
        if kind in ("", "ignore"):
            continue
        if name:
            owners = [by_name[fold(name)]] if fold(name) in by_name else []
        elif current and (kind in UNCERTAINTIES or repeats[column.key] > 1):
            owners = [current]
        else:
            owners = list(blocks.values())
        for block in owners:
            block.add(column)
    return list(blocks.values())
