"""Coverage intervals and regions."""

from collections.abc import Iterator

from keycomp.engine.tools.coverage import CoverageAnswer, CoverageRequest
from keycomp.formats.blocks import Block, Fact, Facts, Heading, Line, Text, TextTable
from keycomp.formats.charts.model import ALERT, INK, Chart, Curve, Dot, Dots, Layer, Span
from keycomp.formats.display import Scale, fixed
from keycomp.formats.reading.plain import PlainTable
from keycomp.formats.tools.tool import PROBABILITY, Given, Tool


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
    _, estimate, u = named = _columns(table)
    matrix = [table.numbers(column) for column in table.filled_columns if column not in named]
    return {
        "estimates": table.numbers(estimate),
        "u": table.numbers(u),
        "correlation": matrix or None,
    }


def _show(
    request: CoverageRequest, answer: CoverageAnswer, table: PlainTable, unit: str
) -> Iterator[Block]:
    names, plain = table.labels(_columns(table)[0]), Scale("")
    kinds = {
        "Gaussian": answer["gaussian"],
        "One peak, symmetric": answer["unimodal"],
        "Any distribution": answer["distribution_free"],
    }
    regions = {name: region for name, region in kinds.items() if region}
    yield from (Text(warning, "warning") for warning in answer["warnings"])
    yield Facts([Fact(name, f"k = {fixed(region['k'])}") for name, region in regions.items()])
    lines = [
        Line(
            [
                name,
                *(
                    " to ".join(plain.text(end, float(u)) for end in region["intervals"][n])
                    for region in regions.values()
                ),
            ]
        )
        for n, (name, u) in enumerate(zip(names, request.u, strict=True))
    ]
    note = "How far the region extends in each quantity." if len(names) > 1 else ""
    yield TextTable(
        "Intervals", [Heading(name, False) for name in ("Quantity", *regions)], lines, note
    )
    inner, outer = answer["gaussian"]["ellipse"], answer["distribution_free"]["ellipse"]
    if inner and outer:
        centre = Dots(
            "Estimate",
            [Dot(float(request.estimates[0]), float(request.estimates[1]))],
            symbol="cross",
        )
        layers: list[Layer] = [
            Curve("Any distribution", outer[0], outer[1], ALERT, dashed=True),
            Curve("Gaussian", inner[0], inner[1], INK),
            centre,
        ]
        yield Chart(
            "region",
            "Coverage regions",
            "The two coverage regions.",
            layers,
            x_title=names[0],
            y_title=names[1],
            tall=True,
        )
    else:
        bars = Dots(
            "",
            [Dot(n, 0, -region["k"], region["k"]) for n, region in enumerate(regions.values())],
            weight="thick",
        )
        caption = "How far each reaches from the estimate, in standard uncertainties."
        yield Chart(
            "region",
            "Coverage factors",
            caption,
            [Span("", 0), bars],
            y_title="(y − estimate) / u",
            categories=list(regions),
        )
    yield Text(answer["description"])


COVERAGE = Tool(
    name="coverage-region",
    title="Coverage intervals and regions",
    summary="For one quantity or several correlated ones: if they are Gaussian, and whatever their "
    "distribution.",
    layout="One row for each quantity: name, estimate and u, and then its row of the correlation "
    "matrix if there is one.",
    options=(PROBABILITY,),
    example=lambda: (
        "name\testimate\tu\tr\tr\nR / Ω\t127.732\t0.071\t1\t-0.588\nX / "
        "Ω\t219.847\t0.295\t-0.588\t1\n"
    ),
    example_source="The resistance and reactance of a circuit element, from the GUM as used by "
    "Cox, Harris "
    "and Lazzari (2004).",
    read=_read,
    request=CoverageRequest,
    show=_show,
)
