"""The pilot's table of everyone's results."""

import pytest

from tests.support.responses import ok, refused

TABLE = """measurand,unit,lab,value,u,included
Pb,nmol/kg,A,10.1,0.3,yes
Pb,nmol/kg,B,10.6,0.4,yes
Pb,nmol/kg,C,20,1,no
Cd,nmol/kg,A,1,0.1,yes
"""


def test_an_import_adds_laboratories_and_measurands_and_takes_the_flags(cast):
    comparison = cast.empty_comparison()
    assert ok(comparison.upload(TABLE, preview=True))["new_participants"] == ["A", "B", "C"]
    assert ok(comparison.get())["participants"] == []
    assert ok(comparison.upload(TABLE))["new_measurands"] == ["Pb", "Cd"]
    evaluation = comparison.evaluate()
    [lead] = evaluation["result"]["measurands"]
    weighted_mean = (10.1 / 0.09 + 10.6 / 0.16) / (1 / 0.09 + 1 / 0.16)
    assert lead["reference"]["value"] == pytest.approx(weighted_mean)
    assert "“Cd”" in evaluation["notes"][0]

    again = ok(comparison.upload("measurand,lab,value,u\nPb,A,10.10,0.3\nPb,C,21,1\n"))
    assert again["unchanged"] == ["A"]
    assert again["revised"] == ["C"]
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
    imported = ok(comparison.upload("KCRV;Lab;Date;A;u\n1;ALPHA;13/12/1983;6379;71\n"))
    assert imported["new_measurands"] == []
    assert ok(comparison.get("/submissions/ALPHA"))["results"][0]["measurand"] == "Pb"
