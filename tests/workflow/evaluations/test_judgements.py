"""Claims, rules and reference lines in a stored comparison. The data is made up."""

import io
import json

import openpyxl
import pytest

from tests.support.responses import ok, ok_text, refused
from tests.support.scenes import sources

# The claims have digits that occur nowhere else. ALPHA's is too small for its deviation.
CLAIMS = "lab,value,u,CMC\nPIL,10.0,0.1,0.21717\nALPHA,10.9,0.1,0.26161\nBETA,10.1,0.1,0.23939"
CYLINDERS = """lab,value,u,Response,u(Response)
PIL,100.0,0.1,50.02,0.01
ALPHA,102.1,0.1,51.0313,0.01
BETA,103.9,0.1,51.99,0.01
GAMMA,106.0,0.1,52.98,0.01
DELTA,109.9,0.1,54.01,0.01
EPSILON,110.0,0.1,55.0,0.01"""


def with_table(cast, table):
    comparison = cast.comparison("analysis")
    ok(comparison.upload(table))
    return comparison


def verdicts(response):
    return {row["lab"]: row["cmc_supported"] for row in ok(response)}


@pytest.mark.parametrize("coded", [False, True])
def test_a_laboratory_sees_only_its_own_verdict_unless_the_pilot_releases_all(cast, coded):
    comparison = with_table(cast, CLAIMS)
    comparison.evaluate(method="procedure-a", outliers="largest-en")
    of_evaluation = f"/evaluations/{comparison.evaluation}/claims"
    everyone = {"PIL": True, "ALPHA": False, "BETA": True}
    assert verdicts(comparison.get(of_evaluation)) == everyone
    refused(comparison.get(of_evaluation, cast.alpha), 403)

    ok(comparison.release("draft-a", coded=coded))
    ok(comparison.release("draft-b", coded=coded))
    path = comparison.releases["draft-b"]
    assert verdicts(comparison.get(f"{path}/claims")) == everyone
    assert verdicts(comparison.get(f"{path}/claims", cast.alpha)) == {"ALPHA": False}
    assert verdicts(comparison.get(f"{path}/claims", cast.reviewer)) == {}
    released = ok_text(comparison.get(path, cast.beta))
    assert [each for each in ("cmc", "supported_U", "0.2616") if each in released] == []
    assert ("ALPHA" in released) != coded
    own = ok_text(cast.alpha.pages.get(f"{comparison.path}{path}/claims"))
    assert "not supported" in own
    assert "BETA" not in own
    ok(cast.alpha.pages.get(f"{comparison.path}{path}/claims", params={"file": "report.docx"}))

    ok(comparison.release("draft-b", coded=coded, claims=True))
    path = comparison.releases["draft-b"]
    shown = verdicts(comparison.get(f"{path}/claims", cast.reviewer))
    assert sorted(shown.values()) == [False, True, True]
    assert ("ALPHA" in shown) != coded
    assert "does not replace it" in ok_text(cast.reviewer.pages.get(comparison.path + path))
    archive = {"file": ok(comparison.get("/archive")).content}
    ok(cast.pilot.api.post("/comparisons/archives", files=archive))


def test_a_renamed_laboratory_keeps_its_own_verdict(cast):
    comparison = with_table(cast, CLAIMS)
    comparison.evaluate(method="mean")
    ok(comparison.release("draft-a"))
    ok(comparison.call("PATCH", "/participants/ALPHA", json={"acronym": f"A{comparison.id}"}))
    path = f"{comparison.releases['draft-a']}/claims"
    assert list(verdicts(comparison.get(path, cast.beta))) == ["BETA"]
    assert list(verdicts(comparison.get(path, cast.alpha))) == ["ALPHA"]


def test_one_claim_stands_for_a_series(cast):
    comparison = cast.comparison("measuring")
    blocks = [
        {"name": f"{n} mm", "unit": "nm", "group": "Steel"}
        | {"axis": {"name": "length", "value": n, "unit": "mm"}}
        for n in (10, 100)
    ]
    ok(comparison.call("POST", "/measurands", json=blocks))
    results = [{"measurand": name, "value": -40, "u": 1} for name in ("Pb", "10 mm", "100 mm")]

    def submit(*claims):
        return comparison.put("/submissions/ALPHA", cast.alpha, results=results, claims=claims)

    stored = submit(
        {"group": "Pb", "absolute": 3, "relative": 0.1},
        {"group": "steel", "absolute": 12, "per_axis": 0.5},
    )
    claimed = [float(each["cmc"]) for each in ok(stored)["results"]]
    assert claimed == pytest.approx([3, 13, (12**2 + 50**2) ** 0.5])
    assert ok(stored)["results"][0]["cmc_relative"] == "0.1"
    refused(submit({"per_axis": 1}), 422, "needs a series")
    assert "≈ 51.42" in ok_text(cast.alpha.pages.get(f"{comparison.path}/submissions/ALPHA"))
    refused(submit({"group": "Steel", "per_axis": 0.5e-6}), 422, "fraction of L, write 0.5")
    refused(submit({"absolute": 1}), 422, "one unit")
    refused(submit({"group": "Brass", "relative": 1}), 422, "“Brass” is no series")
    results[0]["cmc"] = 9
    refused(submit({"relative": 1}), 422, "given twice")
    assert "cmc" not in ok(submit({"relative": 1, "replaces": True}))["results"][0]


