"""What is said of each measurand, said of them all."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.wording import listed
from keycomp.presenting.blocks import (
    Block,
    Facts,
    Line,
    Matrix,
    Text,
    TextTable,
    Title,
    text_headings,
    unfolded,
)
from keycomp.presenting.charts.model import Chart
from keycomp.presenting.report import sentences
from keycomp.presenting.report.merging import merged
from keycomp.presenting.report.subject import Measurands


def together(
    measurands: Measurands, part: Callable[[MeasurandAnswer], Iterable[Block]]
) -> Iterator[Block]:
    """Tables of one caption become one table, and texts at the same place one text.

    So anything that a page shows for a measurand can go into a report as it is.
    """
    if len(measurands) == 1:
        yield from unfolded(part(measurands.answers[0]))
        return
    places: dict[Hashable, dict[int, Any]] = defaultdict(dict)
    for position, answer in enumerate(measurands.answers):
        place: Hashable = None
        for block in unfolded(part(answer)):
            block = _as_table(block) if isinstance(block, Facts) else block
            place = _place(block, after=place)
            while position in places[place]:
                place = (place,)
            places[place][position] = block
    for blocks in places.values():
        yield from _merged(measurands, blocks)


def _place(block: Block, after: Hashable) -> Hashable:
    if isinstance(block, TextTable):
        return block.caption
    return block if isinstance(block, Title) else (type(block).__name__, after)


def _as_table(facts: Facts) -> TextTable:
    cells = [f"{f.value} ({f.remark})" if f.remark else f.value for f in facts.facts]
    names = [fact.name for fact in facts.facts]
    return TextTable(listed(names), text_headings(*names), [Line(cells)])


def _merged(measurands: Measurands, blocks: Mapping[int, Any]) -> Iterator[Block]:
    match first := next(iter(blocks.values())):
        case TextTable():
            for family in measurands.families:
                if own := {n: blocks[n] for n in family.labels if n in blocks and blocks[n].lines}:
                    yield from merged(measurands, family, own)
        case Text():
            texts = {position: block.text for position, block in blocks.items()}
            yield replace(first, text=sentences.common(measurands, texts))
        case Chart() | Matrix():
            for position, block in blocks.items():
                yield replace(block, caption=f"{measurands.names[position]}. {block.caption}")
        case _:
            yield first
