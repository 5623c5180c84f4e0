"""Which rows under the headings are results, and whose."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from keycomp.engine.errors import quote
from keycomp.reading.files.text import GAPS
from keycomp.reading.grid import Row
from keycomp.reading.options import Context
from keycomp.reading.results.remarks import FOOTNOTE_MARK, Remarks
from keycomp.reading.roles.blocks import Panel
from keycomp.reading.shape.layout import Layout, is_rule
from keycomp.reading.shape.spaced.headings import whole_lengths
from keycomp.reading.spelling import labs, words
from keycomp.reading.spelling.footnotes import RAISED, name_without_mark
from keycomp.reading.spelling.headings import recognised
from keycomp.reading.spelling.numbers import starts_as_number
from keycomp.reading.table import HEADING, PASSED_OVER, Table

MOST_PROBLEMS = 200
_FOOTNOTE = re.compile(
    r"[*†‡§#¹²³]|\(?\w\)|\[\w\]|//"
    r"|(notes?|source|remarks?|anmerkung|hinweis|quelle|remarque|nota|fuente|generated|exported)\b"
)
_MARK_OF_FOOTNOTE = re.compile(rf"\(?([*†‡§{RAISED}]+)\)?(.*)")


@dataclass(frozen=True)
class Section:
    """The rows under one title, or under one repetition of the headings."""

    name: str
    title: Row | None = None
    has_own_headings: bool = False


@dataclass
class Line:
    """One panel's part of a row that holds results, or says that there are none."""

    row: Row
    panel: Panel
    section: Section
    # Empty where the laboratories stand across the top.
    lab: str = ""
    # Its cell is empty, and the name is that of the line above.
    lab_is_borrowed: bool = False
    is_marked_out: bool = False


