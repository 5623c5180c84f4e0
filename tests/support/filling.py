"""Filling an empty server with made-up comparisons, by nothing but what version 0.1.0 offers.

All goes over HTTP, so the server may be of any version.
"""

import html
import re

import pyotp

from tests.support.people import PASSWORD, Cast, Pages
from tests.support.responses import ok
from tests.support.scenes import publish, sources, with_results

STAGES = ["planned", "measuring", "analysis", "draft-a", "draft-b", "final"]
ATTACHMENT = ("Бюджет.bin", b"\0\xff")


def secret_of(link):
    return link.rpartition("/")[2]


class Account:
    """One that has a password. It signs in with that, and makes a token on its page."""

    def __init__(self, server, institute):
        self.institute = institute
        self.email = details_of(institute)["email"]
        self.pages = Pages(server)
        self.pages.sign_in(self.email)
        made = self.pages.post("/account/tokens", name="Tests")
        self.token = re.search(r"kc_[\w-]+", html.unescape(made.text))[0]
        self.api = server.api_with(self.token)


def details_of(institute):
    email = f"{institute.lower()}@example.org"
    return {"email": email, "name": f"Someone at {institute}", "institute": institute}


class CastByHttp(Cast):
    def __init__(self, server):
        self.server = server
        first = details_of("HOST") | {"password": PASSWORD}
        ok(server.api.post(f"/set-up/{secret_of(server.set_up_link)}", json=first))
        self.admin = Account(server, "HOST")
        self.pilot, self.alpha, self.beta, self.reviewer = (
            self._add(institute) for institute in ("PIL", "ALPHA", "BETA", "COMMITTEE")
        )

    def link_for(self, institute):
        """That of a new user, for choosing a password."""
        return ok(self.admin.api.post("/admin/users", json=details_of(institute)))["link"]

    def _add(self, institute):
        path = f"/passwords/{secret_of(self.link_for(institute))}"
        ok(self.server.api.put(path, json={"password": PASSWORD}))
        return Account(self.server, institute)


class Filling:
    """The people in `cast`, and the comparisons by what is special about each."""

    def __init__(self, server):
        cast = self.cast = CastByHttp(server)
        self.at = {stage: cast.comparison(stage, code=f"AT-{stage.upper()}") for stage in STAGES}
        self.invitation = self.at["planned"].invite("newcomer@example.org")["link"]
        self.password_link = cast.link_for("LATE")
        ok(self.at["measuring"].submit(cast.alpha))
        ok(self.at["analysis"].post("/participants/BETA/queries"))
        ok(
            self.at["draft-b"].post(
                f"{self.at['draft-b'].releases['draft-b']}/approvals", cast.alpha
            )
        )
        self._fill_the_eventful()
        self._abandon_one()
        self._link_two()
        self._enrol(cast.beta)

    def _fill_the_eventful(self):
        cast = self.cast
        one = self.eventful = cast.comparison(
            "measuring", code="EVENTFUL-K1", title="Свинец", protocol="Weigh it.", sealed=True
        )
        ok(one.post_file("/submissions/ALPHA/attachments", cast.alpha, ATTACHMENT))
        one.advance_to("analysis")
        ok(one.post("/participants/ALPHA/queries"))
        budget = [{"name": "Scale", "u": "0.15", "shared": "S"}, {"name": "Noise", "u": "0.2"}]
        result = {"measurand": "Pb", "value": "10.30", "components": budget, "date": "2024-03-01"}
        ok(one.put("/submissions/ALPHA", cast.alpha, results=[result]))
        left_out = {"id": "BETA", "included": False, "reason": "Not a member"}
        ok(one.treat(results=[left_out], correlations=[{"a": "ALPHA", "b": "PIL", "r": 0.2}]))
        one.evaluate(method="procedure-b", trials=2000)
        ok(one.release("draft-a", text="Some text", coded=True))
        ok(one.post(f"{one.releases['draft-a']}/comments", cast.beta, text="A remark"))
        ok(one.post(f"{one.releases['draft-a']}/approvals", cast.beta))
        revision = {"results": [{"measurand": "Pb", "value": "10", "u": "0.25"}]}
        self.proposal = one.propose(cast.alpha, change="revise", revision=revision)

    def _abandon_one(self):
        one = self.abandoned = self.cast.comparison("draft-a", code="ABANDONED-K1")
        proposal = one.propose(self.cast.pilot, change="abandon", reason="The sample has decayed")
        for person in (self.cast.alpha, self.cast.beta):
            ok(one.post(f"{proposal}/consents", person, agrees=True))

    def _link_two(self):
        """Version 0.1.0 left the transfer uncertainty out of a link."""
        root = self.root = publish(self.cast, "ROOT-K1", "ALPHA,1,0.1 BETA,1.1,0.2 GAMMA,0.9,0.1")
        one = self.linked = with_results(self.cast, "LINKED-K1", "ALPHA,2,0.1 DELTA,2.6,0.2")
        ok(one.link(sources=sources(root)))
        ok(one.post("/stage", stage="analysis"))
        one.evaluate(method="procedure-a", transfer_u=0.3)
        ok(one.release("draft-a"))

    def _enrol(self, person):
        self.totp = pyotp.TOTP(ok(person.api.post("/account/second-factor"))["key"])
        enrolment = {"password": PASSWORD, "code": self.totp.now()}
        self.recovery_codes = ok(person.api.put("/account/second-factor", json=enrolment))["codes"]
