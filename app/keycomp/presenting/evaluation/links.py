"""A linked measurand in tables and in one chart with the comparisons before it."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import cycle
from statistics import median

from keycomp.engine import rounding
from keycomp.engine.answer.schema import EarlierComparison, Linked, Offset
from keycomp.engine.wording import counted, name_list, p_value
from keycomp.presenting.blocks import Heading, Line, TextTable, text_headings
from keycomp.presenting.charts.dots import framed
from keycomp.presenting.charts.model import ALERT, SERIES, SYMBOLS, Chart, Dot, Dots, Span
from keycomp.presenting.display import Scale, fixed, typeset, with_unit
from keycomp.presenting.evaluation.tables import (
    difference_cells,
    difference_headings,
    en_note,
    en_text,
    is_asymmetric,
    remarks,
)

# That one means "discrepant" in the charts beside this.
_COLOURS = [colour for colour in SERIES if colour != ALERT]


def scale_of(link: Linked, unit: str) -> Scale:
    successor = link["successor"]
    typical = median([row["u"] for row in successor["doe"]] or [1])
    return Scale.relative(typical) if successor["ratio"] else Scale.of(unit, typical)


def comparisons_of(link: Linked) -> Sequence[EarlierComparison]:
    return [*link["earlier"], {"name": link["successor"]["name"], "doe": link["successor"]["doe"]}]


def verdict(link: Linked) -> str:
    successor = link["successor"]
    check = successor["consistency"]
    agreeing = ""
    if check["dof"]:
        what = "factor" if successor["ratio"] else "offset"
        agreeing = f", which {'agree' if check['passed'] else 'do not agree'} on the {what}"
    found = "no result is"
    if discrepant := [row["id"] for row in successor["doe"] if row["discrepant"]]:
        found = f"{name_list(discrepant)} {'is' if len(discrepant) == 1 else 'are'}"
    return (
        f"The link rests on {counted(len(successor['anchors']), 'anchor')}{agreeing}. Against the "
        f"root’s reference value, {found} discrepant."
    )


def chart(link: Linked, unit: str) -> Chart:
    scale = scale_of(link, unit)
    labels: list[str] = []
    layers = []
    for comparison, colour, symbol in zip(comparisons_of(link), cycle(_COLOURS), cycle(SYMBOLS)):
        name = comparison["name"]
        dots = []
        for row in comparison["doe"]:
            y, low, high = map(scale.number, (row["d"], row["lower"], row["upper"]))
            hint = f"{row['id']}, {name}: d = {scale.quantity(row['d'], row['U'])}"
            dots.append(Dot(len(labels), y, low, high, hint))
            labels.append(f"{row['id']} *" if row["anchor"] else row["id"])
        layers.append(Dots(name, dots, colour, symbol))
    shown, y_range = framed(layers, 0)
    caption = (
        f"Deviations from the reference value of {link['earlier'][0]['name']}, with their coverage "
        "intervals. Anchors have an asterisk."
    )
    return Chart(
        key="link",
        title="Linked degrees of equivalence",
        caption=caption,
        layers=[Span("", 0), *shown],
        y_title=scale.heading("d"),
        categories=labels,
        y_range=y_range,
    )


def doe_table(link: Linked, unit: str) -> TextTable:
    scale = scale_of(link, unit)
    rows = link["successor"]["doe"]
    ends = is_asymmetric(rows)
    lines = []
    for row in rows:
        applies = {
            "discrepant": row["discrepant"],
            "anchor": row["anchor"],
            "inconclusive": row.get("inconclusive", False),
        }
        cells = [
            row["id"],
            *difference_cells(row, scale, ends=ends),
            en_text(row),
            remarks(applies),
        ]
        lines.append(Line(cells, row["lab"], flagged=row["discrepant"]))
    headings = [
        Heading("Laboratory", numeric=False),
        *difference_headings(scale, ends=ends),
        Heading("En"),
        Heading("Remark", numeric=False),
    ]
    note = (
        f"From the root’s reference value; {link['successor']['coverage']}. An anchor’s row shows "
        f"its repeat; its earlier degree of equivalence stands. {en_note(ends=ends)}"
    )
    return TextTable("Linked degrees of equivalence", headings, lines, note)


def earlier_table(link: Linked, unit: str) -> TextTable:
    scale = scale_of(link, unit)
    lines = [
        Line(
            [
                each["name"],
                row["id"],
                *difference_cells(row, scale, ends=False),
                remarks({"anchor": row["anchor"]}),
            ]
        )
        for each in link["earlier"]
        for row in each["doe"]
    ]
    headings = [
        *text_headings("Comparison", "Laboratory"),
        *difference_headings(scale, ends=False),
        Heading("Remark", numeric=False),
    ]
    note = ""
    root = link["chain"]["root"]
    if reference := root.get("reference"):
        own = Scale.of(root.get("unit", unit), u := reference["u"])
        note = f"The root’s reference value has the standard uncertainty {own.quantity(u, u)}."
        if "value" in reference:
            value = with_unit(typeset(rounding.concise(Decimal(reference["value"]), u)), own.unit)
            note = f"The root’s reference value is {value}."
    return TextTable("Degrees of equivalence of the earlier comparisons", headings, lines, note)


def anchors_table(link: Linked, unit: str) -> TextTable:
    successor = link["successor"]
    scale = Scale("") if successor["ratio"] else scale_of(link, unit)

    def cells(offset: Offset) -> list[str]:
        return [
            scale.text(Decimal(offset["decimal"]), offset["u"]),
            scale.text(offset["u"], offset["u"]),
        ]

    lines = []
    asked = link["chain"]["successors"][-1]["anchors"]
    for anchor, given in zip(successor["anchors"], asked, strict=True):
        source = anchor["source"]
        if anchor["source_id"] != anchor["id"]:
            source += f", as {anchor['source_id']}"
        if corrected := given.get("corrected"):
            source += (
                f", corrected to {typeset(corrected['value'])} with u = {typeset(corrected['u'])}"
            )
        r = typeset(f"{anchor['r']:.4g}") if successor["method"] == "least-squares" else ""
        lines.append(Line([anchor["id"], source, r, *cells(anchor["offset"])], anchor["lab"]))
    lines.append(Line(["The link", "", "", *cells(successor["offset"])]))
    name = "Factor" if successor["ratio"] else "Offset"
    headings = [
        *text_headings("Anchor", "From"),
        Heading("Correlation r"),
        Heading(scale.heading(name)),
        Heading(scale.heading("u")),
    ]
    check = successor["consistency"]
    how = "times the factor, less 1," if successor["ratio"] else "plus the offset"
    note = f"A result {how} is its deviation."
    if successor.get("of_deviations"):
        without = "over" if successor["ratio"] else "less"
        note = f"A result {without} its own reference value, {how.rstrip(',')}, is its deviation."
    if check["dof"]:
        note += (
            f" About the anchors’ weighted mean, χ² = {fixed(check['chi2'])} with ν = "
            f"{check['dof']}, {p_value(check['p'], 0.05)}."
        )
    return TextTable("Anchors", headings, lines, note).without_empty_columns()


def pairs_table(link: Linked, unit: str) -> TextTable:
    scale = scale_of(link, unit)
    lines = []
    for pair in link["successor"]["pairs"]:
        figures = difference_cells(pair, scale, ends=False)
        width = scale.text_upwards(pair["agreement"] or 0)
        cells = [pair["a"], pair["b"], pair["comparison"], *figures, width]
        lines.append(Line(cells, flagged=pair["discrepant"]))
    headings = [
        *text_headings("Laboratory i", "Laboratory j", "Comparison of j"),
        *difference_headings(scale, ends=False),
        Heading(scale.heading("d(C)")),
    ]
    note = "d = d(i) − d(j). ±d(C) is the interval of agreement. Discrepant pairs are bold."
    return TextTable("Linked pairs", headings, lines, note)
