"""Results against their dates, with the fitted value of the travelling standard."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np

from keycomp.engine.answer.schema import MeasurandAnswer, Reported
from keycomp.engine.methods.least_squares.artefacts import YEAR_DAYS
from keycomp.engine.methods.outcome import Segment
from keycomp.presenting.charts.axis import ValueAxis
from keycomp.presenting.charts.dots import framed
from keycomp.presenting.charts.model import MUTED, Chart, Curve
from keycomp.presenting.evaluation.charts import result_layers

_POINTS = 25
_MOST_LABELLED = 30


def day_of(date: str | None) -> int:
    return datetime.date.fromisoformat(date or "").toordinal()


def charts(answer: MeasurandAnswer, own_lab: str | None = None) -> Iterator[Chart]:
    """One for each artefact, if the method fits them and the results have dates."""
    if not all(result["date"] for result in answer["results"]):
        return
    artefacts = dict.fromkeys(segment["artefact"] for segment in answer.get("fit", []))
    for number, artefact in enumerate(artefacts, 1):
        key = "stability" if number == 1 else f"stability-{number}"
        yield _chart(key, answer, artefact, own_lab)


def _chart(key: str, answer: MeasurandAnswer, artefact: str | None, own_lab: str | None) -> Chart:
    k = answer["settings"].get("k", 2)
    segments = [segment for segment in answer["fit"] if segment["artefact"] == artefact]
    first = segments[0]
    axis = ValueAxis.about(Decimal(first["value"]), first["u"], answer["unit"])
    placed = [(day_of(r["date"]), r) for r in answer["results"] if r["artefact"] == artefact]
    dots = result_layers(answer, placed, axis, own_lab, labelled=len(placed) <= _MOST_LABELLED)
    layers, y_range = framed(dots, axis.position(first["value"]))
    lines = [curve for each in segments for curve in _line(each, axis, k, named=each is first)]
    whose = f"the artefact {artefact}" if artefact else "the travelling standard"
    return Chart(
        key=key,
        title=f"Stability of {whose}",
        caption=f"Results for {whose} with bars of ±{k:g}u, and its fitted value with a band of "
        f"±{k:g}u.",
        layers=[*lines, *_repeats(placed, axis), *layers],
        y_title=axis.title("x"),
        y_range=y_range,
        dated=True,
    )


def _repeats(placed: Sequence[tuple[int, Reported]], axis: ValueAxis) -> Iterator[Curve]:
    """A line through the results of the laboratory that measured most often, usually the pilot."""
    [(lab, count)] = Counter(result["lab"] for _, result in placed).most_common(1)
    if count > 1:
        own = sorted((day, axis.position(r["value"])) for day, r in placed if r["lab"] == lab)
        days, values = zip(*own, strict=True)
        yield Curve(f"Repeats of {lab}", days, values, dashed=True)


def _line(segment: Segment, axis: ValueAxis, k: float, *, named: bool) -> list[Curve]:
    days = np.linspace(day_of(segment["start"]) - 3, day_of(segment["end"]) + 3, _POINTS)
    years = (days - day_of(segment["date"])) / YEAR_DAYS
    u = axis.scale.number(segment["u"])
    slope = axis.scale.number(segment["slope"] or 0.0)
    slope_u = axis.scale.number(segment["slope_u"] or 0.0)
    line = axis.position(segment["value"]) + slope * years
    variance = u**2 + (slope_u * years) ** 2 + 2 * (segment["r"] or 0) * u * slope_u * years
    half = k * np.sqrt(np.maximum(variance, 0))
    # The band's outline runs along its lower edge, and back along its upper one.
    x = np.append(days, days[::-1])
    y = np.append(line - half, (line + half)[::-1])
    return [
        Curve("", x.tolist(), y.tolist(), MUTED, filled=True),
        Curve("Fit" if named else "", days.tolist(), line.tolist(), MUTED),
    ]
