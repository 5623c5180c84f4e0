"""A chart as an SVG or PNG file.

A report has dozens of figures of a few plain kinds. A plotting library takes a fifth of a second
for each, and writing the SVG directly a few milliseconds. Typst turns that into pixels.
"""

from collections.abc import Sequence
from typing import Literal

from keycomp.presenting.charts.model import Chart
from keycomp.writing.figures.canvas import Drawing
from keycomp.writing.figures.layout import drawing

__all__ = ["Drawing", "as_png", "draw", "drawing"]

_PIXELS_PER_INCH = 200
_PAGES = b"""#set page(width: auto, height: auto, margin: 0pt)
#for svg in sys.inputs.figures.split("\\u{0}") { page(image(bytes(svg), format: "svg")) }"""


def draw(chart: Chart, kind: Literal["svg", "png"], *, mark: str = "") -> bytes:
    """`mark` is written in a corner, so that a draft's figure stays marked when passed on alone."""
    drawn = drawing(chart, mark)
    if kind == "svg":
        return drawn.svg.encode()
    from keycomp.writing import fonts

    if notice := fonts.for_text([drawn.svg]).notice:
        drawn = drawing(chart, mark, notice)
    return as_png([drawn])[0]


def as_png(drawings: Sequence[Drawing]) -> list[bytes]:
    import typst

    from keycomp.writing import fonts

    sources = [each.svg for each in drawings]
    pages = typst.compile(
        _PAGES,
        sys_inputs={"figures": "\0".join(sources)},
        font_paths=fonts.for_text(sources).fonts,
        format="png",
        ppi=_PIXELS_PER_INCH,
    )
    return pages if isinstance(pages, list) else [pages]
