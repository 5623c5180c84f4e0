"""Gas mixtures: each laboratory's own cylinder, and a reference line."""

from keycomp.store.terms import Stage
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.demo.acting import Demo
from keycomp.workflow.evaluations import treatments
from keycomp.workflow.setup import stages


def populate(demo: Demo) -> None:
    labs = [f"LAB-{letter}" for letter in "ABCDEFGHIJKL"]
    measurand = {"name": "CO", "unit": "µmol/mol"}
    pilot = demo.create("DEMO.QM-K3", "Carbon monoxide in nitrogen", [measurand], labs)
    agreed = comparisons.DetailsChange.parse({"settings": {"method": "regression"}})
    [monoxide] = comparisons.change(pilot, agreed).measurands
    stages.move(pilot, stages.StageChange(stage="measuring"))
    demo.upload(pilot, "gas.csv")
    demo.upload(pilot, "gas-responses.csv")
    stages.move(pilot, stages.StageChange(stage="analysis"))
    reason = "The laboratory found an impurity in its nitrogen"
    left_out = {"results": [{"id": "LAB-H", "included": False, "reason": reason}]}
    treatments.save(pilot, monoxide.id, treatments.Treatment.parse(left_out))
    demo.release_up_to(pilot, demo.evaluate(pilot), Stage.DRAFT_B)
