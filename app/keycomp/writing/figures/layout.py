"""A whole figure, from the top down: its legend, its plots with their axes, and its marks."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

from keycomp.presenting.charts.model import (
    GRID,
    HEAT_LIMIT,
    MOST_LABELS,
    MUTED,
    Bars,
    Chart,
    Curve,
    Dots,
    Heat,
    Layer,
    Span,
    Track,
    shortened,
)
from keycomp.writing.figures.canvas import WIDTH, Box, Canvas, Drawing, symbols, through
from keycomp.writing.figures.plot import SHADES, SIZES, Plot, PolarPlot, extent, shade
from keycomp.writing.figures.scales import Scale, Tick
from keycomp.writing.lettering import width

_TITLE, _LABEL, _SMALLEST = 9.5, 8.5, 6.5
_LINE = 12
# Heights of the area within the axes.
_PLAIN, _TALL, _PANEL, _POLAR, _HEAT_ROW, _HEAT_MOST = 145, 260, 78, 270, 12, 480
_PANEL_COLUMNS, _PANEL_GAP = 3, 10
_MOST_NAMED = 60


def drawing(chart: Chart, *marks: str) -> Drawing:
    canvas = Canvas()
    top = _legend(canvas, chart.layers) + 8
    if chart.polar:
        bottom = _polar(canvas, chart, top)
    elif chart.heat:
        bottom = _map(canvas, chart, chart.heat, top)
    else:
        bottom = _plots(canvas, chart, top)
    if chart.x_title:
        canvas.text(WIDTH / 2 + 15, bottom + _LINE / 2 + 1, shortened(chart.x_title, 90), _TITLE)
        bottom += _LINE + 2
    for mark in filter(None, marks):
        canvas.text(WIDTH - 2, bottom + _LINE / 2, mark, 7.5, "end", colour="#a11")
        bottom += _LINE
    return canvas.drawing(chart.title, bottom + 2)


def _legend(canvas: Canvas, layers: Sequence[Layer]) -> float:
    """Returns its height."""
    named = [each for each in layers if each.name and not isinstance(each, Heat | Bars)]
    x, y = 2.0, _LINE / 2
    for number, layer in enumerate(named[: _MOST_NAMED + 1]):
        name = shortened(layer.name, 40)
        if number == _MOST_NAMED:
            name = f"and {len(named) - number} more"
        need = 28 + 1.04 * width(name, _LABEL)
        if x + need > WIDTH + 8:
            x, y = 2, y + _LINE
        if number < _MOST_NAMED:
            _key(canvas, layer, x, y)
        canvas.text(x + 17, y, name, _LABEL, "start")
        x += need
    return y + _LINE / 2 if named else 0


def _key(canvas: Canvas, layer: Dots | Track | Span | Curve, x: float, y: float) -> None:
    if isinstance(layer, Curve) and layer.filled:
        canvas.fill(Box(x, y - 3, x + 14, y + 3).outline, layer.colour, 0.19)
    elif not isinstance(layer, Dots):
        dashed = isinstance(layer, Curve) and layer.dashed
        canvas.stroke(through([(x, y), (x + 14, y)]), layer.colour, 0.9, dashed=dashed)
    if isinstance(layer, Dots | Track):
        hollow = isinstance(layer, Dots) and layer.hollow
        path = symbols(layer.symbol, max(2, SIZES[layer.weight][0]), [(x + 7, y)])
        canvas.stroke(path, layer.colour, 0.7, fill="#fff" if hollow else layer.colour)


def _scales(chart: Chart) -> tuple[Scale, Scale]:
    layers = [*chart.layers, *(layer for panel in chart.panels for layer in panel.layers)]
    reached = [point for layer in layers for point in extent(layer)]
    x_range = (-0.5, len(chart.categories) - 0.5) if chart.categories else chart.x_range
    x = Scale.over((x for x, _ in reached if x is not None), x_range, log=chart.log_x)
    y = Scale.over((y for _, y in reached if y is not None), chart.y_range, log=chart.log_y)
    return x, replace(y, low=0) if any(isinstance(each, Bars) for each in layers) else y


def _plots(canvas: Canvas, chart: Chart, top: float) -> float:
    """One plot, or a grid of them on the same scales. Returns where they end."""
    x_scale, y_scale = _scales(chart)
    panels = [(each.title, each.layers) for each in chart.panels] or [("", chart.layers)]
    columns = min(len(panels), 2 if len(panels) == 4 else _PANEL_COLUMNS)
    height = _PANEL if len(panels) > 4 else _TALL if chart.tall else _PLAIN
    heading = _LINE if chart.panels else 0
    ticks = y_scale.ticks(max(5, height // 17))
    left = 22 + max((width(label, _LABEL) for _, label in ticks), default=0)
    across = (WIDTH - left + _PANEL_GAP - 6) / columns
    bottom = top
    for number, (title, layers) in enumerate(panels):
        row, column = divmod(number, columns)
        x, y = left + column * across, top + heading + row * (height + heading + 4)
        box = Box(x, y, x + across - _PANEL_GAP, y + height)
        plot = Plot(canvas, box, x_scale, y_scale, cut=bool(chart.y_range))
        canvas.text(x + 2, y - _LINE / 2, shortened(title, 28), _LABEL, "start")
        lines = (f"M{x:.2f} {plot.y(value):.2f}H{box.right:.2f}" for value, _ in ticks)
        canvas.stroke("".join(lines), GRID, 0.6)
        canvas.stroke(through([(x, y), (x, box.bottom), (box.right, box.bottom)]), MUTED, 0.7)
        if column == 0:
            for value, label in ticks:
                canvas.text(x - 4, plot.y(value), label, _LABEL, "end")
        for layer in layers:
            plot.add(layer)
        bottom = max(bottom, _x_axis(plot, chart, labelled=number + columns >= len(panels)))
    canvas.text(7, (top + box.bottom) / 2, shortened(chart.y_title, 48), _TITLE, upright=True)
    return bottom


def _x_axis(plot: Plot, chart: Chart, *, labelled: bool = True) -> float:
    """Returns where its labels end."""
    box, size, upright = plot.box, _LABEL, False
    room = box.right - box.left
    ticks: Sequence[Tick]
    if chart.categories:
        ticks = list(enumerate(shortened(label, 20) for label in chart.categories))
        widest = max(width(label, size) for _, label in ticks)
        if chart.x_title:  # They are places on an axis, so some can stand for the others.
            ticks = ticks[:: ceil(len(ticks) * (widest + 10) / room)]
        elif upright := len(ticks) * (widest + 4) > room:
            ticks = ticks[:: ceil(len(ticks) / MOST_LABELS)]
            size = max(_SMALLEST, min(_LABEL, room / len(ticks)))
    else:
        spaced = plot.x_scale.dates if chart.dated else plot.x_scale.ticks
        ticks = spaced(most := max(4, int(room // 40)))
        while most > 1 and sum(width(label, size) + 14 for _, label in ticks) > room:
            ticks = spaced(most := most - 1)
    marks = (f"M{plot.x(value):.2f} {box.bottom:.2f}v2.5" for value, _ in ticks)
    plot.canvas.stroke("".join(marks), MUTED, 0.7)
    for value, label in ticks if labelled else ():
        x = plot.x(value)
        if upright:
            plot.canvas.text(x, box.bottom + 5, label, size, "end", upright=True)
        else:
            # It may reach neither into the next panel nor beyond the figure.
            half = 0.53 * width(label, size)
            x = max(box.left - 3 + half, x) if chart.panels else x
            plot.canvas.text(min(x, box.right + 4 - half), box.bottom + 9, label, size)
    depth = max(1.05 * width(label, size) for _, label in ticks) if upright else size
    return box.bottom + 6 + depth


def _map(canvas: Canvas, chart: Chart, heat: Heat, top: float) -> float:
    rows = len(heat.row_labels)
    height = max(60, min(_HEAT_MOST, _HEAT_ROW * rows))
    labels = list(enumerate(shortened(label, 20) for label in heat.row_labels))
    labels = labels[:: ceil(rows / MOST_LABELS)]
    size = max(_SMALLEST, min(_LABEL, height / len(labels)))
    left = 7 + 1.05 * max(width(label, size) for _, label in labels)
    box = Box(left, top, WIDTH - 48, top + height)
    plot = Plot(canvas, box, Scale(-0.5, len(chart.categories) - 0.5), Scale(0, rows))
    plot.add(heat)
    canvas.stroke(box.outline, MUTED, 0.5)
    for row, label in labels:
        canvas.text(left - 4, plot.y(rows - row - 0.5), label, size, "end")
    _shades(canvas, heat.name, Box(box.right + 8, top, box.right + 15, top + min(height, 140)))
    return _x_axis(plot, chart)


def _shades(canvas: Canvas, name: str, box: Box) -> None:
    plot = Plot(canvas, box, Scale(0, 1), Scale(-SHADES - 0.5, SHADES + 0.5))
    for level in range(-SHADES, SHADES + 1):
        canvas.fill(replace(box, bottom=plot.y(level - 0.5)).outline, shade(level))
    canvas.stroke(box.outline, MUTED, 0.5)
    for value, label in Scale(-HEAT_LIMIT, HEAT_LIMIT).ticks(4):
        canvas.text(box.right + 14, plot.y(SHADES * value / HEAT_LIMIT), label, _LABEL, "end")
    canvas.text(box.right + 25, plot.y(0), name, _TITLE, upright=True)


def _polar(canvas: Canvas, chart: Chart, top: float) -> float:
    left, top = (WIDTH - _POLAR) / 2, top + _LINE
    _, radii = _scales(chart)
    plot = PolarPlot(canvas, Box(left, top, left + _POLAR, top + _POLAR), Scale(0, 360), radii)
    ticks = radii.ticks(7)
    for radius in (*(value for value, _ in ticks), radii.high):
        circle = through(plot.at(angle, radius) for angle in range(0, 361, 3))
        canvas.stroke(circle, MUTED if radius == radii.high else GRID, 0.6)
    beyond = radii.high + 0.1 * (radii.high - radii.low)
    for angle in range(0, 360, 45):
        canvas.stroke(through([plot.at(angle, radii.low), plot.at(angle, radii.high)]), GRID, 0.6)
        canvas.text(*plot.at(angle, beyond), f"{angle}°", _LABEL)
    for layer in chart.layers:
        plot.add(layer)
    for value, label in ticks:
        canvas.text(*plot.at(22.5, value), label, _LABEL)
    canvas.text(left - 36, top + _POLAR / 2, shortened(chart.y_title, 48), _TITLE, upright=True)
    return top + _POLAR + 2 * _LINE
