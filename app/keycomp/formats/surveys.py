"""The methods side by side, for the pilot."""

from collections.abc import Iterator
from decimal import Decimal

from keycomp.engine.survey import Survey
from keycomp.engine.wording import name_list
from keycomp.formats.blocks import Block, Heading, Line, Text, TextTable, Title
from keycomp.formats.charts.dots import framed
from keycomp.formats.charts.measurand import ValueAxis
from keycomp.formats.charts.model import OWN, Chart, Dot, Dots, Heat, Span
from keycomp.formats.display import Scale, fixed, typeset, with_unit


def blocks(survey: Survey) -> Iterator[Block]:
    methods, unit = survey["methods"], survey["unit"]
    own, titles = methods[0]["reference"], [method["title"] for method in methods]
    reminder, *notes = survey["notes"]
    yield Text(reminder, "warning")
    yield Title("Reference values")
    axis = ValueAxis.about(Decimal(own["decimal"]["value"]), own["u"] or 1, unit)
    dots = []
    for n, method in enumerate(methods):
        ends = method["reference"]["decimal"]
        y, low, high = map(axis.position, (ends["value"], ends["lower"], ends["upper"]))
        dots.append(
            Dot(n, y, low, high, f"{method['title']}: {typeset(method['reference']['text'])}")
        )
    layers, y_range = framed(
        [Dots("", dots[:1], OWN, weight="thick"), Dots("", dots[1:])], dots[0].y
    )
    caption = (
        "The reference value by each method with its usual settings, and its coverage interval."
    )
    yield Chart(
        "methods",
        "Reference values",
        caption,
        [Span("", dots[0].y), *layers],
        y_title=axis.title("x(ref)"),
        categories=titles,
        y_range=y_range,
    )
    lines = [
        Line(
            [
                m["title"],
                with_unit(typeset(m["reference"]["text"]), unit),
                ", ".join(
                    name for name, flag in zip(survey["ids"], m["discrepant"], strict=True) if flag
                )
                or "none",
            ]
        )
        for m in methods
    ]
    yield TextTable(
        "Reference values",
        [Heading(name, False) for name in ("Method", "Reference value (u)", "Discrepant")],
        lines,
    )
    yield from (Text(note, "small") for note in notes)
    if survey["ids"]:
        yield from _verdicts(survey, titles)
    if survey["influence"]:
        yield from _influence(survey, Scale.of(unit, own["u"]), own["u"])


def _verdicts(survey: Survey, titles: list[str]) -> Iterator[Block]:
    yield Title("Verdicts")
    depends, methods = survey["depends"], survey["methods"]
    yield Text(
        f"The verdict depends on the method for {name_list(depends)}."
        if depends
        else "No verdict depends on the method.",
        "lead",
    )
    ratios = list(zip(*(method["ratios"] for method in methods), strict=True))
    flagged = [
        (row, column)
        for column, method in enumerate(methods)
        for row, flag in enumerate(method["discrepant"])
        if flag
    ]
    caption = (
        "Each deviation as a multiple of its expanded uncertainty. Crosses mark discrepant results."
    )
    yield Chart(
        "verdicts",
        "Verdicts",
        caption,
        [Heat("d/U", ratios, flagged, survey["ids"])],
        categories=titles,
    )


def _influence(survey: Survey, scale: Scale, u: float) -> Iterator[Block]:
    yield Title("Leaving out one result")
    rows = survey["influence"]
    dots = [Dot(n, scale.number(row["shift"]), hint=row["id"]) for n, row in enumerate(rows)]
    yield Chart(
        "influence",
        "Leaving out one result",
        "How far the reference value moves without each result, by the method of the evaluation. "
        "The band is ±u(ref).",
        [Span("", 0, -scale.number(u), scale.number(u)), Dots("", dots)],
        y_title=scale.heading("Shift"),
        categories=[row["id"] for row in rows],
    )
    lines = [
        Line([row["id"], scale.text(row["shift"], u), fixed(row["shift"] / u) if u else ""])
        for row in rows
    ]
    yield TextTable(
        "Shifts",
        [Heading("Without", False), Heading(scale.heading("Shift")), Heading("Shift / u(ref)")],
        lines,
    )
