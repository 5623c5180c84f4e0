"""A chart as an SVG or PNG file.

A report has dozens of figures of a few plain kinds. A plotting library takes a fifth of a second
for each, and writing the SVG directly a few milliseconds. Typst turns that into pixels.
"""

from typing import Literal

import typst

from keycomp.presenting.charts.model import Chart
from keycomp.writing import fonts
from keycomp.writing.figures.canvas import Drawing
from keycomp.writing.figures.layout import drawing

__all__ = ["Drawing", "as_png", "draw", "drawing"]

_PIXELS_PER_INCH = 200
_PAGE = b"""#set page(width: auto, height: auto, margin: 0pt)
#image(bytes(sys.inputs.svg), format: "svg")"""


def draw(chart: Chart, kind: Literal["svg", "png"], *, mark: str = "") -> bytes:
    """`mark` is written in a corner, so that a draft's figure stays marked when passed on alone."""
    drawn = drawing(chart, mark)
    if kind == "svg":
        return drawn.svg.encode()
    found = fonts.for_text([drawn.svg])
    return as_png(drawing(chart, mark, found.notice) if found.notice else drawn, found)


def as_png(drawn: Drawing, found: fonts.Choice) -> bytes:
    picture = typst.compile(
        _PAGE,
        sys_inputs={"svg": drawn.svg},
        font_paths=found.fonts,
        format="png",
        ppi=_PIXELS_PER_INCH,
    )
    assert isinstance(picture, bytes)
    return picture
