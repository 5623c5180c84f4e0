"""What the calculator, an evaluation and a release all show of a result."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.errors import InputError
from keycomp.engine.request.measurand import UNNAMED
from keycomp.engine.tools.pair import AgreementAnswer
from keycomp.presenting.blocks import Block, Text, TextTable
from keycomp.presenting.charts.model import Chart
from keycomp.presenting.display import Scale
from keycomp.presenting.evaluation import pairs, sections
from keycomp.presenting.evaluation.charts import overview_chart
from keycomp.presenting.evaluation.overview import Overview, summary_table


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
    # The pair that was chosen, and what is shown of it.
    pair: tuple[str, str] | None
    pair_blocks: Sequence[Block]

    @property
    def heading(self) -> str:
        return "Result" if list(self.names) == [UNNAMED] else self.measurand["name"]

    @property
    def monitoring_series(self) -> str:
        """For the trend tool: the longest series of one laboratory on one artefact."""
        series: dict[tuple[str, str | None], list[str]] = {}
        for r in self.measurand["results"]:
            line = f"{r['date']},{r['value']},{r['u']}"
            series.setdefault((r["lab"], r["artefact"]), []).append(line)
        longest = max(series.values(), key=len)
        return "\n".join(["date,value,u", *longest]) if len(longest) > 2 else ""


def chosen_position(number: str, count: int) -> int:
    """People count measurands from 1."""
    is_valid = number.isdecimal() and len(number) < 6 and 1 <= int(number) <= count
    return int(number) - 1 if is_valid else 0


def shown_answer(
    overviews: Sequence[Overview],
    position: int,
    measurand: MeasurandAnswer,
    own_lab: str | None = None,
    *,
    pair: tuple[str, str] = ("", ""),
    explain: Callable[[str, str], AgreementAnswer],
) -> ShownAnswer:
    """`explain` gives the chosen pair's interval."""
    pair_blocks: list[Block] = []
    if has_pair := set(pair) <= {row["id"] for row in measurand["doe"]}:
        try:
            scale = Scale.for_deviations(measurand)
            pair_blocks = list(pairs.one_pair(explain(*pair), pair, scale))
        except InputError:
            pair_blocks = [Text("Choose two different results.", "warning")]
    several = len(overviews) > 1
    has_standings = any(each["standings"] for each in overviews)
    return ShownAnswer(
        names=[each["name"] for each in overviews],
        position=position,
        measurand=measurand,
        blocks=list(sections.whole(measurand, own_lab)),
        own_lab=own_lab,
        overview=overview_chart(overviews) if several and has_standings else None,
        summary=summary_table(overviews, own_lab) if several else None,
        pair=pair if has_pair else None,
        pair_blocks=pair_blocks,
    )
