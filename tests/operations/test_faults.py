"""Workers that freeze, and a database that is away, locked or unwilling."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psycopg
import pytest
from sqlalchemy import select, text, update

from keycomp.store.database import DatabaseError
from keycomp.store.tables import Evaluation, Worker
from keycomp.workflow.evaluations.workers import Heart
from tests.support.jobs import endless_comparison, slow_comparison, start, stored, until_running
from tests.support.people import Cast
from tests.support.postgres import Postgres
from tests.support.responses import ok, refused
from tests.support.server import Installation, client, until

WAITING_FOR_LOCKS = text("SELECT count(*) FROM pg_locks WHERE NOT granted")


@pytest.fixture(scope="module")
def own_postgres():
    """To stop and freeze without troubling other tests."""
    with Postgres() as cluster:
        yield cluster


@pytest.fixture
def installation(own_postgres, tmp_path):
    return Installation(tmp_path, database_url=own_postgres.new_database())


def scalar(installation, query):
    with installation.site.database.reading() as db:
        return db.scalar(query)


@contextmanager
def frozen_with_a_lock(worker, evaluation):
    """It is made to wait for the evaluation's row, and is given that only once it is frozen."""
    installation = worker.installation
    row = select(Evaluation.id).filter_by(id=evaluation)
    with installation.site.database.engine.connect() as connection:
        connection.execute(row.with_for_update())
        until(lambda: scalar(installation, WAITING_FOR_LOCKS))
        with worker.frozen():
            connection.rollback()
            until(lambda: not scalar(installation, WAITING_FOR_LOCKS))
            assert not scalar(installation, row.with_for_update(skip_locked=True))
            yield


def test_a_frozen_workers_job_is_taken_over_and_it_stops_when_it_wakes(installation):
    with installation.serve(job_slots=0) as server, installation.worker(job_slots=1) as first:
        comparison = endless_comparison(server)
        evaluation = start(comparison)
        until_running(installation, evaluation)
        with installation.worker(job_slots=1):
            with frozen_with_a_lock(first, evaluation):
                until(lambda: stored(installation, evaluation).interruptions == 1, seconds=30)
                until_running(installation, evaluation)
            before = stored(installation, evaluation)
            until_running(installation, start(comparison))  # Only the first can have a free slot.
            after = stored(installation, evaluation)
    assert (after.status, after.worker_id) == ("running", before.worker_id)
    assert after.progress >= before.progress


@pytest.mark.long
def test_a_frozen_worker_does_not_keep_a_pilot_from_cancelling(installation):
    with installation.serve(job_slots=0) as server, installation.worker() as worker:
        comparison = endless_comparison(server)
        evaluation = start(comparison)
        until_running(installation, evaluation)
        comparison.pilot.api.timeout = 30
        with frozen_with_a_lock(worker, evaluation):
            assert ok(comparison.post(f"/evaluations/{evaluation}/cancel"))["status"] == "cancelled"
            comparison.add(comparison.cast.reviewer, "reviewer")


def test_a_locked_abandoned_job_does_not_stop_the_heart(installation):
    """A process can freeze while it puts one back, and only those who beat can find that out."""
    with installation.serve(job_slots=0) as server:
        evaluation = ok(Cast(server).comparison("analysis").post("/evaluations"))["id"]
    database = installation.site.database
    with database.writing() as db:
        db.execute(update(Evaluation).values(status="running"))
    with database.engine.connect() as frozen:
        frozen.execute(select(Evaluation.id).with_for_update())
        with installation.serve(job_slots=0):
            until(lambda: scalar(installation, select(Worker.beats)))
            frozen.rollback()
            until(lambda: stored(installation, evaluation).status == "queued")
    assert stored(installation, evaluation).interruptions == 1


def test_two_threads_that_wake_together_enter_their_process_once(installation):
    heart = Heart(installation.site, serves_pages=False)
    with ThreadPoolExecutor(1) as pool:
        with heart.database.writing() as db:
            heart.beat(db)
            second = pool.submit(heart.beat_and_watch)
            until(lambda: scalar(installation, WAITING_FOR_LOCKS))
        second.result()
    heart.database.close()
    assert scalar(installation, select(Worker.beats)) == 1


def test_postgresql_is_told_to_end_a_change_that_stands_idle(installation):
    with installation.site.database.writing() as db:
        assert db.scalar(text("SHOW idle_in_transaction_session_timeout")) == "2min"


