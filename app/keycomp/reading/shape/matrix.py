"""Where the names and the coefficients of a matrix stand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise, takewhile

from keycomp.engine import limits
from keycomp.engine.errors import InputError, quote
from keycomp.engine.inputs.results import Correlation
from keycomp.reading.files.text import GAPS
from keycomp.reading.grid import Grid, Row, refusal
from keycomp.reading.spelling.names import squeezed
from keycomp.reading.spelling.numbers import NumberReader
from keycomp.reading.spelling.words import is_absent, single_spaced

# No coefficient is a thousand, so both marks are decimal ones.
_NUMBERS = NumberReader(frozenset(".,"))
_SEARCHED_ROWS = 10
_LARGEST = limits.RESULTS_PER_MEASURAND


@dataclass(frozen=True)
class Entry:
    a: str
    b: str
    text: str
    row: int
    column: int
    # Under the diagonal.
    is_below: bool = False


@dataclass(frozen=True)
class Found:
    names: list[str]
    is_named: bool
    entries: list[Entry]
    # The numbers of the rows that are used.
    rows: set[int]


def coefficient(text: str) -> Decimal | None:
    try:
        found = _NUMBERS.quantity(text)
    except ValueError:
        return None
    if found.unit not in ("", "%") or found.bracket or found.plus_minus:
        return None
    return found.value / 100 if found.unit else found.value


def is_matrix(grid: Grid) -> bool:
    """Whether coefficients stand under names that also run down the left."""
    try:
        found = _under_names(grid)
    except InputError:
        return False
    entries = (coefficient(entry.text) for entry in found.entries) if found else ()
    return bool(found) and all(r is not None and abs(r) <= 1 for r in entries)


def entries_in(grid: Grid) -> Found:
    if len(grid.rows) > limits.RESULTS or (grid.width > _LARGEST + 10 and grid.delimiter != " "):
        raise refusal(f"is larger than a matrix for the limit of {_LARGEST} results")
    found = _under_names(grid) or _list_of_pairs(grid) or _without_top_names(grid)
    if not found or len(found.names) < 2:
        raise refusal(
            "is no matrix. Put the same names across the top and down the left, or give rows of "
            "two names and their coefficient"
        )
    if len(found.names) > _LARGEST:
        raise refusal(f"has more names than the limit of {_LARGEST}")
    for name in found.names:
        try:
            Correlation.parse({"a": name, "b": name, "r": 0})
        except InputError as error:
            raise refusal(f"has a name that cannot be used: {error.problems[0].message}") from None
    return found


def _first(row: Row) -> int:
    return next(n for n, cell in enumerate(row.cells) if cell)


def _under_names(grid: Grid) -> Found | None:
    for at, header in enumerate(grid.rows[:_SEARCHED_ROWS]):
        body = grid.rows[at + 1 : at + _LARGEST + _SEARCHED_ROWS]
        if not body or any("." in cell and coefficient(cell) is not None for cell in header.filled):
            continue
        if grid.delimiter == " ":
            header, body = _with_whole_names(header, body)
        labels = {squeezed(row.filled[0]): single_spaced(row.filled[0]) for row in body}
        top = {n: cell for n, cell in enumerate(header.cells) if cell}
        corner = min(top)
        if (
            squeezed(top[corner]) not in labels
            if grid.delimiter in GAPS
            else corner == _first(body[0])
        ):
            del top[corner]
        keys = [squeezed(name) for name in top.values()]
        # Half a matrix without its diagonal lacks one name at each side.
        if len(set(keys)) == len(keys) > 1 and len(set(keys) - labels.keys()) <= (
            len(keys) > 2 or not header[0]
        ):
            names = {n: labels.get(squeezed(name), single_spaced(name)) for n, name in top.items()}
            rows = [row for row in body if squeezed(row.filled[0]) in keys or _has_coefficient(row)]
            if all(
                coefficient(name) is None or (name.isdigit() and name != "0")
                for name in names.values()
            ):
                return _found(grid, names, rows, header)
    return None


def _has_coefficient(row: Row) -> bool:
    return (
        len(row.filled) > 1
        and coefficient(row.filled[-1]) is not None
        and coefficient(row.filled[1]) is not None
    )


def _with_whole_names(header: Row, body: Sequence[Row]) -> tuple[Row, Sequence[Row]]:
    """Text was cut at every space. The words that a row shares with the top are its name."""
    words = list(header.cells)
    for start in (n for n in range(min(4, len(words))) if words[n] == body[0].cells[0]):
        names, rows, at = [], list(body), start
        for n, row in enumerate(body):
            shared = takewhile(
                lambda pair: pair[0] == pair[1], zip(row.cells, words[at : at + 8], strict=False)
            )
            if size := len(list(shared)):
                names.append(" ".join(row.cells[:size]))
                rows[n] = Row(row.number, [names[-1], *row.cells[size:]])
                at += size
        if at == len(words):
            return Row(header.number, names), rows
    return header, body


def _found(grid: Grid, top: dict[int, str], rows: Sequence[Row], header: Row) -> Found:
    labels = [single_spaced(row.filled[0]) for row in rows]
    names = list(dict.fromkeys([*top.values(), *labels]))
    places = {name: n for n, name in enumerate(names)}
    entries = []
    for label, row, shift in zip(
        labels, rows, _shifts(grid, rows, len(top), named=True), strict=True
    ):
        by_column = top if grid.delimiter not in GAPS else dict(enumerate(top.values(), 1 - shift))
        for column, cell in enumerate(row.cells):
            if column > _first(row) and not is_absent(cell):
                if column not in by_column:
                    raise refusal(f"has {quote(cell)} in row {row.number}, under no name")
                other = by_column[column]
                entries.append(
                    Entry(label, other, cell, row.number, column, places[label] > places[other])
                )
    return Found(names, True, entries, {header.number, *(row.number for row in rows)})


def _shifts(grid: Grid, rows: Sequence[Row], size: int, *, named: bool) -> Iterator[int]:
    """How far each row has moved left. Between gaps, the upper half loses its empty cells."""
    lengths = [len(row.cells) - named for row in rows]
    if grid.delimiter not in GAPS or set(lengths) == {size}:
        return (0 for _ in rows)
    steps = {after - before for before, after in pairwise(lengths)}
    if steps not in ({1}, {-1}):
        raise refusal(
            "has rows of a matrix that lack cells. Put tabs or semicolons between the cells"
        )
    return (size - length if steps == {-1} else 0 for length in lengths)


def _list_of_pairs(grid: Grid) -> Found | None:
    rows = [row for row in grid.rows if len(row.filled) == 3]
    headings = rows[:1] if rows and not any(c.isdigit() for c in rows[0].filled[2]) else []
    body = rows[len(headings) :]
    others = [row for row in grid.rows if len(row.filled) not in (1, 3)]
    if not body or others or all(coefficient(row.filled[1]) is not None for row in body):
        return None
    entries = [
        Entry(single_spaced(a), single_spaced(b), r, row.number, list(row.cells).index(r))
        for row in body
        for a, b, r in [row.filled]
    ]
    names = list(dict.fromkeys(name for entry in entries for name in (entry.a, entry.b)))
    return Found(names, True, entries, {row.number for row in rows})


def _without_top_names(grid: Grid) -> Found | None:
    rows = [row for row in grid.rows if coefficient(row.filled[-1]) is not None]
    if not rows:
        return None
    named = coefficient(rows[0].filled[0]) is None
    names = [single_spaced(r.filled[0]) if named else str(n) for n, r in enumerate(rows, 1)]
    margin = _first(rows[0]) + named
    entries = []
    for n, (row, shift) in enumerate(
        zip(rows, _shifts(grid, rows, len(rows), named=named), strict=True)
    ):
        cells = {
            c - margin + shift: (c, cell)
            for c, cell in enumerate(row.cells)
            if c >= margin and not is_absent(cell)
        }
        # Without names across the top, only the diagonal shows that the cells are in their places.
        if (
            n not in cells
            or min(cells) < 0
            or max(cells) >= len(rows)
            or _first(row) < margin - named
        ):
            return None
        entries += [
            Entry(names[n], names[m], cell, row.number, c, n > m) for m, (c, cell) in cells.items()
        ]
    return (
        Found(names, named, entries, {row.number for row in rows})
        if len(set(names)) == len(names)
        else None
    )
