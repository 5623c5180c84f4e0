"""Two sheets over all measurands: one long table to filter, and the pairs as matrices."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from keycomp.engine.answer.reuse import has_own_references, of_laboratories, turned
from keycomp.engine.answer.rows import en_of
from keycomp.engine.answer.schema import MeasurandAnswer, Named, Reported
from keycomp.presenting.evaluation import tables
from keycomp.presenting.report.subject import Measurands
from keycomp.writing.cells import Cell, Rows
from keycomp.writing.reports.csv_tables import doe_unit, unit_of_deviations

_HEADINGS = (
    "Group", "Measurand", "Axis", "Point", "Unit of the axis", "Lab", "Id", "Date", "Artefact",
    "Unit", "Value", "u", "Included", "Reason", "Method", "Reference value", "u(reference value)",
    "Check passed", "Linked to", "Unit of Di", "Di", "Ui", "Lower end", "Upper end", "En",
    "Discrepant",
)  # fmt: skip
# The matrices hold each pair twice, in two cells. Beyond this many, the list has to do.
_MOST_PAIRS = 100_000


def long_rows(measurands: Measurands) -> Rows:
    """A row for each result, or under a design for each laboratory's one value."""
    yield _HEADINGS
    points: dict[int, list[Cell]] = {
        point.position: [series.axis, point.value, series.unit]
        for series in measurands.series
        for point in series.points
    }
    for position, answer in enumerate(map(of_laboratories, measurands.answers)):
        place: Sequence[Cell] = [None] * 3
        if axis := answer.get("axis"):
            place = points.get(position, [axis["name"], Decimal(axis["value"]), axis["unit"]])
        doe = {row["id"]: row for row in tables.reported_doe(answer)}
        for result in answer["results"]:
            yield [
                *(answer["group"], answer["name"], *place),
                *_result(answer, result),
                *_reference(answer, result),
                *_doe(answer, doe.get(result["id"])),
            ]


def _result(answer: MeasurandAnswer, result: Reported) -> Iterator[Cell]:
    yield from (result["lab"], result["id"], result["date"], result["artefact"], answer["unit"])
    yield from (Decimal(result["value"]), Decimal(result["u"]))
    yield from (result["included"], result["reason"])


def _reference(answer: MeasurandAnswer, result: Reported) -> Iterator[Cell]:
    yield answer["method"]
    if line := answer.get("line"):
        own = next(each for each in line["references"] if each["id"] == result["id"])
        yield from (Decimal(own["value"]), own["u"])
    elif has_own_references(answer):  # No one figure is this result's.
        yield from (None, None)
    else:
        yield from (Decimal(answer["reference"]["decimal"]["value"]), answer["reference"]["u"])
    yield answer["consistency"]["passed"]
    yield answer["link"]["earlier"][0]["name"] if "link" in answer else None


def _doe(answer: MeasurandAnswer, row: Named | None) -> Iterator[Cell]:
    if row:
        yield from (doe_unit(answer), row["d"], row["U"], row["lower"], row["upper"])
        yield from (en_of(row), row["discrepant"])


def has_matrices(answers: Sequence[MeasurandAnswer]) -> bool:
    return 0 < sum(len(answer["pairs"]) for answer in answers) <= _MOST_PAIRS


def matrix_rows(answers: Sequence[MeasurandAnswer]) -> Rows:
    """As the key comparison database shows them: i down the side, and j across the top."""
    yield ["Row minus column, or under ratios row over column, less 1. No link enters here."]
    for answer in filter(lambda each: each["pairs"], answers):
        figures: dict[tuple[str, str], tuple[float, float]] = {}
        for pair in answer["pairs"]:
            for each in (pair, turned(pair, answer)):
                figures[each["a"], each["b"]] = each["d"], each["U"]
        ids = [row["id"] for row in answer["doe"]]
        yield []
        yield [
            answer["name"],
            unit_of_deviations(answer),
            None,
            *(c for j in ids for c in (j, None)),
        ]
        yield ["Lab i", "Di", "Ui", *["Dij", "Uij"] * len(ids)]
        for row in answer["doe"]:
            cells = (cell for j in ids for cell in figures.get((row["id"], j), (None, None)))
            yield [row["id"], row["d"], row["U"], *cells]
