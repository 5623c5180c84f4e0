"""The little that the overview of many measurands needs of each."""

from collections.abc import Iterator, Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from keycomp.engine.answer.reuse import is_by_ratios
from keycomp.engine.answer.schema import Difference, Linked, MeasurandAnswer, Named, OnAxis
from keycomp.presenting.blocks import Line, TextTable, text_headings
from keycomp.presenting.display import Scale, with_unit
from keycomp.presenting.evaluation.tables import method_title, reference_text, reported_doe
from keycomp.presenting.series.finding import Series, find

ANCHORS_DISAGREE = "anchors disagree"


class Standing(TypedDict):
    id: str
    lab: str
    d: float
    U: float
    # d over the distance to that end of its interval which faces zero: beyond ±1 if discrepant.
    ratio: float
    discrepant: bool
    # Not in what version 0.1.0 stored.
    lower: NotRequired[float]
    upper: NotRequired[float]
    included: NotRequired[bool]


class InSeries(TypedDict):
    """Of a measurand with an axis. Its uncertainties are standard ones, in the standings' unit."""

    group: str
    axis: OnAxis
    # Of this comparison's own reference value. None if that is zero and they are relative.
    reference_u: float | None
    # The same as a fraction of the value, for points that have no unit in common.
    relative_u: float | None
    # Of the link's offset.
    link_u: float | None
    # None without degrees of freedom.
    birge_ratio: float | None
    coverage: str


class Overview(TypedDict):
    name: str
    method: str
    reference: str
    # Of the standings. None if they are relative.
    unit: str | None
    passed: bool
    # Of a linked measurand, whose standings are against the root: how its anchors agree.
    link: str | None
    standings: list[Standing]
    series: NotRequired[InSeries]
    # How many results a rule for outliers left out before the check, if any.
    by_rule: NotRequired[int]


def ratio(row: Difference) -> float:
    reach = row["d"] - row["lower"] if row["d"] > 0 else row["upper"] - row["d"]
    size = min(abs(row["d"]) / reach, 1e6) if reach > 0 else float(row["discrepant"])
    return size if row["d"] > 0 else -size


def _anchors(link: Linked) -> str:
    check = link["successor"]["consistency"]
    if not check["dof"]:
        return "one anchor"
    return "anchors agree" if check["passed"] else ANCHORS_DISAGREE


def overview(answer: MeasurandAnswer) -> Overview:
    link = answer.get("link")
    relative = link["successor"]["ratio"] if link else answer["relative"]
    found: Overview = {
        "name": answer["name"],
        "method": answer["method"],
        "reference": f"that of {link['earlier'][0]['name']}" if link else reference_text(answer),
        "unit": None if relative else answer["unit"],
        "passed": answer["consistency"]["passed"],
        "link": _anchors(link) if link else None,
        "standings": [_standing(row) for row in reported_doe(answer)],
    }
    if by_rule := sum(len(step["left_out"]) for step in answer.get("outliers", ())):
        found["by_rule"] = by_rule
    if "axis" in answer:
        found["series"] = _in_series(answer, relative=relative)
    return found


def _in_series(answer: MeasurandAnswer, *, relative: bool) -> InSeries:
    reference, check = answer["reference"], answer["consistency"]
    # A design by ratios works in logarithms, which are relative already.
    size = 1 if is_by_ratios(answer) else abs(reference["value"])
    relative_u = reference["u"] / size if reference["u"] < 1e100 * size else None
    successor = answer["link"]["successor"] if "link" in answer else None
    link_u = None
    if successor:
        link_u = successor["offset"]["u"] / (successor["offset"]["value"] if relative else 1)
    return {
        "group": answer["group"],
        "axis": answer["axis"],
        "reference_u": relative_u if relative else reference["u"],
        "relative_u": relative_u,
        "link_u": link_u,
        "birge_ratio": check["birge_ratio"] if check["dof"] else None,
        "coverage": (successor or answer)["coverage"],
    }


def series_in(overviews: Sequence[Overview]) -> list[Series]:
    places = ((each["name"], each.get("series")) for each in overviews)
    return find(
        (name, at["group"] if at else "", at["axis"] if at else None) for name, at in places
    )


def _standing(row: Named) -> Standing:
    return {
        "id": row["id"],
        "lab": row["lab"],
        "d": row["d"],
        "U": row["U"],
        "ratio": ratio(row),
        "discrepant": row["discrepant"],
        "lower": row["lower"],
        "upper": row["upper"],
        "included": row["included"],
    }


def _own(measurand: Overview, lab: str | None) -> Iterator[str]:
    for each in measurand["standings"]:
        if each["lab"] == lab:
            d, width, unit = each["d"], each["U"], measurand["unit"]
            scale = Scale.relative(width) if unit is None else Scale.of(unit, width)
            interval = f"({scale.text(d, width)} ± {scale.text(width, width)})"
            yield with_unit(interval.replace(" ", "\N{NO-BREAK SPACE}"), scale.label)


def summary_table(overviews: Sequence[Overview], own_lab: str | None = None) -> TextTable:
    names = ("Measurand", "Your d ± U", "Discrepant", "Reference value (u)", "Check", "Method")
    lines = []
    for each in overviews:
        own = "; ".join(_own(each, own_lab))
        discrepant = ", ".join(s["id"] for s in each["standings"] if s["discrepant"]) or "none"
        check = each["link"] or ("passed" if each["passed"] else "failed")
        if not each["link"] and "by_rule" in each:
            check += f", with {each['by_rule']} left out by the rule"
        method = "Linked" if each["link"] else method_title(each["method"])
        lines.append(Line([each["name"], own, discrepant, each["reference"], check, method]))
    return TextTable("Reference values", text_headings(*names), lines).without_empty_columns()
