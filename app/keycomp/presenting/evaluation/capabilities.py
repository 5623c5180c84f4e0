"""Capabilities from evaluated measurands, as tables and as Duewer's dot-and-bar chart."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import cycle
from statistics import median
from typing import Any, Literal

from keycomp.engine.answer.schema import Linked, MeasurandAnswer, Named
from keycomp.engine.verdicts.capability import (
    CapabilityAnswer,
    CapabilityRequest,
    Combined,
    LabAnswer,
)
from keycomp.presenting.blocks import (
    Block,
    Heading,
    Line,
    Text,
    TextTable,
    Title,
    text_headings,
    warning_texts,
)
from keycomp.presenting.charts.model import SERIES, SYMBOLS, Chart, Dot, Dots, Span
from keycomp.presenting.display import Scale
from keycomp.presenting.evaluation import links

Uncertainty = Literal["propagation", "bootstrap"]
_MOST_COLUMNS = 4


class Capability(CapabilityAnswer):
    """Of the measurands that have one unit. Relative deviations have none."""

    unit: str
    relative: bool
    # Of the evaluations that it draws on.
    errata: list[str]


class Collection:
    """Gathers degrees of equivalence by unit and group. Only like can be combined with like."""

    def __init__(self, errata: Sequence[str] = ()) -> None:
        self.errata = list(errata)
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
        unit = "" if relative else answer["unit"]
        groups = self._points.setdefault((unit, relative), {})
        points = groups.setdefault(group, [])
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
            filled = [{"name": name[:200], "doe": doe} for name, doe in groups.items() if doe]
            if filled:
                request = CapabilityRequest.parse({"groups": filled, "uncertainty": uncertainty})
                errata = list(dict.fromkeys(self.errata))
                found.append(
                    {**request.compute(), "unit": unit, "relative": relative, "errata": errata}
                )
        return found


def own_doe(answer: MeasurandAnswer) -> Sequence[Named]:
    """The linked ones if there are any, else one for each laboratory if the method gives that."""
    if "link" in answer:
        return answer["link"]["successor"]["doe"]
    return answer["laboratories"]["doe"] if "laboratories" in answer else answer["doe"]


def of_comparison(
    answers: Sequence[MeasurandAnswer],
    uncertainty: Uncertainty = "propagation",
    errata: Sequence[str] = (),
) -> list[Capability]:
    """With the laboratories of the earlier comparisons too, where the measurands are linked."""
    collection = Collection(errata)
    for answer in answers:
        group = answer["group"] or "Ungrouped"
        point = answer["point"] or answer["name"]
        if link := answer.get("link"):
            for name, rows in _standing_doe(link):
                collection.add(answer, rows, group=group, point=point, comparison=name)
        else:
            collection.add(answer, own_doe(answer), group=group, point=point)
    return collection.combined(uncertainty)


def _standing_doe(link: Linked) -> Iterator[tuple[str, list[Named]]]:
    """By comparison. An anchor keeps its earlier DoE, so it stands only where that is."""
    successor = link["successor"]
    anchors = {anchor["id"] for anchor in successor["anchors"]}
    earlier_labs: set[str] = set()
    for comparison in links.comparisons_of(link):
        name, doe = comparison["name"], comparison["doe"]
        repeats = anchors if name == successor["name"] else set()
        rows: list[Named] = [
            row
            for row in doe
            if row["id"] not in repeats and not (row["anchor"] and row["lab"] in earlier_labs)
        ]
        yield name, rows
        earlier_labs |= {row["lab"] for row in doe}


def blocks(capabilities: Sequence[Capability], *, level: int = 1) -> Iterator[Block]:
    yield from warning_texts(capabilities[0]["errata"] if capabilities else [])
    for number, capability in enumerate(capabilities, 1):
        typical = median(lab["U"] for lab in capability["labs"])
        if capability["relative"]:
            title = "Relative deviations"
            scale = Scale.relative(typical)
        else:
            title = f"Measurands in {capability['unit'] or 'the unit 1'}"
            scale = Scale.of(capability["unit"], typical)
        if len(capabilities) > 1:
            yield Title(title, level)
        labs = _in_order(capability["labs"])
        yield _chart(labs, scale, "capability" if number == 1 else f"capability-{number}")
        yield _table(labs, scale) if len(labs) > 1 else _table_of_one(labs[0], scale)
    if capabilities:
        yield Text(capabilities[0]["description"])


def _in_order(labs: Sequence[LabAnswer]) -> list[LabAnswer]:
    comparisons = list(dict.fromkeys(lab["comparison"] for lab in labs))
    return sorted(labs, key=lambda lab: (comparisons.index(lab["comparison"]), lab["d"]))


# A name, d and U.
Part = tuple[str, float, float]


def _bundles(labs: Sequence[LabAnswer]) -> Iterator[tuple[str, str, Combined, list[Part]]]:
    """The label, series, summary and parts of each bundle of bars."""
    for lab in labs:
        groups = lab["groups"]
        by_point = [[(p["point"], p["d"], p["U"]) for p in group["points"]] for group in groups]
        if len(labs) == 1 and len(groups) > 1:
            for group, points in zip(groups, by_point, strict=True):
                yield group["name"], "Groups", group, points
        by_group = [(group["name"], group["d"], group["U"]) for group in groups]
        yield lab["lab"], lab["comparison"], lab, by_point[0] if len(groups) == 1 else by_group


def _chart(labs: Sequence[LabAnswer], scale: Scale, key: str) -> Chart:
    labels = []
    thick: dict[str, list[Dot]] = defaultdict(list)
    thin: dict[str, list[Dot]] = defaultdict(list)
    for x, (label, series, whole, parts) in enumerate(_bundles(labs)):
        labels.append(label)
        y, low, high = map(scale.number, (whole["d"], whole["lower"], whole["upper"]))
        thick[series].append(Dot(x - 0.2, y, low, high, label))
        for n, (name, d, expanded) in enumerate(parts, 1):
            beside = x - 0.15 + 0.5 * n / max(len(parts), 3)
            y, low, high = map(scale.number, (d, d - expanded, d + expanded))
            thin[series].append(Dot(beside, y, low, high, f"{label}, {name}"))
    layers = []
    for series, colour, symbol in zip(thick, cycle(SERIES), cycle(SYMBOLS)):
        layers += [
            Dots("", thin[series], colour, symbol, hollow=True, weight="thin"),
            Dots(series, thick[series], colour, symbol, weight="thick"),
        ]
    caption = (
        "Thick bars are capabilities, D with its 95 % interval. The thin bars beside each are the "
        "parts that it combines."
    )
    return Chart(
        key=key,
        title="Capabilities",
        caption=caption,
        layers=[Span("", 0), *layers],
        y_title=scale.heading("D"),
        categories=labels,
    )


def _cells(combined: Combined | None, scale: Scale) -> list[str]:
    if combined is None:
        return ["", ""]
    return [scale.text(x, combined["U"]) for x in (combined["d"], combined["U"])]


def _headings(scale: Scale) -> list[Heading]:
    return [Heading(scale.heading("D")), Heading(scale.heading("U(D)"))]


def _table(labs: Sequence[LabAnswer], scale: Scale) -> TextTable:
    names = list(dict.fromkeys(group["name"] for lab in labs for group in lab["groups"]))
    names = names if 1 < len(names) <= _MOST_COLUMNS else []
    lines = []
    for lab in labs:
        groups = {group["name"]: group for group in lab["groups"]}
        parts = [cell for name in names for cell in _cells(groups.get(name), scale)]
        lines.append(Line([lab["lab"], lab["comparison"], *_cells(lab, scale), *parts], lab["lab"]))
    headings = [*text_headings("Laboratory", "Comparison"), *_headings(scale)]
    headings += [Heading(text) for name in names for text in (f"D, {name}", "U")]
    return TextTable("Capabilities", headings, lines).without_empty_columns()


def _table_of_one(lab: LabAnswer, scale: Scale) -> TextTable:
    lines = [
        Line([group["name"], str(len(group["points"])), *_cells(group, scale)])
        for group in lab["groups"]
    ]
    lines.append(Line(["All groups", "", *_cells(lab, scale)]))
    headings = [Heading("Group", numeric=False), Heading("Points"), *_headings(scale)]
    return TextTable("Capability", headings, lines)
