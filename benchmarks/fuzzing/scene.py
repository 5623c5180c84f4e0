"""New people and a new comparison for each operation, in a state in which it can succeed."""

import re
import time
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import pyotp

from keycomp.store.tables import QueuedLetter
from keycomp.workflow import outbox
from keycomp.workflow.mailer import Letter
from tests.support.circulation import PICTURE, Circulation, day, tour
from tests.support.comparisons import UNUSED_ID
from tests.support.people import PASSWORD, Cast, Person, new_address
from tests.support.responses import ok

# The first pattern that the operation matches gives the stage.
_STAGES = {
    r"DELETE \S*(comparison_id|measurand_id|participants/{acronym)}$": "planned",
    "corrigenda|publication": "final",
    "release_id|proposals|GET .*/releases": "draft-a",
    "circulation|imports|series|submissions|reminders": "measuring",
    "": "analysis",
}
_PLAIN = {
    "acronym": "PIL",
    "position": 0,
    "revision": 1,
    "name": "results.xlsx",
    "ticket": "a" * 16,
}
_TWO_ARTEFACTS = "lab,value,u,artefact\nPIL,1,1,X\nPIL,2,1,Y\nALPHA,1,1,X\nALPHA,3,1,Y"
_EVALUATING_SECONDS = 15


