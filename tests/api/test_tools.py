import io

import pytest
from docx import Document

from keycomp.presenting.tools import TOOLS
from tests.support.people import Cast, Pages
from tests.support.responses import ok, refused


@pytest.mark.parametrize("tool", TOOLS.values(), ids=TOOLS)
def test_each_example_gives_a_chart_and_downloads(one_server, tool):
    pages = Pages(one_server)
    path = f"/tools/{tool.name}"
    shown = ok(pages.get(f"{path}?example=true")).text
    assert 'class="chart"' in shown
    word = ok(pages.post(path, table=tool.example(), download="report.docx"))
    assert Document(io.BytesIO(word.content)).inline_shapes
    refusal = pages.post(path, table="<b>no</b>\nnumbers")
    assert refusal.status_code == 422
    assert "&lt;b&gt;no&lt;/b&gt;\nnumbers</textarea>" in refusal.text


@pytest.mark.parametrize(
    ("table", "mean"),
    [("1.250\n1.750", 1.5), ("1,25\n1,75", 1.5), ("day;reading\na;1,25\nb;1,75", 1.5)],
)
def test_readings_are_read_as_they_are_pasted(one_server, table, mean):
    response = Pages(one_server).post("/tools/bootstrap", table=table, download="result.json")
    assert ok(response)["estimate"] == mean


@pytest.mark.parametrize(
    ("tool", "request_", "words"),
    [
        ("bootstrap", {"readings": [1]}, "readings"),
        ("bootstrap", {"readings": [1, 2, 3], "groups": ["a", "b"]}, "groups"),
        ("trend", {"t": [1, 1, 1, 1], "y": [1, 2, 3, 4]}, "t: must differ"),
        ("roundness", {"angles": [0, 180], "traces": [[0] * 9] * 2, "harmonics": 3}, "harmonic 2"),
        ("roundness", {"angles": [0, 50], "traces": [[0] * 4] * 2, "harmonics": 3}, "need 7"),
        ("coverage-region", {"estimates": [1, 2], "u": [1]}, "but estimates has 2"),
        ("agreement", {"a": {"value": 1, "u": 0}, "b": {"value": 1, "u": 1}}, "a.u: must be"),
    ],
)
def test_bad_input_names_its_cause(one_server, tool, request_, words):
    refused(one_server.api.post(f"/tools/{tool}", json=request_), 422, words)


def test_the_tools_warn_of_few_readings_and_of_serial_correlation(one_server):
    def warnings(tool, **request):
        return " ".join(ok(one_server.api.post(f"/tools/{tool}", json=request))["warnings"])

    assert "15" in warnings("bootstrap", readings=list(range(14)))
    assert not warnings("bootstrap", readings=list(range(15)))
    t = list(range(40))
    assert "serial" in warnings("trend", t=t, y=[(each - 20) ** 2 for each in t])
    assert "serial" not in warnings("trend", t=t, y=[1, 1, -1, -1] * 10)


def test_a_pair_and_the_survey_of_a_stored_evaluation(one_server):
    comparison = Cast(one_server).comparison("measuring")
    table = "lab,value,u,date\nPIL,0,3,2024-01-05\nALPHA,0,4,2024-02-05\nBETA,30,4,2024-03-05"
    ok(comparison.upload(table))
    evaluation = comparison.evaluate(method="procedure-a")
    measurand = f"/evaluations/{evaluation['id']}/measurands/0"

    pair = ok(comparison.get(f"{measurand}/pair?a=PIL&b=ALPHA"))
    assert pair["agreement"] == pytest.approx(1.959964 * 5)
    for words in ("TEST-K1", "2024-01-05", "±9.8 nmol/kg"):
        assert words in pair["statement"]
    assert "not an uncertainty" in pair["warnings"][0]
    refused(comparison.get(f"{measurand}/pair?a=PIL&b=NOBODY"), 422, "NOBODY")

    survey = ok(comparison.get(f"{measurand}/survey"))
    assert "PIL" in survey["depends"]
    # The weighted mean is 30 × 9/34 with BETA, and zero without.
    shifts = {each["id"]: each["shift"] for each in survey["influence"]}
    assert shifts["BETA"] == pytest.approx(-30 * 9 / 34)


def test_each_example_in_the_api_docs_works(one_server):
    paths = ok(Pages(one_server).get("/openapi.json"))["paths"]
    tried = 0
    for path, operations in paths.items():
        content = operations.get("post", {}).get("requestBody", {}).get("content", {})
        for example in content.get("application/json", {}).get("schema", {}).get("examples", []):
            address = path.removeprefix("/api/v1").format(name="doe.csv")
            ok(one_server.api.post(address, json=example))
            tried += 1
    assert tried == 12


@pytest.mark.parametrize(
    ("tool", "table", "status", "words"),
    [
        ("bootstrap", "Day,Voltage\n1,10.1\n2,10.3\n3,10.2", 200, "“Voltage” is taken for reading"),
        ("bootstrap", "1,10.1\n2,10.3\n3,10.2", 422, "counts 1, 2, 3"),
        ("trend", "t,Mass,Height\n1,2,3", 422, "no column headed “y”"),
        ("agreement", "lab,value,U\nA,1,1\nB,2,1", 422, "U (k = 2)"),
    ],
)
def test_a_tool_says_which_column_it_takes_or_lacks(one_server, tool, table, status, words):
    response = Pages(one_server).post(f"/tools/{tool}", table=table)
    assert response.status_code == status
    assert words in response.text
