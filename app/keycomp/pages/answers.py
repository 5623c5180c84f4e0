"""What the calculator, an evaluation and a release all show of a result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from keycomp.engine.response import MeasurandAnswer
from keycomp.formats import sections
from keycomp.formats.blocks import Block, TextTable
from keycomp.formats.charts.measurand import overview_chart
from keycomp.formats.charts.model import Chart
from keycomp.formats.overview import Overview, summary_table


@dataclass(frozen=True)
class ShownAnswer:
    """One measurand in full, under an overview of them all if there are several."""

    names: Sequence[str]
    position: int
    measurand: MeasurandAnswer
    blocks: Sequence[Block]
    own_lab: str | None
    overview: Chart | None
    summary: TextTable | None


def chosen_position(number: str, count: int) -> int:
    """People count measurands from 1."""
    return (
        int(number) - 1
        if number.isdecimal() and len(number) < 6 and 1 <= int(number) <= count
        else 0
    )


def answer_context(
    overviews: Sequence[Overview],
    position: int,
    measurand: MeasurandAnswer,
    own_lab: str | None = None,
) -> dict[str, Any]:
    several = len(overviews) > 1
    return {
        "answer": ShownAnswer(
            names=[each["name"] for each in overviews],
            position=position,
            measurand=measurand,
            blocks=list(sections.whole(measurand, own_lab)),
            own_lab=own_lab,
            overview=overview_chart(overviews)
            if several and any(o["standings"] for o in overviews)
            else None,
            summary=summary_table(overviews) if several else None,
        )
    }
