import hashlib
import io
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from tests.support.people import VALUES, Person, ok, refused

TABLE = """measurand,unit,lab,value,u,included
Pb,nmol/kg,A,10.1,0.3,yes
Pb,nmol/kg,B,10.6,0.4,yes
Pb,nmol/kg,C,20,1,no
Cd,nmol/kg,A,1,0.1,yes
"""


def test_each_change_is_a_new_revision_with_a_receipt(cast):
    comparison = cast.comparison("measuring")
    first, second = (
        ok(comparison.submit(cast.alpha, value)) for value in ("1.500", "429228004229873.131")
    )
    assert (first["revision"], second["revision"]) == (1, 2)
    assert (
        ok(comparison.get("/submissions/alpha", cast.alpha))["results"][0]["value"]
        == "429228004229873.131"
    )
    assert ok(comparison.get("/submissions/ALPHA?revision=1"))["results"][0]["value"] == "1.500"
    receipt = ok(comparison.get("/submissions/ALPHA/receipts/1", cast.alpha))
    assert (
        hashlib.sha256((receipt["salt"] + receipt["content"]).encode()).hexdigest()
        == first["sha256"]
    )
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
    comparison, good = cast.comparison("measuring"), {"measurand": "Pb", "value": 1, "u": 1}
    refused(
        comparison.call(
            "PUT", "/submissions/ALPHA", cast.alpha, json={"results": [good, good | second]}
        ),
        422,
        words,
    )
    assert comparison.standing("ALPHA")["revision"] == 0


def test_a_budget_that_is_missing_or_does_not_add_up_is_a_warning(cast):
    comparison = cast.comparison("measuring")

    def warnings(*parts):
        result = {
            "measurand": "Pb",
            "value": 1,
            "u": "0.50",
            "components": [{"name": "x", "u": u} for u in parts],
        }
        return ok(comparison.post("/submissions/ALPHA/preview", cast.alpha, results=[result]))[
            "warnings"
        ]

    assert warnings() == ["There is no uncertainty budget for “Pb”."]
    assert warnings(0.3, 0.4) == []
    assert warnings(0.3) == ["The budget for “Pb” adds up to 0.300, but u is 0.500."]
    assert comparison.standing("ALPHA")["revision"] == 0


def test_of_two_people_editing_at_once_the_later_is_told(cast):
    comparison = cast.comparison("measuring")
    with ThreadPoolExecutor(8) as pool:
        statuses = list(
            pool.map(
                lambda n: comparison.submit(cast.alpha, f"{n}.5", based_on=0).status_code, range(8)
            )
        )
        unconditional = list(
            pool.map(lambda n: ok(comparison.submit(cast.beta))["revision"], range(8))
        )
    assert sorted(statuses) == [200] + [409] * 7
    assert sorted(unconditional) == list(range(1, 9))
    version = ok(comparison.get())["version"]
    ok(comparison.call("PATCH", json={"title": "One", "version": version}))
    refused(
        comparison.call("PATCH", json={"title": "Two", "version": version}), 409, "Someone else"
    )
    assert ok(comparison.get())["title"] == "One"


def test_results_entered_by_the_pilot_are_marked_until_confirmed(cast):
    comparison = cast.comparison()
    assert ok(comparison.submit(cast.pilot, lab="ALPHA"))["entered_by_pilot"]
    assert [task["step"] for task in ok(comparison.get(by=cast.alpha))["tasks"]] == ["confirm"]
    refused(comparison.post("/submissions/ALPHA/confirmation"), 403)
    refused(comparison.post("/submissions/ALPHA/confirmation", cast.alpha, revision=2), 409)
    assert ok(comparison.post("/submissions/ALPHA/confirmation", cast.alpha))["confirmed_at"]
    assert not comparison.standing("ALPHA")["unconfirmed"]


