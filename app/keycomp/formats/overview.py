"""The little that the overview of many measurands needs of each."""

from collections.abc import Sequence

from typing_extensions import TypedDict

from keycomp.engine.response import Difference, Linked, MeasurandAnswer, Named
from keycomp.formats.blocks import Line, TextTable, text_headings
from keycomp.formats.tables import method_title, reference_text


class Standing(TypedDict):
    id: str
    lab: str
    # d over the distance to that end of its interval which faces zero: beyond ±1 if discrepant.
    ratio: float
    discrepant: bool


class Overview(TypedDict):
    name: str
    method: str
    reference: str
    passed: bool
    # Of a linked measurand, whose standings are against the root: how its anchors agree.
    link: str | None
    standings: list[Standing]


def ratio(row: Difference) -> float:
    reach = row["d"] - row["lower"] if row["d"] > 0 else row["upper"] - row["d"]
    size = min(abs(row["d"]) / reach, 1e6) if reach > 0 else float(row["discrepant"])
    return size if row["d"] > 0 else -size


def _anchors(link: Linked) -> str:
    check = link["successor"]["consistency"]
    if not check["dof"]:
        return "one anchor"
    return "anchors agree" if check["passed"] else "anchors disagree"


def overview(answer: MeasurandAnswer) -> Overview:
    link = answer.get("link")
    rows: Sequence[Named] = link["successor"]["doe"] if link else answer["doe"]
    return {
        "name": answer["name"],
        "method": answer["method"],
        "reference": f"that of {link['earlier'][0]['name']}" if link else reference_text(answer),
        "passed": answer["consistency"]["passed"],
        "link": _anchors(link) if link else None,
        "standings": [_standing(row) for row in rows],
    }


def _standing(row: Named) -> Standing:
    return {
        "id": row["id"],
        "lab": row["lab"],
        "ratio": ratio(row),
        "discrepant": row["discrepant"],
    }


def summary_table(overviews: Sequence[Overview]) -> TextTable:
    headings = text_headings("Measurand", "Discrepant", "Reference value (u)", "χ² check", "Method")
    lines = []
    for each in overviews:
        discrepant = ", ".join(s["id"] for s in each["standings"] if s["discrepant"]) or "none"
        check = each["link"] or ("passed" if each["passed"] else "failed")
        method = "Linked" if each["link"] else method_title(each["method"])
        lines.append(Line([each["name"], discrepant, each["reference"], check, method]))
    return TextTable("Reference values", headings, lines)
