"""The charts of an evaluated measurand, and of several together."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from keycomp.engine import rounding
from keycomp.engine.fields import EXACT, decimal_text
from keycomp.engine.response import MeasurandAnswer, Named, Reported
from keycomp.formats.charts.dots import framed
from keycomp.formats.charts.model import (
    ALERT,
    INK,
    MUTED,
    OWN,
    Bars,
    Chart,
    Dot,
    Dots,
    Heat,
    Span,
    shortened,
)
from keycomp.formats.display import Scale, typeset, with_unit
from keycomp.formats.overview import Overview, ratio

# An axis resolves about this many digits before its labels become unreadable.
_AXIS_DIGITS = 6


@dataclass(frozen=True)
class ValueAxis:
    """For absolute values: measured from a round origin where they have too many digits."""

    scale: Scale
    origin: Decimal

    @classmethod
    def about(cls, value: Decimal, u: float, unit: str) -> "ValueAxis":
        if value.copy_abs() < rounding.as_decimal(u).scaleb(_AXIS_DIGITS):
            return cls(Scale.of(unit, max(abs(float(value)), u)), Decimal(0))
        return cls(Scale.of(unit, u), rounding.rounded(value, rounding.last_place(u) + 3))

    @classmethod
    def of(cls, answer: MeasurandAnswer) -> "ValueAxis":
        u = answer["reference"]["u"] or float(answer["results"][0]["u"])
        return cls.about(Decimal(answer["reference"]["decimal"]["value"]), u, answer["unit"])

    def position(self, value: str) -> float:
        return self.scale.number(EXACT.subtract(Decimal(value), self.origin))

    def title(self, quantity: str) -> str:
        if not self.origin:
            return self.scale.heading(quantity)
        size = self.origin.copy_abs()
        text = typeset(f"{size:f}" if -9 < size.adjusted() < 21 else decimal_text(size))
        sign = "−" if self.origin > 0 else "+"
        return self.scale.heading(f"({quantity} {sign} {with_unit(text, self.scale.unit)})")

    def reference(self, answer: MeasurandAnswer, *, vertical: bool = False) -> Span:
        ends = answer["reference"]["decimal"]
        line, low, high = map(self.position, (ends["value"], ends["lower"], ends["upper"]))
        return Span(f"Reference value ({answer['coverage']})", line, low, high, vertical)


def _grouped(dots: Sequence[tuple[Dot, bool, bool, bool]]) -> list[Dots]:
    """One layer for each combination of included, discrepant and the viewer's own."""
    layers = []
    for included, discrepant, own in sorted(
        {d[1:] for d in dots}, key=lambda k: (k[2], not k[0], k[1])
    ):
        name = "Included" if included else "Not included"
        name += ", discrepant" * discrepant + " (yours)" * own
        layers.append(
            Dots(
                name,
                [d[0] for d in dots if d[1:] == (included, discrepant, own)],
                colour=OWN if own else ALERT if discrepant else INK,
                symbol="diamond" if discrepant else "circle",
                hollow=not included,
                weight="thick" if own else "normal",
            )
        )
    return layers


def result_layers(
    answer: MeasurandAnswer,
    placed: Iterable[tuple[int, Reported]],
    axis: ValueAxis,
    own_lab: str | None,
    *,
    labelled: bool = False,
) -> list[Dots]:
    k = answer["settings"].get("k", 2)
    discrepant = {row["id"] for row in answer["doe"] if row["discrepant"]}
    dots = []
    for x, result in placed:
        y, bar = axis.position(result["value"]), k * axis.scale.number(Decimal(result["u"]))
        text = typeset(rounding.concise(Decimal(result["value"]), float(result["u"])))
        hint = f"{result['id']}: {with_unit(text, answer['unit'])}"
        dot = Dot(x, y, y - bar, y + bar, hint, shortened(result["lab"], 12) if labelled else "")
        dots.append((dot, result["included"], result["id"] in discrepant, result["lab"] == own_lab))
    return _grouped(dots)


