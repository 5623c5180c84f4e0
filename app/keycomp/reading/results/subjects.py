"""The measurand that each result is of: its name, its group and its point."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from keycomp.engine.errors import quote
from keycomp.engine.request.measurand import Axis
from keycomp.engine.wording import listed
from keycomp.reading.grid import Row
from keycomp.reading.options import UnansweredError
from keycomp.reading.results.cells import decimal_question
from keycomp.reading.results.keys import Key
from keycomp.reading.results.lines import Line
from keycomp.reading.results.points import Point, Points, quantity_in
from keycomp.reading.results.remarks import Remarks
from keycomp.reading.roles.blocks import Block
from keycomp.reading.shape.layout import Layout
from keycomp.reading.spelling import units
from keycomp.reading.spelling.headings import parse_heading
from keycomp.reading.spelling.numbers import NumberReader
from keycomp.reading.table import HEADING, Table


@dataclass(frozen=True, eq=False)
class Subject:
    name: str
    # Nothing in the table names it but a heading such as "Mass", or the one point of all rows.
    is_vague: bool = False
    group: str = ""
    point: str = ""
    axis: Axis | None = None


def headed_points(
    names: Iterable[str], layout: Layout, numbers: NumberReader, table: Table
) -> dict[str, Point]:
    """Points across the top: "410 nm" and "620 nm", or 410 and 620 in a row "Wavelength / nm"."""
    distinct = list(dict.fromkeys(names))
    above = layout.above[0] if layout.above else Row(0, [])
    label = parse_heading(above[0])
    is_labelled = label.hint in ("range", "condition")
    quantities = map(quantity_in, distinct)
    if len(distinct) > 1 and (is_labelled or all(q and units.is_common(q[1]) for q in quantities)):
        name, unit = (label.name, label.unit) if is_labelled else ("Point", "")
        points = Points(name, unit, numbers).of(distinct)
        if all(point.axis for point in points):
            if is_labelled:
                table.mark(above, 0, HEADING)
            return dict(zip(distinct, points, strict=True))
    return {name: Point(name, name) for name in distinct}


class Subjects:
    def __init__(
        self, table: Table, keys: Sequence[Key], headed: Mapping[str, Point], remarks: Remarks
    ) -> None:
        """`headed`: the measurands that the headings name, which may be points too."""
        self._table = table
        self._remarks = remarks
        self._headed = headed
        self._has_named_blocks = len({name.casefold() for name in headed}) > 1
        self._splitting = [key for key in keys if key.splits]
        with_axis = [key for key in keys if any(point.axis for point in key.points)]
        # Of frequency and voltage, the series runs along the one that has more points.
        self._axis_key = max(
            reversed(with_axis), key=lambda k: (k.splits, len(set(k.ids))), default=None
        )
        later = [key for key in self._splitting if key.kind != "measurand"]
        self._point_key = self._axis_key or (later[-1] if later else None)
        self.keys = [key for key in keys if key.splits or key is self._axis_key]
        self._found: dict[Hashable, Subject] = {}
        self._spellings: dict[tuple[Key, Hashable], str] = {}
        for key in self.keys:
            if digits := next((point.open_digits for point in key.points if point.open_digits), ""):
                raise UnansweredError(decimal_question(digits))
        if found := [quote(key.label) for key in later if key.columns and key.kind != "point"]:
            table.note(f"The measurands are told apart by {listed(found)}.")

    def mark(self, number: int, line: Line, *, has_result: bool) -> None:
        """Mark the cells that name the measurands of the line with this number."""
        for key in self.keys:
            point = key.points[number]
            if key.kind == "section" and line.section.title:
                title = line.section.title
                self._table.mark(title, title.cells.index(title.filled[0]), "measurand")
            elif column := key.columns.get(line.panel):
                self._table.mark(line.row, column.index, self.role(key))
                if has_result and point.name and not line.row[column.index]:
                    note = "An empty measurand cell is taken to repeat the one above"
                    self._remarks.add(note, line.row)
            first = self._spellings.setdefault((key, point.identity), point.name)
            if first.casefold() != point.name.casefold():
                self._remarks.add(f"{quote(point.name)} is taken for {quote(first)}", line.row)

    def role(self, key: Key) -> str:
        is_name = key.kind == "measurand" or (key.kind == "subject" and key is not self._axis_key)
        return "measurand" if is_name else "point"

    def of(self, number: int, block: Block) -> Subject:
        identity = (block.measurand.casefold(), *(key.ids[number] for key in self._splitting))
        if identity not in self._found:
            self._found[identity] = self._subject(number, block)
        return self._found[identity]

    def _subject(self, number: int, block: Block) -> Subject:
        keys = self._splitting
        headed = self._headed[block.measurand]
        heading = [headed.name] if self._has_named_blocks or not keys else []
        names = {key: self._spellings[key, key.ids[number]] for key in self.keys}
        name = " ".join(filter(None, [*heading, *(names[key] for key in keys)]))
        is_vague = not keys and not self._has_named_blocks
        if headed.axis and not self._axis_key:
            group = " ".join(filter(None, (names[key] for key in keys)))
            return Subject(name, is_vague, group, headed.name, headed.axis)
        if not self._point_key:
            return Subject(name, is_vague)
        point, axis = names[self._point_key], self._point_key.points[number].axis
        others = [*heading, *(names[key] for key in keys if key is not self._point_key)]
        group = " ".join(filter(None, others)) if self._point_key.splits and point else ""
        return Subject(name or point, is_vague, group, point, axis)
