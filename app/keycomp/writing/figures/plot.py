"""The layers of a chart within their axes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import groupby, pairwise
from math import cos, radians, sin

from keycomp.presenting.charts.model import (
    HEAT,
    HEAT_LIMIT,
    INK,
    MOST_CROSSED,
    Bars,
    Curve,
    Dot,
    Dots,
    Heat,
    Layer,
    Span,
    Track,
)
from keycomp.writing import lettering
from keycomp.writing.figures.canvas import WIDTH, Box, Canvas, Point, symbols, through
from keycomp.writing.figures.scales import Scale

# The radius of a symbol, and the width of a line.
SIZES = {"thin": (1.3, 0.6), "normal": (2.2, 1.0), "thick": (2.8, 2.0)}
_LABEL_SIZE = 7.5
# Of a heat map, on either side of zero.
SHADES = 20
# Symbols on a crowded track shrink. Below this radius, its line has to do without them.
_LEAST_RADIUS = 0.9


def extent(layer: Layer) -> Iterator[tuple[float | None, float | None]]:
    """The x and y that the axes must reach."""
    match layer:
        case Dots() | Track():
            for dots in [layer.dots] if isinstance(layer, Dots) else layer.stretches:
                for dot in dots:
                    yield from ((dot.x, dot.y), (None, dot.low), (None, dot.high))
        case Span():
            for value in (layer.line, layer.low, layer.high):
                yield (value, None) if layer.vertical else (None, value)
        case Curve():
            yield from zip(layer.x, layer.y, strict=True)
        case Bars():
            yield from zip(layer.edges, [*layer.heights, 0], strict=True)


@cache
def shade(level: int) -> str:
    """From −SHADES to SHADES."""
    place = (level + SHADES) / (2 * SHADES) * (len(HEAT) - 1)
    n = min(int(place), len(HEAT) - 2)
    ends = zip(bytes.fromhex(HEAT[n][1:]), bytes.fromhex(HEAT[n + 1][1:]), strict=True)
    return "#" + bytes(round(a + (b - a) * (place - n)) for a, b in ends).hex()


def _colour(ratio: float | None) -> str:
    if ratio is None:
        return "#d9dbdf"
    return shade(round(SHADES * max(-1, min(1, ratio / HEAT_LIMIT))))


@dataclass
class Plot:
    canvas: Canvas
    box: Box
    x_scale: Scale
    y_scale: Scale
    # Whether some layers may reach beyond the box.
    cut: bool = False

    def x(self, value: float) -> float:
        return self.box.left + (self.box.right - self.box.left) * self.x_scale.fraction(value)

    def y(self, value: float) -> float:
        return self.box.bottom - (self.box.bottom - self.box.top) * self.y_scale.fraction(value)

    def at(self, x: float, y: float) -> Point:
        return self.x(x), self.y(y)

    @cached_property
    def _clip(self) -> str:
        return self.canvas.clip(self.box) if self.cut else ""

    def _inside(self, points: Sequence[Point]) -> list[Point]:
        return [(x, y) for x, y in points if self.box.top - 0.5 <= y <= self.box.bottom + 0.5]

    def add(self, layer: Layer) -> None:
        match layer:
            case Dots():
                self._dots(layer)
            case Track():
                self._track(layer)
            case Span():
                self._span(layer)
            case Curve():
                path = through(map(self.at, layer.x, layer.y))
                if layer.filled:
                    self.canvas.fill(path, layer.colour, 0.19, clip=self._clip)
                else:
                    self.canvas.stroke(path, layer.colour, 1, dashed=layer.dashed, clip=self._clip)
            case Bars():
                steps = zip(pairwise(layer.edges), layer.heights, strict=True)
                tops = [(x, height) for edges, height in steps for x in edges]
                corners = [(layer.edges[0], 0), *tops, (layer.edges[-1], 0)]
                self.canvas.fill(through(self.at(*each) for each in corners), INK, 0.7)
            case Heat():
                self._heat(layer)

    def _bars(self, dots: Sequence[Dot], colour: str, width: float) -> None:
        def end(value: float) -> float:
            return max(self.box.top, min(self.box.bottom, self.y(value)))

        bars = (
            f"M{self.x(dot.x):.2f} {end(dot.low):.2f}V{end(dot.high):.2f}"
            for dot in dots
            if dot.low is not None and dot.high is not None
        )
        self.canvas.stroke("".join(bars), colour, width)

    def _dots(self, layer: Dots) -> None:
        radius, width = SIZES[layer.weight]
        self._bars(layer.dots, layer.colour, width)
        points = [self.at(dot.x, dot.y) for dot in layer.dots]
        path = symbols(layer.symbol, radius, self._inside(points))
        self.canvas.stroke(path, layer.colour, 0.7, fill="#fff" if layer.hollow else layer.colour)
        for dot, (x, y) in zip(layer.dots, points, strict=True):
            if dot.label:
                x = min(x + 4, WIDTH - lettering.width(dot.label, _LABEL_SIZE) - 2)
                self.canvas.text(x, y - 5, dot.label, _LABEL_SIZE, "start", colour=layer.colour)

    def _track(self, layer: Track) -> None:
        radius, width = SIZES[layer.weight]
        for dots in layer.stretches:
            points = [self.at(dot.x, dot.y) for dot in dots]
            size = 1.1 * radius
            if len(dots) == 1:
                self._bars(dots, layer.colour, width)
            elif dots:
                lows = [self.at(dot.x, dot.low) for dot in dots if dot.low is not None]
                highs = [self.at(dot.x, dot.high) for dot in dots if dot.high is not None]
                self.canvas.fill(through(lows + highs[::-1]), layer.colour, 0.19, clip=self._clip)
                self.canvas.stroke(through(points), layer.colour, width, clip=self._clip)
                size = min(size, 0.3 * (points[-1][0] - points[0][0]) / (len(points) - 1))
            if size >= _LEAST_RADIUS:
                path = symbols(layer.symbol, round(size, 2), self._inside(points))
                self.canvas.fill(path, layer.colour)

    def _span(self, layer: Span) -> None:
        def strip(low: float, high: float) -> str:
            if layer.vertical:
                return Box(self.x(low), self.box.top, self.x(high), self.box.bottom).outline
            return Box(self.box.left, self.y(high), self.box.right, self.y(low)).outline

        if layer.low is not None and layer.high is not None:
            self.canvas.fill(strip(layer.low, layer.high), layer.colour, 0.15, clip=self._clip)
        self.canvas.stroke(strip(layer.line, layer.line), layer.colour, 0.8, clip=self._clip)

    def _heat(self, layer: Heat) -> None:
        """Row 0 is at the top, where y is largest."""
        rows, columns = len(layer.ratios), len(layer.ratios[0])
        cells = defaultdict(list)
        for row, ratios in enumerate(layer.ratios):
            top, bottom, column = self.y(rows - row), self.y(rows - row - 1), 0
            for colour, run in groupby(map(_colour, ratios)):
                start, column = column, column + len(list(run))
                cells[colour].append(Box(self.x(start - 0.5), top, self.x(column - 0.5), bottom))
        for colour, boxes in cells.items():
            self.canvas.fill("".join(box.outline for box in boxes), colour)
        if max(rows, columns) <= MOST_CROSSED:
            arm = min(2.2, 0.3 * (self.x(1) - self.x(0)), 0.3 * (self.y(0) - self.y(1)))
            across = f"{2 * arm:.2f}"
            cross = f"m-{arm:.2f} -{arm:.2f}l{across} {across}m0 -{across}l-{across} {across}"
            centres = (self.at(column, rows - row - 0.5) for row, column in layer.flagged)
            self.canvas.stroke("".join(f"M{x:.2f} {y:.2f}{cross}" for x, y in centres), "#111", 0.6)


class PolarPlot(Plot):
    """x is an angle in degrees, and y a radius. The box is square."""

    def at(self, x: float, y: float) -> Point:
        half = (self.box.right - self.box.left) / 2
        radius = half * max(0, self.y_scale.fraction(y))
        return (
            self.box.left + half + radius * cos(radians(x)),
            self.box.top + half - radius * sin(radians(x)),
        )
