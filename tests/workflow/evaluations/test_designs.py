"""A stored comparison under a design: uploaded, linked, released under codes, and archived."""

import io
import json

import numpy as np
import openpyxl
import pytest

from keycomp import evaluate
from keycomp.engine.methods import METHODS
from tests.support import designs
from tests.support.options import base_of
from tests.support.people import Cast
from tests.support.responses import ok, ok_text, refused

RESULTS = designs.measured(np.random.default_rng(1), designs.STAR[:18], ratio=True)
DESIGN = {"pilot": "P", "ratio": True}


def star(cast):
    comparison = cast.empty_comparison()
    keys = ("lab", "value", "u", "u_random", "artefact", "date")
    rows = [",".join(each[key] for key in keys) for each in RESULTS]
    ok(comparison.upload("\n".join([",".join(keys), *rows])))
    ok(comparison.call("PATCH", "", json={"design": DESIGN, "settings": {"method": "mean"}}))
    for stage in ("measuring", "analysis"):
        ok(comparison.post("/stage", stage=stage))
    return comparison


def test_a_stored_star_is_evaluated_as_a_request_is(cast):
    comparison = star(cast)
    [stored] = comparison.evaluate()["result"]["measurands"]
    asked = {"measurands": [{"results": RESULTS}], "design": DESIGN, "settings": {"method": "mean"}}
    expected = {row["id"]: row["u"] for row in evaluate(asked)["measurands"][0]["doe"]}
    assert {row["id"]: row["u"] for row in stored["doe"]} == pytest.approx(expected)

    path = f"/evaluations/{comparison.evaluation}"
    for page in ("", "?a=B&b=A", "/capability", "/files/1-artefact-6.svg", "/files/report.docx"):
        ok(cast.pilot.pages.get(f"{comparison.path}{path}{page}"))
    book = openpyxl.load_workbook(
        io.BytesIO(ok(comparison.get(f"{path}/files/results.xlsx")).content)
    )
    assert book["Design"]["J2"].value == "=LN(F2/G2)"

    other = ok(comparison.post("/evaluations", design={"pilot": "P"}))
    assert other["notes"] == ["The design departs from that agreed in the protocol."]
    ok(comparison.call("PATCH", "/participants/P", json={"acronym": "PILOT"}))
    archive = {"file": ok(comparison.get("/archive")).content}
    twin = ok(cast.pilot.api.post("/comparisons/archives", files=archive))
    assert twin["design"]["pilot"] == "PILOT"


def test_codes_leave_out_what_would_name_a_laboratory(cast):
    comparison = star(cast)
    comparison.evaluate()
    ok(comparison.release("draft-a", coded=True))
    path = comparison.releases["draft-a"]
    [answer] = ok(comparison.get(path))["result"]["measurands"]
    assert [row["id"] for row in answer["results"]] == [f"Lab 0{n}" for n in (1, 2, 3, 4)]
    text = ok_text(comparison.get(f"{path}/files/result.json"))
    told = ["2024-", '"A1"', '"P"', "“P”", *(each["value"] for each in RESULTS)]
    assert [each for each in told if each in text] == []
    fractions = {row["id"]: 1 + row["d"] for row in answer["doe"]}
    for pair in answer["pairs"]:
        assert 1 + pair["d"] == pytest.approx(
            fractions[pair["a"]] / fractions[pair["b"]], rel=1e-12
        )
    ok(cast.pilot.pages.get(f"{comparison.path}{path}"))
    ok(comparison.get(f"{path}/files/results.xlsx"))


