"""The methods side by side, for the pilot."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import compress

from keycomp.engine.survey import Survey
from keycomp.engine.wording import name_list
from keycomp.presenting.blocks import Block, Heading, Line, Text, TextTable, Title, text_headings
from keycomp.presenting.charts.axis import ValueAxis
from keycomp.presenting.charts.dots import framed
from keycomp.presenting.charts.model import OWN, Chart, Dot, Dots, Heat, Span
from keycomp.presenting.display import Scale, fixed, typeset, with_unit


def blocks(survey: Survey) -> Iterator[Block]:
    reminder, *notes = survey["notes"]
    yield Text(reminder, "warning")
    yield Title("Reference values")
    yield _references_chart(survey)
    yield _references_table(survey)
    yield from (Text(note, "small") for note in notes)
    if survey["ids"]:
        yield from _verdicts(survey)
    if survey["influence"]:
        yield from _influence(survey)


def _references_chart(survey: Survey) -> Chart:
    methods = survey["methods"]
    own = methods[0]["reference"]
    axis = ValueAxis.about(Decimal(own["decimal"]["value"]), own["u"] or 1, survey["unit"])
    dots = []
    for n, method in enumerate(methods):
        ends = method["reference"]["decimal"]
        y, low, high = map(axis.position, (ends["value"], ends["lower"], ends["upper"]))
        hint = f"{method['title']}: {typeset(method['reference']['text'])}"
        dots.append(Dot(n, y, low, high, hint))
    both = [Dots("", dots[:1], OWN, weight="thick"), Dots("", dots[1:])]
    layers, y_range = framed(both, dots[0].y)
    return Chart(
        key="methods",
        title="Reference values",
        caption="The reference value by each method with its usual settings, and its coverage "
        "interval.",
        layers=[Span("", dots[0].y), *layers],
        y_title=axis.title("x(ref)"),
        categories=[method["title"] for method in methods],
        y_range=y_range,
    )


def _references_table(survey: Survey) -> TextTable:
    lines = []
    for method in survey["methods"]:
        value = with_unit(typeset(method["reference"]["text"]), survey["unit"])
        discrepant = ", ".join(compress(survey["ids"], method["discrepant"])) or "none"
        lines.append(Line([method["title"], value, discrepant]))
    headings = text_headings("Method", "Reference value (u)", "Discrepant")
    return TextTable("Reference values", headings, lines)


def _verdicts(survey: Survey) -> Iterator[Block]:
    yield Title("Verdicts")
    if survey["depends"]:
        yield Text(f"The verdict depends on the method for {name_list(survey['depends'])}.", "lead")
    else:
        yield Text("No verdict depends on the method.", "lead")
    methods = survey["methods"]
    ratios = list(zip(*(method["ratios"] for method in methods), strict=True))
    flagged = [
        (row, column)
        for column, method in enumerate(methods)
        for row, flag in enumerate(method["discrepant"])
        if flag
    ]
    yield Chart(
        key="verdicts",
        title="Verdicts",
        caption="Each deviation as a multiple of its expanded uncertainty. Crosses mark "
        "discrepant results.",
        layers=[Heat("d/U", ratios, flagged, survey["ids"])],
        categories=[method["title"] for method in methods],
    )


def _influence(survey: Survey) -> Iterator[Block]:
    rows = survey["influence"]
    u = survey["methods"][0]["reference"]["u"]
    scale = Scale.of(survey["unit"], u)
    yield Title("Leaving out one result")
    dots = [Dot(n, scale.number(row["shift"]), hint=row["id"]) for n, row in enumerate(rows)]
    yield Chart(
        key="influence",
        title="Leaving out one result",
        caption="How far the reference value moves without each result, by the method of the "
        "evaluation. The band is ±u(ref).",
        layers=[Span("", 0, -scale.number(u), scale.number(u)), Dots("", dots)],
        y_title=scale.heading("Shift"),
        categories=[row["id"] for row in rows],
    )
    headings = [
        Heading("Without", numeric=False),
        Heading(scale.heading("Shift")),
        Heading("Shift / u(ref)"),
    ]
    lines = [
        Line([row["id"], scale.text(row["shift"], u), fixed(row["shift"] / u) if u else ""])
        for row in rows
    ]
    yield TextTable("Shifts", headings, lines)
