"""Charts of a design's artefacts: each against time, with its fitted course."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from keycomp.engine.answer.schema import ArtefactCourse, MeasurandAnswer, Reported
from keycomp.engine.fields import EXACT, ROUNDED
from keycomp.presenting.charts.axis import ValueAxis
from keycomp.presenting.charts.dots import framed
from keycomp.presenting.charts.model import (
    ALERT,
    MUTED,
    OWN,
    Chart,
    Curve,
    Dot,
    Dots,
    Layer,
    Panel,
    Span,
)
from keycomp.presenting.display import Scale
from keycomp.presenting.evaluation.charts import result_layers
from keycomp.presenting.evaluation.stability import day_of

# A star has artefacts by the dozen. Beyond so many, each gets only a small panel.
_MOST_CHARTS = 4
_MOST_LABELLED = 30


def own_first(answer: MeasurandAnswer, own_lab: str | None) -> list[ArtefactCourse]:
    own = {result["artefact"] for result in answer["results"] if result["lab"] == own_lab}
    return sorted(answer["design"]["artefacts"], key=lambda each: each["artefact"] not in own)


def _by_artefact(answer: MeasurandAnswer) -> dict[str | None, list[ArtefactCourse]]:
    """Empty unless all results are dated."""
    found = defaultdict(list)
    if all(result["date"] for result in answer["results"]):
        for course in answer.get("design", {}).get("artefacts", []):
            if course["values"]:
                found[course["artefact"]].append(course)
    return found


def charts(answer: MeasurandAnswer, own_lab: str | None) -> Iterator[Chart]:
    dated = _by_artefact(answer)
    own = {result["artefact"] for result in answer["results"] if result["lab"] == own_lab}
    # A chart's file has the same name for every reader.
    numbers = {artefact: number for number, artefact in enumerate(dated, 1)}
    in_order = sorted(dated, key=lambda artefact: artefact not in own)
    large = in_order if len(dated) <= _MOST_CHARTS else list(own) * (len(own) <= _MOST_CHARTS)
    for artefact in (each for each in in_order if each in large):
        yield _chart(answer, dated[artefact], numbers[artefact], own_lab)
    if len(dated) > _MOST_CHARTS:
        yield _panels(answer, [dated[artefact] for artefact in in_order], own_lab)
    elif not dated and len(answer["design"]["artefacts"]) > 1:
        yield _undated(answer, own_lab)


def all_charts(answer: MeasurandAnswer) -> Iterator[Chart]:
    """Also those that only some readers are shown."""
    for number, courses in enumerate(_by_artefact(answer).values(), 1):
        yield _chart(answer, courses, number, None)


def _panels(
    answer: MeasurandAnswer, artefacts: Sequence[list[ArtefactCourse]], own_lab: str | None
) -> Chart:
    k, by_ratios = answer["settings"].get("k", 2), answer["design"]["ratio"]
    scale = Scale.for_deviations(answer)
    panels, heights = [], []
    for courses in artefacts:
        first = Decimal(courses[0]["values"][0]["value"])
        axis = _Change(scale, first, first if by_ratios else Decimal(1))
        results = (r for r in answer["results"] if r["artefact"] == courses[0]["artefact"])
        placed = [(_dot(result, axis, k), result["lab"]) for result in results]
        lines = [line for each in courses for line in _course(each, axis, k, named=False)]
        layers = [*lines, *_by_role(answer, placed, own_lab, weight="thin")]
        panels.append(Panel(courses[0]["artefact"] or "", layers))
        heights += [end for dot, _ in placed for end in (dot.low or 0, dot.high or 0)]
    margin = 0.05 * (max(heights) - min(heights))
    return Chart(
        key="artefacts",
        title="All artefacts",
        caption="Each artefact against time, from its first value: its course with a band of "
        f"±{k:g}u, and the results with such bars. Squares are the pilot’s repeats, and an upright "
        "line is a jump.",
        layers=[],
        panels=panels,
        y_title=scale.heading("Change"),
        y_range=(min(heights) - margin, max(heights) + margin),
        dated=True,
    )


@dataclass(frozen=True)
class _Change:
    """An axis on which artefacts of different values can be compared."""

    scale: Scale
    origin: Decimal
    size: Decimal

    def position(self, value: str) -> float:
        return self.length(EXACT.subtract(Decimal(value), self.origin))

    def length(self, amount: float | Decimal) -> float:
        return self.scale.number(ROUNDED.divide(Decimal(amount), self.size))


def _dot(result: Reported, axis: _Change, k: float) -> Dot:
    y, bar = axis.position(result["value"]), k * axis.length(Decimal(result["u"]))
    return Dot(day_of(result["date"]), y, y - bar, y + bar, result["id"])


def _by_role(
    answer: MeasurandAnswer,
    placed: Iterable[tuple[Dot, str]],
    own_lab: str | None,
    weight: Literal["thin", "normal"] = "normal",
) -> list[Dots]:
    repeats, yours, others = list[Dot](), list[Dot](), list[Dot]()
    for dot, lab in placed:
        {own_lab: yours, answer["design"]["settings"]["pilot"]: repeats}.get(lab, others).append(
            dot
        )
    layers = [
        Dots("The pilot’s repeats", repeats, MUTED, "square", hollow=True, weight=weight),
        Dots("Participants", others, weight=weight),
        Dots("Yours", yours, OWN, "diamond"),
    ]
    return [layer for layer in layers if layer.dots]


def _chart(
    answer: MeasurandAnswer, courses: list[ArtefactCourse], number: int, own_lab: str | None
) -> Chart:
    k, pilot = answer["settings"].get("k", 2), answer["design"]["settings"]["pilot"]
    artefact, first = courses[0]["artefact"], courses[0]["values"][0]
    axis = ValueAxis.about(Decimal(first["value"]), first["u"], answer["unit"])
    placed = [(day_of(r["date"]), r) for r in answer["results"] if r["artefact"] == artefact]
    dots = result_layers(answer, placed, axis, own_lab, labelled=len(placed) <= _MOST_LABELLED)
    repeats = [Dot(day, axis.position(r["value"])) for day, r in placed if r["lab"] == pilot]
    dots += [
        Dots("The pilot’s repeats", repeats, MUTED, "square", hollow=True, weight="thick")
    ] * bool(repeats)
    layers, y_range = framed(dots, axis.position(first["value"]))
    lines = [line for each in courses for line in _course(each, axis, k, named=each is courses[0])]
    whose = f"the artefact {artefact}" if artefact else "the travelling standard"
    return Chart(
        key=f"artefact-{number}",
        title=f"Stability of {whose}",
        caption=f"Results for {whose} with bars of ±{k:g}u, and its value on the scale of the "
        f"reference value, with a band of ±{k:g}u.",
        layers=[*lines, *layers],
        y_title=axis.title("x"),
        y_range=y_range,
        dated=True,
    )


def _course(
    course: ArtefactCourse, axis: ValueAxis | _Change, k: float, *, named: bool
) -> Iterator[Layer]:
    points = [course["values"][0], *course["values"], course["values"][-1]]
    days = [day_of(point["date"]) for point in points]
    days[0], days[-1] = days[0] - 1, days[-1] + 1
    line = [axis.position(point["value"]) for point in points]
    halves = [k * axis.length(point["u"]) for point in points]
    low, high = (
        [y + sign * half for y, half in zip(line, halves, strict=True)] for sign in (-1, 1)
    )
    yield Curve("", days + days[::-1], low + high[::-1], MUTED, filled=True)
    yield Curve("Value of the artefact" if named else "", days, line, MUTED)
    if course["since"]:
        yield Span(
            f"Jump on {course['since']}", day_of(course["since"]), vertical=True, colour=ALERT
        )


def _undated(answer: MeasurandAnswer, own_lab: str | None) -> Chart:
    scale = Scale.for_deviations(answer)
    deviations = {step["id"]: scale.number(step["deviation"]) for step in answer["design"]["steps"]}
    by_artefact: dict[str, list[Reported]] = {
        each["artefact"] or "": [] for each in own_first(answer, own_lab)
    }
    for result in answer["results"]:
        if result["id"] in deviations:
            by_artefact[result["artefact"] or ""].append(result)
    placed = [
        (
            Dot(column + 0.6 * ((n + 0.5) / len(own) - 0.5), deviations[r["id"]], hint=r["id"]),
            r["lab"],
        )
        for column, own in enumerate(by_artefact.values())
        for n, r in enumerate(own)
    ]
    return Chart(
        key="artefacts",
        title="All artefacts",
        caption="Each result’s deviation from the value of its artefact. Repeats that lie apart "
        "show an unstable artefact.",
        layers=[Span("", 0), *_by_role(answer, placed, own_lab)],
        y_title=scale.heading("Deviation"),
        categories=list(by_artefact),
    )
