import json

import pytest

from keycomp import evaluate
from tests.support.responses import ok, refused

RESULTS = [{"lab": "A", "value": 10.1, "u": 0.3}, {"lab": "B", "value": 10.6, "u": 0.4}]


@pytest.fixture
def api(one_server):
    return one_server.api


def body(second=None, measurand=None, **settings):
    """A good request, with changes to its second result, its measurand or its settings."""
    results = [RESULTS[0], RESULTS[1] | (second or {})]
    return {
        "measurands": [{"name": "Pb", "results": results, **(measurand or {})}],
        "settings": settings,
    }


def test_the_answer_is_that_of_the_python_function(api):
    request = body(method="procedure-b", trials=5000)
    assert ok(api.post("/evaluate", json=request)) == evaluate(request)


def test_a_json_number_keeps_digits_that_a_float_would_lose(api):
    text = (
        '{"measurands": [{"results": [{"lab": "A", "value": 429228004229873.13, "u": 0.1}, '
        '{"lab": "B", "value": 429228004229873.15, "u": 0.1}]}]}'
    )
    as_curl_sends_it = {"content-type": "application/x-www-form-urlencoded"}
    [measurand] = ok(api.post("/evaluate", content=text, headers=as_curl_sends_it))["measurands"]
    assert measurand["reference"]["decimal"]["value"] == "429228004229873.14"
    assert measurand["doe"][0]["d"] == pytest.approx(-0.01, abs=1e-15)


@pytest.mark.parametrize(
    ("request_", "field", "words"),
    [
        (body({"u": 0}), "measurands[0].results[1].u", "(“Pb”, “B”): must be greater than zero"),
        (body({"u": -1}), "measurands[0].results[1].u", "not “-1”"),
        (body({"value": float("nan")}), "measurands[0].results[1].value", "finite number"),
        (body({"value": "ten"}), "measurands[0].results[1].value", "not “ten”"),
        (body({"value": True}), "measurands[0].results[1].value", "finite number"),
        (body({"value": "1e999"}), "measurands[0].results[1].value", "outside the range"),
        (body({"value": "1e40"}), "measurands[0].results[1].value", "Check the unit"),
        (body({"U": 0.4, "k": 2}), "measurands[0].results[1].U", "k × u is 0.8"),
        (body({"U": 0.8, "u": None}), "measurands[0].results[1].k", "is required"),
        (body({"lab": "B\x00"}), "measurands[0].results[1].lab", "control character"),
        (body({"lab": "\ud800"}), "measurands[0].results[1].lab", ""),
        (
            body({"included": False}, method="median"),
            "measurands[0].results",
            "at least 2 included results",
        ),
        (body({"uu": 1}), "measurands[0].results[1].uu", "not a known field"),
        (
            body(measurand={"correlations": [{"a": "A", "b": "C", "r": 0.1}]}),
            "measurands[0].correlations[0].b",
            "“C”",
        ),
        (
            body(measurand={"correlations": [{"a": "A", "b": "B", "r": 1.1}]}),
            "measurands[0].correlations[0].r",
            "at most 1",
        ),
        (body(method="procedure-c"), "settings.method", "procedure-a"),
        (
            body(method="procedure-a", trials=5000),
            "settings.trials",
            "not a setting of procedure-a",
        ),
        (body(trails=5000), "settings.trails", "trials"),
        (body(method="procedure-b", trials=10**8), "settings.trials", "10,000,000"),
        ({"measurands": []}, "measurands", "at least 1"),
    ],
)
def test_bad_input_is_refused_by_name(api, request_, field, words):
    problem = refused(api.post("/evaluate", content=json.dumps(request_)), 422, words)
    assert [error["field"] for error in problem["errors"]] == [field]


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"{",
        b"[]",
        b"null",
        b'"x"',
        b"\xff\xfe\x00",
        b"[" * 100_000,
        b'{"a": 1e99999999999999999999}',
    ],
)
def test_what_is_no_request_at_all_is_refused(api, content):
    response = api.post("/evaluate", content=content)
    assert response.status_code in (400, 422)
    assert response.json()["detail"]


def test_work_too_long_to_wait_for_is_pointed_to_stored_evaluations(api):
    results = [{"lab": f"L{n}", "value": n, "u": 1} for n in range(11)]
    request = {"measurands": [{"results": results}], "settings": {"trials": 10**7}}
    refused(api.post("/evaluate", json=request), 422, "stored comparison")
    request["measurands"][0]["results"] = [{**result, "value": 1} for result in results]
    assert ok(api.post("/evaluate", json=request))["measurands"][0]["method"] == "procedure-a"


def test_too_many_pairs_are_refused_unless_switched_off(api):
    results = [{"lab": f"L{n}", "value": 1, "u": 1} for n in range(500)]
    request = {"measurands": [{"results": results}] * 9}
    refused(api.post("/evaluate", json=request), 422, "limit of 1,000,000")
    ok(api.post("/evaluate", json={**request, "settings": {"pairs": False}}))


def test_an_oversized_request_is_refused_with_the_limit(api):
    refused(api.post("/evaluate", content=(b" " * 10**6 for _ in range(61))), 413, "60 MB")


def test_a_wrong_token_is_refused_even_where_none_is_needed(api):
    response = api.post("/evaluate", json=body(), headers={"Authorization": "Bearer wrong"})
    refused(response, 401)
    assert response.headers["www-authenticate"] == "Bearer"


def test_a_table_is_read_into_a_request(api):
    table = {"file": ("t.csv", "Lab;Value;U\nA;10,1;0,6\nB;10,6;0,8\n")}
    assert refused(api.post("/read", files=table), 422)["errors"][0]["field"] == "uncertainty"
    read = ok(api.post("/read", files=table, data={"k": "2"}))
    answer = ok(api.post("/evaluate", json={"measurands": read["measurands"]}))
    assert answer["measurands"][0]["reference"]["u"] == pytest.approx(0.24)


def test_a_result_comes_as_a_file(api):
    assert ok(api.post("/evaluate/files/1-doe.png", json=body())).content.startswith(b"\x89PNG")
    refused(api.post("/evaluate/files/2-doe.png", json=body()), 422, "report.docx")


@pytest.mark.parametrize(
    ("dates", "settings", "words"),
    [
        ([None] * 3, {"drift": "linear"}, "date"),
        (["2024-01-01"] * 3, {"drift": "linear"}, "drift"),
        (["2024-01-01", "2024-02-01", "2024-03-01"], {"drift": "linear", "drift_from": "X"}, "“X”"),
        ([None] * 3, {"jumps": [{"date": "2025-01-01"}]}, "date"),
    ],
)
def test_a_drift_that_cannot_be_fitted_is_explained(one_server, dates, settings, words):
    results = [{"lab": f"L{n}", "value": n, "u": 1, "date": date} for n, date in enumerate(dates)]
    request = {
        "measurands": [{"results": results}],
        "settings": {"method": "least-squares", **settings},
    }
    refused(one_server.api.post("/evaluate", json=request), 422, words)
