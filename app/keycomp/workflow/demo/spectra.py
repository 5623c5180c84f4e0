"""Spectral responsivity: a key comparison, and a regional one that is linked to it."""

from collections.abc import Mapping, Sequence

import numpy as np

from keycomp.store.terms import Stage
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.demo.acting import LABS, Demo
from keycomp.workflow.evaluations import (
    series_links,
    series_treatments,
)
from keycomp.workflow.setup import series_points, stages
from keycomp.workflow.submissions import submitting


def populate(demo: Demo) -> None:
    in_nm = {"axis_unit": "nm", "range": {"from": 300, "to": 1000, "step": 20}}
    key = _run(demo, "DEMO.PR-K2", LABS, in_nm, None)
    in_um = {"axis_unit": "µm", "range": {"from": "0.3", "to": "1.1", "step": "0.04"}}
    _run(demo, "REGION.PR-K2", [*LABS[:3], "LAB-P", "LAB-Q"], in_um, key)


def _run(
    demo: Demo, code: str, labs: Sequence[str], points: Mapping[str, object], root: str | None
) -> str:
    """Photodiodes, as a final report or as a linked Draft A. Returns the comparison's id."""
    pilot = demo.create(code, "Spectral responsivity", [], labs, "regional" if root else "key")
    new = series_points.NewSeries.parse({"axis": "wavelength", "unit": "A/W", **points})
    series = series_points.add(pilot, new)
    agreed = {"settings": {"method": "cutoff-weighted-mean", "relative": True}}
    comparisons.change(pilot, comparisons.DetailsChange.parse(agreed))
    stages.move(pilot, stages.StageChange(stage="measuring"))
    to_nm = 1000 if series.axis_unit == "µm" else 1
    wavelengths = {point.name: float(point.value) * to_nm for point in series.points}
    for lab in labs:
        results = _spectrum(demo, lab, wavelengths, stray_light=lab == LABS[2] and not root)
        given = submitting.NewSubmission.parse({"results": results})
        submitting.submit(demo.visit_of(lab, pilot), lab, given)
    stages.move(pilot, stages.StageChange(stage="analysis"))
    if root:
        anchors = [{"lab": lab, "r": 0.5} for lab in labs[:2]]
        plan = {"sources": [{"comparison": root}], "anchors": anchors}
        series_links.save(pilot, series.id, series_links.SeriesLinkPlan.parse(plan))
    else:
        reason = "Stray light, found by the laboratory"
        left_out = {
            "to": 380,
            "results": [{"id": LABS[2], "included": False, "reason": reason}],
        }
        treatment = series_treatments.SeriesTreatment.parse(left_out)
        series_treatments.change(pilot, series.id, treatment)
    demo.release_up_to(pilot, demo.evaluate(pilot), Stage.DRAFT_A if root else Stage.FINAL)
    return pilot.comparison_id


def _spectrum(
    demo: Demo, lab: str, wavelengths: Mapping[str, float], *, stray_light: bool
) -> list[dict[str, str]]:
    """A laboratory's errors are mostly those of its scale, so they vary smoothly."""
    lowest, highest = {"LAB-E": (400, 1100), "LAB-G": (300, 900)}.get(lab, (300, 1100))
    size = demo.random.uniform(0.7, 1.6)
    offset, tilt = demo.random.normal(0, 0.6, 2)
    results = []
    for name, nm in wavelengths.items():
        ultraviolet, infrared = np.exp((300 - nm) / 50), np.exp((nm - 1100) / 70)
        u = 0.001 * size * (1 + 4 * ultraviolet + 5 * infrared)
        error = u * (offset + tilt * (nm - 650) / 400 + demo.random.normal(0, 0.25))
        x = 0.78 * nm / 1240 * (1 + error + 0.035 * ultraviolet * stray_light)
        if lowest <= nm <= highest:
            results.append({"measurand": name, "value": f"{x:.5f}", "u": f"{u * x:.5f}"})
    return results
