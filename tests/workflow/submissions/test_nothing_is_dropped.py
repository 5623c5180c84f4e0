"""A second upload, a long list of readings, and a component for every measurand."""

import random

import pytest

from tests.support.people import Cast, Pages
from tests.support.responses import ok

JANUARY = "measurand,lab,value,u,date\nPb,PIL,10.1,0.1,2026-01-15"
FEBRUARY = "measurand,lab,value,u,date\nPb,PIL,10.2,0.1,2026-02-15"


def upload(comparison, table, query="", **form):
    files = {"file": ("t.csv", table)}
    return ok(comparison.call("POST", f"/imports{query}", files=files, data=form))


def values(comparison):
    return [each["value"] for each in ok(comparison.get("/submissions/PIL"))["results"]]


def test_an_upload_adds_or_replaces_and_the_preview_says_what_would_go(cast):
    comparison = cast.comparison()
    upload(comparison, JANUARY)
    assert upload(comparison, FEBRUARY, "?preview=true")["dropped"] == [
        "PIL, Pb: 10.1 on 2026-01-15"
    ]
    assert upload(comparison, FEBRUARY, mode="add")["dropped"] == []
    assert values(comparison) == ["10.1", "10.2"]
    assert upload(comparison, JANUARY, mode="add")["unchanged"] == ["PIL"]
    upload(comparison, FEBRUARY.replace("10.2", "10.3"), mode="add")
    assert values(comparison) == ["10.1", "10.3"]
    upload(comparison, FEBRUARY)
    assert values(comparison) == ["10.2"]


def test_a_result_without_a_date_does_not_pass_for_a_dated_one(cast):
    comparison = cast.comparison()
    upload(comparison, JANUARY)
    undated = "measurand,lab,value,u\nPb,PIL,10.2,0.1"
    assert len(upload(comparison, undated, "?preview=true")["dropped"]) == 1
    assert upload(comparison, undated.replace("10.2", "10.1"), "?preview=true")["dropped"] == []
    upload(comparison, undated, mode="add")
    assert values(comparison) == ["10.1", "10.2"]


def test_the_template_holds_every_reading(cast):
    comparison = cast.comparison("measuring", measurands=[{"name": "Pb"}, {"name": "Cd"}])
    draws = random.Random(1)
    readings = [f"{draws.gauss(10, 1):.8f}" for _ in range(10_000)]
    results = [
        {"measurand": "Pb", "readings": readings},
        {"measurand": "Cd", "readings": ["1.5", "2.5"]},
    ]
    stored = ok(comparison.put("/submissions/ALPHA", cast.alpha, results=results))
    template = ok(comparison.get("/submissions/ALPHA/template", cast.alpha)).content
    read = ok(comparison.post_file("/submissions/ALPHA/read", cast.alpha, ("t.xlsx", template)))
    assert read["results"] == stored["results"]


def test_a_component_is_given_once_for_all_measurands(cast):
    comparison = cast.comparison("measuring", measurands=[{"name": "Pb"}, {"name": "Cd"}])
    own = [{"name": "Blank", "u": "0.3"}]
    results = [
        {"measurand": name, "value": 1, "u": 0.5, "components": own} for name in ("Pb", "Cd")
    ]
    common = [{"name": "Balance", "u": "0.4"}]
    stored = ok(
        comparison.put("/submissions/ALPHA", cast.alpha, results=results, components=common)
    )
    assert [each["components"] for each in stored["results"]] == [own + common] * 2


@pytest.mark.parametrize("dates", [("2026-01-15", "2026-02-15"), (None, None)])
def test_each_of_two_results_keeps_its_own_budget(cast, dates):
    comparison = cast.comparison("measuring")
    results = [
        {"measurand": "Pb", "value": 10, "date": date, "components": [{"name": name, "u": u}]}
        for date, name, u in zip(dates, ("Balance", "Blank"), ("0.3", "0.4"), strict=True)
    ]
    stored = ok(comparison.put("/submissions/ALPHA", cast.alpha, results=results))
    template = ok(comparison.get("/submissions/ALPHA/template", cast.alpha)).content
    read = ok(comparison.post_file("/submissions/ALPHA/read", cast.alpha, ("t.xlsx", template)))
    assert read["results"] == stored["results"]


def test_a_corrected_result_keeps_its_place_and_so_the_exclusions_stay_right(cast):
    comparison = cast.comparison()
    rows = ["PIL,10.1,0.1,2026-01-15,A", "PIL,15,0.1,2026-01-15,B", "PIL,10.3,0.1,2026-02-15,A"]
    heading = "lab,value,u,date,artefact\n"
    upload(comparison, heading + "\n".join(rows))
    ok(comparison.treat(results=[{"id": "PIL (2)", "included": False, "reason": "Dropped"}]))
    report = upload(comparison, heading + rows[0].replace("10.1", "10.11"), mode="add")
    assert [each.partition(": ")[2] for each in report["replaced"]] == ["10.1 on 2026-01-15 of A"]
    assert values(comparison) == ["10.11", "15", "10.3"]
    [answer] = comparison.evaluate(method="mean")["result"]["measurands"]
    assert answer["reference"]["value"] == pytest.approx(10.205)


def test_adding_keeps_the_budget_of_a_result_that_is_only_repeated(cast):
    comparison = cast.comparison()
    upload(comparison, JANUARY)
    [january] = ok(comparison.get("/submissions/PIL"))["results"]
    budget = [{"name": "Blank", "u": "0.1"}]
    given = {key: january[key] for key in ("measurand", "value", "u", "date")}
    ok(comparison.put("/submissions/PIL", results=[given | {"components": budget}]))
    upload(comparison, f"{JANUARY}\n{FEBRUARY.splitlines()[1]}", mode="add")
    stored = ok(comparison.get("/submissions/PIL"))["results"]
    assert [each.get("components") for each in stored] == [budget, None]


def test_the_template_holds_the_random_part_and_the_transfer(cast):
    comparison = cast.comparison("measuring")
    results = [{"measurand": "Pb", "value": 1, "u": "0.5", "u_random": "0.2", "transfer_u": "0.7"}]
    stored = ok(comparison.put("/submissions/ALPHA", cast.alpha, results=results))
    template = ok(comparison.get("/submissions/ALPHA/template", cast.alpha)).content
    read = ok(comparison.post_file("/submissions/ALPHA/read", cast.alpha, ("t.xlsx", template)))
    assert read["results"] == stored["results"]
    assert read["results"][0].items() >= {"u_random": "0.2", "transfer_u": "0.7"}.items()


def test_very_many_results_are_kept_without_their_grid(one_server):
    comparison = Cast(one_server).empty_comparison()
    rows = (f"M{m},PIL,{m}.{day},0.1,2026-01-{day}" for m in range(51) for day in range(10, 30))
    upload(comparison, "\n".join(["measurand,lab,value,u,date", *rows]))
    pages, path = comparison.pilot.pages, f"{comparison.path}/submissions/PIL/edit"
    assert 'name="results.value"' not in ok(pages.get(path)).text
    assert ok(pages.get(f"{path}?grid")).text.count('name="results.value"') >= 1020
    preview = ok(pages.post(path, files={"attach": ("report.txt", b"Made up")})).text
    assert "report.txt" in preview
    assert "50.29" in preview


def test_one_fault_in_many_rows_is_said_once(one_server):
    rows = "\n".join(f"L{n},1,{'' if n else 0.1}" for n in range(9))
    page = Pages(one_server).post("/calculator", table=f"lab,value,u\n{rows}")
    assert "The same in 7 more places" in page.text
