"""Declared artefacts at entry, and the names that results had before."""

import io

import openpyxl
import pytest

from tests.support.circulation import Circulation, day, tour
from tests.support.responses import ok, refused

LOOPS = tour("Loop A", "PIL ALPHA PIL") + tour("Loop B", "PIL BETA PIL")


def submit(comparison, by, **result):
    results = [{"measurand": "Pb", "value": 10, "u": 1, **result}]
    return comparison.put(f"/submissions/{by.institute}", by, results=results)


def test_a_result_is_checked_against_the_artefacts_and_the_design(cast):
    comparison = cast.comparison("measuring", design={"pilot": "PIL", "drift": "linear"})
    assert "no date" in str(ok(submit(comparison, cast.beta))["warnings"])
    Circulation(comparison, LOOPS)
    on = day(-10)
    words = "“Loop C” is not a declared artefact. Choose from “Loop A” and “Loop B”"
    refused(submit(comparison, cast.alpha, artefact="Loop C", date=on), 422, words)
    refused(submit(comparison, cast.alpha, date=on), 422, "artefact: is required by the design")
    refused(submit(comparison, cast.alpha, artefact="Loop A"), 422, "date: is required")
    table = f"lab,artefact,date,value,u\nALPHA,Loop A,{on},1,1\nBETA,Loop C,{on},1,1"
    refused(comparison.upload(table), 422, f"Row 3, column 2 (artefact): {words}")
    own = ("t.csv", f"artefact,date,value,u\nLoop C,{on},1,1")
    refused(
        comparison.post_file("/submissions/ALPHA/read", cast.alpha, own), 422, "Row 2, column 1"
    )
    assert comparison.standing("ALPHA")["revision"] == 0

    stored = ok(submit(comparison, cast.alpha, artefact="loop  a", date=on))
    assert stored["results"][0]["artefact"] == "Loop A"
    assert "schedule" not in str(stored["warnings"])
    stray = ok(submit(comparison, cast.alpha, artefact="Loop A", date=day(-17)))
    assert f"was not at ALPHA on {day(-17)}" in str(stray["warnings"])
    other = ok(submit(comparison, cast.alpha, artefact="Loop B", date=on))
    assert "does not bring “Loop B” to ALPHA" in str(other["warnings"])


def test_the_template_proposes_artefacts_and_dates_and_is_read_back(cast):
    comparison = cast.comparison("measuring", design={"pilot": "PIL"})
    circulation = Circulation(comparison, LOOPS)
    ok(circulation.record(cast.pilot, "dispatch", -26, artefact="Loop A"))

    def template():
        content = ok(comparison.get("/submissions/PIL/template")).content
        book = openpyxl.load_workbook(io.BytesIO(content))
        headings, *rows = book["Results"].values
        columns = [headings.index(name) for name in ("Value", "Artefact", "Date")]
        return book, [tuple(row[n] for n in columns) for row in rows]

    book, rows = template()
    # The middle of each stay, as recorded or else as planned.
    assert rows == [
        (None, "Loop A", day(-28)),
        (None, "Loop B", day(-26)),
        (None, "Loop A", day(2)),
        (None, "Loop B", day(2)),
    ]
    [choice] = book["Results"].data_validations.dataValidation
    sheet, cells = choice.formula1.replace("$", "").split("!")
    assert [cell.value for (cell,) in book[sheet][cells]] == ["Loop A", "Loop B"]
    # The rows that stay empty do not claim this budget.
    book["Budget"].append(["Pb", "Reference", "0.1"])
    book["Results"]["C2"], book["Results"]["D2"] = "10.5", "0.1"
    book.save(filled := io.BytesIO())
    read = ok(
        comparison.post_file("/submissions/PIL/read", cast.pilot, ("t.xlsx", filled.getvalue()))
    )
    assert read["results"][0]["components"] == [{"name": "Reference", "u": "0.1"}]
    ok(comparison.put("/submissions/PIL", results=read["results"]))
    assert template()[1] == [("10.5", "Loop A", day(-28)), *rows[1:]]


def test_names_already_used_are_adopted_and_merged(cast):
    comparison = cast.comparison("measuring", design={})
    rows = ["PIL,Loop A,10", "PIL,B,20", "BETA,Loop-B,19.9"]
    ok(comparison.upload("\n".join(["lab,artefact,value,u", *(f"{row},0.1" for row in rows)])))
    ok(submit(comparison, cast.alpha, value="10.2", artefact="loop A"))
    receipt = ok(comparison.get("/submissions/ALPHA/receipts/1"))
    Circulation(comparison, tour("Loop A", "PIL ALPHA"))
    refused(comparison.post("/evaluations"), 409, "not declared: “B”, “Loop-B” and “loop A”")
    used = ok(comparison.get("/circulation/names"))
    proposed = {each["name"]: each["proposed"] for each in used}
    assert proposed == {"B": "B", "Loop A": "Loop A", "loop A": "Loop A", "Loop-B": "Loop-B"}
    chain = {"B": "Loop-B", "Loop-B": "C"}
    refused(comparison.put("/circulation/names", names=chain), 422, "itself merged")
    ok(comparison.put("/circulation/names", names=proposed))
    ok(comparison.put("/circulation/names", names={"Loop-B": "B"}))
    assert ok(comparison.get("/circulation"))["artefacts"] == [{"name": "Loop A"}, {"name": "B"}]

    evaluation = comparison.evaluate(method="procedure-a")
    d = {row["lab"]: row["d"] for row in evaluation["result"]["measurands"][0]["doe"]}
    assert d["ALPHA"] - d["BETA"] == pytest.approx(0.2 + 0.1)
    assert ok(comparison.get("/submissions/ALPHA/receipts/1")) == receipt
    assert ok(comparison.get("/submissions/BETA", cast.beta))["results"][0]["artefact"] == "B"
    treated = ok(comparison.get(f"{comparison.measurand_path()}/treatment"))["results"]
    assert [each["artefact"] for each in treated] == ["Loop A", "B", "Loop A", "B"]
    refused(submit(comparison, cast.alpha, artefact="Loop-B"), 422, "not a declared artefact")

    ok(comparison.put("/circulation/names", names={"Loop-B": "Loop-B"}))
    assert ok(comparison.get(f"/evaluations/{evaluation['id']}"))["outdated"]
