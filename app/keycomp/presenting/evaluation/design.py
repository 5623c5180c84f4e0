"""From each laboratory's results, through the artefacts' values, to its one value."""

from collections.abc import Iterator
from decimal import Decimal
from math import hypot

from keycomp.engine.answer.reuse import of_laboratories
from keycomp.engine.answer.schema import ArtefactCourse, MeasurandAnswer, Reported, Step
from keycomp.presenting.blocks import (
    Block,
    Fact,
    Folded,
    Heading,
    Line,
    TextTable,
    Title,
    text_headings,
)
from keycomp.presenting.charts.axis import ValueAxis
from keycomp.presenting.charts.dots import framed
from keycomp.presenting.charts.model import ALERT, MUTED, OWN, Chart, Curve, Dot, Dots, Layer, Span
from keycomp.presenting.display import Scale, fixed, with_unit
from keycomp.presenting.evaluation import tables
from keycomp.presenting.evaluation.charts import result_layers
from keycomp.presenting.evaluation.stability import day_of

# A star has artefacts by the dozen. The others share one chart.
_MOST_CHARTS = 6
_MOST_LABELLED = 30


def own_facts(answer: MeasurandAnswer, own_lab: str | None) -> Iterator[Fact]:
    """What a participant comes for."""
    scale = Scale.for_deviations(answer)
    own = next((row for row in answer["doe"] if row["lab"] == own_lab), None)
    if own and "link" not in answer:
        text = with_unit(
            f"({scale.text(own['d'], own['U'])} ± {scale.text(own['U'], own['U'])})", scale.label
        )
        yield Fact("Your d ± U", text, "discrepant" if own["discrepant"] else "not discrepant")


def blocks(answer: MeasurandAnswer, own_lab: str | None) -> Iterator[Block]:
    if "steps" not in answer["design"]:  # It is under codes.
        yield Folded("The laboratories’ values", [tables.results_table(of_laboratories(answer))])
        return
    yield Title("From the results to one value for each laboratory", 2)
    yield laboratories_table(answer)
    over_time = list(_charts(answer, own_lab))
    yield from over_time
    if len(over_time) < len({each["artefact"] for each in answer["design"]["artefacts"]}):
        yield _all_artefacts(answer, own_lab)
    yield Folded("Each result against its artefact", [steps_table(answer, own_lab)])
    yield Folded("The artefacts’ values", [artefacts_table(answer, own_lab)])
    yield Folded("Reported results", [tables.results_table(answer)])


def _own_first(answer: MeasurandAnswer, own_lab: str | None) -> list[ArtefactCourse]:
    own = {result["artefact"] for result in answer["results"] if result["lab"] == own_lab}
    return sorted(answer["design"]["artefacts"], key=lambda each: each["artefact"] not in own)


def _charts(answer: MeasurandAnswer, own_lab: str | None) -> Iterator[Chart]:
    if all(result["date"] for result in answer["results"]):
        courses = _own_first(answer, own_lab)
        # A chart's file has the same name for every reader.
        numbered = list(dict.fromkeys(each["artefact"] for each in answer["design"]["artefacts"]))
        for artefact in list(dict.fromkeys(each["artefact"] for each in courses))[:_MOST_CHARTS]:
            own = [each for each in courses if each["artefact"] == artefact and each["values"]]
            if own:
                yield _chart(answer, own, numbered.index(artefact) + 1, own_lab)


def all_charts(answer: MeasurandAnswer) -> Iterator[Chart]:
    """Also those that only some readers are shown."""
    every = answer.get("design", {}).get("artefacts", [])
    if all(result["date"] for result in answer["results"]):
        for number, artefact in enumerate(dict.fromkeys(each["artefact"] for each in every), 1):
            if own := [each for each in every if each["artefact"] == artefact and each["values"]]:
                yield _chart(answer, own, number, None)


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


def _course(course: ArtefactCourse, axis: ValueAxis, k: float, *, named: bool) -> Iterator[Layer]:
    points = [course["values"][0], *course["values"], course["values"][-1]]
    days = [day_of(point["date"]) for point in points]
    days[0], days[-1] = days[0] - 1, days[-1] + 1
    line = [axis.position(point["value"]) for point in points]
    halves = [k * axis.scale.number(point["u"]) for point in points]
    low, high = (
        [y + sign * half for y, half in zip(line, halves, strict=True)] for sign in (-1, 1)
    )
    yield Curve("", days + days[::-1], low + high[::-1], MUTED, filled=True)
    yield Curve("Value of the artefact" if named else "", days, line, MUTED)
    if course["since"]:
        yield Span(
            f"Jump on {course['since']}", day_of(course["since"]), vertical=True, colour=ALERT
        )


