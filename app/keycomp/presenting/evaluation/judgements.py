"""The steps of a rule for outliers, and a reference line."""

from collections.abc import Iterator

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.presenting.blocks import Block, Heading, Line, TextTable, text_headings
from keycomp.presenting.display import fixed
from keycomp.presenting.evaluation import reference_line


def extras(answer: MeasurandAnswer, own_lab: str | None = None) -> Iterator[Block]:
    """What a rule or a reference line adds to a measurand, if anything."""
    if any(step["left_out"] for step in answer.get("outliers", ())):
        yield rule_table(answer)
    if "line" in answer:
        yield from reference_line.blocks(answer, own_lab)


def rule_table(answer: MeasurandAnswer) -> TextTable:
    lines = []
    for number, step in enumerate(answer["outliers"], 1):
        cells = [
            *map(str, (number, step["included"])),
            fixed(step["chi2"]),
            "" if step["limit"] is None else fixed(step["limit"]),
            fixed(step["birge_ratio"]),
            "fails" if step["left_out"] else "passes",
            ", ".join(step["left_out"]),
            "" if step["en"] is None else fixed(step["en"]),
        ]
        lines.append(Line(cells))
    headings = [
        *text_headings("Step"),
        *map(Heading, ("Included", "χ²", "Limit", "Birge ratio")),
        *text_headings("Check", "Left out by the rule"),
        Heading("Its En"),
    ]
    return TextTable("Steps of the rule for outliers", headings, lines).without_empty_columns()
