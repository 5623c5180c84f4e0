"""Two kilograms in two petals, with a delay, and one of them damaged on the way."""

from keycomp.store.terms import Stage
from keycomp.workflow.access import Visit
from keycomp.workflow.circulation import damage, hand_overs, moving, planning, schedule, status
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.demo.acting import Demo
from keycomp.workflow.setup import stages

MEASURANDS = [{"name": "1 kg", "unit": "mg"}]
AGREED = {
    "design": {"pilot": "LAB-A", "drift": "between", "stability": "repeats"},
    "settings": {"method": "procedure-a"},
}
_LABS = [f"LAB-{letter}" for letter in "ABCDEFGHIJ"]


def populate(demo: Demo) -> str:
    """Returns the id of the comparison, whose final report is published."""
    pilot = demo.create("DEMO.M-K3", "Two kilograms in two petals", MEASURANDS, _LABS)
    comparisons.change(pilot, comparisons.DetailsChange.parse(AGREED))
    stages.move(pilot, stages.StageChange(stage="measuring"))
    _plan(pilot)
    _circulate(pilot)
    demo.upload(pilot, "mass.csv")
    stages.move(pilot, stages.StageChange(stage="analysis"))
    text = "One weight lost 0.2 mg on the way. All data here are made up."
    demo.release_up_to(pilot, demo.evaluate(pilot), Stage.FINAL, text)
    return pilot.comparison_id


def _plan(pilot: Visit) -> None:
    plan = {
        "shape": "petals",
        "pilot": _LABS[0],
        "order": [_LABS[1:5], _LABS[5:]],
        "artefacts": [{"name": "W1", "serial": "1041"}, {"name": "W2", "serial": "1042"}],
        "start": "2025-01-06",
    }
    made = planning.generate(pilot, planning.Plan.parse(plan))
    schedule.save(pilot, schedule.NewSchedule.parse(dict(made) | {"days_to_report": 42}))
    held_up = next(leg for leg in status.show(pilot).legs if leg.lab == "LAB-D")
    moving.delay(pilot, held_up.id, moving.Delay(days=14))


def _circulate(pilot: Visit) -> None:
    def record(leg: status.LegView, occasion: str, **more: object) -> str:
        day = leg.start if occasion == "receipt" else leg.end
        new = hand_overs.NewHandOver.parse({"occasion": occasion, "date": day, **more})
        return hand_overs.record(pilot, leg.id, new).id

    legs = status.show(pilot).legs
    stays = list(zip(legs[: len(legs) // 2], legs[len(legs) // 2 :], strict=True))
    for number, (first, second) in enumerate(stays):
        if first.lab == "LAB-H":
            record(first, "receipt")
            report = record(second, "receipt", condition="damaged", note="A scratch on the base")
            damage.remedy(pilot, report, damage.Remedy(remedy="jump"))
        elif number:
            record(first, "receipt", also=[second.id])
        if number < len(stays) - 1:
            record(first, "dispatch", also=[second.id])
