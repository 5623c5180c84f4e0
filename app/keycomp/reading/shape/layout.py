"""Where a grid's title and headings are, and what the headings say of each column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from keycomp.engine.errors import InputError
from keycomp.reading.grid import Grid, Position, Row, refusal
from keycomp.reading.options import FRACTION_UNITS, row_spans
from keycomp.reading.spelling import units
from keycomp.reading.spelling.footnotes import number_without_mark
from keycomp.reading.spelling.headings import (
    UNCERTAINTIES,
    Heading,
    heads_deviations,
    is_phrase,
    parse_heading,
)
from keycomp.reading.spelling.numbers import carries_uncertainty, looks_numeric, starts_as_number
from keycomp.reading.spelling.words import fold, is_blank, single_spaced

SEARCHED_ROWS = 60
WITHOUT_HEADINGS = ("lab", "value", "u", "dof")
_UNIT_ROW_LABELS = {"unit", "units", "einheit", "unite", "unidad", "name", "text", "i", "symbol"}
# A line drawn under the headings.
_RULE = re.compile(r"[-=:_+ ]+")
_MOST_ROWS_ABOVE, _MOST_ROWS_BELOW = 2, 3


@dataclass(frozen=True)
class Column:
    index: int
    text: str
    heading: Heading
    # A person has said what it holds.
    assigned: bool = False

    @property
    def key(self) -> str:
        """The kind, with relative uncertainties apart from absolute ones."""
        kind = self.heading.kind
        fraction = self.heading.relative or self.heading.unit in ("%", "ppm", "‰", "ppb")
        return f"{kind} relative" if kind in UNCERTAINTIES and fraction else kind

    @cached_property
    def role(self) -> str:
        """As the option "columns" names it."""
        kind = self.heading.kind
        for fraction, unit in FRACTION_UNITS.items():
            if kind in ("u", "U") and self.heading.unit == unit:
                return f"{kind}-{fraction}"
        return "U-pos" if kind == "U-d-pos" else kind

    @property
    def label(self) -> str:
        return self.text or f"column {self.index + 1}"

    def with_heading(self, **changes: Any) -> "Column":
        return replace(self, heading=replace(self.heading, **changes))


@dataclass(frozen=True)
class Layout:
    columns: Sequence[Column]
    rows: Sequence[Row]
    # All rows above the headings.
    titles: Sequence[Row] = ()
    # None where the table has no headings.
    header: Row | None = None
    # Under the headings: units, symbols, or their second line.
    below: Sequence[Row] = ()
    # The last of the titles, nearest first, which may name groups of columns.
    above: Sequence[Row] = ()
    # The cells of those rows that are part of a heading, and are taken out of them.
    joined: Sequence[Position] = ()


def find_layout(grid: Grid, told: str | None = None) -> Layout:
    """`told` is the option "headings"."""
    if not grid.rows:
        raise refusal("is empty")
    rows = grid.rows
    if told and told_rows(told) == []:
        return _without_known_headings(rows, headed=False)
    if told:
        return _as_told(rows, told)
    at = header_position(rows)
    return _without_known_headings(rows, headed=True) if at is None else _under_headings(rows, at)


def told_rows(told: str) -> list[range]:
    return [] if fold(told) in ("none", "0") else row_spans(told, "headings")


def has_results(grid: Grid) -> bool:
    at = header_position(grid.rows)
    if at is None:
        return sum(map(_is_bare_result, grid.rows[:SEARCHED_ROWS])) > 1
    return len(grid.rows) > at + 1


def is_rule(row: Row) -> bool:
    return all(map(_RULE.fullmatch, row.filled))


def header_position(rows: Sequence[Row]) -> int | None:
    """The row with the most known headings, before the results begin."""
    best, most, is_label = None, 0, False
    for position, row in enumerate(rows[:SEARCHED_ROWS]):
        if best is not None and most > 1 and _is_bare_result(row):
            break
        headings = [parse_heading(cell) for cell in row.filled]
        kinds = {heading.kind for heading in headings if heading.kind}
        if any(map(looks_numeric, row.filled)):
            first = headings[0]
            counts_up = first.kind in ("", "lab") and _counts_up(row)
            is_first = not any(map(_is_bare_result, rows[:position]))
            if best is None and counts_up and is_first and (first.kind or first.hint or kinds):
                best, most = position, 1
            if not kinds & {*UNCERTAINTIES} or len(kinds) < 2:
                continue
        plain = {heading.kind for heading in headings if heading.kind and not heading.name}
        # Under a row of names, "x" again and again says more than the one "Lab" beside the names.
        values = sum(heading.kind == "value" and not heading.name for heading in headings)
        is_under_names = best == position - 1 and most == 1 and values > 1
        # "u" says more than the "Date" that labels a row above it.
        is_under_label = is_label and bool(plain & {*UNCERTAINTIES})
        if len(headings) > 1 and plain and (len(kinds) > most or is_under_names or is_under_label):
            best, most = position, len(kinds)
            is_label = most == 1 and headings[0].kind in ("artefact", "date", "id")
    return best


def _counts_up(row: Row) -> bool:
    """Lab, 1, 2, 3 or Laboratory, 410, 620. But INM, 15, 20 is a result from Bogotá."""
    numbers = [int(cell) for cell in row.filled if re.fullmatch("[0-9]{1,9}", cell)]
    is_word = len(row.filled[0]) > 3 or fold(row.filled[0]) == "lab"
    return is_word and len(numbers) > 1 and numbers == sorted(set(numbers)) and _only_whole(row)


def _only_whole(row: Row) -> bool:
    return all(cell.isdigit() for cell in row.filled if looks_numeric(cell))


def _is_bare_result(row: Row) -> bool:
    filled = [number_without_mark(cell)[0] for cell in row.filled[:20]]
    if sum(map(starts_as_number, filled)) > 1:
        return True
    return len(filled) > 1 and any(map(carries_uncertainty, filled[:3]))


def _as_told(rows: Sequence[Row], told: str) -> Layout:
    spans = told_rows(told)
    chosen = [n for n, row in enumerate(rows) if any(row.number in span for span in spans)]
    if not chosen or chosen[-1] - chosen[0] > _MOST_ROWS_ABOVE + _MOST_ROWS_BELOW:
        message = "must name one row that is not empty, or a few that follow each other"
        raise InputError.at("headings", message=message)
    at = chosen[0] + (header_position(rows[chosen[0] : chosen[-1] + 1]) or 0)
    return _under_headings(rows, at, range(chosen[0], chosen[-1] + 1))


def _without_known_headings(rows: Sequence[Row], *, headed: bool) -> Layout:
    first = next((n for n, row in enumerate(rows) if _is_bare_result(row)), None)
    if first is None:
        raise refusal(
            "has no row of headings such as lab, value, u, and no row that reads as a result"
        )
    if headed and first and len(rows[first - 1].filled) > 1:
        is_second_line = first > 1 and len(rows[first - 2].filled) > 1 and not rows[first - 1][0]
        return _under_headings(rows, first - 1 - is_second_line)
    body = rows[first:]
    used = sorted({i for row in body[:1000] for i, cell in enumerate(row.cells) if cell})
    # Three bare numbers may as well be value, u and dof.
    fixed = len(used) <= len(WITHOUT_HEADINGS) and not all(looks_numeric(r[used[0]]) for r in body)
    kinds = dict(zip(used, WITHOUT_HEADINGS, strict=False)) if fixed else {}
    columns = [Column(i, "", Heading(kinds.get(i, ""))) for i in range(used[-1] + 1)]
    return Layout(columns, body, titles=rows[:first])


def _under_headings(rows: Sequence[Row], at: int, told: range | None = None) -> Layout:
    """`told`: the positions of all rows of headings, if a person has given them."""
    header, end = rows[at], at + 1
    texts = list(header.cells)
    while end < len(rows) and end - at <= _MOST_ROWS_BELOW:
        row = rows[end]
        if not is_rule(row):
            if end not in (told or ()) and not _is_unit_row(row, header):
                break
            texts += [""] * (len(row.cells) - len(texts))
            texts = [_with_line_below(text, row[i]) for i, text in enumerate(texts)]
        end += 1
    above = _rows_above(rows, at)[: at - told.start if told else None]
    joined = []
    if above:
        nearest = list(above[0].cells)
        texts += [""] * (len(nearest) - len(texts))
        for index, cell in enumerate(nearest):
            if cell and (text := _with_line_above(texts[index], cell)):
                texts[index], nearest[index] = text, ""
                joined.append((above[0].number, index))
        above[0] = Row(above[0].number, nearest)
    body = rows[end:]
    if texts and parse_heading(texts[-1]).kind == "readings":  # They may run on to the right.
        texts += [""] * (max((len(row.cells) for row in body), default=0) - len(texts))
    columns = [Column(i, single_spaced(text), parse_heading(text)) for i, text in enumerate(texts)]
    return Layout(columns, body, rows[:at], header, rows[at + 1 : end], above, joined)


def _rows_above(rows: Sequence[Row], at: int) -> list[Row]:
    """A cell that stands alone at the left is a title, and heads no column."""
    margin = next(n for n, cell in enumerate(rows[at].cells) if cell)
    above = []
    for row in reversed(rows[max(0, at - _MOST_ROWS_ABOVE) : at]):
        if len(row.filled) == 1 and any(row.cells[: margin + 1]):
            break
        above.append(row)
    return above


def _is_unit_row(row: Row, header: Row) -> bool:
    kinds = [parse_heading(header[index]) for index in range(len(row.cells))]
    has_lab = any(heading.kind == "lab" for heading in kinds)
    for index, (cell, heading) in enumerate(zip(row.cells, kinds, strict=True)):
        label = fold(cell).strip("()[]: ")
        if is_blank(label) or label in _UNIT_ROW_LABELS or cell == header[index]:
            continue
        is_unit = cell[0] in "/([" or units.is_common(cell)
        if heading.kind == "lab" and not heads_deviations(header[index]):
            return False
        if index == 0 and not (is_unit and (heading.hint or has_lab) and len(row.filled) > 1):
            return False
        if starts_as_number(cell) and cell != "1" and not re.match(r"10\^?[-−⁻]|1?[eE]-", cell):
            return False
    return not all(map(looks_numeric, row.filled)) and row.filled != header.filled


def _with_line_below(heading: str, cell: str) -> str:
    unit = cell.removeprefix("/").strip()
    if is_blank(unit.strip("()[]")) or cell == heading or fold(cell) in _UNIT_ROW_LABELS:
        return heading
    if not heading:
        return cell
    if unit.strip("()[]") == parse_heading(heading).unit:
        return heading
    both = f"{heading} {cell}"
    if unit[0] in "([":
        return f"{heading} {unit}"
    if cell == unit and (is_phrase(both) or (len(cell) > 3 and _is_plain_uncertainty(both))):
        return both
    symbol, slash, its_unit = cell.partition("/")
    if slash and symbol.strip() and parse_heading(symbol).kind in ("value", *UNCERTAINTIES):
        return f"{heading} [{symbol.strip()}] [{its_unit.strip()}]"
    return f"{heading} [{unit}]"


def _with_line_above(heading: str, cell: str) -> str:
    """The whole heading, if the cell above is part of it. Else nothing."""
    if not heading or cell == heading:
        return cell
    own = parse_heading(heading)
    if own.kind in UNCERTAINTIES and _is_plain_uncertainty(f"{cell} {heading}"):
        return f"{cell} {heading}"
    is_figure = own.kind in ("value", *UNCERTAINTIES) or heads_deviations(heading)
    unit = cell.strip("/()[] ")
    if is_figure and not own.unit and units.is_common(unit) and (len(unit) > 1 or unit in "gms%"):
        return f"{heading} [{unit}]"
    return ""


def _is_plain_uncertainty(text: str) -> bool:
    heading = parse_heading(text)
    return heading.kind in UNCERTAINTIES and not heading.name
