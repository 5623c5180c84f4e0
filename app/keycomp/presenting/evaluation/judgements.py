"""The steps of a rule for outliers, a reference line, and the claims that the results support."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from keycomp.engine.answer.schema import Doe, LinkedDoe, MeasurandAnswer
from keycomp.presenting.blocks import Block, Heading, Line, Text, TextTable, Title, text_headings
from keycomp.presenting.display import Scale, fixed
from keycomp.presenting.evaluation import links, reference_line, tables

INFORMS = "This informs the review of the capabilities (CMCs), and does not replace it."
_SUPPORTED = (
    "The smallest supported U is k·√(u² + max(0, d²/k² − u²(d))), with u the laboratory’s own, "
    "before any transfer. A claim is supported if it is at least that. It stays open where the "
    "transfer uncertainty is more than twice the claim’s standard uncertainty."
)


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
        *map(Heading, ("Step", "Included", "χ²", "Limit", "Birge ratio")),
        *text_headings("Check", "Left out by the rule"),
        Heading("Its En"),
    ]
    return TextTable("Steps of the rule for outliers", headings, lines).without_empty_columns()


def deciding_rows(answer: MeasurandAnswer) -> Sequence[Doe | LinkedDoe]:
    """Where there is a link, the linked DoE decide. None in a release that leaves claims out."""
    rows = answer["link"]["successor"]["doe"] if "link" in answer else answer["doe"]
    return [row for row in rows if "supported_U" in row]


def has_claims(answer: MeasurandAnswer) -> bool:
    return any(row["cmc"] for row in deciding_rows(answer))


def verdict(row: Doe | LinkedDoe) -> str:
    if row["cmc_supported"] is None:
        return "no claim"
    if row["cmc_inconclusive"]:
        return "open"
    return "supported" if row["cmc_supported"] else "not supported"


def claims_table(answers: Sequence[MeasurandAnswer], lab: str | None = None) -> TextTable:
    """By laboratory, as a reviewer takes them. With `lab`, only its own."""
    lines = [line for answer in answers for line in _claim_lines(answer) if lab in (None, line.lab)]
    if len(answers) > 1:
        lines.sort(key=lambda line: line.lab.casefold())
    headings = [
        *text_headings("Laboratory", "Measurand", "Unit"),
        *map(Heading, ("d", "U(d)", "En", "Smallest supported U", "Claimed U")),
        *text_headings("Claim", "Remark"),
    ]
    note = f"{_SUPPORTED} {INFORMS}"
    return TextTable("Supported capabilities", headings, lines, note).without_empty_columns()


def _claim_lines(answer: MeasurandAnswer) -> Iterator[Line]:
    link = answer.get("link")
    scale = links.scale_of(link, answer["unit"]) if link else Scale.for_deviations(answer)
    for row in deciding_rows(answer):
        smallest, claim = row["supported_U"], row["cmc"]
        cells = [
            *(row["id"], answer["name"], scale.label),
            *(scale.text(x, row["U"]) for x in (row["d"], row["U"])),
            tables.en_text(row),
            # With a third digit, since a claim is often near its limit.
            *(scale.text(Decimal(x), smallest / 10) if x else "" for x in (smallest, claim)),
            verdict(row),
            "linked" if link else "",
        ]
        yield Line(cells, row["lab"], flagged=row["cmc_supported"] is False)


def claims(answers: Sequence[MeasurandAnswer]) -> Iterator[Block]:
    """Nothing unless some laboratory has made a claim."""
    if any(map(has_claims, answers)):
        yield Title("Supported capabilities", 2)
        rows = [row for answer in answers for row in deciding_rows(answer) if row["cmc"]]
        supported = sum(verdict(row) == "supported" for row in rows)
        yield Text(f"The results support {supported} of the {len(rows)} claims.")
        yield claims_table(answers)
