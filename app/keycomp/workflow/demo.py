"""Comparisons at several stages to look around in. Every laboratory and figure is made up."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

import numpy as np

from keycomp.store.terms import Stage
from keycomp.workflow.access import Visit
from keycomp.workflow.accounts import users
from keycomp.workflow.circulation import addresses, hand_overs, planning, schedule, status
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.discussion import comments
from keycomp.workflow.evaluations import (
    computing,
    evaluations,
    links,
    series_links,
    series_treatments,
)
from keycomp.workflow.mail import inviting
from keycomp.workflow.protocol import acceptances, first_draft, versions
from keycomp.workflow.releases import approvals, freezing
from keycomp.workflow.setup import members, series_points, stages
from keycomp.workflow.setup.routes import today
from keycomp.workflow.site import Caller, Site
from keycomp.workflow.submissions import check_requests, submitting

LABS = [f"LAB-{letter}" for letter in "ABCDEFGH"]
_PILOT, _REVIEWER = "pilot@demo.example", "reviewer@demo.example"
_PARTICIPANTS = {lab: f"{lab.lower()}@demo.example" for lab in LABS[1:3]}
# What each account is called, by its address.
PERSONAS = {
    _PILOT: "Pilot",
    **{email: f"Participant {lab}" for lab, email in _PARTICIPANTS.items()},
    _REVIEWER: "Reviewer",
    "admin@demo.example": "Administrator",
}
_INSTITUTES = {_PILOT: LABS[0], **{email: lab for lab, email in _PARTICIPANTS.items()}}

# The unit, true value and typical uncertainty of each measurand.
Truth = Mapping[str, tuple[str, float, float]]
_BLOCKS: Truth = {"1 mm": ("nm", 21, 9), "10 mm": ("nm", -34, 11), "100 mm": ("nm", 118, 19)}
_MASS: Truth = {"1 kg": ("mg", 0.412, 0.014)}
_BUFFERS = {"Phosphate": 6.865, "Carbonate": 10.012}
_TEMPERATURES = (15, 25, 37)


def populate(site: Site) -> None:
    demo = Demo(site)
    demo.run("DEMO.L-K2", "Gauge blocks", _BLOCKS, Stage.PLANNED)
    demo.run("DEMO.M-K2", "A mass standard", _MASS, Stage.MEASURING)
    demo.run("DEMO.L-K1", "Gauge blocks", _BLOCKS, Stage.ANALYSIS)
    demo.run("DEMO.L-S1", "Short gauge blocks", _BLOCKS, Stage.DRAFT_A)
    demo.run("DEMO.M-S1", "A mass standard", _MASS, Stage.DRAFT_B)
    demo.run("DEMO.M-K1", "A mass standard", _MASS, Stage.FINAL)
    root = demo.run_ph("DEMO.QM-K1", "key", LABS[:6], 0.0, [], Stage.FINAL)
    subsequent = [*LABS[:2], *LABS[6:]]
    second = demo.run_ph("DEMO.QM-K1.1", "subsequent", subsequent, 0.031, [root], Stage.FINAL)
    regional = [LABS[0], LABS[2], LABS[6], "LAB-P", "LAB-Q", "LAB-R"]
    demo.run_ph("REGION.QM-K1", "regional", regional, -0.018, [root, second], Stage.DRAFT_A)
    star = [
        (who, f"{lab} lamp {n}", month)
        for lab in LABS[1:6]
        for n in (1, 2)
        for who, month in ((LABS[0], 1), (lab, 5), (LABS[0], 9))
    ]
    design = {"pilot": LABS[0], "ratio": True}
    demo.run_design("DEMO.PR-K1", "Lamps in a star", ("Luminous intensity", "cd"), star, design)
    loops = [(lab, "Ring A", n) for n, lab in enumerate(LABS[:5], 1)]
    loops += [(lab, "Ring B", n) for n, lab in enumerate([*LABS[5:], *LABS[:2]], 2)]
    demo.run_design("DEMO.L-K3", "Two loops", ("Diameter", "mm"), loops, {})
    in_nm = {"axis_unit": "nm", "range": {"from": 300, "to": 1000, "step": 20}}
    key = demo.run_spectral("DEMO.PR-K2", LABS, in_nm, None)
    in_um = {"axis_unit": "µm", "range": {"from": "0.3", "to": "1.1", "step": "0.04"}}
    demo.run_spectral("REGION.PR-K2", [*LABS[:3], "LAB-P", "LAB-Q"], in_um, key)


class Demo:
    def __init__(self, site: Site) -> None:
        self.site = site
        self.random = np.random.default_rng(2002)
        self.callers = {}
        for email, name in PERSONAS.items():
            institute = _INSTITUTES.get(email, "COMMITTEE")
            new = users.NewUser(
                email=email,
                name=f"Demo {name[0].lower()}{name[1:]}",
                institute=institute,
                is_admin=name == "Administrator",
            )
            identity, _ = users.add(site, new)
            self.callers[email] = Caller(site, identity)

    def create(
        self,
        code: str,
        title: str,
        measurands: Sequence[Mapping[str, str]],
        labs: Sequence[str],
        kind: str = "key",
    ) -> Visit:
        new = {
            "code": code,
            "title": f"{title} (made-up data)",
            "kind": kind,
            "measurands": measurands,
            "participants": labs,
        }
        made = comparisons.create(self.callers[_PILOT], comparisons.NewComparison.parse(new))
        pilot = Visit(self.callers[_PILOT], made.id)
        roles = {email: "participant" for lab, email in _PARTICIPANTS.items() if lab in labs}
        for email, role in {**roles, _REVIEWER: "reviewer"}.items():
            inviting.add_member(pilot, members.NewMember.parse({"email": email, "role": role}))
        return pilot

    def _visit_of(self, lab: str, pilot: Visit) -> Visit:
        if lab not in _PARTICIPANTS:
            return pilot
        return Visit(self.callers[_PARTICIPANTS[lab]], pilot.comparison_id)

    def submit(self, pilot: Visit, lab: str, truth: Truth, bias: float = 0.0) -> None:
        """`bias` is in units of the typical uncertainty."""
        size = self.random.uniform(0.6, 1.5)
        results = []
        for name, (_, value, typical) in truth.items():
            u = typical * size
            decimals = 1 - int(np.floor(np.log10(u)))
            x = value + bias * typical + self.random.normal(0, 0.8 * u)
            parts = {"Repeatability": 0.6 * u, "Reference standard": 0.8 * u}
            budget = [{"name": part, "u": f"{each:.{decimals}f}"} for part, each in parts.items()]
            results.append(
                {
                    "measurand": name,
                    "value": f"{x:.{decimals}f}",
                    "u": f"{u:.{decimals}f}",
                    "components": budget,
                }
            )
        new = submitting.NewSubmission.parse({"results": results})
        submitting.submit(self._visit_of(lab, pilot), lab, new)

    def discuss_protocol(self, pilot: Visit) -> None:
        draft = first_draft.download(pilot)
        versions.upload(pilot, draft.name, draft.content, versions.NewVersion())
        participant = self._visit_of(LABS[2], pilot)
        acceptances.accept(participant, 1, acceptances.NewAcceptance())
        question = comments.NewComment(
            text="How long must the standard rest after transport?",
            section="Measurement instructions",
        )
        thread = comments.add(participant, None, question)
        answer = comments.NewComment(
            text="Five days. The next version will say so.", reply_to=thread
        )
        comments.add(pilot, None, answer)

    def circulate(self, pilot: Visit) -> None:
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

    def evaluate(self, pilot: Visit) -> str:
        started = evaluations.start(pilot, evaluations.NewEvaluation())
        computing.run(self.site.database, started.id)
        return started.id

    def release_up_to(self, pilot: Visit, evaluation: str, last: Stage) -> str:
        """Returns the id of the last release."""
        order = [Stage.DRAFT_A, Stage.DRAFT_B, Stage.FINAL]
        text = "The travelling standards were stable throughout. All data here are made up."
        for stage in order[: order.index(last) + 1]:
            new = {"stage": stage.value, "evaluation": evaluation, "text": text}
            made = freezing.release(pilot, freezing.NewRelease.parse(new))
        if last is Stage.FINAL:
            freezing.publish(pilot, freezing.Publication(published=True))
        return made.id

    def run(self, code: str, title: str, truth: Truth, until: Stage) -> None:
        measurands = [{"name": name, "unit": unit} for name, (unit, _, _) in truth.items()]
        pilot = self.create(code, title, measurands, LABS)
        if until is Stage.PLANNED:
            return
        stages.move(pilot, stages.StageChange(stage="measuring"))
        for lab in LABS[::2] if until is Stage.MEASURING else LABS:
            discrepant = lab == LABS[2] and until is Stage.ANALYSIS
            self.submit(pilot, lab, truth, bias=4.5 if discrepant else 0.0)
        if until is Stage.MEASURING:
            self.discuss_protocol(pilot)
            self.circulate(pilot)
            return
        stages.move(pilot, stages.StageChange(stage="analysis"))
        evaluation = self.evaluate(pilot)
        if until is Stage.ANALYSIS:
            check_requests.ask(pilot, LABS[2])
            return
        release = self.release_up_to(pilot, evaluation, until)
        if until is not Stage.FINAL:
            participant = self._visit_of(LABS[2], pilot)
            remark = comments.NewComment(text="Our results are given correctly.")
            comments.add(participant, release, remark)
            approvals.approve(participant, release)

    def run_design(
        self,
        code: str,
        title: str,
        measurand: tuple[str, str],
        visits: Sequence[tuple[str, str, int]],
        design: Mapping[str, object],
    ) -> None:
        """`visits` has the laboratory, artefact and month of each result."""
        name, unit = measurand
        labs = sorted({lab for lab, _, _ in visits})
        pilot = self.create(code, title, [{"name": name, "unit": unit}], labs)
        agreed = {"design": design, "settings": {"method": "cutoff-weighted-mean"}}
        comparisons.change(pilot, comparisons.DetailsChange.parse(agreed))
        stages.move(pilot, stages.StageChange(stage="measuring"))
        truth = {artefact: self.random.uniform(95, 105) for _, artefact, _ in visits}
        for lab in labs:
            u = round(self.random.uniform(0.1, 0.25), 2)
            bias = self.random.normal(0, 0.8 * u)
            results = [
                {
                    "measurand": name,
                    "value": f"{truth[artefact] + bias + self.random.normal(0, 0.03):.2f}",
                    "u": u,
                    "u_random": "0.04",
                    "artefact": artefact,
                    "date": f"2025-{month:02}-15",
                }
                for who, artefact, month in visits
                if who == lab
            ]
            new = submitting.NewSubmission.parse({"results": results})
            submitting.submit(self._visit_of(lab, pilot), lab, new)
        stages.move(pilot, stages.StageChange(stage="analysis"))
        self.release_up_to(pilot, self.evaluate(pilot), Stage.DRAFT_A)

    def run_ph(
        self,
        code: str,
        kind: str,
        labs: Sequence[str],
        shift: float,
        earlier: Sequence[str],
        until: Stage,
    ) -> str:
        """One of a family like that of Duewer et al. (2014). Returns the comparison's id."""
        points = [(f"{buffer}, {t} °C", buffer, t) for buffer in _BUFFERS for t in _TEMPERATURES]
        measurands = [
            {"name": name, "group": buffer, "point": f"{t} °C"} for name, buffer, t in points
        ]
        pilot = self.create(code, "pH of two buffers", measurands, labs, kind)
        stages.move(pilot, stages.StageChange(stage="measuring"))
        for lab in labs:
            measured = points[:-1] if lab in ("LAB-E", "LAB-Q") else points
            truth = {
                name: ("", _BUFFERS[buffer] + shift - 0.003 * (t - 25), 0.0012)
                for name, buffer, t in measured
            }
            self.submit(pilot, lab, truth, bias=0.5 * (ord(lab[-1]) % 3 - 1))
        stages.move(pilot, stages.StageChange(stage="analysis"))
        if earlier:
            for measurand in comparisons.show(pilot).measurands:
                sources = [{"comparison": each, "measurand": measurand.name} for each in earlier]
                links.save(pilot, measurand.id, links.LinkPlan.parse({"sources": sources}))
        self.release_up_to(pilot, self.evaluate(pilot), until)
        return pilot.comparison_id

    def run_spectral(
        self, code: str, labs: Sequence[str], points: Mapping[str, object], root: str | None
    ) -> str:
        """Photodiodes, as a final report or as a linked Draft A. Returns the comparison's id."""
        pilot = self.create(code, "Spectral responsivity", [], labs, "regional" if root else "key")
        new = series_points.NewSeries.parse({"axis": "wavelength", "unit": "A/W", **points})
        series = series_points.add(pilot, new)
        agreed = {"settings": {"method": "cutoff-weighted-mean", "relative": True}}
        comparisons.change(pilot, comparisons.DetailsChange.parse(agreed))
        stages.move(pilot, stages.StageChange(stage="measuring"))
        to_nm = 1000 if series.axis_unit == "µm" else 1
        wavelengths = {point.name: float(point.value) * to_nm for point in series.points}
        for lab in labs:
            results = self._spectrum(lab, wavelengths, stray_light=lab == LABS[2] and not root)
            given = submitting.NewSubmission.parse({"results": results})
            submitting.submit(self._visit_of(lab, pilot), lab, given)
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
        self.release_up_to(pilot, self.evaluate(pilot), Stage.DRAFT_A if root else Stage.FINAL)
        return pilot.comparison_id

    def _spectrum(
        self, lab: str, wavelengths: Mapping[str, float], *, stray_light: bool
    ) -> list[dict[str, str]]:
        """A laboratory's errors are mostly those of its scale, so they vary smoothly."""
        lowest, highest = {"LAB-E": (400, 1100), "LAB-G": (300, 900)}.get(lab, (300, 1100))
        size = self.random.uniform(0.7, 1.6)
        offset, tilt = self.random.normal(0, 0.6, 2)
        results = []
        for name, nm in wavelengths.items():
            ultraviolet, infrared = np.exp((300 - nm) / 50), np.exp((nm - 1100) / 70)
            u = 0.001 * size * (1 + 4 * ultraviolet + 5 * infrared)
            error = u * (offset + tilt * (nm - 650) / 400 + self.random.normal(0, 0.25))
            x = 0.78 * nm / 1240 * (1 + error + 0.035 * ultraviolet * stray_light)
            if lowest <= nm <= highest:
                results.append({"measurand": name, "value": f"{x:.5f}", "u": f"{u * x:.5f}"})
        return results
