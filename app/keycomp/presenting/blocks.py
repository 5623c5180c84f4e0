"""The parts that pages, reports and terminal output are made of. Their text is never markup."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal

from keycomp.presenting.charts.model import Chart


@dataclass(frozen=True)
class Title:
    text: str
    level: int = 1
    new_page: bool = False


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["plain", "lead", "warning", "small"] = "plain"


@dataclass(frozen=True)
class Fact:
    name: str
    value: str
    remark: str = ""


@dataclass(frozen=True)
class Facts:
    facts: Sequence[Fact]


@dataclass(frozen=True)
class Formulae:
    """Ours, never a user's: _{…} makes a subscript."""

    lines: Sequence[str]

    @property
    def runs(self) -> list[list[tuple[str, bool]]]:
        """Each line as pieces of text, and whether the piece is a subscript."""
        pieces = (re.split(r"_\{(.*?)\}", line) for line in self.lines)
        return [[(text, n % 2 == 1) for n, text in enumerate(line) if text] for line in pieces]


@dataclass(frozen=True)
class Heading:
    text: str
    _: KW_ONLY
    numeric: bool = True
    # On paper, stands above this column and its neighbours that have the same.
    over: str = ""


def text_headings(*texts: str) -> list[Heading]:
    """For columns of words."""
    return [Heading(text, numeric=False) for text in texts]


@dataclass(frozen=True)
class Line:
    cells: Sequence[str]
    # The laboratory that the line is about, if one.
    lab: str = ""
    flagged: bool = False
    # On paper, the columns of single cells that are flagged.
    bold: Collection[int] = ()


@dataclass(frozen=True)
class TextTable:
    caption: str
    headings: Sequence[Heading]
    lines: Sequence[Line]
    note: str = ""
    # So many columns name a line. They repeat where the table is too wide for a sheet.
    stub: int = 1

    def without_empty_columns(self) -> "TextTable":
        kept = [i for i in range(len(self.headings)) if any(line.cells[i] for line in self.lines)]
        lines = [replace(line, cells=[line.cells[i] for i in kept]) for line in self.lines]
        return replace(self, headings=[self.headings[i] for i in kept], lines=lines)

    def paddings(self) -> list[list[int]]:
        """For each cell, the characters to add on its right to align the decimal points."""
        numeric = [heading.numeric for heading in self.headings]
        after = [
            [_after_units(cell) if numeric[i] else 0 for i, cell in enumerate(line.cells)]
            for line in self.lines
        ]
        widest = [max(column) for column in zip(*after, strict=True)]
        return [[most - n for most, n in zip(widest, row, strict=True)] for row in after]

    def aligned(self, digit: str = "\u2007", point: str = "\u2008") -> list[list[str]]:
        """The cells, padded with spaces as wide as a digit and as a point."""

        def padded(cell: str, padding: int) -> str:
            if not cell or not padding:
                return cell
            return cell + (digit if "." in cell else point) + digit * (padding - 1)

        rows = zip(self.lines, self.paddings(), strict=True)
        return [list(map(padded, line.cells, paddings)) for line, paddings in rows]


def _after_units(cell: str) -> int:
    """How many characters follow the units digit."""
    _, point, rest = cell.partition(".")
    return len(point + rest) if point and rest.isdigit() else 0


@dataclass(frozen=True)
class MatrixCell:
    above: str
    below: str
    flagged: bool


@dataclass(frozen=True)
class Matrix:
    """Of pairs: row minus column."""

    caption: str
    labels: Sequence[str]
    cells: Sequence[Sequence[MatrixCell | None]]
    column_labels: Sequence[str]


@dataclass(frozen=True)
class Folded:
    """Closed at first on a page. Elsewhere its blocks stand in the open."""

    summary: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Branch:
    text: str
    branches: Sequence["Branch"] = ()
    # The answer that leads here, and whether it was given.
    answer: str = ""
    taken: bool = False

    def after(self, answer: str, *, taken: bool) -> "Branch":
        return replace(self, answer=answer, taken=taken)


@dataclass(frozen=True)
class Tree:
    root: Branch

    def as_table(self) -> TextTable:
        """For where it cannot be drawn."""

        def lines(branch: Branch, depth: int) -> Iterator[Line]:
            indent = "\u2003\u2003" * depth
            text = f"{branch.answer}: {branch.text}" if branch.answer else branch.text
            yield Line([indent + text, "←" if branch.taken else ""], flagged=branch.taken)
            for each in branch.branches:
                yield from lines(each, depth + 1)

        return TextTable("The tests", text_headings("Test", "Path"), list(lines(self.root, 0)))


@dataclass(frozen=True)
class Slot:
    """Where a page offers something to do. It is nothing elsewhere."""

    name: Literal["advice", "pair", "trend"]


Block = Title | Text | Facts | Formulae | TextTable | Matrix | Chart | Tree | Folded | Slot


def warning_texts(warnings: Iterable[str]) -> list[Text]:
    return [Text(warning, "warning") for warning in warnings]


def unfolded(blocks: Iterable[Block]) -> Iterator[Block]:
    """As they go onto paper."""
    for block in blocks:
        if isinstance(block, Folded):
            yield from unfolded(block.blocks)
        elif isinstance(block, Tree):
            yield block.as_table()
        elif not isinstance(block, Slot):
            yield block


def charts_in(blocks: Iterable[Block]) -> dict[str, Chart]:
    return {block.key: block for block in unfolded(blocks) if isinstance(block, Chart)}
