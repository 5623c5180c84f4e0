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
from keycomp.presenting.evaluation.overview import Overview, series_in, summary_table
from keycomp.presenting.evaluation.series import sections as series_sections
from keycomp.presenting.evaluation.series.charts import SeriesCharts
from keycomp.presenting.series.finding import Series


@dataclass(frozen=True)
class ShownSeries:
    """The series that the chosen measurand belongs to, or else the first."""

    shown: Series
    every: Sequence[Series]
    own_blocks: Sequence[Block]
    blocks: Sequence[Block]


@dataclass(frozen=True)
class ShownAnswer:
    """One measurand in full, under an overview of them all if there are several."""

    names: Sequence[str]
    position: int
    measurand: MeasurandAnswer
    blocks: Sequence[Block]
    own_lab: str | None
    series: ShownSeries | None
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


def _shown_series(
    overviews: Sequence[Overview], position: int, own_lab: str | None
) -> ShownSeries | None:
    if not (every := series_in(overviews)):
        return None
    shown = next((each for each in every if position in each.positions), every[0])
    charts = SeriesCharts(shown, overviews)
    own = list(series_sections.own_part(charts, own_lab)) if own_lab else []
    return ShownSeries(shown, every, own, list(series_sections.whole(charts, own_lab)))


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
    series = _shown_series(overviews, position, own_lab)
    # A series has a map of its own.
    in_series = sum(len(each.points) for each in series.every) if series else 0
    mapped = several and in_series < len(overviews) and any(o["standings"] for o in overviews)
    return ShownAnswer(
        names=[each["name"] for each in overviews],
        position=position,
        measurand=measurand,
        blocks=list(sections.whole(measurand, own_lab)),
        own_lab=own_lab,
        series=series,
        overview=overview_chart(overviews) if mapped else None,
        summary=summary_table(overviews, own_lab) if several else None,
        pair=pair if has_pair else None,
        pair_blocks=pair_blocks,
    )
