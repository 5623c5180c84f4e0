"""The homogeneity of a batch of samples."""

from collections.abc import Iterator
from decimal import Decimal

from keycomp.engine.tools.homogeneity import HomogeneityAnswer, HomogeneityRequest
from keycomp.engine.wording import p_value
from keycomp.presenting.blocks import Block, Fact, Facts, Formulae, Text, warning_texts
from keycomp.presenting.charts.axis import ValueAxis
from keycomp.presenting.charts.model import Chart, Dot, Dots, Span
from keycomp.presenting.display import Scale
from keycomp.presenting.tools.tool import Given, Tool, readings_beside
from keycomp.reading.plain import PlainTable

_SAMPLE = ("sample", "samples", "bottle", "unit", "item", "ampoule", "cylinder", "id", "no")
_EXAMPLE = (
    "0.185 0.194, 0.187 0.189, 0.182 0.186, 0.188 0.196, 0.191 0.181, 0.188 0.180, 0.187 0.196, "
    "0.177 0.186, 0.179 0.187, 0.188 0.196"
)


def _read(table: PlainTable) -> Given:
    [sample] = table.columns(sample=_SAMPLE, by_position=1, more=True)
    rows = zip(table.labels(sample), readings_beside(table, sample), strict=True)
    pairs = [(name, reading) for name, own in rows for reading in own]
    return {"samples": [name for name, _ in pairs], "readings": [x for _, x in pairs]}


def _show(
    request: HomogeneityRequest, answer: HomogeneityAnswer, table: PlainTable, unit: str
) -> Iterator[Block]:
    size = answer["s_within"] or answer["s_means"]
    scale = Scale.of(unit, size)

    def quantity(x: float) -> str:
        return scale.quantity(x, (x or size) / 10)

    yield from warning_texts(answer["warnings"])
    facts = [
        Fact("Between samples, s(s)", quantity(answer["s_between"]), "the inhomogeneity"),
        Fact("Within samples, s(w)", quantity(answer["s_within"]), "the repeatability"),
        Fact("Of the samples’ means, s(x̄)", quantity(answer["s_means"])),
        Fact("Samples", str(answer["samples"]), f"m = {answer['repeats']:.3g} readings of each"),
    ]
    if answer["p"] is not None:
        facts.append(Fact("F test", p_value(answer["p"], 0.05), "small if the samples differ"))
    yield Facts(facts)
    yield _chart(request, answer["mean"], ValueAxis.about(Decimal(answer["mean"]), size or 1, unit))
    yield Text(
        "Where each laboratory measures another sample of the batch, s(s) is the transfer "
        "uncertainty of its result."
    )
    yield Formulae(answer["formulae"])


def _chart(request: HomogeneityRequest, mean: str, axis: ValueAxis) -> Chart:
    places = {name: n for n, name in enumerate(dict.fromkeys(request.samples))}
    dots = [
        Dot(places[name], axis.position(str(x)), hint=name)
        for name, x in zip(request.samples, request.readings, strict=True)
    ]
    return Chart(
        key="samples",
        title="The samples’ readings",
        caption="Each sample’s readings, and the mean of all. A slope across the samples shows a "
        "trend in filling or in measuring.",
        layers=[Span("Mean", axis.position(mean)), Dots("", dots)],
        x_title="Sample",
        y_title=axis.title("Reading"),
        categories=list(places),
    )


def _example() -> str:
    rows = (f"{n} {pair}\n" for n, pair in enumerate(_EXAMPLE.split(", "), 1))
    return ("sample first second\n" + "".join(rows)).replace(" ", "\t")


HOMOGENEITY = Tool(
    name="homogeneity",
    title="Homogeneity of a batch",
    summary="How much the samples of a batch differ, for use as the transfer uncertainty.",
    layout="A column headed “sample”, and its readings beside it: across the row, or one in each "
    "row.",
    options=(),
    example=_example,
    example_source="The ten pairs of example E.2 in ISO 13528.",
    read=_read,
    request=HomogeneityRequest,
    show=_show,
    transfer_u=lambda answer: answer["s_between"],
)
