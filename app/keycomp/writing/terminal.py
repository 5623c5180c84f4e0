"""An answer as plain text. Warnings are left to the caller, who sends them elsewhere."""

import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from keycomp.engine.answer.schema import Answer, MeasurandAnswer
from keycomp.presenting.blocks import (
    Block,
    Facts,
    Matrix,
    MatrixCell,
    Text,
    TextTable,
    unfolded,
    warning_texts,
)
from keycomp.presenting.evaluation import sections

_WIDTH = 96


def answer_text(answer: Answer, *, with_pairs: bool = False) -> str:
    return "\n\n".join(
        _measurand_text(each, with_pairs=with_pairs) for each in answer["measurands"]
    )


def _measurand_text(answer: MeasurandAnswer, *, with_pairs: bool) -> str:
    blocks = [
        *sections.main_part(answer),
        *(sections.pairs_part(answer) if with_pairs else ()),
        Text(answer["description"]),
    ]
    warnings = warning_texts(answer["warnings"])
    return blocks_text(answer["name"], (block for block in blocks if block not in warnings))


def blocks_text(title: str, blocks: Iterable[Block]) -> str:
    parts = ("\n".join(_lines(block)) for block in unfolded(blocks))
    return "\n\n".join([f"{title}\n{'=' * _width(title)}", *filter(None, parts)])


@lru_cache(4096)
def _width(text: str) -> int:
    """In a terminal's columns: an accent takes none, and an East Asian character two."""
    if text.isascii():
        return len(text)
    spacing = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in ("W", "F") else 1 for c in spacing)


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
                remark = f"  ({fact.remark})" if fact.remark else ""
                yield f"{fact.name:{width}}  {fact.value}{remark}"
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
                rows.append([label, *(_starred(c) if c else "" for c in cells)])
                rows.append(["", *(c.below if c else "" for c in cells)])
            yield from _columns(rows, [False, *[True] * len(block.column_labels)])


def _starred(cell: MatrixCell) -> str:
    return f"*{cell.above}" if cell.flagged else cell.above
