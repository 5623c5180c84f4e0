"""From each laboratory's results, through the artefacts' values, to its one value."""

from collections.abc import Iterator
from decimal import Decimal
from math import hypot

from keycomp.engine.answer.reuse import of_laboratories
from keycomp.engine.answer.schema import MeasurandAnswer, Reported, Step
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
from keycomp.presenting.display import Scale, fixed, with_unit
from keycomp.presenting.evaluation import artefacts, tables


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
    yield from artefacts.charts(answer, own_lab)
    yield Folded("Each result against its artefact", [steps_table(answer, own_lab)])
    yield Folded("The artefacts’ values", [artefacts_table(answer, own_lab)])
    yield Folded("Reported results", [tables.results_table(answer)])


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
    names = (*map(scale.heading, ("y", "Common", "Random", "Transfer", "Own u")), "Weight / %")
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
    for course in artefacts.own_first(answer, own_lab):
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
