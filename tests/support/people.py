"""The people of the tests, and a comparison that they can take through its stages."""

import re
import secrets
from functools import cached_property

from keycomp.workflow.accounts import passwords, signing_in, tokens, users
from keycomp.workflow.site import Caller
from tests.support.server import client, until

PASSWORD = "correct horse battery"
# Made up. Each has digits that occur nowhere else, so that a leak can be searched for.
VALUES = {"PIL": "10.1731731", "ALPHA": "10.2842842", "BETA": "9.9539539"}


def ok(response, status=None):
    assert response.status_code == status if status else response.is_success, response.text
    return (
        response.json()
        if "json" in response.headers.get("content-type", "") and response.content
        else response
    )


def refused(response, status, words=""):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert words in response.json()["detail"]
    return response.json()


class Pages:
    """A browser without the browser: cookies, and forms with their CSRF token."""

    def __init__(self, server, sign_in=None):
        self.http = client(server.url)
        if sign_in:
            self.http.cookies.set("keycomp", sign_in, domain="127.0.0.1")

    def get(self, path, **options):
        return self.http.get(path, **options)

    @property
    def csrf(self):
        return re.search(
            r'name="csrf" value="(\w+)"', self.get("/sign-in", follow_redirects=True).text
        )[1]

    def post(self, path, files=None, **fields):
        return self.http.post(path, data={"csrf": self.csrf, **fields}, files=files)

    def sign_in(self, email, password=PASSWORD):
        return self.post("/sign-in", email=email, password=password)

    @property
    def signed_in(self):
        return self.get("/account").status_code == 200


class Person:
    def __init__(self, server, institute, *, is_admin=False, name=None):
        self.server, self.site, self.institute = server, server.installation.site, institute
        self.email = f"user-{secrets.token_hex(5)}@example.org"
        new = users.NewUser(
            email=self.email,
            name=name or f"Someone at {institute}",
            institute=institute,
            is_admin=is_admin,
        )
        self.identity, link = users.add(self.site, new)
        self.link_secret = link.rpartition("/")[2]
        self.token = tokens.create(
            Caller(self.site, self.identity), tokens.NewToken(name="Tests")
        ).token
        self.api = client(f"{server.url}/api/v1", headers={"Authorization": f"Bearer {self.token}"})

    @cached_property
    def pages(self):
        return Pages(self.server, self.sign_in())

    def sign_in(self):
        """The value of a browser's cookie."""
        return signing_in.welcome(self.site, self.identity)

    def with_password(self):
        passwords.set_by_link(
            self.site, self.link_secret, passwords.PasswordChoice(password=PASSWORD)
        )
        return self


class Cast:
    def __init__(self, server):
        self.server = server

    pilot = cached_property(lambda self: Person(self.server, "PIL"))
    alpha = cached_property(lambda self: Person(self.server, "ALPHA"))
    beta = cached_property(lambda self: Person(self.server, "BETA"))
    reviewer = cached_property(lambda self: Person(self.server, "COMMITTEE"))
    outsider = cached_property(lambda self: Person(self.server, "ELSEWHERE"))
    admin = cached_property(lambda self: Person(self.server, "HOST", is_admin=True))

    def comparison(self, stage="planned", **details):
        comparison = Comparison(self, **details)
        comparison.advance_to(stage)
        return comparison

    def empty_comparison(self, **details):
        return Comparison(self, staffed=False, **{"measurands": [], "participants": [], **details})


class Comparison:
    """One measurand, Pb. The pilot's laboratory takes part, with ALPHA and BETA."""

    def __init__(self, cast, *, staffed=True, **details):
        self.cast, self.pilot, self.stage = cast, cast.pilot, "planned"
        new = {
            "code": "TEST-K1",
            "measurands": [{"name": "Pb", "unit": "nmol/kg"}],
            "participants": list(VALUES),
            **details,
        }
        made = ok(self.pilot.api.post("/comparisons", json=new), 201)
        self.id, self.path = made["id"], f"/comparisons/{made['id']}"
        self.measurands = {each["name"]: each["id"] for each in made["measurands"]}
        self.releases = {}
        for person in (cast.alpha, cast.beta, cast.reviewer) if staffed else ():
            self.add(person, "reviewer" if person is cast.reviewer else "participant")

    def call(self, method, path="", by=None, **options):
        return (by or self.pilot).api.request(method, self.path + path, **options)

    def get(self, path="", by=None):
        return self.call("GET", path, by)

    def post(self, path, by=None, **body):
        return self.call("POST", path, by, json=body)

    def add(self, person, role):
        return ok(self.post("/members", email=person.email, role=role, institute=person.institute))

    def submit(self, by, value=None, lab=None, **more):
        lab = lab or by.institute
        results = [{"measurand": "Pb", "value": value or VALUES[lab], "u": "0.25"}]
        return self.call("PUT", f"/submissions/{lab}", by, json={"results": results, **more})

    def upload(self, text, by=None, query="", **options):
        return self.call(
            "POST", f"/imports{query}", by, files={"file": ("table.csv", text)}, data=options
        )

    def treat(self, measurand="Pb", **treatment):
        return self.call(
            "PUT", f"/measurands/{self.measurands[measurand]}/treatment", json=treatment
        )

    def until_finished(self, evaluation, pause=0.03):
        def finished():
            state = ok(self.get(f"/evaluations/{evaluation}?result=false"))
            return state["status"] not in ("queued", "running") and state

        return until(finished, pause=pause)

    def wait_for(self, evaluation):
        self.until_finished(evaluation)
        return ok(self.get(f"/evaluations/{evaluation}"))

    def evaluate(self, **settings):
        started = ok(self.post("/evaluations", **({"settings": settings} if settings else {})), 202)
        finished = self.wait_for(started["id"])
        assert finished["status"] == "done", finished
        self.evaluation = finished["id"]
        return finished

    def release(self, stage, **more):
        response = self.post("/releases", stage=stage, evaluation=self.evaluation, **more)
        if response.is_success:
            self.stage, self.releases[stage] = stage, f"/releases/{response.json()['id']}"
        return response

    def advance_to(self, wanted):
        order = ["planned", "measuring", "analysis", "draft-a", "draft-b", "final"]
        for stage in order[order.index(self.stage) + 1 : order.index(wanted) + 1]:
            if stage == "analysis":
                for person in (self.pilot, self.cast.alpha, self.cast.beta):
                    ok(self.submit(person))
            if stage in ("measuring", "analysis"):
                ok(self.post("/stage", stage=stage))
            else:
                if stage == "draft-a":
                    self.evaluate()
                ok(self.release(stage), 201)
            self.stage = stage

    def history(self, by=None):
        return " ".join(event["text"] for event in ok(self.get("/events", by)))

    def standing(self, lab, by=None):
        return next(
            p["standing"] for p in ok(self.get(by=by))["participants"] if p["acronym"] == lab
        )
