"""What describes a tool, and the pieces that several use."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from typing import Any

from keycomp.engine.fields import EXACT
from keycomp.engine.tools.resampling import Summary
from keycomp.engine.wording import percent
from keycomp.presenting.blocks import Block, Fact, warning_texts
from keycomp.presenting.charts.axis import ValueAxis, histogram_bars
from keycomp.presenting.charts.model import Chart, Span
from keycomp.presenting.display import Scale, with_unit
from keycomp.reading.plain import PlainTable

Given = dict[str, Any]


@dataclass(frozen=True)
class Option:
    """A field of the request that the form asks for."""

    name: str
    title: str
    _: KW_ONLY
    default: str = ""
    help: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)


PROBABILITY = Option("probability", "Coverage probability", default="0.95")
RESAMPLING = (
    Option("trials", "Trials", default="10000"),
    PROBABILITY,
    Option("seed", "Seed", default="1"),
)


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
    # The figure of its answer that can become a transfer uncertainty, if it has one.
    transfer_u: Callable[[Any], float] | None = None

    def run(self, table: PlainTable, options: Mapping[str, str]) -> tuple[Any, list[Block]]:
        """The answer, and what is shown of it. An option that is not given has its default."""
        defaults = {each.name: each.default for each in self.options}
        request = self.request.parse({**defaults, **options, **self.read(table)})
        answer = request.compute()
        shown = list(self.show(request, answer, table, table.unit))
        return answer, [*warning_texts(table.notes), *shown]


def readings_beside(table: PlainTable, *labels: int | None) -> list[list[Decimal]]:
    """Each row's readings: the numbers in the other columns, except those that only count."""
    others = [column for column in table.filled_columns if column not in labels]
    columns = [table.numbers(column, gaps=True) for column in table.of_readings(others)]
    return [[x for x in row if x is not None] for row in zip(*columns, strict=True)]


def summary_facts(
    name: str, summary: Summary, unit: str, probability: float, exact: str = ""
) -> list[Fact]:
    """`exact` is the estimate with all its digits, where a float may not hold them."""
    u = summary["u"]
    scale = Scale.of(unit, u)
    origin = Decimal(exact or repr(summary["estimate"]))

    def text(x: float) -> str:
        if not u:
            return f"{x:.15g}"
        return scale.text(EXACT.add(origin, Decimal(f"{x - summary['estimate']:.12g}")), u)

    estimate = with_unit(text(summary["estimate"]), scale.label)
    level = percent(probability)
    return [
        Fact(name, estimate, f"mean of the resamples: {text(summary['value'])}"),
        Fact("Standard uncertainty", scale.quantity(u, u)),
        Fact("Central interval", " to ".join(map(text, summary["central"])), level),
        Fact("Shortest interval", " to ".join(map(text, summary["shortest"])), level),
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
    return Chart(
        key=key,
        title=name,
        caption=f"The distribution of the {name[0].lower()}{name[1:]} over the resamples.",
        layers=[
            summary_span(summary, axis),
            histogram_bars(summary["histogram"], axis.scale, centre),
        ],
        x_title=axis.title(name),
        y_title="Resamples in the bin / %",
    )