class Scene:
    """Each parameter of a path is an attribute. What it stands for is made when it is needed."""

    def __init__(self, server: Any, operation: str) -> None:
        self._server = server
        self._operation = operation
        self._cast = Cast(server)
        self._cast.pilot = self._pilot = Person(server, "PIL", is_admin=True)
        self.authorization = {"Authorization": f"Bearer {self._pilot.token}"}
        if self._is("password$|second-factor"):
            self._pilot.with_password()
        if self._is("removal"):
            proof = {"password": PASSWORD, "code": self.code}
            ok(self._pilot.api.put("/account/second-factor", json=proof))
        if self._is("GET .*v1/capability"):
            self._cast.comparison("final")

    def __getitem__(self, name: str) -> Any:
        return _PLAIN[name] if name in _PLAIN else getattr(self, name)

    def _is(self, pattern: str) -> bool:
        return bool(re.search(pattern, self._operation))

    @cached_property
    def _comparison(self) -> Any:
        point = {"name": "Pb", "unit": "nmol/kg", "axis": {"name": "depth", "value": 1}}
        comparison = self._cast.comparison(measurands=[point])
        stage = next(stage for pattern, stage in _STAGES.items() if self._is(pattern))
        comparison.advance_to(stage)
        if self._is("(GET|confirmation).*submissions|confirmation|series.*(treatment|link)"):
            for person in (self._pilot, self._cast.alpha, self._cast.beta):
                ok(comparison.submit(person))
        if self._is("stability"):
            ok(comparison.upload(_TWO_ARTEFACTS))
        if self._is("circulation"):
            Circulation(comparison, tour("X", "ALPHA PIL BETA PIL", first=-16))
        return comparison

    def _post(self, path: str, by: Any = None, **body: object) -> Any:
        return ok(self._comparison.post(path, by, **body))

    def _upload(self, path: str, content: bytes = PICTURE) -> Any:
        return ok(self._comparison.post_file(path, self._pilot, ("file.png", content)))

    comparison_id = property(lambda self: self._comparison.id)
    measurand_id = property(lambda self: self._comparison.measurands["Pb"])
    institute_id = property(lambda self: self._institute["id"])
    user_id = property(lambda self: self._cast.outsider.identity.id)
    email = property(lambda self: new_address())
    archive = property(lambda self: ok(self._comparison.get("/archive")).content)

    @cached_property
    def _institute(self) -> Any:
        return ok(self._pilot.api.post("/admin/institutes", json={"acronym": self.acronym_unused}))

    @property
    def acronym_unused(self) -> Any:
        return new_address()[5:15]

    @cached_property
    def series_id(self) -> Any:
        if not self._is("suggestions"):
            return self.measurand_id
        named = [{"name": f"Lamp {point} nm"} for point in (300, 400)]
        ok(self._comparison.call("POST", "/measurands", json=named))
        return ok(self._comparison.get("/series/suggestions"))[0]["id"]

    @cached_property
    def evaluation_id(self) -> Any:
        if self._is("cancel"):
            return self._post("/evaluations", settings={"method": "procedure-b", "trials": 10**7})[
                "id"
            ]
        return self._comparison.evaluate()["id"]

    @cached_property
    def release_id(self) -> Any:
        return self._comparison.releases[self._comparison.stage].removeprefix("/releases/")

    @cached_property
    def member_id(self) -> Any:
        members = ok(self._comparison.get("/members"))
        return next(each["id"] for each in members if each["email"] == self._cast.alpha.email)

    @cached_property
    def secret(self) -> Any:
        if self._is("invitations"):
            return self._comparison.invite(new_address())["link"].rpartition("/")[2]
        return self._cast.outsider.link_secret if self._is("passwords") else UNUSED_ID

    @cached_property
    def token_id(self) -> Any:
        return ok(self._pilot.api.post("/account/tokens", json={"name": "Spare"}))["id"]

    @cached_property
    def code(self) -> str:
        return pyotp.TOTP(ok(self._pilot.api.post("/account/second-factor"))["key"]).now()

    @cached_property
    def attachment_id(self) -> Any:
        made = self._upload("/submissions/PIL/attachments")
        if self._is("retraction"):
            ok(self._comparison.submit(self._pilot))
        return made["id"]

    @cached_property
    def letter_id(self) -> str:
        with self._pilot.site.database.writing() as db:
            letter = Letter(new_address(), "A subject", "A text")
            queued = outbox.queue(db, letter, comparison_id=self.comparison_id)
            db.get(QueuedLetter, queued).attempts = 1
        return queued

    @cached_property
    def proposal_id(self) -> Any:
        by = self._pilot if self._is("retraction") else self._cast.alpha
        return self._post("/proposals", by, change="withdraw", reason="A fault")["id"]

    @cached_property
    def number(self) -> int:
        self._upload("/protocol/versions")
        return 1

    @cached_property
    def comment_id(self) -> Any:
        about = (
            "/protocol" if self._is("protocol") and self.number else f"/releases/{self.release_id}"
        )
        return self._post(f"{about}/comments", text="A remark")["comments"][0]["id"]

    @cached_property
    def artefact_id(self) -> Any:
        return Circulation(self._comparison).status()["artefacts"][0]["id"]

    @cached_property
    def leg_id(self) -> Any:
        leg = Circulation(self._comparison).leg("PIL", which=self._is("request|delay"))
        if self._is("DELETE.*request|answer"):
            ok(self._comparison.put(f"{leg}/request", start=day(40), end=day(45)))
        return leg.rpartition("/")[2]

    @cached_property
    def hand_over_id(self) -> Any:
        return Circulation(self._comparison).damage(self._pilot).rpartition("/")[2]

    @cached_property
    def photograph_id(self) -> Any:
        return self._upload(f"/circulation/hand-overs/{self.hand_over_id}/photographs")["id"]

    def use_what_was_stored(self) -> Iterator[tuple[str, int]]:
        """An odd value that was accepted may fail only later. Yields paths with their statuses."""
        if "_comparison" not in vars(self) or self._comparison.get().status_code == 404:
            return
        comparison = self._comparison
        yield "/evaluations", comparison.post("/evaluations").status_code
        deadline = time.monotonic() + _EVALUATING_SECONDS
        listed = comparison.get("/evaluations")
        for each in reversed(listed.json() if listed.is_success else []):
            path = f"/evaluations/{each['id']}"
            while not ok(comparison.get(f"{path}?result=false"))["finished_at"]:
                time.sleep(0.05)
                if time.monotonic() > deadline:
                    comparison.post(f"{path}/cancel")
        for path in ("", "/evaluations", "/events", "/archive"):
            yield path, comparison.get(path).status_code
