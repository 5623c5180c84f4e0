"""Which columns make up each result of a row."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from keycomp.engine.errors import InputError, quote
from keycomp.reading.grid import Row, refusal
from keycomp.reading.options import Context, ReadOptions
from keycomp.reading.roles import stacked
from keycomp.reading.roles.artefacts import check_among_artefacts, with_artefacts
from keycomp.reading.roles.kinds import SPREADS, Kinds
from keycomp.reading.shape.layout import Column, Layout
from keycomp.reading.spelling import units
from keycomp.reading.spelling.headings import Heading, heads_deviations, parse_heading
from keycomp.reading.spelling.numbers import starts_as_number
from keycomp.reading.spelling.words import fold
from keycomp.reading.table import HEADING, Table

_WIDEST_BLOCK = 12
KEYS = ("measurand", "point")
# These belong to the value at their left, where a row has several.
_OF_ONE_VALUE = (
    *SPREADS, "U-pos", "u-unit", "d", "U-d", "U-d-pos", "u_random", "transfer_u", "cmc",
    "cmc_relative", "response", "response_u",
)  # fmt: skip


@dataclass(eq=False)
class Block:
    """The columns of one result in each row. A long table has one block, a wide one several."""

    # From the heading of its values, which names one of these.
    measurand: str = ""
    lab: str = ""
    # Its artefact, date or id, where they stand above its columns and not in one of them.
    headed: dict[str, str] = field(default_factory=dict)
    columns: dict[str, Column] = field(default_factory=dict)
    # The kinds of which a result can have several columns.
    readings: list[Column] = field(default_factory=list)
    parts: list[Column] = field(default_factory=list)

    def add(self, column: Column) -> None:
        other = self.columns.setdefault(column.key, column)
        if column.key in ("readings", "u-part"):
            (self.readings if column.key == "readings" else self.parts).append(column)
        elif other is not column:
            raise refusal(
                f"has two columns for the same thing: {quote(other.text)} (column "
                f"{other.index + 1}) and {quote(column.text)} (column {column.index + 1}). Rename "
                "one, or set the option “columns”"
            )

    @cached_property
    def all_columns(self) -> list[Column]:
        return [*self.columns.values(), *self.readings[1:], *self.parts[1:]]

    @cached_property
    def figures(self) -> list[Column]:
        """A row that has nothing in these holds no result."""
        return [c for c in self.all_columns if c.heading.kind in ("value", "readings", *SPREADS)]


@dataclass(eq=False)
class Panel:
    """A whole table, or one of several that stand side by side under the same headings."""

    columns: Sequence[Column]
    blocks: list[Block]
    # The columns that name the measurand and its point.
    keys: list[Column]
    # Those that nothing explains so far.
    spare: list[Column]

    @property
    def lab(self) -> Column | None:
        return self.blocks[0].columns.get("lab")


def find_panels(
    layout: Layout, table: Table, options: ReadOptions, context: Context
) -> list[Panel]:
    layout, of_artefacts = with_artefacts(layout, table, context)
    settled = [
        Kinds(columns, layout, table, options).settled(context) for columns in _side_by_side(layout)
    ]
    if of_artefacts:
        check_among_artefacts([c for columns in settled for c in columns], of_artefacts, layout)
    values = [c for columns in settled for c in columns if c.heading.kind == "value"]
    has_lab = context.lab or any(c.heading.kind == "lab" for columns in settled for c in columns)
    is_across = not has_lab and not of_artefacts and options.orientation != "rows"
    is_across = is_across and (len(values) > len(settled) or options.orientation == "columns")
    heads_labs = is_across and not table.holds_deviations
    named = {c.index: _as_lab(c) for c in values if heads_labs and not parse_heading(c.text).kind}
    values = [named.get(column.index, column) for column in values]
    may_be_stacked = is_across or (context.lab and not any(c.heading.name for c in values))
    if may_be_stacked and len(settled) == 1 and (rows := stacked.labelled_rows(layout, values)):
        panels = [_stacked_panel(settled[0], values, rows, table)]
    else:
        heading_of = _lab_heading if is_across else _own_heading
        named |= _named_from_above(values, layout, table, heading_of)
        panels = [
            _panel(
                [named.get(c.index, c) for c in each],
                of_artefacts=bool(of_artefacts),
                is_across=is_across,
            )
            for each in settled
        ]
    for block in (block for panel in panels for block in panel.blocks):
        if "lab" not in block.columns and not context.lab and not block.lab:
            raise _no_column_for("laboratory", layout)
        if "value" not in block.columns and "readings" not in block.columns:
            raise _no_column_for("value", layout)
    return panels


def _no_column_for(what: str, layout: Layout) -> InputError:
    found = ", ".join(quote(column.text) for column in layout.columns[:12] if column.text)
    among = f" among {found}" if found else ""
    return refusal(
        f"has no column for the {what}{among}. Head the columns lab, value and u, or set the "
        "option “columns”"
    )


def _side_by_side(layout: Layout) -> Iterator[Sequence[Column]]:
    """A table is cut where its first label comes again. Columns before that hold for all parts."""
    columns = layout.columns
    labels = [c for c in columns if c.text or c.assigned]
    counts = Counter(map(_as_label, labels))
    first = next((c for c in labels if counts[_as_label(c)] > 1), None)
    is_label = first and (first.heading.kind in ("lab", "id", *KEYS) or first is labels[0])
    is_label = is_label and not (first and _is_doe_at_a_point(first, layout))
    if not first or not is_label or first.heading.kind in ("value", "ignore", *SPREADS):
        yield columns
        return
    starts = [column.index for column in labels if _as_label(column) == _as_label(first)]
    parts = list(zip(starts, [*starts[1:], len(columns)], strict=True))
    if any(end - start < 2 for start, end in parts) or (
        starts[0] and len(parts) * starts[0] > 10**5
    ):
        yield columns
        return
    for start, end in parts:
        yield [*columns[: starts[0]], *columns[start:end]]


def _is_doe_at_a_point(column: Column, layout: Layout) -> bool:
    """A Di of numbers with only the point before it: the laboratories stand across the top."""
    before = [each.heading for each in layout.columns[: column.index]]
    return (
        bool(before)
        and heads_deviations(column.text)
        and all(map(_may_be_a_point, before))
        and any(starts_as_number(row[column.index]) for row in layout.rows)
    )


def _may_be_a_point(heading: Heading) -> bool:
    if heading.kind:
        return heading.kind in KEYS
    return bool(heading.unit) or heading.hint in ("range", "subject")


def _as_label(column: Column) -> str:
    is_lab = column.heading.kind == "lab" and (column.assigned or not heads_deviations(column.text))
    return "lab" if is_lab else column.text if not column.assigned else f"{column.index}"


def _own_heading(text: str) -> Heading:
    """Of a measurand, which may be called anything: "Result", say."""
    heading = parse_heading(text)
    return Heading("", text, heading.unit) if heading.kind else heading


def _lab_heading(text: str) -> Heading:
    """CMS/ITRI and (LAB) have no unit."""
    heading = parse_heading(text)
    has_unit = heading.name and (units.is_common(heading.unit) or " / " in text)
    return heading if has_unit and not heading.kind else Heading("", text)


def _as_lab(column: Column) -> Column:
    if parse_heading(column.text).hint in ("mean", "reading") and not column.heading.name:
        return column
    heading = _lab_heading(column.text)
    return column.with_heading(name=heading.name, unit=heading.unit)


def _named_from_above(
    values: Sequence[Column], layout: Layout, table: Table, heading_of: Callable[[str], Heading]
) -> dict[int, Column]:
    """Take names and units from the rows that span the value columns."""
    plain = [column for column in values if not column.heading.name]
    spanning: list[list[tuple[Row, int]]] = [[] for _ in plain]
    for row in layout.above:
        starts = _span_starts(row, plain)
        if None in starts:
            continue
        for cells, start in zip(spanning, starts, strict=True):
            cells.insert(0, (row, start or 0))
        if len({tuple(row[n] for row, n in cells) for cells in spanning}) == len(plain):
            break
    named = {}
    for column, cells in zip(plain, spanning, strict=True):
        parsed = [heading_of(row[n]) for row, n in cells]
        unit = next((heading.unit for heading in parsed if heading.unit), "")
        if len(plain) > 1 and len({tuple(n for _, n in each) for each in spanning[:2]}) > 1:
            names = (heading.name for heading in parsed)
            named[column.index] = column.with_heading(
                name=" ".join(names), unit=column.heading.unit or unit
            )
        elif units.is_common(unit) and not column.heading.unit:
            named[column.index] = column.with_heading(unit=unit)
        for row, n in cells if column.index in named else ():
            # A name may be repeated over each of its columns.
            for index in range(n, n + _WIDEST_BLOCK):
                if row[index] == row[n]:
                    table.mark(row, index, HEADING)
    return named


def _span_starts(row: Row, columns: Sequence[Column]) -> list[int | None]:
    """For each column, the nearest filled cell of the row that is above it or to its left."""
    starts: list[int | None] = []
    last, at = None, 0
    for column in columns:
        for index in range(at, column.index + 1):
            last = index if row[index] else last
        at = column.index + 1
        starts.append(last)
    return starts


def _panel(columns: Sequence[Column], *, of_artefacts: bool, is_across: bool) -> Panel:
    keys = [column for column in columns if column.heading.kind in KEYS]
    known = [column for column in columns if column.heading.kind not in ("", "ignore", *KEYS)]
    values = [column for column in known if column.heading.kind == "value"]
    plain = [column for column in values if not column.heading.name]
    blocks = _long(known) if len(plain) == 1 or not values else _wide(known, values)
    if of_artefacts:
        _of_artefacts(blocks)
    elif is_across:
        for block in blocks:
            block.lab, block.measurand = block.measurand, ""
    used = {column.index for block in blocks for column in block.all_columns}
    others = (c for c in columns if c.index not in used and c.heading.kind not in ("ignore", *KEYS))
    spare = [c.with_heading(kind="", name=c.text) if c.heading.kind else c for c in others]
    return Panel(columns, blocks, keys, spare)


def _stacked_panel(
    columns: Sequence[Column], values: Sequence[Column], rows: dict[str, Row], table: Table
) -> Panel:
    """A laboratory may head several columns, so they are told apart by their places."""
    numbered = {column.index: column.with_heading(name=str(column.index)) for column in values}
    panel = _panel([numbered.get(c.index, c) for c in columns], of_artefacts=False, is_across=True)
    found = stacked.particulars(rows, values, [column.heading.name for column in values], table)
    for block, own in zip(panel.blocks, found, strict=True):
        if twice := own.keys() & block.columns.keys():
            column = block.columns[min(twice)]
            raise refusal(f"has {quote(column.label)} both as a column and above the headings")
        block.lab, block.headed = own.pop("lab", ""), own
    return panel


def _of_artefacts(blocks: Sequence[Block]) -> None:
    """Uncertainties that stand once, after the last artefact, hold for each."""
    for block in blocks:
        block.headed, block.measurand = {"artefact": block.measurand}, ""
    own = [[c for c in block.all_columns if c.heading.kind in _OF_ONE_VALUE] for block in blocks]
    if not any(own[:-1]):
        for column in (each for each in own[-1] if not each.heading.name):
            for block in blocks[:-1]:
                block.add(column)


def _long(columns: Sequence[Column]) -> list[Block]:
    block = Block()
    for column in columns:
        if not column.heading.name or column.heading.kind == "d":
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
    without_n = iter(blocks.values())
    for column in columns:
        kind, name = column.heading.kind, column.heading.name
        current = blocks.get(column.index, current)
        if name and kind != "d":
            owners = [by_name[fold(name)]] if fold(name) in by_name else []
        elif kind == "n" and repeats["n"] == len(blocks):  # It may stand before its mean.
            owners = [next(without_n)]
        elif current and (kind in _OF_ONE_VALUE or repeats[column.key] > 1):
            owners = [current]
        else:
            owners = list(blocks.values())
        for block in owners:
            block.add(column)
    return list(blocks.values())
