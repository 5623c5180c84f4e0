"""A chart as plain data. All of its text is plain text, never markup."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

Symbol = Literal["circle", "square", "diamond", "triangle-up", "triangle-down", "cross"]

# Colour is never the only signal: a symbol or a mark always goes with it.
INK = "#0b5394"
ALERT = "#c24700"
OWN = "#00795a"
MUTED = "#6b7280"
SERIES = (INK, ALERT, OWN, "#a8508a", "#8a6d00", "#3c8dbc", MUTED)
SYMBOLS: tuple[Symbol, ...] = get_args(Symbol)
# From far below to far above.
HEAT = ("#2f6db3", "#c9dcf0", "#ffffff", "#f8d9c0", "#d9622b")
HEAT_LIMIT = 2.0
GRID = "#e5e7eb"
# With more labels than this on an axis, only every n-th is written.
MOST_LABELS = 70
# With more rows or columns than this, the cells of a heat map are smaller than a cross.
MOST_CROSSED = 3 * MOST_LABELS


@dataclass(frozen=True)
class Dot:
    x: float
    y: float
    # The ends of its bar, if it has one.
    low: float | None = None
    high: float | None = None
    hint: str = ""
    # Written beside it.
    label: str = ""
    # The number of the measurand that a click on it opens, from 1.
    opens: int | None = None


@dataclass(frozen=True)
class Dots:
    # For the legend, unless empty.
    name: str
    dots: Sequence[Dot]
    colour: str = INK
    symbol: Symbol = "circle"
    hollow: bool = False
    weight: Literal["thin", "normal", "thick"] = "normal"


@dataclass(frozen=True)
class Track:
    """Dots along an axis. A line joins those of one stretch, so a missed point leaves a gap.

    Where the dots have ends, a shaded band joins those. A stretch of one dot has a bar instead.
    """

    name: str
    stretches: Sequence[Sequence[Dot]]
    colour: str = INK
    symbol: Symbol = "circle"
    weight: Literal["thin", "normal", "thick"] = "normal"


@dataclass(frozen=True)
class Span:
    """A shaded strip across the whole chart, with a line in it."""

    name: str
    line: float
    low: float | None = None
    high: float | None = None
    vertical: bool = False
    colour: str = MUTED


@dataclass(frozen=True)
class Curve:
    name: str
    x: Sequence[float]
    y: Sequence[float]
    colour: str = INK
    # A closed outline that is shaded.
    filled: bool = False
    dashed: bool = False


@dataclass(frozen=True)
class Bars:
    name: str
    edges: Sequence[float]
    heights: Sequence[float]


@dataclass(frozen=True)
class Heat:
    """Ratios, row by row from the top. Flagged cells are also marked with a cross."""

    name: str
    ratios: Sequence[Sequence[float | None]]
    flagged: Sequence[tuple[int, int]]
    row_labels: Sequence[str]
    # For each column, as a dot's.
    opens: Sequence[int] = ()


Layer = Dots | Track | Span | Curve | Bars | Heat


@dataclass(frozen=True)
class Panel:
    title: str
    layers: Sequence[Layer]


@dataclass(frozen=True, kw_only=True)
class Chart:
    # Names the chart's file.
    key: str
    title: str
    # Also stands for the chart where it cannot be seen.
    caption: str
    layers: Sequence[Layer]
    x_title: str = ""
    y_title: str = ""
    # Labels for x = 0, 1, 2, …
    categories: Sequence[str] = ()
    y_range: tuple[float, float] | None = None
    tall: bool = False
    # x counts days, as date.toordinal does.
    dated: bool = False
    # x is an angle in degrees, and y a radius.
    polar: bool = False
    # Ranges and positions are still the values themselves, and not their logarithms.
    log_x: bool = False
    log_y: bool = False
    x_range: tuple[float, float] | None = None
    # Small charts in a grid, in place of `layers`. They share the axes, and have no legend.
    panels: Sequence[Panel] = ()

    @property
    def heat(self) -> Heat | None:
        return next((layer for layer in self.layers if isinstance(layer, Heat)), None)


def shortened(label: str, longest: int = 24) -> str:
    """Cut in the middle, since the end often tells two labels apart."""
    return label if len(label) <= longest else f"{label[: longest - 8]}…{label[-7:]}"