@pytest.mark.long
def test_a_lock_that_cannot_be_broken_gives_503_in_time_and_shows_in_healthz(new_installation):
    installation = new_installation()
    database = installation.site.database
    with installation.serve() as server, ThreadPoolExecutor(50) as pool:
        comparison = Cast(server).comparison("measuring")
        monitor = client(server.url)
        # On SQLite a frozen worker can do this, so more clients are tried than there are threads.
        clients = 50 if database.file else 5
        with database.writer.begin() as connection:
            if not database.file:
                connection.execute(text("LOCK comparisons, workers IN EXCLUSIVE MODE"))
            begun = time.monotonic()
            for response in pool.map(comparison.submit, [comparison.cast.alpha] * clients):
                refused(response, 503, "kept it locked")
            assert time.monotonic() - begun < 30
            until(lambda: monitor.get("/healthz").status_code == 503)
            ok(comparison.get())
        until(lambda: monitor.get("/healthz").status_code == 200)
        ok(comparison.submit(comparison.cast.alpha))


def test_restarts_of_postgresql_neither_fail_a_job_nor_stop_the_heart(installation, own_postgres):
    def progress():
        try:
            return stored(installation, evaluation).progress
        except DatabaseError:
            return 0

    with installation.serve() as server:
        evaluation = start(endless_comparison(server))
        for _ in range(3):
            reached = until(progress)
            with own_postgres.down():
                logged = len(server.log)
                until(lambda logged=logged: len(server.log) > logged)  # It has noticed.
            until(lambda reached=reached: progress() > reached)
        beats = scalar(installation, select(Worker.beats))
        until(lambda: scalar(installation, select(Worker.beats)) > beats)
        found = stored(installation, evaluation)
    assert (found.status, found.interruptions) == ("running", 0)


@pytest.mark.long
def test_a_result_that_is_ready_during_an_outage_is_stored_after_it(installation, own_postgres):
    with installation.serve() as server:
        comparison = slow_comparison(server)
        evaluation = start(comparison)
        until_running(installation, evaluation)
        with own_postgres.down():
            time.sleep(5)
        assert comparison.wait_for(evaluation)["status"] == "done"
    assert stored(installation, evaluation).interruptions == 0


@contextmanager
def silent(postgres):
    """As if its machine had vanished: nothing is refused, and nothing is answered."""
    processes = postgres.processes()
    for process in processes:
        os.kill(process, signal.SIGSTOP)
    try:
        yield
    finally:
        for process in processes:
            os.kill(process, signal.SIGCONT)


@pytest.mark.parametrize("outage", [Postgres.down, pytest.param(silent, marks=pytest.mark.long)])
def test_sigterm_during_an_outage_stops_all_in_dockers_time(installation, own_postgres, outage):
    with installation.serve(job_slots=0) as server, installation.worker() as worker:
        until_running(installation, start(endless_comparison(server)))
        with outage(own_postgres):
            time.sleep(2)  # So that each has run into it.
            deadline = time.monotonic() + 10
            for each in (server, worker):
                each.process.terminate()
            for each in (server, worker):
                assert each.process.wait(deadline - time.monotonic()) == 0


def test_an_evaluation_that_was_running_in_a_backup_or_before_an_upgrade_runs(one_installation):
    with one_installation.serve(job_slots=0) as server:
        comparison = Cast(server).comparison("analysis")
        evaluation = ok(comparison.post("/evaluations"))["id"]
        with one_installation.site.database.writing() as db:
            db.execute(update(Evaluation).values(status="running"))
        with one_installation.worker():
            assert comparison.wait_for(evaluation)["status"] == "done"


def test_a_missing_right_is_named_and_granting_it_is_enough(own_postgres, tmp_path):
    owners = own_postgres.new_database()
    installation = Installation(tmp_path, database_url=owners.replace("//keycomp:", "//humble:"))
    with psycopg.connect(owners, autocommit=True) as owner:
        owner.execute(f"CREATE ROLE humble LOGIN PASSWORD '{own_postgres.password}'")
        owner.execute("REVOKE CREATE ON SCHEMA public FROM PUBLIC")  # As from PostgreSQL 15 on.
        refusal = installation.run("worker")
        assert refusal.returncode == 1
        assert "Traceback" not in refusal.stderr
        owner.execute(refusal.stderr.splitlines()[-1])
    with installation.serve() as server:
        Cast(server).comparison("analysis").evaluate()


def test_a_user_who_may_only_read_can_make_a_backup(installation, own_postgres, tmp_path):
    with installation.site.database.writing() as db:
        db.execute(text(f"CREATE ROLE reader LOGIN PASSWORD '{own_postgres.password}'"))
        db.execute(text("GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader"))
    readers = installation.settings["database_url"].replace("//keycomp:", "//reader:")
    done = Installation(tmp_path, database_url=readers).run("backup", tmp_path / "backup.zip")
    assert done.returncode == 0, done.stderr
