import signal

import pytest
from sqlalchemy import func, select, update

from keycomp.store.tables import Evaluation, Sheet
from keycomp.workflow.evaluations.computing import MOST_INTERRUPTIONS
from tests.support.people import Cast
from tests.support.responses import ok
from tests.support.server import until

SLOW = {"method": "procedure-b", "trials": 10_000_000}


def start_slow_evaluation(server):
    comparison = Cast(server).comparison("analysis")
    return comparison, ok(comparison.post("/evaluations", settings=SLOW), 202)["id"]


def stored(installation, evaluation_id):
    with installation.site.database.reading() as db:
        return db.get(Evaluation, evaluation_id)


def until_running(installation, evaluation_id):
    until(lambda: stored(installation, evaluation_id).status == "running")


@pytest.mark.long_on("sqlite")
def test_another_worker_takes_up_a_killed_workers_job(new_installation):
    installation = new_installation()
    # Started together on an empty database, so each tries to migrate it.
    server = installation.serve(job_slots=0)
    first = installation.worker()
    with server, first:
        comparison, evaluation = start_slow_evaluation(server)
        until_running(installation, evaluation)
        first.kill()
        with installation.worker():
            assert comparison.wait_for(evaluation)["status"] == "done"
    assert stored(installation, evaluation).interruptions == 1
    with installation.site.database.reading() as db:
        assert db.scalar(select(func.count()).select_from(Sheet)) == 1


@pytest.mark.long
def test_a_job_that_keeps_killing_its_worker_fails_with_a_reason(one_installation):
    with one_installation.serve() as server:
        comparison, evaluation = start_slow_evaluation(server)
        until_running(one_installation, evaluation)
        server.kill()
    with one_installation.site.database.writing() as db:  # As if it had happened before.
        db.execute(update(Evaluation).values(interruptions=MOST_INTERRUPTIONS - 1))
    with one_installation.serve() as server:
        comparison.pilot.api.base_url = f"{server.url}/api/v1"
        failed = comparison.wait_for(evaluation)
    assert failed["status"] == "failed"
    assert "cut short 3 times" in failed["error"]


def test_ctrl_c_stops_cleanly_and_leaves_the_job_for_the_next_start(one_installation):
    with one_installation.serve() as server:
        comparison, evaluation = start_slow_evaluation(server)
        until_running(one_installation, evaluation)
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
    assert "Traceback" not in server.log
    assert stored(one_installation, evaluation).status == "queued"
    with one_installation.serve() as server:
        comparison.pilot.api.base_url = f"{server.url}/api/v1"
        assert comparison.wait_for(evaluation)["status"] == "done"
    assert stored(one_installation, evaluation).interruptions == 0
