"""The charts of an evaluated measurand, and of several together."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from keycomp.engine import rounding
from keycomp.engine.answer.schema import MeasurandAnswer, Named, Reported
from keycomp.presenting.charts.axis import ValueAxis, histogram_bars
from keycomp.presenting.charts.dots import framed
from keycomp.presenting.charts.model import (
    ALERT,
    INK,
    MUTED,
    OWN,
    Chart,
    Dot,
    Dots,
    Heat,
    Span,
    shortened,
)
from keycomp.presenting.display import Scale, typeset, with_unit
from keycomp.presenting.evaluation.overview import Overview, ratio


@dataclass(frozen=True)
class _Look:
    """What sets the dots of one layer apart."""

    included: bool
    discrepant: bool
    # The viewer's own.
    own: bool

    def layer(self, dots: Sequence[Dot]) -> Dots:
        name = "Included" if self.included else "Not included"
        colour = INK
        if self.discrepant:
            name += ", discrepant"
            colour = ALERT
        if self.own:
            name += " (yours)"
            colour = OWN
        return Dots(
            name,
            dots,
            colour,
            symbol="diamond" if self.discrepant else "circle",
            hollow=not self.included,
            weight="thick" if self.own else "normal",
        )


def _layers(dots: Mapping[_Look, Sequence[Dot]]) -> list[Dots]:
    """The viewer's own come last, and so lie on top."""
    looks = sorted(dots, key=lambda look: (look.own, not look.included, look.discrepant))
    return [look.layer(dots[look]) for look in looks]


def result_layers(
    answer: MeasurandAnswer,
    placed: Iterable[tuple[float, Reported]],
    axis: ValueAxis,
    own_lab: str | None,
    *,
    labelled: bool = False,
) -> list[Dots]:
    k = answer["settings"].get("k", 2)
    discrepant = {row["id"] for row in answer["doe"] if row["discrepant"]}
    dots = defaultdict(list)
    for x, result in placed:
        y = axis.position(result["value"])
        bar = k * axis.scale.number(Decimal(result["u"]))
        text = typeset(rounding.concise(Decimal(result["value"]), float(result["u"])))
        hint = f"{result['id']}: {with_unit(text, answer['unit'])}"
        label = shortened(result["lab"], 12) if labelled else ""
        look = _Look(result["included"], result["id"] in discrepant, own=result["lab"] == own_lab)
        dots[look].append(Dot(x, y, y - bar, y + bar, hint, label))
    return _layers(dots)


def results(answer: MeasurandAnswer, own_lab: str | None = None) -> Chart:
    k = answer["settings"].get("k", 2)
    axis = ValueAxis.of(answer)
    band = axis.reference(answer)
    dots = result_layers(answer, enumerate(answer["results"]), axis, own_lab)
    layers, y_range = framed(dots, band.line)
    return Chart(
        key="results",
        title="Results and reference value",
        caption=f"Reported results with bars of ±{k:g}u, and the reference value with its coverage "
        "interval. Open symbols are not in the reference value.",
        layers=[band, *layers],
        y_title=axis.title("x"),
        categories=[result["id"] for result in answer["results"]],
        y_range=y_range,
    )


def _deviation(x: float, row: Named, scale: Scale) -> Dot:
    figures = (row["d"], row["lower"], row["upper"])
    d, lower, upper = (scale.text(each, row["U"]) for each in figures)
    y, low, high = map(scale.number, figures)
    hint = with_unit(f"{row['id']}: d = {d}, from {lower} to {upper}", scale.label)
    return Dot(x, y, low, high, hint)


def deviation_layers(
    answer: MeasurandAnswer,
    places: Mapping[str, float],
    own_lab: str | None,
    *,
    labelled: bool = False,
) -> list[Dots]:
    """`places` has the x of each, by its id."""
    scale = Scale.for_deviations(answer)
    dots = defaultdict(list)
    for row in answer["doe"]:
        look = _Look(row["included"], row["discrepant"], own=row["lab"] == own_lab)
        dot = _deviation(places[row["id"]], row, scale)
        dots[look].append(replace(dot, label=shortened(row["lab"], 12)) if labelled else dot)
    return _layers(dots)


