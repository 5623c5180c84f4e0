import os

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

from tests.support.mailbox import Mailbox  # noqa: E402
from tests.support.people import Cast  # noqa: E402
from tests.support.postgres import Postgres  # noqa: E402
from tests.support.server import Installation  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        mark = item.get_closest_marker("long_on")
        if mark and item.callspec.params["database"] in mark.args:
            item.add_marker("long")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("KEYCOMP_TEST_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"Nothing may be skipped here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as cluster:
        yield cluster


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def database(request):
    """A test that uses this, or a fixture that does, runs on each database in turn."""
    return request.param


@pytest.fixture(scope="session")
def new_installation(database, request, tmp_path_factory):
    """Makes empty installations."""
    cluster = request.getfixturevalue("postgres") if database == "postgresql" else None

    def make(**settings):
        url = {"database_url": cluster.new_database()} if cluster else {}
        return Installation(tmp_path_factory.mktemp("installation"), **url, **settings)

    return make


@pytest.fixture
def one_installation(tmp_path):
    """An empty one, for what does not depend on the database."""
    return Installation(tmp_path)


def shared_server(tmp_path_factory, **settings):
    installation = Installation(tmp_path_factory.mktemp("installation"), **settings)
    return installation.serve(public_calls_per_minute=100_000)


@pytest.fixture(scope="session")
def sqlite_server(tmp_path_factory):
    with shared_server(tmp_path_factory) as running:
        yield running


@pytest.fixture(scope="session")
def postgresql_server(tmp_path_factory, postgres):
    with shared_server(tmp_path_factory, database_url=postgres.new_database()) as running:
        yield running


@pytest.fixture
def server(database, request):
    """Both servers stay up, or pytest would restart one each time that the database changes."""
    return request.getfixturevalue(f"{database}_server")


@pytest.fixture(scope="session")
def one_server(tmp_path_factory):
    """For what does not depend on the database."""
    with shared_server(tmp_path_factory) as running:
        yield running


@pytest.fixture(scope="session")
def mailing(tmp_path_factory):
    """A server that sends e-mail, and the mailbox where all of it arrives."""
    with Mailbox() as mailbox:
        installation = Installation(tmp_path_factory.mktemp("installation"), **mailbox.settings)
        with installation.serve() as running:
            yield running, mailbox


@pytest.fixture
def cast(server):
    """New people for each test, so that tests can share a server."""
    return Cast(server)
