import signal
import sys

import pytest
from sqlalchemy import func, select, update

from keycomp.store.tables import Evaluation, Sheet
from keycomp.workflow.evaluations.computing import MOST_INTERRUPTIONS
from tests.support.jobs import endless_comparison, slow_comparison, start, stored, until_running
from tests.support.people import Cast
from tests.support.responses import ok
from tests.support.server import Installation, until


def start_slow_evaluation(server):
    comparison = slow_comparison(server)
    return comparison, start(comparison)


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


# The signal comes when keycomp has last looked for one, and uvicorn does not listen for it yet.
STOPPED_AS_IT_STARTS = """
import signal, uvicorn, keycomp.cli
run = uvicorn.Server.run
uvicorn.Server.run = lambda *given: (signal.raise_signal(signal.SIGTERM), run(*given))
keycomp.cli.main()
"""


def test_a_signal_just_as_the_server_starts_stops_it_cleanly(one_installation):
    one_installation.program = (sys.executable, "-c", STOPPED_AS_IT_STARTS)
    done = one_installation.run("serve", "--port", 0)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.long_on("sqlite")
def test_each_worker_has_its_own_slots_and_a_stopped_job_keeps_its_place(new_installation):
    installation = new_installation()

    def running(count):
        def found():
            places = [n for n, id_ in enumerate(ids) if stored(installation, id_).progress]
            return places if len(places) >= count else None

        return until(found)

    with installation.serve(job_slots=0) as server, installation.worker(job_slots=1) as small:
        comparison = endless_comparison(server)
        ids = [start(comparison) for _ in range(5)]
        assert running(1) == [0]
        with installation.worker(job_slots=2):
            assert running(3) == [0, 1, 2]
            small.process.terminate()
            assert small.process.wait(60) == 0
            assert running(2) == [1, 2]
            ok(comparison.post(f"/evaluations/{ids[1]}/cancel"))
            until_running(installation, ids[0])
            assert [stored(installation, each).status for each in ids[3:]] == ["queued"] * 2


@pytest.mark.parametrize("name", ["a%20b", pytest.param("a?b", marks=pytest.mark.long)])
def test_all_is_kept_in_one_private_database_whatever_the_folder_is_called(tmp_path, name):
    folder = tmp_path / "parent" / name
    with Installation(tmp_path, data_dir=folder).serve() as server:
        Cast(server).comparison("analysis").evaluate()
    assert list(folder.parent.iterdir()) == [folder]
    files = {(file.stem, file.stat().st_mode & 0o777) for file in folder.iterdir()}
    assert files == {("keycomp", 0o600)}