def doe(answer: MeasurandAnswer, own_lab: str | None = None) -> Chart:
    scale = Scale.for_deviations(answer)
    places = {row["id"]: n for n, row in enumerate(answer["doe"])}
    layers, y_range = framed(deviation_layers(answer, places, own_lab), 0)
    return Chart(
        key="doe",
        title="Degrees of equivalence",
        caption="Deviations from the reference value, with their coverage intervals "
        f"({answer['coverage']}). A bar that does not reach zero marks a discrepant result.",
        layers=[Span("", 0), *layers],
        y_title=scale.heading("d"),
        categories=[row["id"] for row in answer["doe"]],
        y_range=y_range,
    )


def histogram(answer: MeasurandAnswer) -> Chart:
    bins = answer["reference"]["histogram"]
    axis = ValueAxis.of(answer)
    band = axis.reference(answer, vertical=True)
    return Chart(
        key="distribution",
        title="Distribution of the reference value",
        caption="The distribution of the reference value, with its estimate and coverage interval.",
        layers=[band, histogram_bars(bins, axis.scale, band.line)],
        x_title=axis.title("x(ref)"),
        y_title="Probability in the bin / %",
    )


def tau_histogram(answer: MeasurandAnswer) -> Chart:
    reference = answer["reference"]
    scale = Scale.for_results(answer)
    line = Span("τ", scale.number(reference["tau"] or 0.0), vertical=True)
    return Chart(
        key="tau",
        title="Distribution of τ",
        caption="The distribution of the dark uncertainty τ, with its estimate.",
        layers=[line, histogram_bars(reference["tau_histogram"], scale)],
        x_title=scale.heading("τ"),
        y_title="Probability in the bin / %",
    )


def side_by_side(answer: MeasurandAnswer) -> Chart:
    scale = Scale.for_deviations(answer)
    main, other = answer["alternative"]["titles"]
    left = [_deviation(n - 0.13, row, scale) for n, row in enumerate(answer["doe"])]
    right = [_deviation(n + 0.13, row, scale) for n, row in enumerate(answer["alternative"]["doe"])]
    layers, y_range = framed([Dots(main, left), Dots(other, right, MUTED, "square")], 0)
    return Chart(
        key="side-by-side",
        title="Side by side",
        caption="The degrees of equivalence under both conventions. Those on the left are the ones "
        "reported.",
        layers=[Span("", 0), *layers],
        y_title=scale.heading("d"),
        categories=[row["id"] for row in answer["doe"]],
        y_range=y_range,
    )


def pairs(answer: MeasurandAnswer) -> Chart:
    position = {row["id"]: n for n, row in enumerate(answer["doe"])}
    ratios: list[list[float | None]] = [[None] * len(position) for _ in position]
    flagged = []
    for pair in answer["pairs"]:
        i, j = position[pair["a"]], position[pair["b"]]
        ratios[i][j], ratios[j][i] = ratio(pair), -ratio(pair)
        if pair["discrepant"]:
            flagged += [(i, j), (j, i)]
    return Chart(
        key="pairs",
        title="Pairs",
        caption="Each row’s result minus each column’s, as a multiple of the pair’s expanded "
        "uncertainty. Crosses mark discrepant pairs.",
        layers=[Heat("d/U", ratios, flagged, list(position))],
        categories=list(position),
    )


def overview_chart(overviews: Sequence[Overview]) -> Chart:
    labs = sorted({s["lab"] for each in overviews for s in each["standings"]}, key=str.casefold)
    position = {lab: n for n, lab in enumerate(labs)}
    ratios: list[list[float | None]] = [[None] * len(overviews) for _ in labs]
    flagged = set()
    for column, each in enumerate(overviews):
        # Of a laboratory's several results, the one farthest out is shown.
        for standing in sorted(each["standings"], key=lambda s: abs(s["ratio"])):
            ratios[position[standing["lab"]]][column] = standing["ratio"]
            if standing["discrepant"]:
                flagged.add((position[standing["lab"]], column))
    return Chart(
        key="overview",
        title="Laboratories and measurands",
        caption="Each laboratory’s deviation as a multiple of its expanded uncertainty. Crosses "
        "mark discrepant results.",
        layers=[Heat("d/U", ratios, sorted(flagged), labs)],
        categories=[each["name"] for each in overviews],
    )
