"""The figures that a report needs, and those that it can have besides."""

from collections.abc import Iterator
from dataclasses import replace

from keycomp.engine.answer.reuse import of_laboratories
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.presenting.blocks import Block, Title, charts_in
from keycomp.presenting.charts.model import Chart
from keycomp.presenting.evaluation import charts, judgements, links, sections
from keycomp.presenting.evaluation.series.charts import SeriesCharts
from keycomp.presenting.report.subject import Measurands, Report


def main(report: Report) -> Iterator[Block]:
    """A series is drawn against its axis. Any other measurand has a figure of its own."""
    measurands = report.measurands
    captions = _Captions(measurands)
    for family in measurands.families:
        if family.title:
            yield Title(family.title, 2)
        if family.series:
            yield from SeriesCharts(family.series, measurands.overviews).all()
            continue
        overviews = [measurands.overviews[position] for position in family.labels]
        if len(overviews) > 1 and any(each["standings"] for each in overviews):
            yield charts.overview_chart(overviews)
        for position in family.labels:
            for chart in _first(measurands.answers[position]):
                yield captions.named(position, chart)


def further(report: Report) -> Iterator[Block]:
    """All the others of each measurand's page."""
    measurands = report.measurands
    captions = _Captions(measurands)
    for family in measurands.families:
        for position in family.labels:
            answer = measurands.answers[position]
            shown = {} if family.series else charts_in(_first(answer))
            for key, chart in charts_in(sections.main_part(answer)).items():
                if key not in shown:
                    yield captions.named(position, chart)


def _first(answer: MeasurandAnswer) -> Iterator[Chart]:
    yield from charts_in(judgements.extras(answer)).values()
    if link := answer.get("link"):
        yield links.chart(link, answer["unit"])
    else:
        yield charts.doe(answer) if answer["doe"] else charts.results(of_laboratories(answer))


class _Captions:
    """Each names its measurand. One that has been given before is not repeated."""

    def __init__(self, measurands: Measurands) -> None:
        self._measurands = measurands
        self._first_with: dict[str, str] = {}

    def named(self, position: int, chart: Chart) -> Chart:
        name, caption = self._measurands.names[position], chart.caption
        if (first := self._first_with.setdefault(caption, name)) != name:
            caption = f"{chart.title}, drawn as for {first}."
        if "link" in self._measurands.answers[position] and chart.key == "doe":
            caption = f"Without the link. {caption}"
        return replace(
            chart, caption=f"{name}. {caption}" if len(self._measurands) > 1 else caption
        )
