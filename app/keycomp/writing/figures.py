"""A chart as an SVG or PNG file, drawn by matplotlib."""

import io
import threading
import warnings
from collections.abc import Sequence
from datetime import date
from math import ceil
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator

from keycomp.presenting.charts.model import (
    GRID,
    HEAT,
    HEAT_LIMIT,
    INK,
    MOST_CROSSED,
    MOST_LABELS,
    Bars,
    Chart,
    Curve,
    Dots,
    Heat,
    Layer,
    Span,
    shortened,
)

WIDTH_INCHES = 6.5
_MARKERS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "triangle-up": "^",
    "triangle-down": "v",
    "cross": "P",
}
_SIZES = {"thin": (2.5, 0.6), "normal": (4.5, 1.0), "thick": (5.5, 2.2)}
_STYLE: Any = {
    # Or a name with two dollar signs would be read as a formula.
    "text.parse_math": False,
    "font.size": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 9),
    "svg.hashsalt": "keycomp",
}
# matplotlib keeps its style and its fonts in globals.
_DRAWING = threading.Lock()


def draw(chart: Chart, kind: Literal["svg", "png"], *, mark: str = "") -> bytes:
    """`mark` is written in a corner, so that a draft's figure stays marked when passed on alone."""
    with _DRAWING, mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        figure = Figure((WIDTH_INCHES, _height(chart)), layout="constrained")
        axes = figure.add_subplot(polar=chart.polar)
        for layer in chart.layers:
            _add(figure, axes, layer, polar=chart.polar)
        _frame(figure, axes, chart)
        if mark:
            figure.supxlabel(mark, x=1, ha="right", fontsize=7, color="#a11")
        # Laid out here, or saving would draw the whole figure twice.
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        content = io.BytesIO()
        metadata = {"Date": None} if kind == "svg" else {}
        figure.savefig(content, format=kind, dpi=170, metadata=metadata)
        return content.getvalue()


def _height(chart: Chart) -> float:
    # Long names stand upright, and must not take their room from the plot.
    names = 0.055 * max(0, min(20, max(map(len, chart.categories), default=0)) - 6)
    if chart.heat:
        return min(7.5, 1.3 + 0.15 * len(chart.heat.row_labels) + names)
    return (4.8 if chart.tall or chart.polar else 3.1) + names


def _add(figure: Figure, axes: Axes, layer: Layer, *, polar: bool) -> None:
    match layer:
        case Dots():
            _dots(axes, layer)
        case Span():
            _span(axes, layer)
        case Curve():
            _curve(axes, layer, polar=polar)
        case Bars():
            axes.stairs(layer.heights, layer.edges, fill=True, color=INK, alpha=0.7)
        case Heat():
            _heat(figure, axes, layer)


def _label(name: str) -> str:
    """matplotlib leaves a label that starts with an underscore out of the legend."""
    return f" {shortened(name, 40)}" if name else "_"


def _dots(axes: Axes, layer: Dots) -> None:
    size, width = _SIZES[layer.weight]
    bars = [
        (dot.x, dot.low, dot.high)
        for dot in layer.dots
        if dot.low is not None and dot.high is not None
    ]
    if bars:
        x, low, high = np.array(bars).T
        axes.vlines(x, low, high, color=layer.colour, linewidth=width)
    axes.plot(
        [dot.x for dot in layer.dots],
        [dot.y for dot in layer.dots],
        linestyle="",
        marker=_MARKERS[layer.symbol],
        markersize=size,
        color=layer.colour,
        markerfacecolor="white" if layer.hollow else layer.colour,
        label=_label(layer.name),
    )
    beside: Any = {"xytext": (3, 3), "textcoords": "offset points", "fontsize": 6.5}
    for dot in layer.dots:
        if dot.label:
            axes.annotate(dot.label, (dot.x, dot.y), color=layer.colour, **beside)


def _span(axes: Axes, layer: Span) -> None:
    line, band = (axes.axvline, axes.axvspan) if layer.vertical else (axes.axhline, axes.axhspan)
    line(layer.line, color=layer.colour, linewidth=0.9, label=_label(layer.name))
    if layer.low is not None and layer.high is not None:
        band(layer.low, layer.high, color=layer.colour, alpha=0.15, linewidth=0)


def _curve(axes: Axes, layer: Curve, *, polar: bool) -> None:
    x = np.radians(layer.x) if polar else layer.x
    if layer.filled:
        axes.fill(x, layer.y, color=layer.colour, alpha=0.19, linewidth=0, label=_label(layer.name))
    else:
        style = "--" if layer.dashed else "-"
        axes.plot(x, layer.y, style, color=layer.colour, linewidth=1, label=_label(layer.name))


def _heat(figure: Figure, axes: Axes, layer: Heat) -> None:
    colours = LinearSegmentedColormap.from_list("heat", HEAT).with_extremes(bad="#eeeeee")
    ratios = np.array(layer.ratios, dtype=float)
    image = axes.imshow(
        ratios, cmap=colours, vmin=-HEAT_LIMIT, vmax=HEAT_LIMIT, aspect="auto", interpolation="none"
    )
    figure.colorbar(image, label=layer.name, aspect=30, pad=0.02)
    if layer.flagged and max(ratios.shape) <= MOST_CROSSED:
        rows, columns = np.array(layer.flagged).T
        cross = 4 if max(ratios.shape) < 40 else 1.5
        axes.plot(columns, rows, "kx", markersize=cross, markeredgewidth=0.7)
    positions, labels, size = _ticks(layer.row_labels)
    axes.set_yticks(positions, labels, fontsize=size)


def _ticks(labels: Sequence[str]) -> tuple[range, list[str], float]:
    step = ceil(len(labels) / MOST_LABELS)
    size = 8 if len(labels) <= 35 else 5.5
    return range(0, len(labels), step), [shortened(label, 20) for label in labels[::step]], size


def _frame(figure: Figure, axes: Axes, chart: Chart) -> None:
    axes.set_xlabel(shortened(chart.x_title, 90))
    axes.set_ylabel(shortened(chart.y_title, 48), labelpad=30 if chart.polar else 4)
    if chart.categories:
        positions, labels, size = _ticks(chart.categories)
        crowded = (max(map(len, labels)) + 1) * len(labels) > 75
        axes.set_xticks(positions, labels, fontsize=size, rotation=90 if crowded else 0)
        axes.set_xlim(-0.5, len(chart.categories) - 0.5)
    if chart.y_range:
        axes.set_ylim(*chart.y_range)
    if chart.dated:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.xaxis.set_major_formatter(
            lambda day, _: date.fromordinal(int(np.clip(day, 1, date.max.toordinal()))).isoformat()
        )
    if not chart.heat:
        axes.grid(axis="both" if chart.polar else "y", color=GRID, linewidth=0.6)
        axes.set_axisbelow(True)
    if axes.get_legend_handles_labels()[0]:
        figure.legend(
            loc="outside upper left",
            ncols=4,
            frameon=False,
            fontsize=7.5,
            handletextpad=0.2,
            columnspacing=1,
        )
