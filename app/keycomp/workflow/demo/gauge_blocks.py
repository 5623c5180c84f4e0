"""Gauge blocks in a region: two loops, drift, a rule for outliers, a link and claims."""

from keycomp.bundled import bundled
from keycomp.reading import ReadOptions, read_table
from keycomp.store.terms import Stage
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.demo.acting import Demo
from keycomp.workflow.evaluations import series_links
from keycomp.workflow.setup import series_points, stages

_SERIES = {"axis": "Nominal length", "axis_unit": "mm", "unit": "nm"}
# The standard uncertainty of the earlier reference value in nm, by the length in mm.
_ROOT_U = {"1": 3.4, "5": 3.4, "10": 3.4, "25": 3.5, "50": 4.1, "100": 5.6}
_AGREED = {
    "settings": {"method": "procedure-a", "outliers": "largest-en", "check": "birge"},
    "design": {"drift": "linear"},
}


def populate(demo: Demo) -> None:
    labs = [f"LAB-{letter}" for letter in "ABCDEFGHIJKLMN"]
    pilot = demo.create("REGION.L-K1", "Gauge blocks in two loops", [], labs, "regional")
    series = series_points.add(
        pilot, series_points.NewSeries.parse({**_SERIES, "points": [*_ROOT_U]})
    )
    comparisons.change(pilot, comparisons.DetailsChange.parse(_AGREED))
    stages.move(pilot, stages.StageChange(stage="measuring"))
    demo.upload(pilot, "gauge-blocks.csv")
    stages.move(pilot, stages.StageChange(stage="analysis"))
    series_links.save(pilot, series.id, _link())
    demo.release_up_to(pilot, demo.evaluate(pilot), Stage.DRAFT_A)


def _link() -> series_links.SeriesLinkPlan:
    printed = (bundled("examples") / "gauge-blocks-root.tsv").read_bytes()
    table = read_table(printed, ReadOptions.parse({"k": 2})).checked()
    earlier = {"name": "ROOT.L-K1", "settings": {"method": "procedure-a"}}
    roots = [
        table.root(block) | earlier | {"reference": {"u": u}}
        for block, u in zip(table.measurands, _ROOT_U.values(), strict=True)
    ]
    return series_links.SeriesLinkPlan.parse({"root": roots})
