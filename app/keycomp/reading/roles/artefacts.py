"""A comparison's declared artefacts in a table: down a column of any heading, or across the top."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from keycomp.engine.errors import quote
from keycomp.reading.grid import refusal, some
from keycomp.reading.options import Context
from keycomp.reading.shape.layout import Column, Layout
from keycomp.reading.spelling.headings import UNCERTAINTIES, Heading
from keycomp.reading.spelling.names import squeezed
from keycomp.reading.spelling.numbers import starts_as_number
from keycomp.reading.table import Table


def with_artefacts(layout: Layout, table: Table, context: Context) -> tuple[Layout, set[int]]:
    """Also returns the columns that each hold the values of one artefact."""
    declared = set(map(squeezed, _unmistakable(context)))
    if not declared or any(column.heading.kind == "artefact" for column in layout.columns):
        return layout, set()
    free = [c for c in layout.columns if c.heading.kind in ("", "value") and not c.assigned]
    across = [column for column in free if squeezed(column.heading.name) in declared]
    if across and not any(c.heading.kind == "value" for c in layout.columns if c not in across):
        names = some(quote(column.heading.name) for column in across)
        table.notes.append(f"The artefacts are taken to stand across the top: {names}.")
        # As assigned, "Lamp 1" and "Lamp 2" are no readings, and a wavelength beside u is no value.
        values = [replace(column.with_heading(kind="value"), assigned=True) for column in across]
        points = [c for c in free if c.heading.hint == "range" and c not in across]
        values += (replace(column, assigned=True) for column in points)
        return _with(layout, values), {column.index for column in across}
    for column in free:
        cells = {row[column.index] for row in layout.rows if len(row.filled) > 1} - {""}
        if cells and set(map(squeezed, cells)) <= declared:
            table.notes.append(f"{quote(column.label)} is taken for the artefact.")
            return _with(layout, [replace(column, heading=Heading("artefact"))]), set()
    return layout, set()


def check_among_artefacts(columns: Sequence[Column], across: set[int], layout: Layout) -> None:
    """Other figures among theirs are most likely those of an artefact whose name is misspelt."""
    last = max(c.index for c in columns if c.heading.kind in ("value", *UNCERTAINTIES))
    for column in (each for each in columns if each.index not in across):
        kind, hint = column.heading.kind, column.heading.hint
        is_among = not kind and not hint and min(across) < column.index < last
        has_figures = any(starts_as_number(row[column.index]) for row in layout.rows)
        if kind == "value" or (is_among and has_figures):
            raise refusal(
                f"has artefacts across the top, but {quote(column.label)} is not a declared one. "
                "Correct that heading, or set the option “columns”"
            )


def _unmistakable(context: Context) -> Iterator[str]:
    """A gauge block may be called as its measurand is, and a cylinder as its laboratory."""
    others = "\n".join([*context.units, *(context.labs or ())])
    for name in context.artefacts:
        is_another = re.search(rf"(?<!\S){re.escape(name)}(?![^\s,])", others, re.IGNORECASE)
        if not is_another and not starts_as_number(name):
            yield name


def _with(layout: Layout, changed: Sequence[Column]) -> Layout:
    by_index = {column.index: column for column in changed}
    return replace(layout, columns=[by_index.get(c.index, c) for c in layout.columns])
