"""Making a series and putting it right."""

import io

import pytest
from openpyxl import Workbook

from tests.support.people import Cast
from tests.support.responses import ok, refused
from tests.support.series import table, uploaded

AXIS = {"axis": "wavelength", "axis_unit": "nm", "unit": "A/W"}


@pytest.fixture
def comparison(one_server):
    return Cast(one_server).empty_comparison(participants=["PIL"])


def values(series):
    return [point["value"] for point in series["points"]]


def names(comparison):
    return [each["name"] for each in ok(comparison.get())["measurands"]]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"range": {"from": "0.1", "to": "0.4", "step": "0.1"}}, "0.1 0.2 0.3 0.4"),
        ({"range": {"from": 20, "to": 1000, "decade": [1, 2, 5]}}, "20 50 100 200 500 1000"),
        ({"points": ["0.5 µm", 300, "1550nm"]}, "300 500 1550"),
    ],
)
def test_a_series_from_a_range_or_a_list(comparison, given, expected):
    assert values(ok(comparison.post("/series", **AXIS, **given), 201)) == expected.split()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"range": {"from": 300, "to": 1000, "step": 30}}, "must be one of the points"),
        ({"range": {"from": 0, "to": "1e200", "step": "1e-200"}}, "more points than the limit"),
        ({"range": {"from": "1e-240", "to": "1e240", "decade": [1, 2, 3, 5, 7]}}, "2,000"),
        ({"range": {"from": 0, "to": 10, "decade": [1]}}, "above zero"),
        ({"points": [500, "0.5 µm"]}, "come twice"),
        ({"points": [500, "5 kHz", "green"]}, "“5 kHz” and “green”"),
        ({"points": ["1 mHz", "1 MHz"], "axis_unit": "Hz"}, "letter case"),
        ({}, "or a range"),
    ],
)
def test_faulty_points_are_named(comparison, given, words):
    response = comparison.post("/series", **AXIS | given)
    assert response.status_code in (409, 422)
    assert words in response.json()["detail"]
    assert names(comparison) == []


def test_a_series_from_a_workbook(comparison):
    book = Workbook()
    for row in (["No.", "Wavelength / µm"], [1, 0.633], [2, 1.55]):
        book.active.append(row)
    book.save(content := io.BytesIO())
    file = {"file": ("points.xlsx", content.getvalue())}
    made = ok(comparison.call("POST", "/series/imports", data=AXIS, files=file), 201)
    assert (values(made), made["extent"]) == (["633", "1550"], "633–1550 nm")


def test_more_points_take_their_places(cast):
    comparison = cast.empty_comparison()
    first = ok(comparison.post("/series", **AXIS, group="Lamp", points=[300, 500]))
    ok(comparison.call("POST", "/measurands", json=[{"name": "Mass"}]))
    more = {**AXIS, "axis_unit": "µm", "group": "Lamp"}
    again = ok(comparison.post("/series", **more, points=["0.4", "0.5", "0.6"]))
    assert (again["id"], values(again)) == (first["id"], ["300", "400", "500", "600"])
    assert names(comparison) == ["Lamp 300 nm", "Lamp 0.4 µm", "Lamp 500 nm", "Lamp 0.6 µm", "Mass"]
    refused(comparison.post("/series", **more, points=["0.3"]), 422, "already")

    path = f"/series/{first['id']}"
    ok(comparison.call("PATCH", path, json={"group": "Diode", "unit": "V"}))
    ok(comparison.delete(f"{path}?from=400&to=500"))
    assert names(comparison) == ["Diode 300 nm", "Diode 0.6 µm", "Mass"]
    assert {point["unit"] for point in ok(comparison.get(path))["points"]} == {"V"}


def test_what_a_laboratory_has_reported_stays(one_server):
    cast = Cast(one_server)
    comparison = cast.comparison("measuring")
    made = ok(comparison.post("/series", **AXIS, points=[300, 400, 500]))
    results = [{"measurand": "400 nm", "value": 1, "u": 1}]
    ok(comparison.put("/submissions/ALPHA", cast.alpha, results=results))
    path = f"/series/{made['id']}"
    refused(comparison.delete(path), 409, "at 400 nm")
    refused(comparison.call("PATCH", path, json={"unit": "V"}), 409, "at 400 nm")
    assert ok(comparison.get(path)) == made


def test_a_series_is_recognised_in_names(one_server):
    points = ["Lamp A 0.5 µm", "Lamp A 300 nm", "Lamp B 300 nm", "Lamp B 400 nm", "Lead"]
    rows = [f"{lab},{name},1,0.1" for name in points for lab in "AB"]
    comparison, none = uploaded(Cast(one_server), "\n".join(["lab,measurand,value,u", *rows]))
    assert not none
    assert "look like points" in comparison.pilot.pages.get(f"{comparison.path}/evaluations").text
    a, b = ok(comparison.get("/series/suggestions"))
    assert (a["group"], a["axis"], a["extent"]) == ("Lamp A", "wavelength", "0.3–0.5 µm")

    ok(comparison.post(f"/series/suggestions/{a['id']}", axis="λ"), 201)
    assert ok(comparison.get("/series/suggestions")) == [b]
    first = comparison.evaluate()["result"]["measurands"][0]
    assert first["name"] == "Lamp A 300 nm"
    assert first["axis"] == {"name": "λ", "value": "300", "unit": "nm"}


def test_missed_points_are_named_as_ranges(one_server):
    missed = [(lab, point) for lab in "BCD" for point in (300, 310, 320)] + [("D", 340)]
    comparison, path = uploaded(Cast(one_server), table(range(300, 360, 10), missed=missed))
    found = {
        e["what"]["lab"]: e["points"] for e in ok(comparison.get(f"{path}/treatment"))["missed"]
    }
    assert found == {"B": "300–320 nm", "C": "300–320 nm", "D": "300–320 and 340 nm"}
    [note] = comparison.evaluate()["notes"]
    assert note == "Not evaluated, for want of included results: at 3 points, 300–320 nm."
