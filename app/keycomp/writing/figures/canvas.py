"""The few shapes of SVG that figures are made of. Lengths are in points, and y runs down."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from keycomp.presenting.charts.model import Symbol
from keycomp.writing.lettering import in_xml

# That of the text on a page.
WIDTH = 470
TEXT = "#1f2937"

Point = tuple[float, float]

# Outlines about the origin, for a radius of 1.
_OUTLINES: dict[str, list[Point]] = {
    "square": [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    "diamond": [(0, -1.35), (1.35, 0), (0, 1.35), (-1.35, 0)],
    "triangle-up": [(0, -1.25), (1.15, 0.85), (-1.15, 0.85)],
    "triangle-down": [(0, 1.25), (1.15, -0.85), (-1.15, -0.85)],
    "cross": [
        (-0.4, -1.2), (0.4, -1.2), (0.4, -0.4), (1.2, -0.4), (1.2, 0.4), (0.4, 0.4),
        (0.4, 1.2), (-0.4, 1.2), (-0.4, 0.4), (-1.2, 0.4), (-1.2, -0.4), (-0.4, -0.4),
    ],
}  # fmt: skip


@dataclass(frozen=True)
class Drawing:
    svg: str
    height: float


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    right: float
    bottom: float

    @property
    def outline(self) -> str:
        return (
            f"M{self.left:.2f} {self.top:.2f}H{self.right:.2f}V{self.bottom:.2f}H{self.left:.2f}z"
        )


def through(points: Iterable[Point]) -> str:
    """A path."""
    steps = "L".join(f"{x:.2f} {y:.2f}" for x, y in points)
    return steps and f"M{steps}"


def symbols(symbol: Symbol, radius: float, points: Iterable[Point]) -> str:
    """One path for them all."""
    if symbol == "circle":
        arc = f"a{radius:g} {radius:g} 0 1 0 "
        shape = f"m{-radius:g} 0{arc}{2 * radius:g} 0{arc}{-2 * radius:g} 0z"
    else:
        corners = [(0.0, 0.0), *_OUTLINES[symbol]]
        steps = pairwise(corners)
        moves = (f"{radius * (x - a):.2f} {radius * (y - b):.2f}" for (a, b), (x, y) in steps)
        shape = f"m{'l'.join(moves)}z"
    return "".join(f"M{x:.2f} {y:.2f}{shape}" for x, y in points)


class Canvas:
    def __init__(self) -> None:
        self._parts: list[str] = []

    def clip(self, box: Box) -> str:
        """Returns what `stroke` and `fill` take to stay within the box."""
        name = f"clip{len(self._parts)}"
        self._parts.append(f'<clipPath id="{name}"><path d="{box.outline}"/></clipPath>')
        return f' clip-path="url(#{name})"'

    def stroke(
        self,
        path: str,
        colour: str,
        width: float,
        *,
        fill: str = "none",
        dashed: bool = False,
        clip: str = "",
    ) -> None:
        if path:
            dashes = ' stroke-dasharray="4 2"' if dashed else ""
            self._parts.append(
                f'<path d="{path}" stroke="{colour}" stroke-width="{width:g}" fill="{fill}"'
                f"{dashes}{clip}/>"
            )

    def fill(self, path: str, colour: str, opacity: float = 1, *, clip: str = "") -> None:
        if path:
            self._parts.append(
                f'<path d="{path}" fill="{colour}" fill-opacity="{opacity:g}"{clip}/>'
            )

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        anchor: Literal["start", "middle", "end"] = "middle",
        *,
        upright: bool = False,
        colour: str = TEXT,
    ) -> None:
        """The middle of the line is at y. Upright text reads upwards, and has its middle at x."""
        if text:
            turn = " rotate(-90)" if upright else ""
            self._parts.append(
                f'<text transform="translate({x:.2f} {y:.2f}){turn}" y="{0.32 * size:.2f}" '
                f'font-size="{size:g}" text-anchor="{anchor}" fill="{colour}">{in_xml(text)}</text>'
            )

    def drawing(self, title: str, height: float) -> Drawing:
        height = round(height)
        start = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}pt" height="{height}pt" '
            f'viewBox="0 0 {WIDTH} {height}" stroke-linejoin="round" '
            'font-family="Libertinus Serif, Times New Roman, serif">'
            f'<title>{in_xml(title)}</title><path d="M0 0H{WIDTH}V{height}H0z" fill="#fff"/>'
        )
        return Drawing("\n".join([start, *self._parts, "</svg>\n"]), height)
