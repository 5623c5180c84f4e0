"""Dot-and-bar layers that stay legible beside a wild outlier."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from keycomp.presenting.charts.model import ALERT, Dot, Dots
from keycomp.presenting.display import typeset

# A dot this many times as far out as the typical bar reaches is shown at the chart's edge.
_FARTHEST = 12


def framed(layers: Sequence[Dots], centre: float) -> tuple[list[Dots], tuple[float, float] | None]:
    """The layers that have dots, and the range of y if some dots or bars must be cut off."""
    layers = [layer for layer in layers if layer.dots]
    dots = [dot for layer in layers for dot in layer.dots]
    reaches = [max(abs(end - centre) for end in _ends(dot)) for dot in dots]
    limit = _FARTHEST * median(reaches) if reaches else 0
    if not limit or max(reaches) <= limit:
        return layers, None
    near = [centre, *(dot.y for dot in dots if abs(dot.y - centre) <= limit)]
    for dot, reach in zip(dots, reaches, strict=True):
        if reach <= limit:
            near += _ends(dot)
    margin = 0.1 * (max(near) - min(near))
    bottom, top = min(near) - margin, max(near) + margin
    inside = [
        replace(layer, dots=[d for d in layer.dots if bottom <= d.y <= top]) for layer in layers
    ]
    above = [_at_edge(dot, top) for dot in dots if dot.y > top]
    below = [_at_edge(dot, bottom) for dot in dots if dot.y < bottom]
    inside += _off_scale(above, below)
    return [layer for layer in inside if layer.dots], (bottom - margin / 2, top + margin / 2)


def beyond(dots: Sequence[Dot], y_range: tuple[float, float]) -> list[Dots]:
    """Those outside the range, at its edges. They may be many, so only their hints say where."""
    bottom, top = y_range
    inset = 0.02 * (top - bottom)
    above = [replace(dot, y=top - inset, low=None, high=None) for dot in dots if dot.y > top]
    below = [replace(dot, y=bottom + inset, low=None, high=None) for dot in dots if dot.y < bottom]
    return [layer for layer in _off_scale(above, below) if layer.dots]


def _off_scale(above: Sequence[Dot], below: Sequence[Dot]) -> list[Dots]:
    return [
        Dots("Above the scale", above, ALERT, "triangle-up"),
        Dots("Below the scale", below, ALERT, "triangle-down"),
    ]


def _at_edge(dot: Dot, edge: float) -> Dot:
    value = typeset(f"{dot.y:.4g}")
    return Dot(dot.x, edge, hint=dot.hint, label=f"{dot.label} {value}".strip())


def _ends(dot: Dot) -> tuple[float, float]:
    return (dot.y, dot.y) if dot.low is None or dot.high is None else (dot.low, dot.high)
