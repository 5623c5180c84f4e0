"""The bootstrap of readings."""

from collections.abc import Iterator

import numpy as np

from keycomp.engine.tools.bootstrap import BootstrapAnswer, BootstrapRequest
from keycomp.presenting.blocks import Block, Facts, Text, warning_texts
from keycomp.presenting.charts.model import Chart, Curve
from keycomp.presenting.tools.tool import (
    RESAMPLING,
    Given,
    Option,
    Tool,
    summary_axis,
    summary_facts,
    summary_histogram,
    summary_span,
)
from keycomp.reading.grid import refusal
from keycomp.reading.plain import PlainTable


def _read(table: PlainTable) -> Given:
    reading, group = table.columns(
        reading=("reading", "readings", "value", "x"), group=("group", "day", "run"), by_position=2
    )
    if group is not None and table.counts_up(reading):
        raise refusal(
            "starts with a column that counts 1, 2, 3. Head the columns reading and group"
        )
    return {
        "readings": table.numbers(reading),
        "groups": None if group is None else table.labels(group),
    }


def _show(
    request: BootstrapRequest, answer: BootstrapAnswer, table: PlainTable, unit: str
) -> Iterator[Block]:
    name = request.statistic.capitalize()
    yield from warning_texts(answer["warnings"])
    yield Facts(summary_facts(name, answer, unit, request.probability, answer["decimal"]))
    yield summary_histogram("histogram", name, answer, unit)
    yield _distribution_function(name, answer, unit)
    yield Text(answer["description"])


def _distribution_function(name: str, answer: BootstrapAnswer, unit: str) -> Chart:
    axis, centre = summary_axis(answer, unit)
    x = [centre + axis.scale.number(each) for each in answer["quantiles"]]
    return Chart(
        key="function",
        title="Distribution function",
        caption="The distribution function.",
        layers=[summary_span(answer, axis), Curve("", x, np.linspace(0, 1, len(x)).tolist())],
        x_title=axis.title(name),
        y_title="Probability",
    )


def _example() -> str:
    random = np.random.default_rng(2004)
    days = random.normal(0, 0.15, 16)
    return "reading\tday\n" + "".join(
        f"{20 + day + random.exponential(0.2):.4f}\t{n}\n"
        for n, day in enumerate(days, 1)
        for _ in range(3)
    )


BOOTSTRAP = Tool(
    name="bootstrap",
    title="Bootstrap of readings",
    summary="The mean or median of repeated readings, with intervals that assume no distribution.",
    layout="One column of readings. A second one can name each reading’s group, such as its day; "
    "whole groups are then resampled.",
    options=(
        Option(
            "statistic", "Statistic", default="mean", choices={"mean": "Mean", "median": "Median"}
        ),
        *RESAMPLING,
    ),
    example=_example,
    example_source="Made-up data: three readings on each of 16 days.",
    read=_read,
    request=BootstrapRequest,
    show=_show,
)