SHAPES = {
    "petals": (designs.ROUND, {"pilot": "P", "drift": "between", "stability": "repeats"}),
    "a jump": (designs.ROUND, {"pilot": "P", "drift": "linear", "jumps": [{"date": "2024-07-10"}]}),
    "loops": (designs.LOOPS, {}),
    "star": (designs.STAR, DESIGN),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_no_method_gives_a_name_away_under_a_design(one_server, shape):
    visits, design = SHAPES[shape]
    results = designs.measured(np.random.default_rng(2), visits, unstable=0.1)
    comparison = Cast(one_server).empty_comparison()
    lines = [
        f"NAME-{r['lab']},{float(r['value']) + 3 * (r['lab'] == 'C')},{r['u']},0.05,"
        f"ITEM-{r['artefact']},{r['date']}"
        for r in results
    ]
    ok(comparison.upload("\n".join(["lab,value,u,u_random,artefact,date", *lines])))
    ok(comparison.patch(design=design | ({"pilot": "NAME-P"} if "pilot" in design else {})))
    for stage in ("measuring", "analysis"):
        ok(comparison.post("/stage", stage=stage))
    for name, method in METHODS.items():
        if method.takes_design:
            comparison.evaluate(**base_of(name), outliers="largest-subset", advice=True)
            preview = {"stage": "draft-a", "evaluation": comparison.evaluation, "coded": True}
            result = json.dumps(ok(comparison.post("/releases/preview", **preview))["result"])
            assert "Lab 08" in result
            assert [each for each in ("NAME-", "ITEM-", "2024-") if each in result] == [], name


def test_a_later_comparison_links_to_a_star(cast):
    earlier = star(cast)
    [root] = earlier.evaluate()["result"]["measurands"]
    for stage in ("draft-a", "draft-b", "final"):
        ok(earlier.release(stage))
    ok(earlier.put("/publication", published=True))
    later = star(cast)
    ok(later.call("PATCH", "", json={"code": "LATER"}))
    [measurand] = ok(later.get())["measurands"]
    sources = [{"comparison": earlier.id, "measurand": root["name"]}]
    link = ok(later.put(f"/measurands/{measurand['id']}/link", sources=sources))
    linked = link["preview"]["successor"]["doe"]
    assert [row["d"] for row in linked] == pytest.approx(
        [row["d"] for row in root["doe"]], abs=1e-12
    )


def test_a_blind_check_of_values_near_zero_has_differences(cast):
    comparison = cast.comparison("analysis")
    found = []
    for bias in (0, -7):
        rows = ["PIL,3,1,X", "PIL,-5,1,Y", f"ALPHA,{4 + bias},1,X", f"ALPHA,{-8 + bias},1,Y"]
        ok(comparison.upload("\n".join(["lab,value,u,artefact", *rows])))
        ok(comparison.post("/stability-checks"))
        check = ok(comparison.get("/submissions/ALPHA/stability-check", cast.alpha))
        found.append([(each["ratio"], float(each["difference"])) for each in check["ratios"]])
    assert found == [[(None, 2), (None, -2)]] * 2
    assert "<td>-2.0</td>" in ok_text(cast.alpha.pages.get(f"{comparison.path}/submissions/ALPHA"))


def test_a_blind_check_is_the_same_wherever_a_laboratory_stands(cast):
    comparison = cast.comparison("analysis")
    found = []
    for scale in (1, 1.5):
        rows = [
            *("PIL,100,1,X,2026-01-01", "PIL,80,1,X,2026-03-01", "PIL,200,2,Y,2026-01-01"),
            *(
                f"ALPHA,{x * scale},{scale},{name},2026-02-01"
                for x, name in ((100, "X"), (150, "Y"))
            ),
        ]
        ok(comparison.upload("\n".join(["lab,value,u,artefact,date", *rows])))
        assert ok(comparison.post("/stability-checks"))["sent"] == ["ALPHA"]
        check = ok(comparison.get("/submissions/ALPHA/stability-check", cast.alpha))
        found.append([float(each["ratio"]) for each in check["ratios"]])
    assert found == [[1, 1.25, 0.75]] * 2
    refused(comparison.get("/submissions/ALPHA/stability-check", cast.beta), 403)
    assert "<td>1.250</td>" in ok_text(cast.alpha.pages.get(f"{comparison.path}/submissions/ALPHA"))
    assert (
        cast.pilot.pages.post(f"{comparison.path}/evaluations/stability-checks").status_code == 303
    )
    archive = {"file": ok(comparison.get("/archive")).content}
    twin = ok(cast.pilot.api.post("/comparisons/archives", files=archive))["id"]
    kept = ok(cast.pilot.api.get(f"/comparisons/{twin}/submissions/ALPHA/stability-check"))
    assert kept["ratios"] == check["ratios"]
