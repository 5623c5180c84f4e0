"""What a page says of an evaluated series, in order."""

from collections.abc import Callable, Iterator, Sequence

from keycomp.engine.wording import counted
from keycomp.presenting.blocks import Block, Folded, Line, Text, TextTable, Title, text_headings
from keycomp.presenting.evaluation.overview import ANCHORS_DISAGREE, Standing
from keycomp.presenting.evaluation.series.charts import SeriesCharts
from keycomp.presenting.evaluation.series.curves import Curves
from keycomp.presenting.series import naming

# With more degrees of equivalence, a browser would take too long over all their curves.
_MOST_DRAWN = 10_000


def own_part(charts: SeriesCharts, lab: str) -> Iterator[Block]:
    series, curves = charts.series, charts.curves
    if lab not in charts.labs:
        yield Text("You have no degree of equivalence in this series.", "lead")
        return
    said = "Your results agree with the reference value at every point that you have."
    if discrepant := _positions(curves, lab, lambda standing: standing["discrepant"]):
        said = f"Your results are discrepant {naming.at(series, discrepant)}."
    if missed := _missed(curves, lab):
        said += f" You have no degree of equivalence {naming.at(series, missed)}."
    yield Text(said, "lead")
    yield charts.laboratory(lab, own=True)


def whole(charts: SeriesCharts, own_lab: str | None = None) -> Iterator[Block]:
    yield Text(_verdict(charts.curves), "lead")
    each = zip(charts.series.positions, charts.curves.points, strict=True)
    if at_odds := {position for position, point in each if point["link"] == ANCHORS_DISAGREE}:
        yield Text(f"The link’s anchors disagree {naming.at(charts.series, at_odds)}.", "warning")
    if sum(1 for _ in charts.curves.every()) > _MOST_DRAWN:
        yield Text("The curves of so many results are in the report.", "small")
    elif charts.labs:
        yield charts.together(own_lab)
        yield Title("Each laboratory", 2)
        yield from charts.panels(own_lab)
    if charts.labs:
        yield Title("Laboratories and points", 2)
        yield charts.map()
        yield Folded("Discrepant and missed points, as a table", [_table(charts.curves)])
    if reference := list(charts.reference()):
        yield Title("The reference value and the consistency", 2)
        yield from reference


def _verdict(curves: Curves) -> str:
    series = curves.series
    each = list(zip(series.positions, curves.points, strict=True))
    failed = {position for position, point in each if not point["passed"]}
    check = f"fails {naming.at(series, failed)}" if failed else "passes at every point"
    if screened := {position for position, point in each if "by_rule" in point}:
        check += f", after the rule for outliers has left out results {naming.at(series, screened)}"
    standings = [mark.standing for mark in curves.every()]
    discrepant = sum(standing["discrepant"] for standing in standings)
    return (
        f"{counted(len(series.points), 'point')}, {series.extent}. "
        f"The check of consistency {check}. "
        f"Of {counted(len(standings), 'degree', 'degrees')} of equivalence, "
        f"{discrepant or 'none'} {'are' if discrepant > 1 else 'is'} discrepant."
    )


def _positions(curves: Curves, lab: str, holds: Callable[[Standing], bool]) -> set[int]:
    points = curves.series.points
    return {points[mark.index].position for mark in curves.marks[lab] if holds(mark.standing)}


def _missed(curves: Curves, lab: str) -> set[int]:
    return set(curves.series.positions) - _positions(curves, lab, lambda _: True)


def _table(curves: Curves) -> TextTable:
    lines = []
    for lab in curves.marks:
        columns: Sequence[set[int]] = (
            _positions(curves, lab, lambda standing: standing["discrepant"]),
            _positions(curves, lab, lambda standing: not standing["included"]),
            _missed(curves, lab),
        )
        cells = [naming.ranges(curves.series, each) or "–" for each in columns]
        lines.append(Line([lab, *cells], lab))
    names = ("Laboratory", "Discrepant at", "Not in the reference value at", "No DoE at")
    return TextTable("Discrepant and missed points", text_headings(*names), lines)
