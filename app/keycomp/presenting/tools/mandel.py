"""Mandel's h and k over laboratories and measurands."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Literal

import numpy as np

from keycomp.engine.request.measurand import UNNAMED
from keycomp.engine.tools.mandel import MandelAnswer, MandelRequest
from keycomp.engine.wording import percent
from keycomp.presenting.blocks import (
    Block,
    Folded,
    Formulae,
    Heading,
    Line,
    Text,
    TextTable,
    text_headings,
    warning_texts,
)
from keycomp.presenting.charts.model import ALERT, MUTED, Chart, Dot, Dots, Layer, Span
from keycomp.presenting.display import fixed
from keycomp.presenting.evaluation.tables import remarks
from keycomp.presenting.tools.tool import Given, Option, Tool, readings_beside
from keycomp.reading.plain import PlainTable

_READING = {
    "h": "A laboratory whose h are all on one side has a bias.",
    "k": "A laboratory whose k are all large scatters more than the others.",
}


def _read(table: PlainTable) -> Given:
    if table.states_uncertainties():
        rows = ((m.name, r) for m in table.as_results().measurands for r in m.results)
        return {
            "cells": [
                {"lab": r.id or r.lab, "measurand": name or UNNAMED}
                | {"value": r.estimate, "u": r.standard_u}
                for name, r in rows
            ]
        }
    lab, measurand = table.columns(
        lab=("lab", "laboratory", "nmi", "participant"),
        measurand=("measurand", "level", "material", "analyte", "point", "sample"),
        by_position=0,
        more=True,
    )
    labs = table.labels(lab)
    names = [UNNAMED] * len(labs) if measurand is None else table.labels(measurand)
    cells: dict[tuple[str, str], list[Decimal]] = defaultdict(list)
    for *key, readings in zip(labs, names, readings_beside(table, lab, measurand), strict=True):
        cells[key[0], key[1]] += readings
    return {
        "cells": [{"lab": a, "measurand": b, "readings": x} for (a, b), x in cells.items() if x]
    }


def blocks(answer: MandelAnswer) -> Iterator[Block]:
    yield from warning_texts(answer["warnings"])
    table = _table(answer)
    beyond = [line for line in table.lines if line.flagged]
    level = percent(answer["significance"])
    yield Text(
        f"{len(beyond)} of the {len(table.lines)} results lie beyond a {level} limit.", "lead"
    )
    for statistic in ("h", "k"):
        if chart := _chart(answer, statistic):
            yield chart
    yield Folded("The figures", [table])
    yield Text("h compares a laboratory’s mean with the others’, and k its scatter (ISO 5725-2).")
    yield Formulae(answer["formulae"])


def _chart(answer: MandelAnswer, statistic: Literal["h", "k"]) -> Chart | None:
    measurands = answer["measurands"]
    labs = dict.fromkeys(row["lab"] for each in measurands for row in each["laboratories"])
    places = {lab: n for n, lab in enumerate(labs)}
    within, beyond = list[Dot](), list[Dot]()
    for n, each in enumerate(measurands):
        for row in each["laboratories"]:
            if (y := row[statistic]) is not None:
                x = places[row["lab"]] + 0.7 * ((n + 0.5) / len(measurands) - 0.5)
                hint = f"{row['lab']}, {each['name']}: {statistic} = {fixed(y)}"
                exceeds = row["h_exceeds"] if statistic == "h" else row["k_exceeds"]
                (beyond if exceeds else within).append(Dot(x, y, hint=hint))
    if not within and not beyond:
        return None
    layers: list[Layer] = [Span("", 0 if statistic == "h" else 1)]
    limits = [m["h_limit"] if statistic == "h" else m["k_limit"] for m in measurands]
    if limit := max(filter(None, limits), default=0):
        low = -limit if statistic == "h" else 0
        layers = [Span("Within the limit", 0 if low else 1, low, limit, colour=MUTED)]
    layers += [
        Dots("", within),
        *[Dots("Beyond its limit", beyond, ALERT, "diamond")] * bool(beyond),
    ]
    order = " Each laboratory’s measurands stand in their order." * (len(measurands) > 1)
    widest = " The limits differ, and the widest is shaded." * (len(set(limits) - {None}) > 1)
    return Chart(
        key=statistic,
        title=f"Mandel’s {statistic}",
        caption=f"Mandel’s {statistic}.{order} {_READING[statistic]}{widest}",
        layers=layers,
        y_title=statistic,
        categories=list(labs),
    )


def _table(answer: MandelAnswer) -> TextTable:
    lines = []
    for each in answer["measurands"]:
        for row in each["laboratories"]:
            figures = (row["h"], each["h_limit"], row["k"], each["k_limit"])
            beyond = remarks({"h": row["h_exceeds"], "k": row["k_exceeds"]}, " and ")
            cells = [row["lab"], each["name"], *("" if x is None else fixed(x, 3) for x in figures)]
            lines.append(Line([*cells, beyond], row["lab"], flagged=bool(beyond)))
    headings = [
        *text_headings("Laboratory", "Measurand"),
        *map(Heading, ("h", "Limit of |h|", "k", "Limit of k")),
        *text_headings("Beyond its limit"),
    ]
    return TextTable("Mandel’s statistics", headings, lines).without_empty_columns()


def _example() -> str:
    random = np.random.default_rng(5725)
    rows = ["lab\tlevel\tx1\tx2\tx3"]
    for lab in "ABCDEFGH":
        bias, scatter = {"C": (0.9, 0.1), "F": (0, 0.3)}.get(lab, (random.normal(0, 0.1), 0.1))
        for level in (10, 20, 50, 100):
            readings = (f"{x:.2f}" for x in random.normal(level + bias, scatter, 3))
            rows.append("\t".join([lab, str(level), *readings]))
    return "\n".join(rows) + "\n"


MANDEL = Tool(
    name="mandel",
    title="Mandel’s h and k",
    summary="Which laboratories stand out over several measurands, in their values or their "
    "scatter.",
    layout="Columns headed “lab” and “measurand”, and the readings beside them: across the row, or "
    "one in each row. A table of values with their u will do too.",
    options=(Option("significance", "Significance level of the limits", default="0.005"),),
    example=_example,
    example_source="Made-up data: eight laboratories, four levels, three readings.",
    read=_read,
    request=MandelRequest,
    show=lambda request, answer, table, unit: blocks(answer),
)
