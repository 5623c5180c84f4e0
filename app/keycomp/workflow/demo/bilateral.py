"""One newcomer, linked through the pilot to the comparison of masses."""

from keycomp.store.terms import Stage
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.demo import mass
from keycomp.workflow.demo.acting import Demo
from keycomp.workflow.evaluations import links
from keycomp.workflow.setup import stages


def populate(demo: Demo, root: str) -> None:
    title = "A bilateral comparison of one kilogram"
    pilot = demo.create("DEMO.M-K3.1", title, mass.MEASURANDS, ["LAB-A", "LAB-K"], "subsequent")
    comparisons.change(pilot, comparisons.DetailsChange.parse(mass.AGREED))
    stages.move(pilot, stages.StageChange(stage="measuring"))
    demo.upload(pilot, "bilateral.csv")
    stages.move(pilot, stages.StageChange(stage="analysis"))
    [measurand] = comparisons.show(pilot).measurands
    plan = {
        "sources": [{"comparison": root, "measurand": measurand.name}],
        "anchors": [{"lab": "LAB-A", "from_id": "LAB-A", "r": 0.9}],
    }
    links.save(pilot, measurand.id, links.LinkPlan.parse(plan))
    demo.release_up_to(pilot, demo.evaluate(pilot), Stage.FINAL)
