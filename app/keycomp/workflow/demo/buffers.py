"""A family of linked comparisons of pH, like that of Duewer et al. (2014)."""

from collections.abc import Sequence

from keycomp.store.terms import Stage
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.demo.acting import LABS, Demo
from keycomp.workflow.evaluations import (
    links,
)
from keycomp.workflow.setup import stages

_BUFFERS = {"Phosphate": 6.865, "Carbonate": 10.012}
_TEMPERATURES = (15, 25, 37)


def populate(demo: Demo) -> None:
    root = _run(demo, "DEMO.QM-K1", "key", LABS[:6], 0.0, [], Stage.FINAL)
    subsequent = [*LABS[:2], *LABS[6:]]
    second = _run(demo, "DEMO.QM-K1.1", "subsequent", subsequent, 0.031, [root], Stage.FINAL)
    regional = [LABS[0], LABS[2], LABS[6], "LAB-P", "LAB-Q", "LAB-R"]
    _run(demo, "REGION.QM-K1", "regional", regional, -0.018, [root, second], Stage.DRAFT_A)


def _run(
    demo: Demo,
    code: str,
    kind: str,
    labs: Sequence[str],
    shift: float,
    earlier: Sequence[str],
    until: Stage,
) -> str:
    """Returns the comparison's id."""
    points = [(f"{buffer}, {t} °C", buffer, t) for buffer in _BUFFERS for t in _TEMPERATURES]
    measurands = [{"name": name, "group": buffer, "point": f"{t} °C"} for name, buffer, t in points]
    pilot = demo.create(code, "pH of two buffers", measurands, labs, kind)
    stages.move(pilot, stages.StageChange(stage="measuring"))
    for lab in labs:
        measured = points[:-1] if lab in ("LAB-E", "LAB-Q") else points
        truth = {
            name: ("", _BUFFERS[buffer] + shift - 0.003 * (t - 25), 0.0012)
            for name, buffer, t in measured
        }
        demo.submit(pilot, lab, truth, bias=0.5 * (ord(lab[-1]) % 3 - 1))
    stages.move(pilot, stages.StageChange(stage="analysis"))
    if earlier:
        for measurand in comparisons.show(pilot).measurands:
            sources = [{"comparison": each, "measurand": measurand.name} for each in earlier]
            links.save(pilot, measurand.id, links.LinkPlan.parse({"sources": sources}))
    demo.release_up_to(pilot, demo.evaluate(pilot), until)
    return pilot.comparison_id
