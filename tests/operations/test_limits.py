from concurrent.futures import ThreadPoolExecutor

from tests.support.comparisons import VALUES
from tests.support.people import Cast, Pages
from tests.support.postgres import Postgres
from tests.support.responses import ok, refused
from tests.support.server import Installation, client, until

RESULTS = [{"lab": lab, "value": value, "u": 1} for lab, value in VALUES.items()]
REQUEST = {"measurands": [{"results": RESULTS}]}


def test_visitors_are_limited_and_signed_in_users_are_not(one_installation):
    slow = REQUEST | {"settings": {"method": "procedure-b", "trials": 1_000_000}}
    with (
        one_installation.serve(public_calls_per_minute=20) as server,
        ThreadPoolExecutor(20) as pool,
    ):
        user = Cast(server).pilot
        visitors = [client(server.url) for _ in range(20)]
        at_once = list(pool.map(lambda one: one.post("/api/v1/evaluate", json=slow), visitors))
        assert {response.status_code for response in at_once} == {200, 429}
        assert any("busy with other visitors" in response.text for response in at_once)
        calls = (server.api.post("/evaluate", json=REQUEST) for _ in range(50))
        first = next(call for call in calls if not call.is_success)
        refused(first, 429, "20 calls a minute")
        assert 0 < int(first.headers["retry-after"]) <= 60
        for _ in range(45):
            ok(user.api.post("/evaluate", json=REQUEST))


def test_the_public_tools_can_be_switched_off(one_installation):
    with one_installation.serve(public_tools=False) as server:
        user = Cast(server).pilot
        for path in ("/evaluate", "/link", "/tools/trend"):
            refused(server.api.post(path, json=REQUEST), 401, "need a sign-in")
        for path in ("/calculator", "/tools/trend"):
            assert not Pages(server).get(path).is_success
            ok(user.pages.get(path))
        ok(user.api.post("/evaluate", json=REQUEST))


def test_the_server_outlives_its_database_and_logs_no_secret(tmp_path):
    with Postgres() as postgres:
        installation = Installation(tmp_path, database_url=postgres.new_database())
        with installation.serve() as server:
            cast = Cast(server)
            comparison = cast.comparison("measuring")
            ok(comparison.submit(cast.alpha))
            link = ok(comparison.post("/members", email="new@example.org", role="reviewer"))["link"]
            postgres.stop()
            refused(comparison.submit(cast.beta), 503, "database is not available")
            for address in (link, f"{server.url}/healthz"):
                assert client(server.url).get(address).status_code == 503
            postgres.start()
            until(lambda: comparison.submit(cast.beta).is_success)
            assert VALUES["ALPHA"] in comparison.get("/submissions/ALPHA").text
            comparison.evaluate()
    assert "The database failed" in server.log
    for secret in (*VALUES.values(), cast.beta.token, link[-20:], postgres.password):
        assert secret not in server.log
