"""An answer as plain text. Warnings are left to the caller, who sends them elsewhere."""

import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from keycomp.engine.response import Answer
from keycomp.formats import sections
from keycomp.formats.blocks import Block, Facts, Matrix, Text, TextTable, unfolded

_WIDTH = 96


def answer_text(answer: Answer, *, with_pairs: bool = False) -> str:
    parts = []
    for measurand in answer["measurands"]:
        blocks = [
            *sections.main_part(measurand),
            *(sections.pairs_part(measurand) if with_pairs else ()),
            Text(measurand["description"]),
        ]
        shown = (
            block
            for block in blocks
            if not (isinstance(block, Text) and block.text in measurand["warnings"])
        )
        parts.append(blocks_text(measurand["name"], shown))
    return "\n\n".join(parts)


def blocks_text(title: str, blocks: Iterable[Block]) -> str:
    parts = ("\n".join(_lines(block)) for block in unfolded(blocks))
    return "\n\n".join([f"{title}\n{'=' * _width(title)}", *filter(None, parts)])


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )


def _columns(rows: Sequence[Sequence[str]], numeric: Sequence[bool]) -> Iterator[str]:
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    for row in [rows[0], ["-" * width for width in widths], *rows[1:]]:
        gaps = (" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True))
        yield "  ".join(
            gap + cell if right else cell + gap
            for cell, gap, right in zip(row, gaps, numeric, strict=True)
        ).rstrip()


def _lines(block: Block) -> Iterator[str]:
    match block:
        case Text():
            yield textwrap.fill(block.text, _WIDTH)
        case Facts():
            width = max(len(fact.name) for fact in block.facts)
            for fact in block.facts:
                yield (
                    f"{fact.name:{width}}  "
                    f"{fact.value}{f'  ({fact.remark})' if fact.remark else ''}"
                )
        case TextTable():
            yield f"{block.caption}:"
            rows = [[heading.text for heading in block.headings], *block.aligned(" ", " ")]
            yield from _columns(rows, [heading.numeric for heading in block.headings])
            if block.note:
                yield textwrap.fill(block.note, _WIDTH)
        case Matrix():
            yield textwrap.fill(block.caption.replace("are bold", "have an asterisk"), _WIDTH)
            rows = [["", *block.column_labels]]
            for label, cells in zip(block.labels, block.cells, strict=True):
                rows.append([label, *(f"{'*' * c.flagged}{c.above}" if c else "" for c in cells)])
                rows.append(["", *(c.below if c else "" for c in cells)])
            yield from _columns(rows, [False, *[True] * len(block.column_labels)])
