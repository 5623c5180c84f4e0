"""An answer as plain text. Warnings are left to the caller, who sends them elsewhere."""

import textwrap
from collections.abc import Iterator

from keycomp.engine.response import Answer
from keycomp.formats import sections
from keycomp.formats.blocks import Block, Facts, Text, TextTable, unfolded

_WIDTH = 96


def answer_text(answer: Answer) -> str:
    parts = []
    for measurand in answer["measurands"]:
        parts.append(f"{measurand['name']}\n{'=' * len(measurand['name'])}")
        blocks = [*unfolded(sections.main_part(measurand)), Text(measurand["description"])]
        parts += ["\n".join(_lines(block)) for block in blocks]
    return "\n\n".join(filter(None, parts))


def _lines(block: Block) -> Iterator[str]:
    match block:
        case Text() if block.style != "warning":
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
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            for row in [rows[0], ["-" * width for width in widths], *rows[1:]]:
                cells = zip(row, widths, block.headings, strict=True)
                yield "  ".join(
                    c.rjust(w) if h.numeric else c.ljust(w) for c, w, h in cells
                ).rstrip()
            if block.note:
                yield textwrap.fill(block.note, _WIDTH)
