"""Roundness by error separation."""

from collections.abc import Iterator

import numpy as np

from keycomp.engine.tools.roundness import RoundnessAnswer, RoundnessRequest
from keycomp.presenting.blocks import Block, Facts, Text, Title, warning_texts
from keycomp.presenting.charts.model import ALERT, Chart, Curve
from keycomp.presenting.display import Scale
from keycomp.presenting.tools.tool import (
    RESAMPLING,
    Given,
    Option,
    Tool,
    summary_facts,
    summary_histogram,
)
from keycomp.reading.plain import PlainTable


def _read(table: PlainTable) -> Given:
    columns = [table.numbers(column) for column in table.filled_columns]
    return {
        "angles": [column[0] for column in columns],
        "traces": [column[1:] for column in columns],
    }


def _show(
    request: RoundnessRequest, answer: RoundnessAnswer, table: PlainTable, unit: str
) -> Iterator[Block]:
    yield from warning_texts(answer["warnings"])
    yield _profiles(answer, unit)
    for name, summary in (("component", answer["component"]), ("spindle", answer["spindle"])):
        yield Title(f"The {name}")
        yield Facts(summary_facts("Out-of-roundness", summary, unit, request.probability))
        yield summary_histogram(name, "Out-of-roundness", summary, unit)
    bound = answer["independent"]["u"]
    yield Text(
        "Taking all points as independent would give a standard uncertainty of at most "
        f"{Scale(unit).quantity(bound, bound)} for either. Points along a trace are "
        "seldom independent, so that is usually far too small.",
        "warning",
    )
    yield Text(answer["description"])


def _profiles(answer: RoundnessAnswer, unit: str) -> Chart:
    component = _closed(answer["profiles"]["component"])
    spindle = _closed(answer["profiles"]["spindle"])
    angles = np.linspace(0, 360, len(component)).tolist()
    reach = max(map(abs, component + spindle)) or 1
    return Chart(
        key="profiles",
        title="Profiles",
        caption="The departures of component and spindle from a circle, greatly magnified.",
        layers=[
            Curve("Component", angles, component),
            Curve("Spindle", angles, spindle, ALERT, dashed=True),
        ],
        y_title=Scale(unit).heading("Departure"),
        y_range=(-3 * reach, 1.15 * reach),
        polar=True,
    )


def _closed(profile: list[float]) -> list[float]:
    return [*profile, profile[0]]


def _example() -> str:
    random = np.random.default_rng(2004)
    theta = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    angles = [0, 19, 47, 71, 98, 131, 158, 187, 212, 236, 263, 291, 314, 337]
    spindle = 9 * np.cos(2 * theta) + 3 * np.sin(5 * theta)
    traces = []
    for phi in np.radians(angles):
        component = 1.6 * np.cos(3 * (theta - phi)) + 0.7 * np.sin(7 * (theta - phi))
        wander = sum(
            random.normal(0, 1.2 / k) * np.cos(k * theta + random.uniform(0, 7))
            for k in range(1, 9)
        )
        traces.append(component + spindle + wander + random.normal(0, 0.3, len(theta)))
    points = [[f"{x:.2f}" for x in row] for row in np.transpose(traces)]
    return "".join("\t".join(row) + "\n" for row in [list(map(str, angles)), *points])


ROUNDNESS = Tool(
    name="roundness",
    title="Roundness",
    summary="Component and spindle separated from indexed traces, with intervals from resampling "
    "whole traces.",
    layout="One column for each trace: its index angle in degrees, and below that its points, "
    "equally spaced from 0°.",
    options=(
        Option(
            "harmonics",
            "Highest harmonic",
            default="15",
            help="Harmonics 0 and 1, size and centring, are left out.",
        ),
        *RESAMPLING,
    ),
    example=_example,
    example_source="Made-up data: 14 traces of 120 points.",
    read=_read,
    request=RoundnessRequest,
    show=_show,
)
