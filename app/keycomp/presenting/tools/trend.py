"""A trend by residual bootstrap."""

from collections.abc import Iterator

import numpy as np

from keycomp.engine.methods.least_squares.artefacts import YEAR_DAYS
from keycomp.engine.tools.trend import TrendAnswer, TrendRequest
from keycomp.presenting.blocks import Block, Fact, Facts, Text, warning_texts
from keycomp.presenting.charts.axis import ValueAxis
from keycomp.presenting.charts.model import MUTED, Chart, Curve, Dot, Dots
from keycomp.presenting.display import Scale, fixed
from keycomp.presenting.tools.tool import RESAMPLING, Given, Tool, summary_facts, summary_histogram
from keycomp.reading.plain import PlainTable


def _columns(table: PlainTable) -> list[int | None]:
    return table.columns(
        t=("t", "time", "date", "year"),
        y=("y", "value", "x"),
        u=("u",),
        season=("season", "month"),
        by_position=2,
        required=2,
    )


def _read(table: PlainTable) -> Given:
    t, y, u, season = _columns(table)
    dated = table.holds_dates(t)
    return {
        "t": [day.toordinal() / YEAR_DAYS for day in table.dates(t)] if dated else table.numbers(t),
        "y": table.numbers(y, gaps=True),
        "u": None if u is None else table.numbers(u, gaps=True),
        "season": None if season is None else table.labels(season),
    }


def _show(
    request: TrendRequest, answer: TrendAnswer, table: PlainTable, unit: str
) -> Iterator[Block]:
    dated = table.holds_dates(_columns(table)[0])
    per = f"{unit} per {'year' if dated else 'unit of t'}".strip()
    yield from warning_texts(answer["warnings"])
    yield Facts(
        [
            *summary_facts("Slope", answer["slope"], per, request.probability),
            _gaussian_fact(answer, per),
            Fact("Serial correlation", fixed(answer["serial_correlation"]), "of the residuals"),
        ]
    )
    yield _series(request, answer, unit, dated=dated)
    yield summary_histogram("histogram", "Slope", answer["slope"], per)
    yield Text(answer["description"])


def _gaussian_fact(answer: TrendAnswer, unit: str) -> Fact:
    u = answer["gaussian"]["u"]
    scale = Scale.of(unit, u)
    interval = " to ".join(scale.text(end, u) for end in answer["gaussian"]["interval"])
    return Fact("Gaussian uncertainty", scale.quantity(u, u), f"interval: {interval}")


def _series(request: TrendRequest, answer: TrendAnswer, unit: str, *, dated: bool) -> Chart:
    points = sorted(
        (float(t) * (YEAR_DAYS if dated else 1), y, fit)
        for t, y, fit in zip(request.t, request.y, answer["fitted"], strict=True)
        if y is not None and fit is not None
    )
    values = [y for _, y, _ in points]
    axis = ValueAxis.about(values[0], float(max(values) - min(values)) or 1, unit)
    fitted = [axis.position(repr(fit)) for _, _, fit in points]
    dots = [Dot(x, axis.position(str(y))) for x, y, _ in points]
    return Chart(
        key="trend",
        title="The series",
        caption="The series and its fit.",
        layers=[
            Curve("Fit", [dot.x for dot in dots], fitted, MUTED),
            Dots("Points", dots, weight="thin"),
        ],
        x_title="" if dated else "t",
        y_title=axis.title("y"),
        dated=dated,
    )


def _example() -> str:
    random = np.random.default_rng(2004)
    rows = ["date\tvalue\tseason"]
    for n in range(60):
        value = 25 - 0.04 * n + 4 * np.cos(np.pi * n / 6) + random.gamma(2, 0.7)
        shown = "" if n in (17, 40) else f"{value:.1f}"
        rows.append(f"{2019 + n // 12}-{n % 12 + 1:02}-15\t{shown}\t{n % 12 + 1}")
    return "\n".join(rows) + "\n"


TREND = Tool(
    name="trend",
    title="Trend",
    summary="The slope of a series, by resampling its residuals, beside the Gaussian result.",
    layout="Columns t (or date) and y. With a column u the fit is weighted, and with a "
    "column season each season has its own level. Leave a missing y empty.",
    options=RESAMPLING,
    example=_example,
    example_source="Made-up data: five years of monthly means, two of them missing.",
    read=_read,
    request=TrendRequest,
    show=_show,
)
