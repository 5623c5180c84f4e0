"""Many measurands in few words: “at 12 points, 300–410 nm”."""

from collections.abc import Collection, Iterable, Sequence
from itertools import groupby

from keycomp.engine.wording import counted, listed
from keycomp.presenting.display import with_unit
from keycomp.presenting.series.finding import Series, between

_MOST_RANGES = 6


def ranges(series: Series, positions: Collection[int]) -> str:
    """Of some of its points: 300–410, 500 and 700–750 nm. No range has a point that is not one."""
    parts: list[str] = []
    for chosen, neighbours in groupby(series.points, lambda point: point.position in positions):
        run = list(neighbours)
        if chosen:
            parts += [between(run[0], run[-1])] if len(run) > 2 else [p.label for p in run]
    return with_unit(listed(parts), series.unit) if parts else ""


def at(series: Series, positions: Collection[int]) -> str:
    """“at 410 nm”, “at 12 points, 300–410 nm”, “at all 71 points”. At least one must be its own."""
    points = [point for point in series.points if point.position in positions]
    if len(points) == len(series.points) > 2:
        return f"at all {len(points)} points"
    named = ranges(series, positions)
    if len(points) < 3:
        return f"at {named}" if series.unit else f"at {series.axis} {named}"
    if named.count(",") + 2 > _MOST_RANGES:
        ends = with_unit(f"{points[0].label} and {points[-1].label}", series.unit)
        return f"at {len(points)} of the points between {ends}"
    count = counted(len(points), "point")
    return f"at {count} ({named})" if " and " in named else f"at {count}, {named}"


def where(positions: Iterable[int], names: Sequence[str], every: Sequence[Series]) -> str:
    """Any measurands, in a series or not: “at 12 points, 300–410 nm; for Lead and Zinc”.

    `names` are those of all the measurands, and `every` the series among them.
    """
    chosen = set(positions)
    alone = len(every) == 1 and len(every[0].points) == len(names)
    if len(chosen) == len(names) > 1 and not alone:
        return "for every measurand"
    parts = []
    for series in every:
        if own := chosen.intersection(series.positions):
            parts.append(("" if alone else f"in {series.title} ") + at(series, own))
            chosen -= own
    if chosen:
        parts.append(f"for {listed(names[position] for position in sorted(chosen))}")
    return "; ".join(parts)
