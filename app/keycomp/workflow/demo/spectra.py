"""Spectral responsivity: a star of detectors, and a regional comparison that is linked to it."""

from collections.abc import Sequence

import numpy as np

from keycomp.bundled import bundled
from keycomp.reading import ReadOptions
from keycomp.store.terms import Stage
from keycomp.workflow.access import Visit
from keycomp.workflow.circulation import planning, schedule
from keycomp.workflow.comparisons import comparisons, imports
from keycomp.workflow.demo.acting import Demo
from keycomp.workflow.evaluations import series_links, series_treatments
from keycomp.workflow.setup import series_points, stages
from keycomp.workflow.setup.series import SeriesView
from keycomp.workflow.submissions import submitting

_LABS = [f"LAB-{letter}" for letter in "ABCDEFGHIJKLM"]
# The tables have a point every 10 nm. With fewer, the demonstration starts sooner.
_NM = range(300, 1001, 50)
_METHOD = {"method": "cutoff-weighted-mean"}


def populate(demo: Demo) -> None:
    _regional(demo, root=_star(demo))


def _star(demo: Demo) -> str:
    """Returns the comparison's id."""
    pilot = demo.create("DEMO.PR-K2", "Spectral responsivity", [], _LABS)
    series = _series(pilot, "nm", {"from": _NM[0], "to": _NM[-1], "step": _NM.step})
    agreed = {"settings": _METHOD, "design": {"pilot": _LABS[0], "ratio": True}}
    comparisons.change(pilot, comparisons.DetailsChange.parse(agreed))
    plan = {
        "shape": "star",
        "pilot": _LABS[0],
        "order": [_LABS[1:]],
        "artefacts": [{"name": f"D{number:02}"} for number in range(1, 37)],
        "start": "2025-01-06",
        "measuring_weeks": 8,
        "transport_weeks": 4,
    }
    legs = planning.generate(pilot, planning.Plan.parse(plan))
    schedule.save(pilot, schedule.NewSchedule.parse(legs.as_given()))
    stages.move(pilot, stages.StageChange(stage="measuring"))
    for lab in reversed(_LABS):
        imports.import_table(pilot, imports.read(pilot, _table_of(lab), ReadOptions()))
    stages.move(pilot, stages.StageChange(stage="analysis"))
    reason = "Stray light, found by the laboratory"
    left_out = {"to": 400, "results": [{"id": "LAB-H", "included": False, "reason": reason}]}
    series_treatments.change(pilot, series.id, series_treatments.SeriesTreatment.parse(left_out))
    demo.release_up_to(pilot, demo.evaluate(pilot), Stage.FINAL)
    return pilot.comparison_id


def _table_of(lab: str) -> bytes:
    headings, *rows = (bundled("examples") / f"spectral/{lab}.csv").read_bytes().splitlines()
    return b"\n".join([headings, *(row for row in rows if int(row.split(b",")[2]) in _NM)])


def _regional(demo: Demo, root: str) -> None:
    """One detector goes round. Its last two points have no partner in the root."""
    labs = [*_LABS[:3], "LAB-P", "LAB-Q"]
    pilot = demo.create("REGION.PR-K2", "Spectral responsivity", [], labs, "regional")
    series = _series(pilot, "µm", {"from": "0.3", "to": "1.2", "step": "0.1"})
    agreed = {"settings": _METHOD | {"relative": True}}
    comparisons.change(pilot, comparisons.DetailsChange.parse(agreed))
    stages.move(pilot, stages.StageChange(stage="measuring"))
    for lab in labs:
        results = _spectrum(demo, [(each.name, float(each.value)) for each in series.points])
        given = submitting.NewSubmission.parse({"results": results})
        submitting.submit(demo.visit_of(lab, pilot), lab, given)
    stages.move(pilot, stages.StageChange(stage="analysis"))
    anchors = [{"lab": lab, "r": 0.5} for lab in labs[:2]]
    plan = {"sources": [{"comparison": root}], "anchors": anchors}
    series_links.save(pilot, series.id, series_links.SeriesLinkPlan.parse(plan))
    demo.release_up_to(pilot, demo.evaluate(pilot), Stage.DRAFT_A)


def _series(pilot: Visit, unit: str, points: dict[str, object]) -> SeriesView:
    new = {"axis": "wavelength", "axis_unit": unit, "unit": "A/W", "range": points}
    return series_points.add(pilot, series_points.NewSeries.parse(new))


def _spectrum(demo: Demo, points: Sequence[tuple[str, float]]) -> list[dict[str, str]]:
    """A laboratory's errors are mostly those of its scale, so they vary smoothly."""
    size = demo.random.uniform(0.7, 1.6)
    offset, tilt = demo.random.normal(0, 0.6, 2)
    results = []
    for name, um in points:
        u = 0.001 * size * (1 + 4 * np.exp((0.3 - um) / 0.05) + 5 * np.exp((um - 1.2) / 0.07))
        error = u * (offset + tilt * (um - 0.65) / 0.4 + demo.random.normal(0, 0.25))
        x = 0.78 * um / 1.24 * (1 + error)
        results.append({"measurand": name, "value": f"{x:.5f}", "u": f"{u * x:.5f}"})
    return results
