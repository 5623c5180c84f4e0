"""The same table of many measurands as one table.

The leading columns of words name a line: a laboratory, an anchor or an artefact. The merged table
has those down its side and the measurands across its top, or the other way round if the measurands
are more. Remarks become marks, and words that are the same for every measurand are said apart.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import TypeVar

from keycomp.engine.wording import listed
from keycomp.presenting.blocks import Heading, Line, TextTable, text_headings
from keycomp.presenting.report import sentences
from keycomp.presenting.report.order import in_order
from keycomp.presenting.report.subject import Family, Measurands

_REMARK = "Remark"
_MARKS = "†‡§¶*"
# Where less than this share of the merged table would be filled, the tables follow one another.
_SPARSE = 0.3

T = TypeVar("T")
# A line's or a column's name, and how many of that name came before it.
_Key = tuple[tuple[str, ...], int]
_Column = tuple[str, int]


@dataclass
class _Entry:
    """One line of one measurand."""

    cells: dict[_Column, str]
    flagged: bool
    remarks: list[str]


@dataclass
class _Sheet:
    """One measurand's table."""

    label: str
    # Taken out of the headings that had it.
    unit: str
    headings: dict[_Column, Heading]
    entries: dict[_Key, _Entry] = field(default_factory=dict)


def merged(
    measurands: Measurands, family: Family, tables: Mapping[int, TextTable]
) -> Iterator[TextTable]:
    """`tables` are by position."""
    first = next(iter(tables.values()))
    caption = f"{first.caption}: {family.title}" if family.title else first.caption
    note = sentences.common(measurands, {n: table.note for n, table in tables.items()})
    labelled = [(family.labels[position], table) for position, table in tables.items()]
    merger = _Merger(family.heading, labelled)
    for number, table in enumerate(merger.tables(caption)):
        yield table if number else replace(table, note=f"{note} {table.note}".strip())


def _stub(table: TextTable) -> list[str]:
    # One measurand's second step has nothing to do with another's.
    if table.headings[0].text == "Step" or not any(each.numeric for each in table.headings):
        return []
    return [each.text for each in takewhile(lambda each: not each.numeric, table.headings)]


def _numbered(items: Iterable[T]) -> Iterator[tuple[T, int]]:
    seen = Counter[T]()
    for item in items:
        yield item, seen[item]
        seen[item] += 1


def _units(tables: Sequence[TextTable]) -> list[str]:
    """Of each table's figures. Where they differ, it is not that of a column such as Weight / %."""
    texts = [[each.text for each in table.headings if " / " in each.text] for table in tables]
    constant = set(texts[0]).intersection(*texts)

    def first(ignored: set[str]) -> list[str]:
        return [next((t.partition(" / ")[2] for t in own if t not in ignored), "") for own in texts]

    return first(constant) if len(set(first(set()))) > 1 else first(set())


def _sheet(label: str, table: TextTable, unit: str) -> _Sheet:
    stub = len(_stub(table))
    names = (each.text.removesuffix(f" / {unit}") for each in table.headings[stub:])
    columns = list(_numbered(names))
    sheet = _Sheet(label, unit, dict(zip(columns, table.headings[stub:], strict=True)))
    keys = _numbered(
        tuple(c for c in line.cells[:stub] if c not in ("", "–")) for line in table.lines
    )
    for key, line in zip(keys, table.lines, strict=True):
        cells = dict(zip(columns, line.cells[stub:], strict=True))
        # The reasons for exclusions, which follow a colon, have a table of their own.
        remarks = cells.pop((_REMARK, 0), "").partition(": ")[0].split("; ")
        sheet.entries[key] = _Entry(cells, line.flagged, list(filter(None, remarks)))
    sheet.headings.pop((_REMARK, 0), None)
    return sheet


