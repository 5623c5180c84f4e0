"""Results against their dates, with the fitted value of the travelling standard."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np

from keycomp.engine.circulation import YEAR_DAYS
from keycomp.engine.response import MeasurandAnswer, Reported, Segment
from keycomp.formats.charts.dots import framed
from keycomp.formats.charts.measurand import ValueAxis, result_layers
from keycomp.formats.charts.model import MUTED, Chart, Curve

_POINTS = 25
_MOST_LABELLED = 30


def day_of(date: str | None) -> int:
    return datetime.date.fromisoformat(date or "").toordinal()


def charts(answer: MeasurandAnswer, own_lab: str | None = None) -> Iterator[Chart]:
    """One for each artefact, if the method fits them and the results have dates."""
    if not all(result["date"] for result in answer["results"]):
        return
    k, segments = answer["settings"].get("k", 2), answer.get("fit", [])
    for number, artefact in enumerate(
        dict.fromkeys(segment["artefact"] for segment in segments), 1
    ):
        own = [segment for segment in segments if segment["artefact"] == artefact]
        axis = ValueAxis.about(Decimal(own[0]["value"]), own[0]["u"], answer["unit"])
        placed = [
            (day_of(result["date"]), result)
            for result in answer["results"]
            if result["artefact"] == artefact
        ]
        dots = result_layers(answer, placed, axis, own_lab, labelled=len(placed) <= _MOST_LABELLED)
        layers, y_range = framed(dots, axis.position(own[0]["value"]))
        lines = [
            curve
            for n, segment in enumerate(own)
            for curve in _line(segment, axis, k, named=n == 0)
        ]
        whose = f"the artefact {artefact}" if artefact else "the travelling standard"
        yield Chart(
            "stability" if number == 1 else f"stability-{number}",
            f"Stability of {whose}",
            f"Results for {whose} with bars of ±{k:g}u, and its fitted value with a band of "
            f"±{k:g}u.",
            [*lines, *_repeats(placed, axis), *layers],
            y_title=axis.title("x"),
            y_range=y_range,
            dated=True,
        )


def _repeats(placed: Sequence[tuple[int, Reported]], axis: ValueAxis) -> Iterator[Curve]:
    """A line through the results of the laboratory that measured most often: the pilot, as a
    rule."""
    [(lab, count)] = Counter(result["lab"] for _, result in placed).most_common(1)
    if count > 1:
        own = sorted((day, axis.position(r["value"])) for day, r in placed if r["lab"] == lab)
        days, values = zip(*own, strict=True)
        yield Curve(f"Repeats of {lab}", days, values, dashed=True)


def _line(segment: Segment, axis: ValueAxis, k: float, *, named: bool) -> list[Curve]:
    days = np.linspace(day_of(segment["start"]) - 3, day_of(segment["end"]) + 3, _POINTS)
    years = (days - day_of(segment["date"])) / YEAR_DAYS
    u, slope, slope_u = (
        axis.scale.number(each or 0.0)
        for each in (segment["u"], segment["slope"], segment["slope_u"])
    )
    line = axis.position(segment["value"]) + slope * years
    half = k * np.sqrt(
        np.maximum(u**2 + (slope_u * years) ** 2 + 2 * (segment["r"] or 0) * u * slope_u * years, 0)
    )
    outline = (
        np.append(days, days[::-1]).tolist(),
        np.append(line - half, (line + half)[::-1]).tolist(),
    )
    return [
        Curve("", *outline, MUTED, filled=True),
        Curve("Fit" if named else "", days.tolist(), line.tolist(), MUTED),
    ]
