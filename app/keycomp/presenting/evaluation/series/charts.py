"""The charts of a series, against its axis."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle
from math import ceil
from statistics import median_high
from typing import Any, Literal

from keycomp.engine.wording import listed
from keycomp.presenting.charts.dots import beyond
from keycomp.presenting.charts.model import (
    ALERT,
    INK,
    MUTED,
    OWN,
    SERIES,
    SYMBOLS,
    Chart,
    Dots,
    Layer,
    Panel,
    Span,
    Symbol,
    Track,
)
from keycomp.presenting.display import Scale, fixed
from keycomp.presenting.evaluation.charts import overview_chart
from keycomp.presenting.evaluation.overview import Overview, series_in
from keycomp.presenting.evaluation.series.curves import Curves, stretches
from keycomp.presenting.series import naming
from keycomp.presenting.series.finding import Series

# So many fill a page.
_MOST_PANELS = 18
# Uncertainties that differ by more than this ratio get a logarithmic axis.
_WIDE = 30
# Green is the viewer's own. Five colours and six symbols make thirty different pairs.
_COLOURS = [colour for colour in SERIES if colour not in (OWN, MUTED)]
_PLAIN_SYMBOLS: tuple[Symbol, ...] = ("circle", "square", "cross")
# By whether a result is included, and whether it is discrepant.
_MARKED = {
    (False, False): "Not included",
    (True, True): "Discrepant",
    (False, True): "Not included, discrepant",
}


class SeriesCharts:
    def __init__(self, series: Series, overviews: Sequence[Overview]) -> None:
        """`overviews` are those of all the measurands."""
        self.series = series
        self.curves = Curves(series, overviews)
        self.labs = list(self.curves.marks)

    def all(self) -> Iterator[Chart]:
        """As a report has them."""
        if self.labs:
            yield self.together()
            yield from self.panels()
            yield self.map()
        yield from self.reference()

    def together(self, own_lab: str | None = None) -> Chart:
        curves = self.curves
        layers: list[Layer] = [Span("", 0)]
        for n, lab in sorted(enumerate(self.labs), key=lambda each: each[1] == own_lab):
            for turn, run in enumerate(curves.runs(lab)):
                colour, symbol = _COLOURS[n % len(_COLOURS)], SYMBOLS[n % len(SYMBOLS)]
                track = Track(
                    "" if turn else lab, curves.of_marks(run, bands=False), colour, symbol, "thin"
                )
                if lab == own_lab:
                    name = track.name and f"{lab} (you)"
                    track = replace(track, name=name, colour=OWN, weight="thick")
                layers.append(track)
        y_range = curves.y_range(self.labs, bands=False)
        layers += beyond([mark.dot for mark in curves.every()], y_range)
        caption = f"The deviations of all laboratories from the reference value.{self._remarks()}"
        return self._of_deviations(
            "doe", "Degrees of equivalence", caption, y_range, layers=layers, tall=True
        )

    def laboratory(self, lab: str, *, own: bool = False) -> Chart:
        y_range = self.curves.y_range([lab], bands=True)
        return self._of_deviations(
            f"lab-{self.labs.index(lab) + 1}",
            f"Degrees of equivalence of {lab}",
            f"The deviation of {lab} from the reference value. {self._about_bands()}",
            y_range,
            layers=self._banded(lab, y_range, OWN if own else INK, "normal"),
        )

    def panels(self, own_lab: str | None = None) -> Iterator[Chart]:
        """One chart, unless the laboratories are too many for a page."""
        y_range = self.curves.y_range(self.labs, bands=True)
        size = ceil(len(self.labs) / ceil(len(self.labs) / _MOST_PANELS))
        for number, start in enumerate(range(0, len(self.labs), size), 1):
            panels = [
                Panel(
                    f"{lab} (you)" if lab == own_lab else lab,
                    self._banded(lab, y_range, OWN if lab == own_lab else INK, "thin"),
                )
                for lab in self.labs[start : start + size]
            ]
            yield self._of_deviations(
                "panels" if number == 1 else f"panels-{number}",
                "Each laboratory",
                f"Each laboratory’s deviation from the reference value. {self._about_bands()}",
                y_range,
                layers=[],
                panels=panels,
            )

    def _banded(
        self, lab: str, y_range: tuple[float, float], colour: str, weight: Literal["thin", "normal"]
    ) -> list[Layer]:
        curves = self.curves
        layers: list[Layer] = [Span("", 0)]
        for run, symbol in zip(curves.runs(lab), cycle(_PLAIN_SYMBOLS)):
            layers.append(Track("", curves.of_marks(run, bands=True), colour, symbol, weight))
        shown = [mark for mark in curves.marks[lab] if y_range[0] <= mark.dot.y <= y_range[1]]
        for (included, discrepant), name in _MARKED.items():
            dots = [mark.bare for mark in shown if mark.verdict == (included, discrepant)]
            layer = Dots(name, dots, colour, hollow=not included, weight=weight)
            if dots:
                layers.append(
                    replace(layer, colour=ALERT, symbol="diamond") if discrepant else layer
                )
        return [*layers, *beyond([mark.dot for mark in curves.marks[lab]], y_range)]

    def map(self) -> Chart:
        plain = overview_chart(self.curves.points)
        opens = [position + 1 for position in self.series.positions]
        return replace(
            plain,
            key=self._key("map"),
            title="Laboratories and points",
            caption=f"{plain.caption} A grey cell has no degree of equivalence.{self._links()}",
            layers=[replace(plain.heat, opens=opens)] if plain.heat else [],
            categories=[point.label for point in self.series.points],
            x_title=self.series.heading,
        )

    def reference(self) -> Iterator[Chart]:
        """Its uncertainty and the consistency, as far as there are any to draw."""
        yield from filter(None, (self._uncertainty(), self._consistency()))

    def _uncertainty(self) -> Chart | None:
        curves = self.curves
        own = [point["series"] for point in curves.points]
        unit = curves.points[0]["unit"] if curves.factors else None
        by = curves.factors or [1] * len(own)
        references = [each["reference_u" if curves.factors else "relative_u"] for each in own]
        links = [each["link_u"] if curves.factors else None for each in own]
        sizes = [by[n] * u for us in (references, links) for n, u in enumerate(us) if u is not None]
        if not any(sizes):
            return None
        typical = median_high(sizes)
        scale = Scale.relative(typical) if unit is None else Scale.of(unit, typical)

        def track(name: str, figures: Sequence[float | None]) -> Track:
            known = ((n, by[n] * u) for n, u in enumerate(figures) if u is not None)
            dots = [
                (n, curves.dot(n, scale.number(u), f"u = {scale.quantity(u, u)}")) for n, u in known
            ]
            return Track(name, stretches(dots))

        whose, layers = "the reference value", [track("", references)]
        if any(links):
            whose = "this comparison’s own reference value, and that of the link’s offset"
            link = replace(track("Link", links), colour=MUTED, symbol="square")
            layers = [track("Reference value", references), link]
        wide = 0 < _WIDE * min(sizes) < max(sizes)
        return self._chart(
            "reference",
            "Uncertainty of the reference value",
            f"The {'relative ' if unit is None else ''}standard uncertainty of {whose}.",
            layers=[layer for layer in layers if layer.stretches],
            y_title=scale.heading("u"),
            log_y=wide,
            y_range=_range_of(scale.number(min(sizes)), scale.number(max(sizes)), wide=wide),
        )

    def _consistency(self) -> Chart | None:
        curves = self.curves
        ratios = enumerate(point["series"]["birge_ratio"] for point in curves.points)
        dots = [
            (i, curves.dot(i, r, f"Birge ratio {fixed(r)}")) for i, r in ratios if r is not None
        ]
        if not dots:
            return None
        failed = [dot for index, dot in dots if not curves.points[index]["passed"]]
        least, most = (end(dot.y for _, dot in dots) for end in (min, max))
        wide = least > 0 and most > _WIDE
        return self._chart(
            "consistency",
            "Consistency",
            "The Birge ratio of the included results, which is near 1 where their uncertainties "
            "explain their scatter. Diamonds mark the points that fail the check.",
            layers=[
                Span("", 1),
                Track("", stretches(dots)),
                *([Dots("Check failed", failed, ALERT, "diamond")] if failed else []),
            ],
            y_title="Birge ratio",
            log_y=wide,
            y_range=_range_of(min(least, 1), max(most, 1), wide=wide),
        )

    def _key(self, name: str) -> str:
        return f"series-{self.series.number}-{name}"

    def _chart(self, name: str, title: str, caption: str, **parts: Any) -> Chart:
        series = self.series
        first, last = (float(series.points[n].value) for n in (0, -1))
        if series.logarithmic:
            margin = last**0.025 / first**0.025
            x_range = first / margin, last * margin
        else:
            margin = 0.025 * (last - first) or 1
            x_range = first - margin, last + margin
        return Chart(
            key=self._key(name),
            title=title,
            caption=caption,
            x_title=series.heading,
            x_range=x_range,
            log_x=series.logarithmic,
            **parts,
        )

    def _of_deviations(
        self, name: str, title: str, caption: str, y_range: tuple[float, float], **parts: Any
    ) -> Chart:
        return self._chart(
            name, title, caption, y_title=self.curves.y_title, y_range=y_range, **parts
        )

    def _about_bands(self) -> str:
        coverages = dict.fromkeys(point["series"]["coverage"] for point in self.curves.points)
        return (
            f"The band is the coverage interval ({' or '.join(coverages)}). Diamonds are "
            f"discrepant, and open symbols are not in the reference value.{self._remarks()}"
        )

    def _remarks(self) -> str:
        unlike = " The points have no unit in common, so each d is drawn as a multiple of its U."
        return self._links() + ("" if self.curves.factors else unlike)

    def _links(self) -> str:
        points = list(zip(self.series.positions, self.curves.points, strict=True))
        references = dict.fromkeys(point["reference"] for _, point in points if point["link"])
        if not references:
            return ""
        said = f" The reference value is {listed(references)}"
        if unlinked := {position for position, point in points if not point["link"]}:
            said += f", but this comparison’s own {naming.at(self.series, unlinked)}"
        return f"{said}."


def _range_of(least: float, most: float, *, wide: bool) -> tuple[float, float]:
    return (least / 1.5, most * 1.5) if wide else (0, 1.08 * most)


def by_key(overviews: Sequence[Overview], key: str) -> Chart | None:
    """Any chart of any series, for its file."""
    for series in series_in(overviews):
        if key.startswith(f"series-{series.number}-"):
            charts = SeriesCharts(series, overviews)
            every = (*charts.all(), *map(charts.laboratory, charts.labs))
            return next((chart for chart in every if chart.key == key), None)
    return None
