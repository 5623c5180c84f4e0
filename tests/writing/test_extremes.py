"""Whatever can be evaluated can be written in every format."""

import io
import re

import openpyxl
import pytest

from keycomp.presenting.blocks import charts_in
from keycomp.presenting.evaluation import sections
from keycomp.writing.reports import FILES, render
from tests.support.reports import linked, report_of, words_of

# The sizes of three results' values, and of their uncertainties.
SIZES = {
    "tiny": ("e-161", ["e-161"] * 3),
    "huge": ("e199", ["e199"] * 3),
    "tiny u": ("", ["e-161"] * 3),
    "huge u": ("", ["e199"] * 3),
    "unlike u": ("", ["e-3", "", "e3"]),
}


def results(size):
    power, powers = SIZES[size]
    digits = ["1.0"] * 3 if size == "tiny u" else ["1.0", "1.2", "1.5"]
    return [
        {"lab": f"L0{n}", "value": x + power, "u": f"1{powers[n]}", "date": f"2024-0{n + 1}-01"}
        for n, x in enumerate(digits)
    ]


@pytest.mark.parametrize("size", SIZES)
def test_every_file_is_written(size):
    plain = {"results": results(size)}
    measurands = [
        plain,
        plain | {"design": {"pilot": "L00"}},
        plain | {"settings": {"method": "reml"}},
    ]
    if size == "unlike u":
        measurands.append(linked(plain))
    for n, measurand in enumerate(measurands):
        measurands[n] = measurand | {"name": f"M{n}", "axis": {"name": "t", "value": n}}
    report = report_of(measurands)
    files = {
        name: render(report, name, ["all"] * name.startswith("report")).content for name in FILES
    }
    assert files["report.pdf"].startswith(b"%PDF")
    inputs = openpyxl.load_workbook(io.BytesIO(files["results.xlsx"]))["Inputs"]
    assert [cell.value for cell in inputs["F"][1:4]] == [float(r["u"]) for r in results(size)]
    for key in charts_in(sections.whole(report.answer["measurands"][0])):
        assert not re.search(rb"nan|inf", render(report, f"1-{key}.svg").content)


def test_an_exact_reference_value_with_a_power_of_ten_is_written():
    report = report_of([{"results": results("tiny")}], method="external", value="1e-161", u=0)
    assert "The reference value is 1(0) × 10⁻¹⁶¹" in words_of(report)