def test_an_attachment_joins_the_next_revision_and_is_served_as_a_download(cast):
    comparison, own = cast.comparison("measuring"), "/submissions/ALPHA/attachments"
    sent = {"file": ("../Mess\u202ebericht ü.html", b"<script>", "text/html")}
    attachment = ok(comparison.call("POST", own, cast.alpha, files=sent), 201)
    refused(comparison.get(f"{own}/{attachment['id']}"), 404)
    refused(
        comparison.submit(cast.beta, attachments=[attachment["id"]]),
        422,
        "no file of this laboratory",
    )
    assert [a["name"] for a in ok(comparison.submit(cast.alpha))["attachments"]] == [
        "Messbericht ü.html"
    ]
    download = ok(comparison.get(f"{own}/{attachment['id']}"))
    assert download.content == b"<script>"
    assert download.headers["content-type"] == "application/octet-stream"
    assert download.headers["content-disposition"].startswith(
        'attachment; filename="Messbericht _.html"'
    )
    refused(comparison.call("DELETE", f"{own}/{attachment['id']}", cast.alpha), 409)
    refused(
        comparison.call("POST", own, cast.alpha, files={"file": ("big", b"0" * 25_000_001)}),
        422,
        "25 MB",
    )


def test_the_template_comes_back_filled_in(cast):
    comparison = cast.comparison(
        "measuring", measurands=[{"name": "=Pb", "unit": "nmol/kg"}, {"name": "Cd"}]
    )
    book = openpyxl.load_workbook(
        io.BytesIO(ok(comparison.get("/submissions/ALPHA/template", cast.alpha)).content)
    )
    assert book["Results"]["A2"].data_type == "s"
    for cell, value in {
        "C2": "62,30",
        "E2": "0,9",
        "F2": 2,
        "H2": "31.03.2024",
        "C3": 8.1,
        "D3": 0.5,
    }.items():
        book["Results"][cell] = value
    book["Budget"].append(["Cd", "Blank", 0.3, 4, "reagent"])
    book["Budget"].append([None, "Weighing", 0.4])
    book.save(filled := io.BytesIO())
    read = ok(
        comparison.call(
            "POST", "/submissions/ALPHA/read", cast.alpha, files={"file": filled.getvalue()}
        )
    )
    stored = ok(
        comparison.call("PUT", "/submissions/ALPHA", cast.alpha, json={"results": read["results"]})
    )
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


def test_an_import_adds_laboratories_and_measurands_and_takes_the_flags(cast):
    comparison = cast.empty_comparison()
    assert ok(comparison.upload(TABLE, query="?preview=true"))["new_participants"] == [
        "A",
        "B",
        "C",
    ]
    assert ok(comparison.get())["participants"] == []
    assert ok(comparison.upload(TABLE))["new_measurands"] == ["Pb", "Cd"]
    evaluation = comparison.evaluate()
    [lead] = evaluation["result"]["measurands"]
    assert lead["reference"]["value"] == pytest.approx(
        (10.1 / 0.09 + 10.6 / 0.16) / (1 / 0.09 + 1 / 0.16)
    )
    assert "“Cd”" in evaluation["notes"][0]

    again = ok(comparison.upload("measurand,lab,value,u\nPb,A,10.10,0.3\nPb,C,21,1\n"))
    assert (again["unchanged"], again["revised"]) == (["A"], ["C"])
    assert len(ok(comparison.get("/submissions/A"))["results"]) == 2
    assert not comparison.evaluate()["result"]["measurands"][0]["doe"][2]["included"]


@pytest.mark.parametrize(
    ("last_row", "words"),
    [
        ("Pb,nmol/kg,D,1,0,yes", "Row 6, column 5 (u)"),
        ("Pb,mol/kg,D,1,1,yes", "mol/kg"),
        ("Pb,nmol/kg,?,1,1,yes", "Row 6, column 3"),
    ],
)
def test_an_import_with_one_fault_stores_nothing(cast, last_row, words):
    comparison = cast.empty_comparison()
    assert refused(comparison.upload(TABLE + last_row), 422, words)["errors"][0]["row"] == 6
    assert ok(comparison.get())["participants"] == ok(comparison.get())["measurands"] == []


def test_a_table_without_names_goes_to_the_only_measurand(cast):
    comparison = cast.comparison()
    assert (
        ok(comparison.upload("KCRV;Lab;Date;A;u\n1;ALPHA;13/12/1983;6379;71\n"))["new_measurands"]
        == []
    )
    assert ok(comparison.get("/submissions/ALPHA"))["results"][0]["measurand"] == "Pb"


def test_an_exclusion_needs_a_reason_and_does_not_lapse_unseen(cast):
    comparison = cast.comparison("analysis")
    refused(comparison.treat(results=[{"id": "ALPHA", "included": False}]), 422, "reason")
    ok(comparison.treat(results=[{"id": "ALPHA", "included": False, "reason": "Not a member"}]))
    mean = (float(VALUES["PIL"]) + float(VALUES["BETA"])) / 2
    assert comparison.evaluate()["result"]["measurands"][0]["reference"]["value"] == pytest.approx(
        mean
    )
    twice = [{"measurand": "Pb", "value": value, "u": 1} for value in (10, 11)]
    ok(comparison.call("PUT", "/submissions/ALPHA", json={"results": twice}))
    refused(comparison.post("/evaluations"), 409, "no longer matches")


