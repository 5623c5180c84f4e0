"""One stable artefact and one number from each laboratory, at every stage."""

from datetime import timedelta

from keycomp.store.terms import Stage
from keycomp.workflow.access import Visit
from keycomp.workflow.circulation import addresses, hand_overs, planning, schedule, status
from keycomp.workflow.demo.acting import LABS, Demo, Truth
from keycomp.workflow.discussion import comments
from keycomp.workflow.protocol import acceptances, first_draft, versions
from keycomp.workflow.releases import approvals
from keycomp.workflow.setup import stages
from keycomp.workflow.setup.routes import today
from keycomp.workflow.submissions import check_requests

_BLOCKS: Truth = {"1 mm": ("nm", 21, 9), "10 mm": ("nm", -34, 11), "100 mm": ("nm", 118, 19)}
_MASS: Truth = {"1 kg": ("mg", 0.412, 0.014)}


def populate(demo: Demo) -> None:
    _run(demo, "DEMO.L-K2", "Gauge blocks", _BLOCKS, Stage.PLANNED)
    _run(demo, "DEMO.M-K2", "A mass standard", _MASS, Stage.MEASURING)
    _run(demo, "DEMO.L-K1", "Gauge blocks", _BLOCKS, Stage.ANALYSIS)
    _run(demo, "DEMO.L-S1", "Short gauge blocks", _BLOCKS, Stage.DRAFT_A)
    _run(demo, "DEMO.M-S1", "A mass standard", _MASS, Stage.DRAFT_B)
    _run(demo, "DEMO.M-K1", "A mass standard", _MASS, Stage.FINAL)


def _run(demo: Demo, code: str, title: str, truth: Truth, until: Stage) -> None:
    measurands = [{"name": name, "unit": unit} for name, (unit, _, _) in truth.items()]
    pilot = demo.create(code, title, measurands, LABS)
    if until is Stage.PLANNED:
        return
    stages.move(pilot, stages.StageChange(stage="measuring"))
    for lab in LABS[::2] if until is Stage.MEASURING else LABS:
        discrepant = lab == LABS[2] and until is Stage.ANALYSIS
        demo.submit(pilot, lab, truth, bias=4.5 if discrepant else 0.0)
    if until is Stage.MEASURING:
        _discuss_protocol(demo, pilot)
        _circulate(pilot)
        return
    stages.move(pilot, stages.StageChange(stage="analysis"))
    evaluation = demo.evaluate(pilot)
    if until is Stage.ANALYSIS:
        check_requests.ask(pilot, LABS[2])
        return
    release = demo.release_up_to(pilot, evaluation, until)
    if until is not Stage.FINAL:
        participant = demo.visit_of(LABS[2], pilot)
        remark = comments.NewComment(text="Our results are given correctly.")
        comments.add(participant, release, remark)
        approvals.approve(participant, release)


def _discuss_protocol(demo: Demo, pilot: Visit) -> None:
    draft = first_draft.download(pilot)
    versions.upload(pilot, draft.name, draft.content, versions.NewVersion())
    participant = demo.visit_of(LABS[2], pilot)
    acceptances.accept(participant, 1, acceptances.NewAcceptance())
    question = comments.NewComment(
        text="How long must the standard rest after transport?",
        section="Measurement instructions",
    )
    thread = comments.add(participant, None, question)
    answer = comments.NewComment(text="Five days. The next version will say so.", reply_to=thread)
    comments.add(pilot, None, answer)


def _circulate(pilot: Visit) -> None:
    """Those who have submitted have had the standard, and it is late in reaching the next."""
    plan = {
        "shape": "round",
        "pilot": LABS[0],
        "order": [[*LABS[2::2], *LABS[1::2]]],
        "artefacts": [{"name": "Weight 1", "serial": "0042"}],
        "start": today() - timedelta(weeks=24, days=3),
    }
    made = planning.generate(pilot, planning.Plan.parse(plan))
    schedule.save(pilot, schedule.NewSchedule.parse(dict(made) | {"days_to_report": 42}))
    for number, leg in enumerate(status.show(pilot).legs[:4]):
        for occasion, day in (("receipt", leg.start), ("dispatch", leg.end))[not number :]:
            new = {"occasion": occasion, "date": day + timedelta(2 * number)}
            hand_overs.record(pilot, leg.id, hand_overs.NewHandOver.parse(new))
    for lab in LABS:
        shipping = addresses.Shipping(address="Mass laboratory\n1 Made-up Road")
        addresses.save(pilot, lab, shipping)