def _all_artefacts(answer: MeasurandAnswer, own_lab: str | None) -> Chart:
    """Within an artefact's column, its results stand in the order of their dates."""
    scale, pilot = Scale.for_deviations(answer), answer["design"]["settings"]["pilot"]
    deviations = {step["id"]: scale.number(step["deviation"]) for step in answer["design"]["steps"]}
    by_artefact: dict[str, list[Reported]] = {
        each["artefact"] or "": [] for each in _own_first(answer, own_lab)
    }
    for result in sorted(answer["results"], key=lambda each: each["date"] or ""):
        if result["id"] in deviations:
            by_artefact[result["artefact"] or ""].append(result)
    repeats, yours, others = list[Dot](), list[Dot](), list[Dot]()
    for column, results in enumerate(by_artefact.values()):
        for n, result in enumerate(results):
            dots = {own_lab: yours, pilot: repeats}.get(result["lab"], others)
            x = column + 0.6 * ((n + 0.5) / len(results) - 0.5)
            dots.append(Dot(x, deviations[result["id"]], hint=result["id"]))
    layers = [
        Dots("The pilot’s repeats", repeats, MUTED, "square", hollow=True),
        Dots("Participants", others),
        Dots("Yours", yours, OWN, "diamond"),
    ]
    return Chart(
        key="artefacts",
        title="All artefacts",
        caption="Each result’s deviation from the value of its artefact, with earlier ones to the "
        "left. Repeats that lie apart show an unstable artefact.",
        layers=[Span("", 0), *(layer for layer in layers if layer.dots)],
        y_title=scale.heading("Deviation"),
        categories=list(by_artefact),
    )


def laboratories_table(answer: MeasurandAnswer) -> TextTable:
    design, scale = answer["design"], Scale.for_deviations(answer)
    lines = []
    for lab, parts in zip(design["laboratories"], design["parts"], strict=True):
        sizes = [parts["common"], parts["random"], parts["transfer"]]
        u = hypot(*sizes)
        cells = [
            lab["lab"],
            scale.text(Decimal(lab["value"]), u),
            *(scale.text(size, u) if size else "" for size in (*sizes, u)),
            fixed(100 * lab["weight"], 1) if lab["weight"] else "",
            tables.exclusion_text(lab),
        ]
        lines.append(Line(cells, lab["lab"]))
    names = (
        scale.heading("y"),
        "Common",
        "Random",
        "Transfer",
        scale.heading("Own u"),
        "Weight / %",
    )
    headings = [*text_headings("Laboratory"), *map(Heading, names), *text_headings("Remark")]
    pilot = design["settings"]["pilot"]
    note = (
        "y is the mean of a laboratory’s deviations from its artefacts’ values, which are fitted "
        f"to {f'the results of {pilot}' if pilot else 'all results'} and put on the scale of the "
        "reference value. The three parts of its own uncertainty add in quadrature."
    )
    return TextTable("One value for each laboratory", headings, lines, note).without_empty_columns()


def steps_table(answer: MeasurandAnswer, own_lab: str | None = None) -> TextTable:
    results = {result["id"]: result for result in answer["results"]}
    order = {lab["lab"]: n for n, lab in enumerate(answer["design"]["laboratories"])}
    steps = sorted(answer["design"]["steps"], key=lambda s: (s["lab"] != own_lab, order[s["lab"]]))
    scale, small = Scale.for_results(answer), Scale.for_deviations(answer)

    def line(step: Step, result: Reported) -> Line:
        u = float(result["u"])
        place = u / float(result["value"]) if answer["design"]["ratio"] else u
        cells = [
            *(step["lab"], result["artefact"] or "", result["date"] or ""),
            *(scale.text(Decimal(x), u) for x in (result["value"], step["artefact_value"])),
            small.text(step["deviation"], place),
            small.text(step["transfer_u"], place) if step["transfer_u"] else "",
            fixed(100 * step["share"], 1),
        ]
        return Line(cells, step["lab"])

    deviation = "ln(x/a)" if answer["design"]["ratio"] else "x − a"
    names = (
        scale.heading("x"),
        "Artefact’s a",
        small.heading(deviation),
        "Transfer u",
        "Share / %",
    )
    headings = [*text_headings("Laboratory", "Artefact", "Date"), *map(Heading, names)]
    lines = [line(step, results[step["id"]]) for step in steps]
    return TextTable("Each result against its artefact", headings, lines).without_empty_columns()


def artefacts_table(answer: MeasurandAnswer, own_lab: str | None = None) -> TextTable:
    scale, drift = Scale.for_results(answer), answer["design"]["settings"]["drift"]
    lines = []
    for course in _own_first(answer, own_lab):
        values = course["values"]
        shown = {"none": values[:1], "between": values}.get(drift, values[:1] + values[1:][-1:])
        for each in shown:
            figures = (scale.text(x, each["u"]) for x in (Decimal(each["value"]), each["u"]))
            date = each["date"] if drift != "none" else None
            lines.append(
                Line([course["artefact"] or "–", course["since"] or "", date or "", *figures])
            )
    headings = [
        *text_headings("Artefact", "After the jump of", "On"),
        Heading(scale.heading("Value")),
        Heading("u"),
    ]
    return TextTable("The artefacts’ values", headings, lines).without_empty_columns()
