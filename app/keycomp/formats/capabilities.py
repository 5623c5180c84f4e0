"""Capabilities from evaluated measurands, as tables and as Duewer's dot-and-bar chart."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import cycle
from statistics import median
from typing import Any, Literal

from keycomp.engine.capability import CapabilityAnswer, CapabilityRequest, Combined, LabAnswer
from keycomp.engine.response import MeasurandAnswer, Named
from keycomp.formats import links
from keycomp.formats.blocks import Block, Heading, Line, Text, TextTable, Title
from keycomp.formats.charts.model import SERIES, SYMBOLS, Chart, Dot, Dots, Span
from keycomp.formats.display import Scale

Uncertainty = Literal["propagation", "bootstrap"]
_MOST_COLUMNS = 4


class Capability(CapabilityAnswer):
    """Of the measurands that have one unit. Relative deviations have none."""

    unit: str
    relative: bool


class Collection:
    """Gathers degrees of equivalence by unit and group. Only like can be combined with like."""

    def __init__(self) -> None:
        self._points: dict[tuple[str, bool], dict[str, list[dict[str, Any]]]] = {}

    def add(
        self,
        answer: MeasurandAnswer,
        rows: Iterable[Named],
        *,
        group: str,
        point: str,
        comparison: str = "",
        lab: str = "",
    ) -> None:
        relative = answer["link"]["successor"]["ratio"] if "link" in answer else answer["relative"]
        points = self._points.setdefault(
            ("" if relative else answer["unit"], relative), {}
        ).setdefault(group, [])
        points += [
            {
                "lab": lab or row["lab"],
                "point": point[:500],
                "d": row["d"],
                "U": row["U"],
                "comparison": comparison,
            }
            for row in rows
        ]

    def combined(self, uncertainty: Uncertainty) -> list[Capability]:
        found: list[Capability] = []
        for (unit, relative), groups in self._points.items():
            if filled := [
                {"name": name[:200], "doe": points} for name, points in groups.items() if points
            ]:
                answer = CapabilityRequest.parse(
                    {"groups": filled, "uncertainty": uncertainty}
                ).compute()
                found.append({**answer, "unit": unit, "relative": relative})
        return found


def own_doe(answer: MeasurandAnswer) -> Sequence[Named]:
    """One for each laboratory where the method gives that, and the linked ones where there is a
    link."""
    if "link" in answer:
        return answer["link"]["successor"]["doe"]
    return answer["laboratories"]["doe"] if "laboratories" in answer else answer["doe"]


def of_comparison(
    answers: Sequence[MeasurandAnswer], uncertainty: Uncertainty = "propagation"
) -> list[Capability]:
    """With the laboratories of the earlier comparisons too, where the measurands are linked."""
    collection = Collection()
    for answer in answers:
        group, point = answer["group"] or "Ungrouped", answer["point"] or answer["name"]
        if "link" not in answer:
            collection.add(answer, own_doe(answer), group=group, point=point)
            continue
        for number, each in enumerate(links.comparisons_of(answer["link"])):
            linked_through = (
                {a["id"] for a in answer["link"]["successor"]["anchors"]}
                if each["name"] == answer["link"]["successor"]["name"]
                else set()
            )
            # An anchor keeps its earlier degree of equivalence, so it stands only where that is.
            earlier = {
                row["lab"] for before in answer["link"]["earlier"][:number] for row in before["doe"]
            }
            rows = (
                row
                for row in each["doe"]
                if row["id"] not in linked_through and not (row["anchor"] and row["lab"] in earlier)
            )
            collection.add(answer, rows, group=group, point=point, comparison=each["name"])
    return collection.combined(uncertainty)


def blocks(capabilities: Sequence[Capability], *, level: int = 1) -> Iterator[Block]:
    for number, capability in enumerate(capabilities, 1):
        typical = median(lab["U"] for lab in capability["labs"])
        scale = (
            Scale.relative(typical)
            if capability["relative"]
            else Scale.of(capability["unit"], typical)
        )
        if len(capabilities) > 1:
            yield Title(
                "Relative deviations"
                if capability["relative"]
                else f"Measurands in {capability['unit'] or 'the unit 1'}",
                level,
            )
        comparisons = list(dict.fromkeys(lab["comparison"] for lab in capability["labs"]))
        labs = sorted(
            capability["labs"], key=lambda lab: (comparisons.index(lab["comparison"]), lab["d"])
        )
        yield _chart(labs, scale, "capability" if number == 1 else f"capability-{number}")
        yield _table(labs, scale) if len(labs) > 1 else _table_of_one(labs[0], scale)
    if capabilities:
        yield Text(capabilities[0]["description"])


Part = tuple[str, float, float]


def _columns(labs: Sequence[LabAnswer]) -> Iterator[tuple[str, str, Combined, list[Part]]]:
    """The label, series, summary and parts of each bundle of bars."""
    for lab in labs:
        groups = lab["groups"]
        by_point = [[(p["point"], p["d"], p["U"]) for p in group["points"]] for group in groups]
        if len(labs) == 1 and len(groups) > 1:
            yield from (
                (group["name"], "Groups", group, parts)
                for group, parts in zip(groups, by_point, strict=True)
            )
        yield (
            lab["lab"],
            lab["comparison"],
            lab,
            by_point[0] if len(groups) == 1 else [(g["name"], g["d"], g["U"]) for g in groups],
        )


def _chart(labs: Sequence[LabAnswer], scale: Scale, key: str) -> Chart:
    labels, thick, thin = list[str](), dict[str, list[Dot]](), dict[str, list[Dot]]()
    for label, series, whole, parts in _columns(labs):
        x = len(labels)
        y, low, high = map(scale.number, (whole["d"], whole["lower"], whole["upper"]))
        thick.setdefault(series, []).append(Dot(x - 0.2, y, low, high, label))
        for n, (name, d, expanded) in enumerate(parts, 1):
            low, high = scale.number(d - expanded), scale.number(d + expanded)
            thin.setdefault(series, []).append(
                Dot(
                    x - 0.15 + 0.5 * n / max(len(parts), 3),
                    scale.number(d),
                    low,
                    high,
                    f"{label}, {name}",
                )
            )
        labels.append(label)
    layers = [
        layer
        for series, colour, symbol in zip(thick, cycle(SERIES), cycle(SYMBOLS))
        for layer in (
            Dots("", thin[series], colour, symbol, hollow=True, weight="thin"),
            Dots(series, thick[series], colour, symbol, weight="thick"),
        )
    ]
    caption = (
        "Thick bars are capabilities, D with its 95 % interval. The thin bars beside each are the "
        "parts that it combines."
    )
    return Chart(
        key,
        "Capabilities",
        caption,
        [Span("", 0), *layers],
        y_title=scale.heading("D"),
        categories=labels,
    )


def _cells(combined: Combined | None, scale: Scale) -> list[str]:
    return (
        [scale.text(x, combined["U"]) for x in (combined["d"], combined["U"])]
        if combined
        else ["", ""]
    )


def _table(labs: Sequence[LabAnswer], scale: Scale) -> TextTable:
    names = list(dict.fromkeys(group["name"] for lab in labs for group in lab["groups"]))
    names = names if 1 < len(names) <= _MOST_COLUMNS else []
    lines = []
    for lab in labs:
        groups = {group["name"]: group for group in lab["groups"]}
        parts = [cell for name in names for cell in _cells(groups.get(name), scale)]
        lines.append(Line([lab["lab"], lab["comparison"], *_cells(lab, scale), *parts], lab["lab"]))
    headings = [
        Heading("Laboratory", False),
        Heading("Comparison", False),
        Heading(scale.heading("D")),
        Heading(scale.heading("U(D)")),
    ]
    headings += [Heading(text) for name in names for text in (f"D, {name}", "U")]
    return TextTable("Capabilities", headings, lines).without_empty_columns()


def _table_of_one(lab: LabAnswer, scale: Scale) -> TextTable:
    lines = [
        Line([group["name"], str(len(group["points"])), *_cells(group, scale)])
        for group in lab["groups"]
    ]
    lines.append(Line(["All groups", "", *_cells(lab, scale)]))
    return TextTable(
        "Capability",
        [
            Heading("Group", False),
            Heading("Points"),
            Heading(scale.heading("D")),
            Heading(scale.heading("U(D)")),
        ],
        lines,
    )