def results(answer: MeasurandAnswer, own_lab: str | None = None) -> Chart:
    axis, k = ValueAxis.of(answer), answer["settings"].get("k", 2)
    band = axis.reference(answer)
    layers, y_range = framed(
        result_layers(answer, enumerate(answer["results"]), axis, own_lab), band.line
    )
    return Chart(
        "results",
        "Results and reference value",
        f"Reported results with bars of ±{k:g}u, and the reference value with its coverage "
        "interval. Open symbols are not in the reference value.",
        [band, *layers],
        y_title=axis.title("x"),
        categories=[result["id"] for result in answer["results"]],
        y_range=y_range,
    )


def _deviation(x: float, row: Named, scale: Scale) -> Dot:
    d, lower, upper = (
        scale.text(each, row["U"]) for each in (row["d"], row["lower"], row["upper"])
    )
    y, low, high = map(scale.number, (row["d"], row["lower"], row["upper"]))
    return Dot(
        x, y, low, high, with_unit(f"{row['id']}: d = {d}, from {lower} to {upper}", scale.label)
    )


def doe(answer: MeasurandAnswer, own_lab: str | None = None) -> Chart:
    scale = Scale.for_deviations(answer)
    dots = [
        (_deviation(n, row, scale), row["included"], row["discrepant"], row["lab"] == own_lab)
        for n, row in enumerate(answer["doe"])
    ]
    layers, y_range = framed(_grouped(dots), 0)
    return Chart(
        "doe",
        "Degrees of equivalence",
        "Deviations from the reference value, with their coverage intervals "
        f"({answer['coverage']}). A bar that does not reach zero marks a discrepant result.",
        [Span("", 0), *layers],
        y_title=scale.heading("d"),
        categories=[row["id"] for row in answer["doe"]],
        y_range=y_range,
    )


def histogram(answer: MeasurandAnswer) -> Chart:
    bins = answer["reference"]["histogram"]
    axis = ValueAxis.of(answer)
    band = axis.reference(answer, vertical=True)
    edges = [band.line + axis.scale.number(edge) for edge in bins["edges"]]
    return Chart(
        "distribution",
        "Distribution of the reference value",
        "The distribution of the reference value, with its estimate and coverage interval.",
        [band, Bars("", edges, [100 * p for p in bins["probabilities"]])],
        x_title=axis.title("x(ref)"),
        y_title="Probability in the bin / %",
    )


def tau_histogram(answer: MeasurandAnswer) -> Chart:
    scale, bins = Scale.for_results(answer), answer["reference"]["tau_histogram"]
    bars = Bars(
        "", list(map(scale.number, bins["edges"])), [100 * p for p in bins["probabilities"]]
    )
    return Chart(
        "tau",
        "Distribution of τ",
        "The distribution of the dark uncertainty τ, with its estimate.",
        [Span("τ", scale.number(answer["reference"]["tau"] or 0.0), vertical=True), bars],
        x_title=scale.heading("τ"),
        y_title="Probability in the bin / %",
    )


def side_by_side(answer: MeasurandAnswer) -> Chart:
    scale, alternative = Scale.for_deviations(answer), answer["alternative"]
    main, other = alternative["titles"]
    both = [
        Dots(main, [_deviation(n - 0.13, row, scale) for n, row in enumerate(answer["doe"])]),
        Dots(
            other,
            [_deviation(n + 0.13, row, scale) for n, row in enumerate(alternative["doe"])],
            MUTED,
            "square",
        ),
    ]
    layers, y_range = framed(both, 0)
    return Chart(
        "side-by-side",
        "Side by side",
        "The degrees of equivalence under both conventions. Those on the left are the ones "
        "reported.",
        [Span("", 0), *layers],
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
        "pairs",
        "Pairs",
        "Each row’s result minus each column’s, as a multiple of the pair’s expanded uncertainty. "
        "Crosses mark discrepant pairs.",
        [Heat("d/U", ratios, flagged, list(position))],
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
        "overview",
        "Laboratories and measurands",
        "Each laboratory’s deviation as a multiple of its expanded uncertainty. Crosses mark "
        "discrepant results.",
        [Heat("d/U", ratios, sorted(flagged), labs)],
        categories=[each["name"] for each in overviews],
    )
