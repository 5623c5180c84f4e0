"""A document's blocks, numbered and made to fit a sheet."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from keycomp.engine.numerics.progress import Progress
from keycomp.presenting.blocks import (
    Block,
    Facts,
    Formulae,
    Matrix,
    Text,
    TextTable,
    Title,
    unfolded,
)
from keycomp.presenting.charts.model import Chart
from keycomp.writing.documents import grids
from keycomp.writing.documents.equations import Equation, parsed
from keycomp.writing.documents.grids import Grid
from keycomp.writing.figures import Drawing, drawing

# Fewer chapters need no list of contents.
_FEWEST_LISTED = 4
# So many fill a page.
_MOST_PANELS = 18


@dataclass(frozen=True, kw_only=True)
class Document:
    title: str
    subtitle: str = ""
    running_head: str = ""
    # Stands on every page, such as "CONFIDENTIAL".
    mark: str = ""
    # Warnings that come before everything else.
    notices: Sequence[str] = ()
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Chapter:
    """The heading of one, or at level 2 of a part of one."""

    number: str
    title: str
    level: int
    new_page: bool


@dataclass(frozen=True)
class Figure:
    number: int
    caption: str
    drawing: Drawing


Part = Chapter | Text | Equation | Figure | Grid


def parts_of(document: Document, progress: Progress) -> list[Part]:
    blocks = list(unfolded(document.blocks))
    counts = Counter[str]()
    parts: list[Part] = []
    for done, block in enumerate(blocks, 1):
        parts += _parts(block, counts)
        progress(done / len(blocks))
    return parts


def _parts(block: Block, counts: Counter[str]) -> Iterator[Part]:
    def count(kind: str) -> int:
        counts[kind] += 1
        return counts[kind]

    match block:
        case Title() if block.level == 1 or not counts["chapters"]:
            counts["subchapters"] = 0
            yield Chapter(str(count("chapters")), block.text, 1, block.new_page)
        case Title():
            number = f"{counts['chapters']}.{count('subchapters')}"
            yield Chapter(number, block.text, 2, block.new_page)
        case Text():
            yield block
        case Formulae():
            yield from map(parsed, block.lines)
        case Chart():
            for start in range(0, len(block.panels) or 1, _MOST_PANELS):
                chart = replace(block, panels=block.panels[start : start + _MOST_PANELS])
                caption = f"{block.title}, continued." if start else block.caption
                yield Figure(count("figures"), caption, drawing(chart))
        case Facts() if block.facts:
            yield from grids.of_facts(block)
        case TextTable() if block.lines:
            yield from grids.of_table(block, count("tables"))
        case Matrix():
            yield from grids.of_matrix(block, count("tables"))


def contents(parts: Sequence[Part]) -> list[Chapter]:
    chapters = [part for part in parts if isinstance(part, Chapter) and part.level == 1]
    return chapters if len(chapters) >= _FEWEST_LISTED else []
