"""Which claims of calibration and measurement capability (CMCs) the results support."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from statistics import median

from typing_extensions import TypedDict

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.wording import counted
from keycomp.presenting.blocks import Block, Heading, Line, Text, TextTable, Title, text_headings
from keycomp.presenting.display import Scale, fixed

TITLE = "Supported claims (CMCs)"
INFORMS = "This informs the review of the claims, and does not replace it."
_NOTE = (
    "The smallest supported U is k·√(u² + max(0, d²/k² − u²(d))), with u the laboratory’s own, "
    "before any transfer. A claim is supported if it is at least that. It stays open where the "
    "transfer uncertainty is more than twice the claim’s standard uncertainty."
)


class Judged(TypedDict):
    """One result. Where there is a link, the linked DoE decides."""

    measurand: str
    # None where the figures are fractions of the reference value.
    unit: str | None
    linked: bool
    id: str
    lab: str
    d: float
    U: float
    en: float | None
    supported_U: float
    cmc: float | None
    cmc_supported: bool | None
    cmc_inconclusive: bool


def judged(answers: Iterable[MeasurandAnswer]) -> Iterator[Judged]:
    """None of version 0.1.0, or of a release that leaves the claims out."""
    for answer in answers:
        link = answer["link"]["successor"] if "link" in answer else None
        for row in link["doe"] if link else answer["doe"]:
            if "supported_U" in row:
                yield {
                    "measurand": answer["name"],
                    "unit": None
                    if (link["ratio"] if link else answer["relative"])
                    else answer["unit"],
                    "linked": bool(link),
                    "id": row["id"],
                    "lab": row["lab"],
                    "d": row["d"],
                    "U": row["U"],
                    "en": row["en"],
                    "supported_U": row["supported_U"],
                    "cmc": row["cmc"],
                    "cmc_supported": row["cmc_supported"],
                    "cmc_inconclusive": row["cmc_inconclusive"],
                }


def verdict(row: Judged) -> str:
    if row["cmc_supported"] is None:
        return ""
    if row["cmc_inconclusive"]:
        return "open"
    return "supported" if row["cmc_supported"] else "not supported"


def where_claimed(answers: Sequence[MeasurandAnswer]) -> Iterator[Block]:
    """Nothing unless some laboratory has made a claim."""
    rows = list(judged(answers))
    if any(row["cmc"] for row in rows):
        yield Title(TITLE, 2)
        yield from blocks(rows)


def blocks(rows: Sequence[Judged]) -> Iterator[Block]:
    counts = Counter(verdict(row) for row in rows if row["cmc"])
    outcome = "No claim was stated with these results."
    if counts:
        parts = (
            f"{counts[each]} {each}"
            for each in ("supported", "not supported", "open")
            if counts[each]
        )
        outcome = f"Of {counted(counts.total(), 'claim')}: {', '.join(parts)}."
    yield Text(f"{outcome} {INFORMS}")
    yield table(rows)


def table(rows: Sequence[Judged]) -> TextTable:
    """By laboratory, as a reviewer takes them."""
    sizes: dict[tuple[str, str | None], list[float]] = {}
    for row in rows:
        sizes.setdefault((row["measurand"], row["unit"]), []).append(row["supported_U"] / 2)
    scales = {
        name: Scale.relative(median(each)) if unit is None else Scale.of(unit, median(each))
        for (name, unit), each in sizes.items()
    }
    lines = [_line(row, scales[row["measurand"]], named=len(scales) > 1) for row in rows]
    if len(scales) > 1:
        lines.sort(key=lambda line: line.lab.casefold())
    headings = [
        *text_headings("Laboratory", "Measurand", "Unit"),
        *map(Heading, ("d", "U(d)", "En", "Smallest supported U", "Claimed U")),
        *text_headings("Claim", "DoE"),
    ]
    return TextTable(TITLE, headings, lines, _NOTE).without_empty_columns()


def _line(row: Judged, scale: Scale, *, named: bool) -> Line:
    smallest = row["supported_U"]
    cells = [
        *(row["id"], row["measurand"] if named else "", scale.label),
        *(scale.text(x, row["U"]) for x in (row["d"], row["U"])),
        "–" if row["en"] is None else fixed(row["en"]),
        # With a third digit, since a claim is often near its limit.
        *(scale.text(x, smallest / 10) if x else "" for x in (smallest, row["cmc"])),
        verdict(row),
        "linked" if row["linked"] else "",
    ]
    return Line(cells, row["lab"], flagged=row["cmc_supported"] is False)
