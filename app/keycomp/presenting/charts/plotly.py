"""A chart as the JSON that plotly.js draws."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from html import escape
from itertools import pairwise
from math import ceil, log10
from textwrap import wrap
from typing import Any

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
    Dot,
    Dots,
    Heat,
    Panel,
    Span,
    Track,
    shortened,
)

Trace = dict[str, Any]

_SIZES = {"thin": (5, 1.0), "normal": (9, 1.6), "thick": (11, 3.2)}
_TRACK_SIZES = {"thin": (4, 1.0), "normal": (6, 1.6), "thick": (7, 2.8)}
_UNIX_DAY = date(1970, 1, 1).toordinal()
# A heat map with more cells has no names in its hints.
_MOST_HINTS = 20_000
# So few labels have room for several lines each, of so many characters.
_FEW_LABELS = 15
_LINE = 20
_AXIS_LABELS = 24


def figure(chart: Chart) -> dict[str, Any]:
    traces: list[Trace] = []
    shapes: list[Trace] = []
    for layer in chart.layers:
        match layer:
            case Dots():
                traces.append(_dots(layer))
            case Track():
                traces += _track(layer)
            case Span():
                shapes += _span(layer)
            case Curve():
                traces.append(_curve(layer, polar=chart.polar))
            case Bars():
                traces.append(_bars(layer))
            case Heat():
                traces += [_heat(layer, chart), *_crosses(layer, chart)]
    if chart.dated:
        for trace in traces:
            trace["x"] = list(map(_moment, trace["x"]))
        for shape in shapes:
            if shape.get("xref") != "paper":
                shape["x0"], shape["x1"] = _moment(shape["x0"]), _moment(shape["x1"])
    return {"data": traces, "layout": {**_layout(chart), "shapes": shapes}}


def _moment(day: float) -> float:
    """Plotly counts milliseconds from 1970."""
    return (day - _UNIX_DAY) * 86_400_000


def panel_figure(chart: Chart, panel: Panel) -> dict[str, Any]:
    """Each panel is a plot of its own, so that a narrow screen can stack them."""
    small = figure(replace(chart, layers=panel.layers))
    layout = small["layout"]
    layout.update(height=190, margin={"l": 10, "r": 10, "t": 6, "b": 10}, showlegend=False)
    layout["font"]["size"] = 11
    for axis in (layout["xaxis"], layout["yaxis"]):
        axis["title"]["standoff"] = 4
    layout["yaxis"]["nticks"] = 7
    return small


def _text(text: str) -> str:
    """Plotly reads its labels as HTML, and %{…} in a hint as a template."""
    return escape(text, quote=False).replace("%{", "%\u200b{")


def _named(name: str) -> Trace:
    return {"name": _text(name), "showlegend": bool(name)}


def _dots(layer: Dots) -> Trace:
    size, width = _SIZES[layer.weight]
    dots = layer.dots
    return {
        **_named(layer.name),
        "type": "scatter",
        "mode": "markers+text" if any(dot.label for dot in dots) else "markers",
        "x": [dot.x for dot in dots],
        "y": [dot.y for dot in dots],
        "text": [_text(dot.label) for dot in dots],
        "textposition": ["middle right" if dot.low is None else "top right" for dot in dots],
        "textfont": {"size": 10, "color": layer.colour},
        "cliponaxis": False,
        "hovertext": [_text(dot.hint) for dot in dots],
        "hoverinfo": "text" if any(dot.hint for dot in dots) else "x+y",
        **({"customdata": [dot.opens for dot in dots]} if any(dot.opens for dot in dots) else {}),
        "marker": {
            "symbol": layer.symbol,
            "size": size,
            "color": "#fff" if layer.hollow else layer.colour,
            "line": {"color": layer.colour, "width": 1.6},
        },
        "error_y": {
            "visible": any(dot.low is not None for dot in dots),
            "symmetric": False,
            "array": [0 if dot.high is None else dot.high - dot.y for dot in dots],
            "arrayminus": [0 if dot.low is None else dot.y - dot.low for dot in dots],
            "color": layer.colour,
            "thickness": width,
            "width": 0 if layer.weight == "thin" else 3,
        },
    }


def _track(layer: Track) -> list[Trace]:
    """Its band, its line, and the bars of dots that stand alone."""
    size, width = _TRACK_SIZES[layer.weight]
    dots = [dot for stretch in layer.stretches for dot in (*stretch, None)]
    line = {
        **_named(layer.name),
        "type": "scatter",
        "mode": "lines+markers",
        "x": [dot and dot.x for dot in dots],
        "y": [dot and _short(dot.y) for dot in dots],
        "hovertext": [dot and _text(dot.hint) for dot in dots],
        "hoverinfo": "text",
        "customdata": [dot and dot.opens for dot in dots],
        "marker": {"symbol": layer.symbol, "size": size, "color": layer.colour},
        "line": {"color": layer.colour, "width": width},
    }
    with_ends = [each for each in layer.stretches if each[0].low is not None]
    bands = [_band(each, layer.colour) for each in with_ends if len(each) > 1]
    alone = [each[0] for each in with_ends if len(each) == 1]
    bars = [_dots(Dots("", alone, layer.colour, layer.symbol, weight="thin"))] if alone else []
    return [*bands, *bars, line]


def _band(dots: Sequence[Dot], colour: str) -> Trace:
    x = [dot.x for dot in (*dots, *reversed(dots))]
    ends = (*(dot.high for dot in dots), *(dot.low for dot in reversed(dots)))
    outline = Curve("", x, [_short(end or 0) for end in ends], colour, filled=True)
    return _curve(outline, polar=False)


def _short(y: float) -> float:
    """A series has thousands, and no screen shows more digits."""
    return float(f"{y:.5g}")


def _span(layer: Span) -> list[Trace]:
    along, across = "yx" if layer.vertical else "xy"

    def between(start: float, end: float) -> Trace:
        return {
            f"{along}ref": "paper",
            f"{along}0": 0,
            f"{along}1": 1,
            f"{across}0": start,
            f"{across}1": end,
        }

    line = {"type": "line", "line": {"color": layer.colour, "width": 1.4}}
    shapes = [{**line, **between(layer.line, layer.line), **_named(layer.name), "layer": "between"}]
    if layer.low is not None and layer.high is not None:
        band = {"type": "rect", "fillcolor": layer.colour, "opacity": 0.15, "line": {"width": 0}}
        shapes.append({**band, **between(layer.low, layer.high), "layer": "below"})
    return shapes


def _curve(layer: Curve, *, polar: bool) -> Trace:
    x, y = ("theta", "r") if polar else "xy"
    width = 0 if layer.filled and not layer.dashed else 1.6
    dash = "dash" if layer.dashed else "solid"
    trace = {
        **_named(layer.name),
        "type": "scatterpolar" if polar else "scatter",
        "mode": "lines",
        x: list(layer.x),
        y: list(layer.y),
        "line": {"color": layer.colour, "width": width, "dash": dash},
    }
    if layer.filled:
        trace.update(fill="toself", fillcolor=f"{layer.colour}30", hoverinfo="skip")
    return trace


def _bars(layer: Bars) -> Trace:
    return {
        **_named(layer.name),
        "type": "bar",
        "x": [(left + right) / 2 for left, right in pairwise(layer.edges)],
        "width": [right - left for left, right in pairwise(layer.edges)],
        "y": list(layer.heights),
        "marker": {"color": INK, "opacity": 0.7, "line": {"width": 0}},
        "hoverinfo": "x+y",
    }


def _heat(layer: Heat, chart: Chart) -> Trace:
    cells: Trace = {
        "type": "heatmap",
        "z": [[None if r is None else round(r, 2) for r in row] for row in layer.ratios],
        "zmin": -HEAT_LIMIT,
        "zmax": HEAT_LIMIT,
        "colorscale": [[n / (len(HEAT) - 1), colour] for n, colour in enumerate(HEAT)],
        "colorbar": {"title": {"text": _text(layer.name)}, "thickness": 12, "outlinewidth": 0},
        "xgap": int(len(chart.categories) <= MOST_LABELS),
        "ygap": int(len(layer.row_labels) <= MOST_LABELS),
        "hoverongaps": False,
        "hoverinfo": "z",
    }
    if layer.opens:
        cells["meta"] = list(layer.opens)
    if len(layer.row_labels) * len(chart.categories) <= _MOST_HINTS:
        columns = list(map(_text, chart.categories))
        cells["text"] = [
            [f"{row}, {column}" for column in columns] for row in map(_text, layer.row_labels)
        ]
        cells["hoverinfo"] = "text+z"
    return cells


def _crosses(layer: Heat, chart: Chart) -> list[Trace]:
    most = max(len(chart.categories), len(layer.row_labels))
    if most > MOST_CROSSED:
        return []
    crosses = {
        "type": "scatter",
        "mode": "markers",
        "x": [column for _, column in layer.flagged],
        "y": [row for row, _ in layer.flagged],
        "marker": {
            "symbol": "x-thin",
            "size": 7 if most < 40 else 3,
            "line": {"color": "#111", "width": 1.2},
        },
        "hoverinfo": "skip",
        "showlegend": False,
    }
    return [crosses]


def _lines(labels: Sequence[str]) -> list[list[str]]:
    if len(labels) > _FEW_LABELS:
        return [[shortened(label)] for label in labels]
    return [wrap(shortened(label, 3 * _LINE), _LINE) for label in labels]


def _labelled(labels: Sequence[str], most: int = MOST_LABELS) -> Trace:
    step = ceil(len(labels) / most) or 1
    return {
        "tickmode": "array",
        "tickvals": list(range(0, len(labels), step)),
        "ticktext": ["<br>".join(map(_text, lines)) for lines in _lines(labels)[::step]],
        "ticklabeloverflow": "allow",
        "tickfont": {"size": 12 if len(labels) < 30 else 10},
        "range": [-0.5, len(labels) - 0.5],
        "showgrid": False,
    }


def _axis(title: str) -> Trace:
    return {
        "title": {"text": _text(title), "standoff": 10},
        "automargin": True,
        "zeroline": False,
        "gridcolor": GRID,
        "showline": True,
        "linecolor": "#9ca3af",
        "exponentformat": "power",
        "minexponent": 7,
    }


def _scale(axis: Trace, ends: tuple[float, float] | None, *, logarithmic: bool) -> None:
    if ends:
        axis["range"] = [log10(end) if logarithmic else end for end in ends]
    if logarithmic:
        axis.update(type="log", minorloglabels="complete", exponentformat="none")
        if ends and (ends[1] > 1000 * ends[0] or not 1e-5 < ends[0] < 1e4):
            axis.update(exponentformat="power", **({"dtick": 1} if ends[1] > 100 * ends[0] else {}))


def _layout(chart: Chart) -> Trace:
    x, y = _axis(chart.x_title), _axis(chart.y_title)
    layout: Trace = {
        "height": 520 if chart.tall or chart.polar else 380,
        "margin": {"l": 20, "r": 10, "t": 36, "b": 20},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#1f2937"},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        "showlegend": True,
        "hovermode": "closest",
        "separators": ".\u2009",
        "xaxis": x,
        "yaxis": y,
    }
    longest = max((len(line) for lines in _lines(chart.categories) for line in lines), default=0)
    # Long names stand upright, and must not take their room from the plot.
    names = 6 * longest
    if chart.categories:
        angles = [0, -45, -90] if longest <= 10 else [0, -90]
        # Along an axis, the labels that are left out can be told from their neighbours.
        most = _AXIS_LABELS if chart.x_title else MOST_LABELS
        x.update(_labelled(chart.categories, most), autotickangles=angles)
        layout["height"] += max(0, names - 60)
    _scale(x, chart.x_range, logarithmic=chart.log_x)
    _scale(y, chart.y_range, logarithmic=chart.log_y)
    if chart.dated:
        x["type"] = "date"
    if chart.polar:
        radial = {
            "title": {"text": _text(chart.y_title)},
            "range": chart.y_range,
            "gridcolor": GRID,
        }
        layout.update(polar={"radialaxis": radial}, margin={"l": 40, "r": 40, "t": 60, "b": 30})
    if heat := chart.heat:
        y.update(_labelled(heat.row_labels), range=[len(heat.row_labels) - 0.5, -0.5])
        row = 8 + 14 * max(map(len, _lines(heat.row_labels)))
        height = min(950, 130 + names + row * len(heat.row_labels))
        layout.update(height=height, plot_bgcolor="#f3f4f6")
        if heat.opens:  # A missed point must not pass for a deviation near zero.
            layout["plot_bgcolor"] = "#c8ccd2"
    return layout
