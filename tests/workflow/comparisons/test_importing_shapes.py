"""Tables of real shapes into a stored comparison. All figures are made up."""

import io
import json
import zipfile

import pytest

from tests.support.people import Cast
from tests.support.responses import ok, refused
from tests.support.tables import certificate, quantity

SERIES = "Wavelength / nm,AA,u,BB,u\n380,1.1,0.1,1.2,0.2\n780,2.1,0.3,2.2,0.4"
AXES = [{"name": "Wavelength", "value": value, "unit": "nm"} for value in ("380", "780")]


def upload(comparison, table, **options):
    return comparison.call("POST", "/imports", files={"file": ("t.csv", table)}, data=options)


def axes_of(measurands):
    return [each["axis"] for each in measurands]


def test_an_axis_is_stored_evaluated_and_archived(cast):
    comparison = cast.empty_comparison()
    assert ok(comparison.upload(SERIES))["new_measurands"] == ["380 nm", "780 nm"]
    measurands = ok(comparison.get())["measurands"]
    assert axes_of(measurands) == AXES
    # A program that knows no axis does not take it away.
    ok(comparison.put(f"/measurands/{measurands[0]['id']}", name="UV"))
    assert axes_of(comparison.evaluate()["result"]["measurands"])[0]["unit"] == "nm"

    archive = ok(comparison.get("/archive")).content
    copy = ok(cast.pilot.api.post("/comparisons/archives", files={"file": ("a.zip", archive)}), 201)
    assert axes_of(copy["measurands"]) == AXES
    # The next table finds the measurand by its axis.
    assert ok(comparison.upload(SERIES))["new_measurands"] == []


def test_an_archive_without_axes_does_not_mention_them(one_server):
    comparison = Cast(one_server).comparison()
    with zipfile.ZipFile(io.BytesIO(ok(comparison.get("/archive")).content)) as archive:
        [measurand] = json.loads(archive.read("comparison.json"))["measurands"]
    assert "axis" not in measurand


@pytest.mark.parametrize("names", [("380nm", "780 NM"), ("0.38 µm", "780")])
def test_another_spelling_is_matched_and_adds_no_twin(one_server, names):
    comparison = Cast(one_server).empty_comparison(
        measurands=[{"name": name} for name in names], participants=["A-A", "bb"]
    )
    report = ok(comparison.upload(SERIES))
    assert (report["new_measurands"], report["new_participants"]) == ([], [])
    assert "“AA” for “A-A”" in " ".join(report["warnings"])
    assert axes_of(ok(comparison.get())["measurands"]) == AXES


def test_a_close_name_is_asked_about(one_server):
    comparison = Cast(one_server).empty_comparison(
        measurands=[{"name": "Cadmium"}, {"name": "Pb"}], participants=["LNX-RAD", "LAB-A"]
    )
    table = "measurand,lab,value,u\nCadmiun,LNX,1,1\nCadmiun,LAB-B,1,1\nPd,LAB-B,1,1"
    detail = refused(upload(comparison, table), 422, "“Cadmiun=Cadmium”")["detail"]
    assert "“LNX=LNX-RAD”" in detail
    report = ok(upload(comparison, table, names="Cadmiun=Cadmium; LNX=LNX"))
    assert (report["new_measurands"], report["new_participants"]) == (["Pd"], ["LNX", "LAB-B"])


def test_one_point_does_not_go_into_the_only_measurand_at_another(one_server):
    comparison = Cast(one_server).empty_comparison(measurands=[{"name": "380 nm"}])
    table = "Lab,Wavelength / nm,x,u\nAA,{0},1,1\nBB,{0},1,1"
    assert ok(comparison.upload(table.format(380)))["new_measurands"] == []
    assert ok(comparison.upload(table.format(780)))["new_measurands"] == ["780 nm"]


def test_marked_exclusions_become_the_pilots_decisions(one_server):
    comparison = Cast(one_server).comparison()
    ok(comparison.upload("lab,value,u\nPIL,1,1\n(ALPHA),2,1"))
    results = ok(comparison.get(f"{comparison.measurand_path()}/treatment"))["results"]
    assert {each["lab"]: each["included"] for each in results} == {"PIL": True, "ALPHA": False}


def test_a_participant_hands_in_several_certificates(one_server):
    cast = Cast(one_server)
    measurands = [{"name": "Mass", "unit": "g"}, {"name": "Volume", "unit": "cm³"}]
    comparison = cast.comparison("measuring", measurands=measurands)
    volume = quantity("2.5e-5", "2e-8", r"\metre\tothe{3}", name="Volume")

    def read(lab):
        files = [("file", ("c.xml", certificate(lab, each))) for each in (quantity(200, 2), volume)]
        return comparison.call("POST", "/submissions/ALPHA/read", cast.alpha, files=files)

    results = ok(read("ALPHA"))["results"]
    found = [(each["measurand"], float(each["value"]), float(each["U"])) for each in results]
    assert found == [("Mass", 200, 2), ("Volume", 25, 0.02)]
    ok(comparison.put("/submissions/ALPHA", cast.alpha, results=results))
    # The answer does not show which other laboratories take part.
    assert (
        "“BETA”" not in refused(read("BETTA"), 422, "Is “BETTA” the laboratory “ALPHA”")["detail"]
    )


def test_a_star_under_labelled_rows_is_stored_with_its_artefacts_and_dates(cast):
    """Made up. Each laboratory's pair with the pilot is its value less the pilot's mean."""
    star = """Lab,PIL,,ALPHA,,PIL,,PIL,,BETA,,PIL,
Artefact,D1,,D1,,D1,,D2,,D2,,D2,
Date,2025-01-10,,2025-03-10,,2025-05-10,,2025-01-10,,2025-03-10,,2025-05-10,
Wavelength / nm,value,u,value,u,value,u,value,u,value,u,value,u
400,1.0,0.1,1.5,0.1,1.2,0.1,2.0,0.1,1.8,0.1,2.0,0.1
500,3.0,0.1,3.1,0.1,3.0,0.1,4.0,0.1,4.3,0.1,4.2,0.1"""
    comparison = cast.empty_comparison()
    ok(comparison.upload(star))
    ok(comparison.post("/stage", stage="analysis"))
    ok(comparison.patch(design={"pilot": "PIL"}))
    measurands = comparison.evaluate(method="procedure-a")["result"]["measurands"]
    with_pilot = [p["d"] for each in measurands for p in each["pairs"] if p["b"] == "PIL"]
    assert with_pilot == pytest.approx([0.4, -0.2, 0.1, 0.2])