def test_the_responses_are_the_pilots_and_outlast_a_revision(cast):
    comparison = with_table(cast, CYLINDERS)
    for person in (cast.alpha, cast.reviewer):
        refused(comparison.get("/responses", person), 403)
    assert "51.0313" not in ok_text(comparison.get("/submissions/ALPHA", cast.alpha))
    assert "51.0313" not in comparison.history(cast.alpha)
    ok(comparison.submit(cast.pilot, "102.0", lab="ALPHA"))
    ok(comparison.call("PATCH", "/participants/GAMMA", json={"acronym": "OMEGA"}))
    stored = ok(comparison.get("/responses"))
    assert {each["id"]: each["response"] for each in stored["responses"]}["OMEGA"] == "52.98"

    [answer] = comparison.evaluate(method="regression", outliers="largest-en")["result"][
        "measurands"
    ]
    assert answer["outliers"][0]["left_out"] == ["DELTA"]
    assert answer["line"]["slope"] == pytest.approx(2, abs=0.03)
    ok(comparison.put("/responses", **stored | {"responses": stored["responses"][1:]}))
    assert ok(comparison.get(f"/evaluations/{comparison.evaluation}"))["outdated"]
    refused(comparison.put("/responses", **stored), 409)
    refused(comparison.post("/evaluations", settings={"method": "regression"}), 422, "ALPHA")
    unknown = [{"id": "NOBODY", "response": 1, "response_u": 1}]
    refused(comparison.put("/responses", responses=unknown), 422, "“NOBODY” is no result")


def test_a_table_of_responses_leaves_the_results_alone(cast):
    comparison = cast.comparison("analysis")
    table = "Laboratory,Response / mV,u(Response)\nPIL,5.1,0.01\nalpha,5.2,0.01"
    assert (
        "first choose that"
        in ok(comparison.upload(table.replace(" / mV", ""), preview=True))["warnings"][-1]
    )
    ok(comparison.patch(settings={"method": "regression"}))
    report = ok(comparison.upload(table))
    assert (report["responses"], report["revised"]) == (2, [])
    assert comparison.next_steps() == ["responses"]
    assert f'href="{comparison.path}/responses"' in ok_text(cast.pilot.pages.get(comparison.path))
    refused(comparison.upload(f"{table}\nSTRANGER,5,0.01"), 422, "“STRANGER” is no result")
    refused(comparison.upload(f"{table}\nPIL,5,0.01"), 422, "two responses")
    ok(comparison.upload("Laboratory,Response,u(Response)\nBETA,5.0,0.02"))
    stored = {
        each["id"]: each["response"] for each in ok(comparison.get("/responses"))["responses"]
    }
    assert stored == {"PIL": "5.1", "ALPHA": "5.2", "BETA": "5.0"}
    assert comparison.next_steps() == ["evaluate"]


def test_a_line_and_a_rule_give_no_name_away_under_codes(cast):
    comparison = with_table(cast, CYLINDERS)
    comparison.evaluate(method="regression", outliers="largest-en")
    ok(comparison.release("draft-a", coded=True))
    path = comparison.releases["draft-a"]
    [answer] = ok(comparison.get(path, cast.alpha))["result"]["measurands"]
    codes = [f"Lab 0{n}" for n in range(1, 7)]
    assert [each["id"] for each in answer["line"]["references"]] == codes
    assert answer["outliers"][0]["left_out"][0] in codes
    book = openpyxl.load_workbook(
        io.BytesIO(ok(comparison.get(f"{path}/files/results.xlsx")).content)
    )
    shown = [
        json.dumps(answer),
        str([list(sheet.values) for sheet in book]),
        ok_text(comparison.get(f"{path}/files/1-line.svg")),
    ]
    assert [text for text in shown if "DELTA" in text or "GAMMA" in text] == []
    for name in ("report.pdf", "report.docx", "1-residuals.png"):
        ok(comparison.get(f"{path}/files/{name}"))


def test_a_later_comparison_links_to_a_line(cast):
    earlier = with_table(cast, CYLINDERS)
    [root] = earlier.evaluate(method="regression", outliers="largest-en")["result"]["measurands"]
    for stage in ("draft-a", "draft-b", "final"):
        ok(earlier.release(stage))
    ok(earlier.put("/publication", published=True))
    later = with_table(cast, CLAIMS)
    ok(later.patch(code="LATER"))
    ok(later.link(sources=sources(earlier), anchors=[{"lab": "PIL"}]))
    later.evaluate(method="mean")
    rows = {row["lab"]: row for row in ok(later.get(f"/evaluations/{later.evaluation}/claims"))}
    [anchor] = (row for row in root["doe"] if row["lab"] == "PIL")
    assert rows["BETA"]["linked"]
    assert rows["BETA"]["d"] == pytest.approx(anchor["d"] + 0.1)
    assert rows["BETA"]["U"] == pytest.approx(2 * (anchor["u"] ** 2 + 2 * 0.1**2) ** 0.5)


def test_mandels_statistics_of_an_evaluation(cast):
    comparison = with_table(cast, CLAIMS)
    comparison.evaluate(method="mean")
    path = f"/evaluations/{comparison.evaluation}/mandel"
    [found] = ok(comparison.get(path))["measurands"]
    # The values 10.9, 10.1 and 10.0 have the mean 10.3333 and the standard deviation 0.49329.
    assert [row["h"] for row in found["laboratories"]] == pytest.approx(
        [1.14876, -0.47302, -0.67574], abs=1e-4
    )
    assert "stated uncertainties" in ok_text(cast.pilot.pages.get(comparison.path + path))
