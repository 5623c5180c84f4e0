"""The figures that a report needs, and those that it can have besides."""

from collections.abc import Iterator
from dataclasses import replace

from keycomp.engine.answer.reuse import of_laboratories
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.presenting.blocks import Block, Title, charts_in
from keycomp.presenting.charts.model import Chart
from keycomp.presenting.evaluation import charts, judgements, links, sections
from keycomp.presenting.evaluation.series_charts import SeriesCharts
from keycomp.presenting.report.subject import Measurands, Report


def main(report: Report) -> Iterator[Block]:
    """A series is drawn against its axis. Any other measurand has a figure of its own."""
    measurands = report.measurands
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
                yield _named(measurands, position, chart)


def further(report: Report) -> Iterator[Block]:
    """All the others of each measurand's page."""
    measurands = report.measurands
    for family in measurands.families:
        for position in family.labels:
            answer = measurands.answers[position]
            shown = {} if family.series else charts_in(_first(answer))
            for key, chart in charts_in(sections.main_part(answer)).items():
                if key not in shown:
                    yield _named(measurands, position, chart)


def _first(answer: MeasurandAnswer) -> Iterator[Chart]:
    yield from charts_in(judgements.extras(answer)).values()
    if link := answer.get("link"):
        yield links.chart(link, answer["unit"])
    else:
        yield charts.doe(answer) if answer["doe"] else charts.results(of_laboratories(answer))


def _named(measurands: Measurands, position: int, chart: Chart) -> Chart:
    caption = chart.caption
    if "link" in measurands.answers[position] and chart.key == "doe":
        caption = f"Without the link. {caption}"
    if len(measurands) > 1:
        caption = f"{measurands.names[position]}. {caption}"
    return replace(chart, caption=caption)