def test_the_pilot_is_asked_about_an_exclusion_whose_result_was_corrected(cast):
    comparison, decision = cast.comparison("analysis"), {"included": False, "reason": "Far out"}

    def asked():
        pages = (comparison.path + each for each in ("", "/evaluations", "/releases/new"))
        [everywhere] = {"has changed since" in ok(cast.pilot.pages.get(p)).text for p in pages}
        return everywhere

    ok(comparison.treat(results=[{"id": "ALPHA", **decision}]))
    ok(comparison.submit(cast.pilot, VALUES["ALPHA"] + "0", lab="ALPHA"))
    assert not asked()
    ok(comparison.submit(cast.pilot, "10.05", lab="ALPHA"))
    assert asked()
    assert "has changed since" not in ok(cast.beta.pages.get(comparison.path)).text
    assert not comparison.evaluate()["result"]["measurands"][0]["results"][0]["included"]
    assert ok(comparison.treat(results=[{"id": "ALPHA", **decision}]))["problems"] == []
    assert not asked()


def test_an_exclusion_can_go_to_other_measurands_too(cast):
    comparison = cast.empty_comparison(measurands=[{"name": name} for name in ("Pb", "Cd", "Hg")])
    rows = (f"{name},{lab},1,1" for name in comparison.measurands for lab in "ABCD")
    ok(comparison.upload("measurand,lab,value,u\n" + "\n".join(rows)))
    a, b = ({"id": lab, "included": False, "reason": "Late"} for lab in "AB")
    ok(comparison.treat("Cd", results=[b]))
    refused(comparison.treat(results=[a], also_in=["0" * 16]), 404)
    ok(comparison.treat(results=[a], also_in=[comparison.measurands["Cd"]]))
    measurands = comparison.evaluate()["result"]["measurands"]
    left_out = [[r["id"] for r in each["results"] if not r["included"]] for each in measurands]
    assert left_out == [["A"], ["A", "B"], []]


def test_a_file_and_an_attachment_are_previewed_together(cast):
    comparison = cast.comparison("measuring")
    files = {"file": ("t.csv", "value,u\n10.0777,0.25"), "attach": ("report.pdf", b"%PDF")}
    grid = {"results.measurand": "Pb", "results.value": ""}
    page = ok(cast.alpha.pages.post(f"{comparison.path}/submissions/ALPHA/edit", files, **grid))
    assert "10.0777" in page.text
    assert "report.pdf" in page.text


def test_impossible_correlations_are_not_stored(cast):
    comparison = cast.comparison("analysis")
    pairs = [("PIL", "ALPHA", 0.9), ("PIL", "BETA", 0.9), ("ALPHA", "BETA", -0.9)]
    refused(
        comparison.treat(correlations=[dict(zip("abr", pair, strict=True)) for pair in pairs]),
        422,
        "impossible",
    )
    assert (
        ok(comparison.get(f"/measurands/{comparison.measurands['Pb']}/treatment"))["correlations"]
        == []
    )


def test_a_measurand_with_results_keeps_its_unit_but_can_be_renamed(cast):
    comparison = cast.comparison("analysis")
    path = f"/measurands/{comparison.measurands['Pb']}"
    refused(comparison.call("PUT", path, json={"name": "Pb", "unit": "mol/kg"}), 409, "unit")
    refused(comparison.call("DELETE", path), 409, "has results")
    ok(comparison.call("PUT", path, json={"name": "Lead", "unit": "nmol/kg"}))
    assert ok(comparison.get("/submissions/BETA"))["results"][0]["measurand"] == "Lead"


def test_an_acronym_with_a_slash_has_an_address(cast):
    comparison, person = cast.comparison("measuring"), Person(cast.server, "CMS/ITRI")
    comparison.add(person, "participant")
    assert ok(comparison.submit(person, "1", lab="CMS~1ITRI"))["institute"] == "CMS/ITRI"


def test_an_acronym_with_an_unassigned_character_is_found_again(cast):
    for _ in range(2):
        ok(cast.empty_comparison().post("/participants", institute="J\U000dc558"))
