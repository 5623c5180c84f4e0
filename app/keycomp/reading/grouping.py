"""Which columns make up each measurand's results."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from keycomp.engine.errors import InputError, quote
from keycomp.reading.grid import refusal
from keycomp.reading.headings import UNCERTAINTIES
from keycomp.reading.layout import Column, Layout
from keycomp.reading.numbers import carries_uncertainty, starts_as_number
from keycomp.reading.options import Context
from keycomp.reading.words import fold, is_flag

_SAMPLED_ROWS = 200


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


def find_blocks(layout: Layout, context: Context, notes: list[str]) -> list[Block]:
    columns = _with_inferred_kinds(layout, context, notes)
    values = [column for column in columns if column.heading.kind == "value"]
    plain = [column for column in values if not column.heading.name]
    blocks = _long(columns) if len(plain) == 1 or not values else _wide(columns, values)
    for block in blocks:
        if "lab" not in block.columns and not context.lab:
            raise _no_column_for("laboratory", layout)
        if "value" not in block.columns and "readings" not in block.columns:
            raise _no_column_for("value", layout)
    return blocks


def _no_column_for(what: str, layout: Layout) -> InputError:
    found = ", ".join(quote(column.text) for column in layout.columns[:12] if column.text)
    among = f" among {found}" if found else ""
    return refusal(
        f"has no column for the {what}{among}. Head the columns lab, value and u, or set the "
        "option “columns”"
    )


def _with_inferred_kinds(layout: Layout, context: Context, notes: list[str]) -> list[Column]:
    """Settle the columns whose kind shows only beside the others."""
    columns = list(layout.columns)
    names = {fold(c.heading.name) for c in columns if c.heading.kind in ("", "value")}
    for column in layout.columns:
        heading = column.heading
        if heading.kind in UNCERTAINTIES and heading.unit and fold(heading.unit) in names:
            # The Pb of u(Pb) is no unit.
            columns[column.index] = column.with_heading(name=heading.unit, unit="")
        elif _is_kcrv_flag(column, layout):
            columns[column.index] = column.with_heading(kind="included", name="")

    kinds = {column.heading.kind for column in columns if not column.heading.name}
    if "lab" not in kinds and not context.lab and (lab := _likely_lab(columns, layout)):
        columns[lab.index] = lab.with_heading(kind="lab", name="")
        notes.append(f"Column {lab.index + 1} {quote(lab.text)} is taken for the laboratory.")
    if "value" not in kinds:
        for column in _likely_values(columns, layout):
            columns[column.index] = column.with_heading(kind="value")
    return columns


def _sample(column: Column, layout: Layout) -> list[str]:
    """The column's first cells. A cell alone in its row is a title or a footnote."""
    rows = layout.rows[:_SAMPLED_ROWS]
    return [row[column.index] for row in rows if row[column.index] and len(row.filled) > 1]


def _is_kcrv_flag(column: Column, layout: Layout) -> bool:
    """The BIPM's lists of radionuclide results head the flag "KCRV"."""
    if column.heading.kind or fold(column.text) != "kcrv":
        return False
    return all(map(is_flag, _sample(column, layout)))


def _likely_lab(columns: Sequence[Column], layout: Layout) -> Column | None:
    """The one column of ids, or else the one unknown column of words."""

    def holds_words(column: Column) -> bool:
        cells = _sample(column, layout)
        return bool(cells) and not any(map(starts_as_number, cells))

    ids = [column for column in columns if column.heading.kind == "id"]
    found = ids or [column for column in columns if not column.heading.kind and holds_words(column)]
    return found[0] if len(found) == 1 and layout.header else None


def _likely_values(columns: Sequence[Column], layout: Layout) -> list[Column]:
    """The unknown columns that have an uncertainty: next to them, by name, or in their cells."""
    uncertainties = [column for column in columns if column.heading.kind in UNCERTAINTIES]
    names = {fold(column.heading.name) for column in uncertainties}
    before_unnamed = {column.index - 1 for column in uncertainties if not column.heading.name}

    def has_uncertainty(column: Column) -> bool:
        cells = _sample(column, layout)
        paired = column.index in before_unnamed or fold(column.heading.name) in names
        return bool(cells) and (paired or any(map(carries_uncertainty, cells)))

    return [c for c in columns if c.text and not c.heading.kind and has_uncertainty(c)]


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
