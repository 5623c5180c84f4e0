"""A stored comparison, which tests take through its stages by the API."""

from tests.support.responses import ok
from tests.support.server import until

# Made up. Each has digits that occur nowhere else, so that a leak can be searched for.
VALUES = {"PIL": "10.1731731", "ALPHA": "10.2842842", "BETA": "9.9539539"}
# Has the form of an id, but nothing has it.
UNUSED_ID = "0" * 16
_STAGES = ["planned", "measuring", "analysis", "draft-a", "draft-b", "final"]


class Comparison:
    """Paths begin after the comparison's own, and the pilot acts unless `by` names another."""

    def __init__(self, cast, **details):
        made = ok(cast.pilot.api.post("/comparisons", json={"code": "TEST-K1", **details}), 201)
        self.cast = cast
        self.pilot = cast.pilot
        self.id = made["id"]
        self.path = f"/comparisons/{self.id}"
        self.measurands = {each["name"]: each["id"] for each in made["measurands"]}
        self.stage = "planned"
        # The id of the latest evaluation, and the path of each stage's latest release.
        self.evaluation = None
        self.releases = {}

    def measurand_path(self, name="Pb"):
        return f"/measurands/{self.measurands[name]}"

    # These return the response, for the test to pass to `ok` or `refused`.

    def call(self, method, path="", by=None, **options):
        return (by or self.pilot).api.request(method, self.path + path, **options)

    def get(self, path="", by=None):
        return self.call("GET", path, by)

    def post(self, path, by=None, **body):
        return self.call("POST", path, by, json=body)

    def put(self, path, by=None, **body):
        return self.call("PUT", path, by, json=body)

    def patch(self, **body):
        return self.call("PATCH", json=body)

    def delete(self, path, by=None):
        return self.call("DELETE", path, by)

    def post_file(self, path, by, file):
        return self.call("POST", path, by, files={"file": file})

    def submit(self, by, value=None, lab=None, **more):
        lab = lab or by.institute
        results = [{"measurand": "Pb", "value": value or VALUES[lab], "u": "0.25"}]
        return self.put(f"/submissions/{lab}", by, results=results, **more)

    def upload(self, table, *, preview=False):
        path = "/imports?preview=true" if preview else "/imports"
        return self.post_file(path, self.pilot, ("table.csv", table))

    def treat(self, measurand="Pb", **treatment):
        return self.put(f"{self.measurand_path(measurand)}/treatment", **treatment)

    def link(self, **plan):
        return self.put(f"{self.measurand_path()}/link", **plan)

    def release(self, stage, **more):
        response = self.post("/releases", stage=stage, evaluation=self.evaluation, **more)
        if response.is_success:
            self.stage = stage
            self.releases[stage] = f"/releases/{response.json()['id']}"
        return response

    # These must succeed.

    def add(self, person, role):
        return ok(self.post("/members", email=person.email, role=role, institute=person.institute))

    def invite(self, email):
        return ok(self.post("/members", email=email, role="participant", institute="ALPHA"), 201)

    def propose(self, by, reason="A typing error", **proposal):
        """Returns the proposal's path."""
        made = ok(self.post("/proposals", by, reason=reason, **proposal), 201)
        return f"/proposals/{made['id']}"

    def until_finished(self, evaluation, pause=0.03):
        def finished():
            state = ok(self.get(f"/evaluations/{evaluation}?result=false"))
            return None if state["status"] in ("queued", "running") else state

        return until(finished, pause=pause)

    def wait_for(self, evaluation):
        self.until_finished(evaluation)
        return ok(self.get(f"/evaluations/{evaluation}"))

    def evaluate(self, **settings):
        """Without settings, those of the protocol are used."""
        body = {"settings": settings} if settings else {}
        started = ok(self.post("/evaluations", **body), 202)
        finished = self.wait_for(started["id"])
        assert finished["status"] == "done", finished
        self.evaluation = finished["id"]
        return finished

    def advance_to(self, wanted):
        """Takes the usual steps: all submit before the analysis, which is evaluated for Draft A."""
        for stage in _STAGES[_STAGES.index(self.stage) + 1 : _STAGES.index(wanted) + 1]:
            if stage == "analysis":
                for person in (self.pilot, self.cast.alpha, self.cast.beta):
                    ok(self.submit(person))
            elif stage == "draft-a":
                self.evaluate()

            if stage in ("measuring", "analysis"):
                ok(self.post("/stage", stage=stage))
            else:
                ok(self.release(stage), 201)
            self.stage = stage

    def read_release(self, stage, by=None):
        return ok(self.get(self.releases[stage], by))

    def history(self, by=None):
        return " ".join(event["text"] for event in ok(self.get("/events", by)))

    def standing(self, lab, by=None):
        participants = ok(self.get(by=by))["participants"]
        return next(each["standing"] for each in participants if each["acronym"] == lab)

    def next_steps(self, by=None):
        return [task["step"] for task in ok(self.get(by=by))["tasks"]]
