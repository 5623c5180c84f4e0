"""Coverage intervals and regions."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from keycomp.engine.tools.coverage import CoverageAnswer, CoverageRequest, Region
from keycomp.presenting.blocks import (
    Block,
    Fact,
    Facts,
    Line,
    Text,
    TextTable,
    text_headings,
    warning_texts,
)
from keycomp.presenting.charts.model import ALERT, INK, Chart, Curve, Dot, Dots, Span
from keycomp.presenting.display import Scale, fixed
from keycomp.presenting.tools.tool import PROBABILITY, Given, Tool
from keycomp.reading.grid import refusal
from keycomp.reading.plain import PlainTable


def _columns(table: PlainTable) -> list[int | None]:
    return table.columns(
        name=("name", "quantity"),
        estimate=("estimate", "value", "y"),
        u=("u",),
        by_position=3,
        required=3,
        more=True,
    )


def _read(table: PlainTable) -> Given:
    named = _columns(table)
    _, estimate, u = named
    others = (column for column in table.filled_columns if column not in named)
    matrix = _mirrored([table.numbers(column, gaps=True) for column in others])
    return {
        "estimates": table.numbers(estimate),
        "u": table.numbers(u),
        "correlation": matrix or None,
    }


def _mirrored(matrix: list[list[Decimal | None]]) -> list[list[Decimal | None]]:
    """Either half of the matrix will do."""
    if any(len(row) != len(matrix) for row in matrix):
        return matrix
    whole = [
        [matrix[j][i] if r is None else r for j, r in enumerate(row)]
        for i, row in enumerate(matrix)
    ]
    if any(None in row for row in whole):
        raise refusal("lacks some coefficients in both halves of its correlation matrix")
    return whole


def _show(
    request: CoverageRequest, answer: CoverageAnswer, table: PlainTable, unit: str
) -> Iterator[Block]:
    names = table.labels(_columns(table)[0])
    kinds = {
        "Gaussian": answer["gaussian"],
        "One peak, symmetric": answer["unimodal"],
        "Any distribution": answer["distribution_free"],
    }
    regions = {name: region for name, region in kinds.items() if region}
    yield from warning_texts(answer["warnings"])
    yield Facts([Fact(name, f"k = {fixed(region['k'])}") for name, region in regions.items()])
    yield _intervals(request, names, regions)
    inner, outer = answer["gaussian"]["ellipse"], answer["distribution_free"]["ellipse"]
    yield _ellipses(request, names, inner, outer) if inner and outer else _factors(regions)
    yield Text(answer["description"])


def _intervals(
    request: CoverageRequest, names: Sequence[str], regions: Mapping[str, Region]
) -> TextTable:
    plain = Scale("")
    lines = []
    for n, (name, u) in enumerate(zip(names, request.u, strict=True)):
        intervals = (region["intervals"][n] for region in regions.values())
        cells = (" to ".join(plain.text(end, float(u)) for end in ends) for ends in intervals)
        lines.append(Line([name, *cells]))
    note = "How far the region extends in each quantity." if len(names) > 1 else ""
    return TextTable("Intervals", text_headings("Quantity", *regions), lines, note)


def _ellipses(
    request: CoverageRequest,
    names: Sequence[str],
    inner: list[list[float]],
    outer: list[list[float]],
) -> Chart:
    estimate = Dot(float(request.estimates[0]), float(request.estimates[1]))
    return Chart(
        key="region",
        title="Coverage regions",
        caption="The two coverage regions.",
        layers=[
            Curve("Any distribution", outer[0], outer[1], ALERT, dashed=True),
            Curve("Gaussian", inner[0], inner[1], INK),
            Dots("Estimate", [estimate], symbol="cross"),
        ],
        x_title=names[0],
        y_title=names[1],
        tall=True,
    )


def _factors(regions: Mapping[str, Region]) -> Chart:
    bars = [Dot(n, 0, -region["k"], region["k"]) for n, region in enumerate(regions.values())]
    return Chart(
        key="region",
        title="Coverage factors",
        caption="How far each reaches from the estimate, in standard uncertainties.",
        layers=[Span("", 0), Dots("", bars, weight="thick")],
        y_title="(y − estimate) / u",
        categories=list(regions),
    )


COVERAGE = Tool(
    name="coverage-region",
    title="Coverage intervals and regions",
    summary="For one quantity or several correlated ones: if they are Gaussian, and whatever their "
    "distribution.",
    layout="One row for each quantity: name, estimate and u, and then its row of the correlation "
    "matrix if there is one.",
    options=(PROBABILITY,),
    example=lambda: (
        "name\testimate\tu\tr\tr\n"
        "R / Ω\t127.732\t0.071\t1\t-0.588\n"
        "X / Ω\t219.847\t0.295\t-0.588\t1\n"
    ),
    example_source="The resistance and reactance of a circuit element, from the GUM as used by "
    "Cox, Harris and Lazzari (2004).",
    read=_read,
    request=CoverageRequest,
    show=_show,
)
