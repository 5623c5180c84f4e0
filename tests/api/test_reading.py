"""POST /read, and what its answer can be sent on to. All figures are made up."""

import pytest

from tests.support.people import Cast
from tests.support.responses import ok, refused
from tests.support.tables import certificate, quantity

TABLE = "lab,value,u\nAA,10,1\nBB,13,2"
MATRIX = "\tAA\tBB\nAA\t1\nBB\t0.25\t1"


@pytest.fixture
def api(one_server):
    return Cast(one_server).pilot.api


def read(api, content, **options):
    return api.post("/read", files={"file": ("table", content)}, data=options)


def test_a_question_names_its_option_and_the_option_answers_it(api):
    table = "Lab,Mean,SD,n\nAA,4.3,0.8,16"
    refused(read(api, table), 422, "Set the option “sd” to readings or mean")
    answer = ok(read(api, table, sd="readings"))
    assert list(answer) == ["measurands", "warnings"]
    assert answer["measurands"][0]["results"] == [
        {"lab": "AA", "value": "4.3", "u": "0.2", "dof": "15"}
    ]


def test_a_matrix_is_read_alone_or_with_its_table(api):
    pairs = [{"a": "AA", "b": "BB", "r": 0.25}]
    assert ok(read(api, MATRIX))["correlations"] == pairs
    files = {"file": ("table", TABLE), "correlations": ("matrix", MATRIX)}
    measurands = ok(api.post("/read", files=files))["measurands"]
    answer = ok(api.post("/evaluate", json={"measurands": measurands}))
    # The covariance is 0.5, so the weights are (4 − 0.5)/4 and (1 − 0.5)/4.
    assert float(answer["measurands"][0]["reference"]["value"]) == pytest.approx(10.375)


def test_a_table_of_the_database_is_a_links_root(api):
    table = "Lab i\txi\tui\tDi\tUi\nAA\t10.1\t0.2\t0.1\t0.3\nBB\t9.8\t0.3\t-0.2\t0.5"
    [root] = ok(read(api, table))["roots"]
    results = [{"lab": "AA", "value": 20, "u": 0.2}, {"lab": "CC", "value": 20.4, "u": 0.2}]
    successor = {"name": "Later", "results": results, "anchors": [{"lab": "AA"}]}
    answer = ok(api.post("/link", json={"root": root, "successors": [successor]}))
    linked = {row["lab"]: row["d"] for row in answer["successors"][0]["doe"]}
    assert linked["CC"] == pytest.approx(0.4 + 0.1)


def test_several_certificates_are_read_at_once(api):
    files = [("file", ("c.xml", certificate(lab, quantity(200, 2)))) for lab in ("AA", "BB")]
    [measurand] = ok(api.post("/read", files=files))["measurands"]
    assert [result["lab"] for result in measurand["results"]] == ["AA", "BB"]
