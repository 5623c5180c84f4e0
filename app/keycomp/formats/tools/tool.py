"""What describes a tool, and the pieces that several use."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from keycomp.engine.fields import EXACT
from keycomp.engine.tools.resampling import Summary
from keycomp.engine.wording import percent
from keycomp.formats.blocks import Block, Fact
from keycomp.formats.charts.measurand import ValueAxis
from keycomp.formats.charts.model import Bars, Chart, Span
from keycomp.formats.display import Scale, with_unit
from keycomp.formats.reading.plain import PlainTable

Given = dict[str, Any]


@dataclass(frozen=True)
class Option:
    """A field of the request that the form asks for."""

    name: str
    title: str
    default: str = ""
    help: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)


PROBABILITY = Option("probability", "Coverage probability", "0.95")
RESAMPLING = (Option("trials", "Trials", "10000"), PROBABILITY, Option("seed", "Seed", "1"))


@dataclass(frozen=True, kw_only=True)
class Tool:
    name: str
    title: str
    summary: str
    # What the table must look like.
    layout: str
    options: Sequence[Option]
    example: Callable[[], str]
    example_source: str
    # The part of the request that the table gives.
    read: Callable[[PlainTable], Given]
    # A request model, which has `compute`.
    request: Any
    # Given the request, its answer, the table and the unit.
    show: Callable[[Any, Any, PlainTable, str], Iterator[Block]]


def summary_facts(
    name: str, summary: Summary, unit: str, probability: float, exact: str = ""
) -> list[Fact]:
    """`exact` is the estimate with all its digits, where a float may not hold them."""
    u = summary["u"]
    scale, origin = Scale.of(unit, u), Decimal(exact or repr(summary["estimate"]))

    def text(x: float) -> str:
        return (
            scale.text(EXACT.add(origin, Decimal(f"{x - summary['estimate']:.12g}")), u)
            if u
            else f"{x:.15g}"
        )

    return [
        Fact(
            name,
            with_unit(text(summary["estimate"]), scale.label),
            f"mean of the resamples: {text(summary['value'])}",
        ),
        Fact("Standard uncertainty", with_unit(scale.text(u, u), scale.label)),
        Fact("Central interval", " to ".join(map(text, summary["central"])), percent(probability)),
        Fact(
            "Shortest interval", " to ".join(map(text, summary["shortest"])), percent(probability)
        ),
    ]


def summary_axis(summary: Summary, unit: str) -> tuple[ValueAxis, float]:
    """An axis for the resamples, and where the estimate lies on it."""
    estimate = repr(summary["estimate"])
    axis = ValueAxis.about(Decimal(estimate), summary["u"] or 1, unit)
    return axis, axis.position(estimate)


def summary_span(summary: Summary, axis: ValueAxis) -> Span:
    line, low, high = (axis.position(repr(x)) for x in (summary["estimate"], *summary["central"]))
    return Span("Estimate and central interval", line, low, high, vertical=True)


def summary_histogram(key: str, name: str, summary: Summary, unit: str) -> Chart:
    axis, centre = summary_axis(summary, unit)
    bins = summary["histogram"]
    bars = Bars(
        "",
        [centre + axis.scale.number(edge) for edge in bins["edges"]],
        [100 * p for p in bins["probabilities"]],
    )
    caption = f"The distribution of the {name[0].lower()}{name[1:]} over the resamples."
    return Chart(
        key,
        name,
        caption,
        [summary_span(summary, axis), bars],
        x_title=axis.title(name),
        y_title="Resamples in the bin / %",
    )