class _Merger:
    def __init__(self, heading: str, tables: Sequence[tuple[str, TextTable]]) -> None:
        units = _units([table for _, table in tables])
        self._heading = heading
        self._units_differ = len(set(units)) > 1
        self._stub = max((_stub(table) for _, table in tables), key=len)
        self._sheets = [_sheet(*each, unit) for each, unit in zip(tables, units, strict=True)]
        self._keys = in_order(sheet.entries for sheet in self._sheets)
        self._columns = in_order(sheet.headings for sheet in self._sheets)
        self._numeric = {c: each.numeric for s in self._sheets for c, each in s.headings.items()}
        self._entries = [entry for sheet in self._sheets for entry in sheet.entries.values()]
        self._marks, self._legend = _marks(self._entries)

    def tables(self, caption: str) -> Iterator[TextTable]:
        sheets, columns = self._sheets, self._columns
        if not self._stub or len(self._entries) < _SPARSE * len(sheets) * len(self._keys):
            yield self._one_after_another(caption)
            return
        constant = {c: words for c in columns if (words := self._constant_words(c))}
        columns = [column for column in columns if column not in constant]
        if len(sheets) <= len(self._keys):
            yield replace(self._measurands_across(caption, sheets, columns), note=self._legend)
        else:
            # A column of a few measurands would leave gaps all down the table.
            counts = Counter(column for sheet in sheets for column in sheet.headings)
            rare = [column for column in columns[1:] if 2 * counts[column] < len(sheets)]
            usual = [column for column in columns if column not in rare]
            yield replace(self._measurands_down(caption, sheets, usual), note=self._legend)
            if rare:
                few = [sheet for sheet in sheets if sheet.headings.keys() & rare]
                across = len(few) <= len(self._keys)
                arranged = self._measurands_across if across else self._measurands_down
                yield arranged(f"{caption}, further columns", few, rare)
        if constant:
            lines = [
                Line([_name(key), *(words.get(key, "") for words in constant.values())])
                for key in self._keys
            ]
            headings = text_headings(", ".join(self._stub), *(name for name, _ in constant))
            yield TextTable(f"{caption}, the same for every measurand", headings, lines)

    def _constant_words(self, column: _Column) -> dict[_Key, str]:
        """By line, unless some line has different ones for two measurands."""
        words: dict[_Key, str] = {}
        for sheet in () if self._numeric[column] else self._sheets:
            for key, entry in sheet.entries.items():
                if words.setdefault(key, word := entry.cells.get(column, "")) != word:
                    return {}
        return words

    def _line(
        self, start: Sequence[str], groups: Iterable[tuple[_Entry | None, Sequence[_Column]]]
    ) -> Line:
        cells, bold = list(start), list[int]()
        for entry, columns in groups:
            own = [entry.cells.get(column, "") if entry else "" for column in columns]
            if entry and own and columns[0] == self._columns[0]:
                if marks := "".join(self._marks[remark] for remark in entry.remarks):
                    own[0] = f"{marks}\N{NO-BREAK SPACE}{own[0]}"
                if entry.flagged:
                    bold += range(len(cells), len(cells) + len(own))
            cells += own
        return Line(cells, bold=bold)

    def _measurands_across(
        self, caption: str, sheets: Sequence[_Sheet], columns: Sequence[_Column]
    ) -> TextTable:
        own = [[column for column in columns if column in sheet.headings] for sheet in sheets]
        headings = text_headings(", ".join(self._stub))
        for sheet, present in zip(sheets, own, strict=True):
            over = self._over(sheet)
            headings += (Heading(c[0], numeric=self._numeric[c], over=over) for c in present)
        lines = [
            self._line([_name(key)], zip((s.entries.get(key) for s in sheets), own, strict=True))
            for key in self._keys
        ]
        return TextTable(caption + self._about_units(sheets, columns), headings, lines)

    def _over(self, sheet: _Sheet) -> str:
        label = sheet.label
        if self._heading != "Measurand":  # Of a series, such as Wavelength / nm.
            axis, _, unit = self._heading.partition(" / ")
            label = f"{label} {_bare(unit)}" if unit else f"{axis} {label}"
        return f"{label} ({_bare(sheet.unit)})" if sheet.unit and self._units_differ else label

    def _about_units(self, sheets: Sequence[_Sheet], columns: Sequence[_Column]) -> str:
        names = [
            column[0]
            for column in columns
            if any(column in s.headings and s.headings[column].text != column[0] for s in sheets)
        ]
        if not names:
            return ""
        unit = "the unit shown" if self._units_differ else _bare(sheets[0].unit)
        return f" ({listed(names)} in {unit})"

    def _starts(self, sheets: Sequence[_Sheet]) -> tuple[list[Heading], list[list[str]]]:
        """The columns that name a measurand."""
        if self._units_differ:
            return text_headings(self._heading, "Unit"), [[s.label, _bare(s.unit)] for s in sheets]
        return text_headings(self._heading), [[sheet.label] for sheet in sheets]

    def _measurands_down(
        self, caption: str, sheets: Sequence[_Sheet], columns: Sequence[_Column]
    ) -> TextTable:
        headings, starts = self._starts(sheets)
        stub = len(headings)
        for key in self._keys:
            headings += (Heading(c[0], numeric=self._numeric[c], over=_name(key)) for c in columns)
        lines = [
            self._line(start, ((sheet.entries.get(key), columns) for key in self._keys))
            for start, sheet in zip(starts, sheets, strict=True)
        ]
        caption += self._about_units(sheets, columns)
        return TextTable(caption, headings, lines, stub=stub).without_empty_columns()

    def _one_after_another(self, caption: str) -> TextTable:
        headings, starts = self._starts(self._sheets)
        headings += text_headings(", ".join(self._stub)) if self._stub else []
        stub = len(headings)
        headings += (Heading(c[0], numeric=self._numeric[c]) for c in self._columns)
        lines = [
            self._line([*start, _name(key)][:stub], [(entry, self._columns)])
            for start, sheet in zip(starts, self._sheets, strict=True)
            for key, entry in sheet.entries.items()
        ]
        caption += self._about_units(self._sheets, self._columns)
        return TextTable(caption, headings, lines, self._legend, stub)


def _name(key: _Key) -> str:
    words, before = key
    return ", ".join(words) + (f" [{before + 1}]" if before else "")


def _bare(unit: str) -> str:
    """A heading has brackets round a unit such as mg/kg."""
    return unit[1:-1] if unit.startswith("(") and unit.endswith(")") else unit


def _marks(entries: Sequence[_Entry]) -> tuple[dict[str, str], str]:
    """By remark, and their legend. The remark of just the flagged lines is their bold type."""
    marks: dict[str, str] = {}
    legend = []
    for remark in dict.fromkeys(remark for entry in entries for remark in entry.remarks):
        if "" not in marks.values() and all(e.flagged == (remark in e.remarks) for e in entries):
            marks[remark] = ""
            legend.append(f"Bold: {remark}.")
        else:
            n = sum(map(bool, marks.values()))
            marks[remark] = _MARKS[n] if n < len(_MARKS) else f"({n + 1})"
            legend.append(f"{marks[remark]}\N{NO-BREAK SPACE}{sentences.capital(remark)}.")
    return marks, " ".join(legend)
