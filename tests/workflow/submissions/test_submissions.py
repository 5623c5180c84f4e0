"""A laboratory's own results: revisions, receipts, templates and attachments."""

import hashlib
import io
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from keycomp.presenting.submission.entry import RESULT_COLUMNS
from tests.support.responses import ok, refused


def test_each_change_is_a_new_revision_with_a_receipt(cast):
    comparison = cast.comparison("measuring")
    first = ok(comparison.submit(cast.alpha, "1.500"))
    second = ok(comparison.submit(cast.alpha, "429228004229873.131"))
    assert first["revision"] == 1
    assert second["revision"] == 2
    latest = ok(comparison.get("/submissions/alpha", cast.alpha))
    assert latest["results"][0]["value"] == "429228004229873.131"
    earlier = ok(comparison.get("/submissions/ALPHA?revision=1"))
    assert earlier["results"][0]["value"] == "1.500"

    receipt = ok(comparison.get("/submissions/ALPHA/receipts/1", cast.alpha))
    salted = receipt["salt"] + receipt["content"]
    assert hashlib.sha256(salted.encode()).hexdigest() == first["sha256"]
    assert '"1.500"' in receipt["content"]
    assert first["salt"] != second["salt"]


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ({"u": 0}, "results[1].u"),
        ({"measurand": "Zn"}, "“Zn”"),
        ({"included": False}, "included"),
        ({"unit": "mol/kg"}, "nmol/kg"),
    ],
)
def test_a_submission_with_one_fault_stores_nothing(cast, second, words):
    comparison = cast.comparison("measuring")
    good = {"measurand": "Pb", "value": 1, "u": 1}
    results = [good, good | second]
    refused(comparison.put("/submissions/ALPHA", cast.alpha, results=results), 422, words)
    assert comparison.standing("ALPHA")["revision"] == 0


def test_a_budget_that_is_missing_or_does_not_add_up_is_a_warning(cast):
    comparison = cast.comparison("measuring")

    def warnings(*parts):
        budget = [{"name": "x", "u": u} for u in parts]
        result = {"measurand": "Pb", "value": 1, "u": "0.50", "components": budget}
        preview = ok(comparison.post("/submissions/ALPHA/preview", cast.alpha, results=[result]))
        return preview["warnings"]

    assert warnings() == ["There is no uncertainty budget for “Pb”."]
    assert warnings(0.3, 0.4) == []
    assert warnings(0.3) == ["The budget for “Pb” adds up to 0.300, but u is 0.500."]
    assert comparison.standing("ALPHA")["revision"] == 0


def test_of_two_people_editing_at_once_the_later_is_told(cast):
    comparison = cast.comparison("measuring")

    def replace_nothing(n):
        return comparison.submit(cast.alpha, f"{n}.5", based_on=0).status_code

    def replace_anything(_):
        return ok(comparison.submit(cast.beta))["revision"]

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(replace_nothing, range(8))) == [200] + [409] * 7
        assert sorted(pool.map(replace_anything, range(8))) == list(range(1, 9))

    version = ok(comparison.get())["version"]
    ok(comparison.patch(title="One", version=version))
    refused(comparison.patch(title="Two", version=version), 409, "Someone else")
    assert ok(comparison.get())["title"] == "One"


def test_results_entered_by_the_pilot_are_marked_until_confirmed(cast):
    comparison = cast.comparison()
    assert ok(comparison.submit(cast.pilot, lab="ALPHA"))["entered_by_pilot"]
    assert comparison.next_steps(cast.alpha) == ["confirm"]
    refused(comparison.post("/submissions/ALPHA/confirmation"), 403)
    refused(comparison.post("/submissions/ALPHA/confirmation", cast.alpha, revision=2), 409)
    assert ok(comparison.post("/submissions/ALPHA/confirmation", cast.alpha))["confirmed_at"]
    assert not comparison.standing("ALPHA")["unconfirmed"]


def test_an_attachment_joins_the_next_revision_and_is_served_as_a_download(cast):
    comparison = cast.comparison("measuring")
    attachments = "/submissions/ALPHA/attachments"
    file = ("../Mess\u202ebericht ü.html", b"<script>", "text/html")
    attachment = ok(comparison.post_file(attachments, cast.alpha, file), 201)
    path = f"{attachments}/{attachment['id']}"
    refused(comparison.get(path), 404)
    borrowing = comparison.submit(cast.beta, attachments=[attachment["id"]])
    refused(borrowing, 422, "no file of this laboratory")
    [joined] = ok(comparison.submit(cast.alpha))["attachments"]
    assert joined["name"] == "Messbericht ü.html"

    download = ok(comparison.get(path))
    assert download.content == b"<script>"
    assert download.headers["content-type"] == "application/octet-stream"
    disposition = download.headers["content-disposition"]
    assert disposition.startswith('attachment; filename="Messbericht _.html"')

    refused(comparison.delete(path, cast.alpha), 409)
    refused(comparison.post_file(attachments, cast.alpha, ("big", b"0" * 25_000_001)), 422, "25 MB")


def test_the_template_comes_back_filled_in(cast):
    measurands = [{"name": "=Pb", "unit": "nmol/kg"}, {"name": "Cd"}]
    comparison = cast.comparison("measuring", measurands=measurands)
    template = ok(comparison.get("/submissions/ALPHA/template", cast.alpha))
    book = openpyxl.load_workbook(io.BytesIO(template.content))
    assert book["Results"]["A2"].data_type == "s"

    typed = {"C2": "62,30", "E2": "0,9", "F2": 2, "H2": "31.03.2024", "C3": 8.1, "D3": 0.5}
    for cell, value in typed.items():
        book["Results"][cell] = value
    book["Budget"].append(["Cd", "Blank", 0.3, 4, "reagent"])
    book["Budget"].append([None, "Weighing", 0.4])
    book.save(filled := io.BytesIO())

    read = ok(comparison.post_file("/submissions/ALPHA/read", cast.alpha, filled.getvalue()))
    stored = ok(comparison.put("/submissions/ALPHA", cast.alpha, results=read["results"]))
    budget = [
        {"name": "Blank", "u": "0.3", "dof": "4", "shared": "reagent"},
        {"name": "Weighing", "u": "0.4"},
    ]
    assert stored["results"] == [
        {
            "measurand": "=Pb",
            "unit": "nmol/kg",
            "value": "62.30",
            "U": "0.9",
            "k": "2",
            "date": "2024-03-31",
        },
        {"measurand": "Cd", "unit": "", "value": "8.1", "u": "0.5", "components": budget},
    ]


def test_a_file_and_an_attachment_are_previewed_together(cast):
    comparison = cast.comparison("measuring")
    files = {"file": ("t.csv", "value,u\n10.0777,0.25"), "attach": ("report.pdf", b"%PDF")}
    grid = {f"results.{column}": "" for column in RESULT_COLUMNS}
    grid |= {"results.measurand": "Pb", "results.unit": "nmol/kg"}
    page = ok(cast.alpha.pages.post(f"{comparison.path}/submissions/ALPHA/edit", files, **grid))
    assert "10.0777" in page.text
    assert "report.pdf" in page.text