class Lines:
    def __init__(
        self,
        table: Table,
        layout: Layout,
        panels: Sequence[Panel],
        context: Context,
        remarks: Remarks,
    ) -> None:
        self._table = table
        self._layout = layout
        self._panels = panels
        self._context = context
        self._remarks = remarks
        self._figures = {c.index for p in panels for block in p.blocks for c in block.figures}
        self._heading_rows = [r.filled for r in (layout.header, *layout.below) if r]
        self._whole_lengths = whole_lengths([column.heading for column in layout.columns])
        self._excluding_marks = {
            found[1]
            for row in layout.rows
            if (found := _MARK_OF_FOOTNOTE.match(" ".join(row.filled[:2])))
            and labs.says_left_out(found[2])
        }

    def found(self) -> list[Line]:
        lines: list[Line] = []
        last_lab: dict[Panel, str] = {}
        for row, section in self._result_rows():
            for panel in self._panels:
                line = Line(row, panel, section)
                if self._is_own(line) and self._take_lab(line, last_lab.get(panel, "")):
                    last_lab[panel] = line.lab
                    lines.append(line)
        self._take_exclusion_marks(lines)
        return lines

    def _result_rows(self) -> Iterator[tuple[Row, Section]]:
        rows, titles = self._layout.rows, self._layout.titles
        last = max((row.number for row in rows if self._has_number(row)), default=0)
        lengths = Counter(len(row.cells) for row in rows if row.number <= last)
        usual_length = max(lengths, key=lengths.__getitem__, default=0)
        title = titles[-1] if titles and len(titles[-1].filled) == 1 else None
        section = Section(title.filled[0] if title else "Table 1", title)
        tables, previous, detached = 1, None, False
        for row in rows:
            if row.number > last and previous:
                detached = detached or row.number > previous.number + 1
            if row.filled in self._heading_rows or is_rule(row):
                self._table.mark_row(row, HEADING)
                if self._heading_rows and row.filled == self._heading_rows[0]:
                    tables += 1
                    title = previous if previous is section.title else None
                    section = Section(section.name if title else f"Table {tables}", title, True)
            elif self._is_text(row, detached=detached, is_last=row.number > last):
                if len(row.filled) == 1 and not _FOOTNOTE.match(words.fold(row.filled[0])):
                    section = Section(words.single_spaced(row.filled[0]), row)
            elif self._fits(row, usual_length, is_last=row.number > last):
                yield row, section
            previous = row
            if len(self._table.problems) > MOST_PROBLEMS:
                return

    def _has_number(self, row: Row) -> bool:
        if len(row.filled) == 1 and row[0] and self._table.grid.delimiter in GAPS:
            return False
        cells = (cell for n, cell in enumerate(row.cells) if cell and n in self._figures)
        return any(cell[0].isdigit() or starts_as_number(cell) for cell in cells)

    def _is_text(self, row: Row, *, detached: bool, is_last: bool) -> bool:
        """`detached`: an empty row lies between the last number of the table and this row.

        Such rows get no mark here, so they are reported as left over unless they prove titles.
        """
        if self._has_number(row):
            return False
        is_alone = len(row.filled) == 1 and not (is_last and self._context.lab)
        return detached or is_alone or bool(_FOOTNOTE.match(words.fold(row.filled[0])))

    def _fits(self, row: Row, usual_length: int, *, is_last: bool) -> bool:
        """Whether the row's cells stand under their headings. If not, that is a fault."""
        grid = self._table.grid
        length, width = len(row.cells), len(self._layout.columns)
        commas = grid.delimiter == ","
        longer = any(row.cells[width:]) or (commas and length > max(width, usual_length))
        # Where gaps are the delimiter, an empty cell leaves no trace and the others move left.
        shorter = grid.delimiter in GAPS and self._layout.header and 1 < length < width
        if shorter and (length in self._whole_lengths or words.is_absent(row.cells[-1])):
            shorter = False
            if length > 2 and self._layout.columns[length].heading.kind == "dof":
                self._remarks.add("The cell that a short row lacks is taken to be its last", row)
        if not is_last and not self._has_number(row) and sum(map(recognised, row.filled)) > 1:
            message = "starts a second table, under other headings. Read one table at a time"
        elif grid.delimiter and not grid.turned_from and (longer or shorter):
            if labs.is_summary(row.filled[0]):
                return True
            message = f"has {length} cells under {width} headings"
            message += ". Is there a decimal comma, or a comma in a name?" if commas else ""
            message += (
                ". Put tabs or semicolons between the cells" if grid.delimiter in GAPS else ""
            )
        else:
            return True
        self._table.problems.append(grid.problem(message, row.number))
        return False

    def _is_own(self, line: Line) -> bool:
        """Whether the panel has anything in this row, beside what merged cells repeat."""
        row, panel = line.row, line.panel
        figures = [column.index for block in panel.blocks for column in block.figures]
        own = [panel.lab.index] if panel.lab and row[panel.lab.index] else []
        own += [index for index in figures if row[index]]
        if own and all((row.number, index) in self._table.grid.repeats for index in own):
            self._pass_over(
                line, "A row that only continues the merged cells above was passed over"
            )
            return False
        return bool(own) or len(self._panels) == 1

    def _take_lab(self, line: Line, above: str) -> bool:
        """False for a row of means or reference values."""
        row, column = line.row, line.panel.lab
        line.lab, mark = name_without_mark(row[column.index]) if column else ("", "")
        # A line break and a delimiter in one cell: stray quotation marks have joined two rows.
        grid = self._table.grid
        if not ("\n" in line.lab and grid.delimiter and grid.delimiter in line.lab):
            line.lab = words.single_spaced(line.lab)
        label = line.lab or ("" if self._context.lab else row.filled[0])
        if labs.is_summary(label) and label not in (self._context.labs or ()):
            self._pass_over(line, f"{quote(label)} is taken for a summary, and was passed over")
            return False
        if mark in self._excluding_marks:
            line.is_marked_out = self._table.states_inclusion = True
            self._remarks.add(f"As its footnote says, {quote(mark)} excludes a result", row)
        elif mark:
            self._remarks.add(FOOTNOTE_MARK, row)
        if column and line.lab:
            self._table.mark(row, column.index, "lab")
        elif self._context.lab:
            line.lab = self._context.lab
        elif column and above:
            line.lab, line.lab_is_borrowed = above, True
        return True

    def _pass_over(self, line: Line, note: str) -> None:
        self._remarks.add(note, line.row)
        for column in line.panel.columns:
            self._table.mark(line.row, column.index, PASSED_OVER)

    def _take_exclusion_marks(self, lines: Sequence[Line]) -> None:
        marked = [line for line in lines if labs.without_exclusion_mark(line.lab) != line.lab]
        # What all have is a bullet, or the style of their codes.
        excludes = len(marked) < len(lines) or len(lines) == 1
        for line in marked:
            written, line.lab = line.lab, labs.without_exclusion_mark(line.lab)
            if excludes:
                line.is_marked_out = self._table.states_inclusion = True
                note = f"{quote(written)} is taken to mean that {quote(line.lab)} is excluded"
                self._remarks.add(f"{note} from the reference value", line.row)
            else:
                self._remarks.add(
                    "A mark that all names have was dropped, and excludes nothing", line.row
                )
