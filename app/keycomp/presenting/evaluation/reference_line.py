"""A reference line: its figures, its charts, and each laboratory's reference value."""

from collections.abc import Iterator
from decimal import Decimal

from keycomp.engine import rounding
from keycomp.engine.answer.schema import MeasurandAnswer, Reported
from keycomp.presenting.blocks import Block, Fact, Facts, Heading, Line, TextTable, text_headings
from keycomp.presenting.charts.axis import ValueAxis
from keycomp.presenting.charts.dots import framed
from keycomp.presenting.charts.model import MUTED, Chart, Curve, Span
from keycomp.presenting.display import Scale, typeset, with_unit
from keycomp.presenting.evaluation import tables
from keycomp.presenting.evaluation.charts import deviation_layers, result_layers

_MOST_LABELLED = 30


def blocks(answer: MeasurandAnswer, own_lab: str | None) -> Iterator[Block]:
    yield Facts(list(_facts(answer)))
    yield _line_chart(answer, own_lab)
    yield _residuals_chart(answer, own_lab)
    yield _table(answer)


def _facts(answer: MeasurandAnswer) -> Iterator[Fact]:
    line = answer["line"]

    def concise(x: float, u: float) -> str:
        return typeset(rounding.concise(rounding.as_decimal(x), u))

    intercept = concise(line["intercept"], line["intercept_u"])
    yield Fact("Intercept a", with_unit(intercept, answer["unit"]), "value = a + b · response")
    yield Fact("Slope b", concise(line["slope"], line["slope_u"]), "per unit of the response")
    r = line["covariance"] / line["intercept_u"] / line["slope_u"]
    yield Fact("u(a, b)", typeset(f"{line['covariance']:.6g}"), f"r = {typeset(f'{r:.6f}')}")


def _response_axis(answer: MeasurandAnswer) -> ValueAxis:
    responses = [Decimal(result["response"]) for result in answer["results"]]
    return ValueAxis.about(responses[0], float(max(responses) - min(responses)) / 100, "")


def _line_chart(answer: MeasurandAnswer, own_lab: str | None) -> Chart:
    k, results = answer["settings"]["k"], answer["results"]
    across, up = _response_axis(answer), ValueAxis.of(answer)
    placed = [(across.position(result["response"]), result) for result in results]
    dots = result_layers(answer, placed, up, own_lab, labelled=len(placed) <= _MOST_LABELLED)
    references = {each["id"]: each["value"] for each in answer["line"]["references"]}
    (left, low), *_, (right, high) = sorted(
        (x, up.position(references[r["id"]])) for x, r in placed
    )
    return Chart(
        key="line",
        title="Reference line",
        caption=f"The laboratories’ values, with bars of ±{k:g}u, against the pilot’s responses to "
        "their samples. Open symbols are not in the fit.",
        layers=[Curve("Reference line", [left, right], [low, high], MUTED), *dots],
        x_title=across.title("Response"),
        y_title=up.title("x"),
    )


def _residuals_chart(answer: MeasurandAnswer, own_lab: str | None) -> Chart:
    across = _response_axis(answer)
    places = {result["id"]: across.position(result["response"]) for result in answer["results"]}
    layers, y_range = framed(
        deviation_layers(answer, places, own_lab, labelled=len(places) <= _MOST_LABELLED), 0
    )
    return Chart(
        key="residuals",
        title="Residuals from the line",
        caption="Each value less the line at its response, with the coverage interval of that. A "
        "curve or a trend here speaks against a straight line.",
        layers=[Span("", 0), *layers],
        x_title=across.title("Response"),
        y_title=Scale.for_deviations(answer).heading("d"),
        y_range=y_range,
    )


def _table(answer: MeasurandAnswer) -> TextTable:
    scale = Scale.for_results(answer)
    references = {each["id"]: each for each in answer["line"]["references"]}

    def line(result: Reported) -> Line:
        own = references[result["id"]]
        cells = [
            result["id"],
            *map(typeset, (result["response"], result["response_u"])),
            *(scale.text(x, own["u"]) for x in (Decimal(own["value"]), own["u"])),
            tables.exclusion_text(result),
        ]
        return Line(cells, result["lab"])

    headings = [
        *text_headings("Laboratory"),
        *map(Heading, ("Response", "Its u", scale.heading("x(ref)"), scale.heading("u(ref)"))),
        *text_headings("Remark"),
    ]
    lines = list(map(line, answer["results"]))
    return TextTable("Each sample’s reference value", headings, lines).without_empty_columns()
