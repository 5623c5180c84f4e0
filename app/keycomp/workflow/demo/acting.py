"""The demonstration's people, and the steps that all its comparisons share."""

from collections.abc import Mapping, Sequence

import numpy as np

from keycomp.bundled import bundled
from keycomp.reading import ReadOptions
from keycomp.store.terms import Stage
from keycomp.workflow.access import Visit
from keycomp.workflow.accounts import users
from keycomp.workflow.comparisons import comparisons, imports
from keycomp.workflow.evaluations import (
    computing,
    evaluations,
)
from keycomp.workflow.mail import inviting
from keycomp.workflow.releases import freezing
from keycomp.workflow.setup import members
from keycomp.workflow.site import Caller, Site
from keycomp.workflow.submissions import submitting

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
_STABLE = "The travelling standards were stable throughout. All data here are made up."

# The unit, true value and typical uncertainty of each measurand.
Truth = Mapping[str, tuple[str, float, float]]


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

    def visit_of(self, lab: str, pilot: Visit) -> Visit:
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
        submitting.submit(self.visit_of(lab, pilot), lab, new)

    def upload(self, pilot: Visit, example: str) -> None:
        """`example` is the name of a table in the folder `examples`."""
        content = (bundled("examples") / example).read_bytes()
        imports.import_table(pilot, imports.read(pilot, content, ReadOptions()))

    def evaluate(self, pilot: Visit) -> str:
        started = evaluations.start(pilot, evaluations.NewEvaluation())
        computing.run(self.site.database, started.id)
        return started.id

    def release_up_to(self, pilot: Visit, evaluation: str, last: Stage, text: str = _STABLE) -> str:
        """Returns the id of the last release."""
        order = [Stage.DRAFT_A, Stage.DRAFT_B, Stage.FINAL]
        for stage in order[: order.index(last) + 1]:
            new = {"stage": stage.value, "evaluation": evaluation, "text": text}
            made = freezing.release(pilot, freezing.NewRelease.parse(new))
        if last is Stage.FINAL:
            freezing.publish(pilot, freezing.Publication(published=True))
        return made.id
