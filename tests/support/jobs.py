"""Evaluations that last long enough for something to befall them."""

from keycomp.store.tables import Evaluation
from tests.support.people import Cast
from tests.support.responses import ok
from tests.support.server import until


def slow_comparison(server, measurands=1):
    """Each measurand takes `start` a second or so."""
    comparison = Cast(server).empty_comparison()
    rows = [f"M{n},{lab},{n + x},1" for n in range(measurands) for x, lab in enumerate("ABC")]
    ok(comparison.upload("\n".join(["measurand,lab,value,u", *rows])))
    return comparison


def endless_comparison(server):
    return slow_comparison(server, 300)


def start(comparison):
    slow = {"method": "procedure-b", "trials": 10_000_000}
    return ok(comparison.post("/evaluations", settings=slow), 202)["id"]


def stored(installation, evaluation_id):
    with installation.site.database.reading() as db:
        return db.get(Evaluation, evaluation_id)


def until_running(installation, evaluation_id):
    until(lambda: stored(installation, evaluation_id).status == "running")
