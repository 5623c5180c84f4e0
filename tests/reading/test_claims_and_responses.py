"""Columns that are neither a result's value nor its uncertainty."""

import pytest

from keycomp.reading import ReadOptions, read_table


def first_result(headings, cells):
    table = read_table(f"{headings}\nA;{cells}\nB;{cells}".encode(), ReadOptions())
    result = table.request()["measurands"][0]["results"][0]
    return {key: float(figure) for key, figure in result.items() if key != "lab"}


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("CMC", "0.5"),
        ("U(CMC)", "0.5"),
        ("CMC (k = 2)", "0.5"),
        ("CMC / µg", "500"),
    ],
)
def test_a_claim(heading, cell):
    found = first_result(f"Lab;Value / mg;u / mg;{heading}", f"20.0;0.2;{cell}")
    assert found == {"value": 20, "u": 0.2, "cmc": 0.5}


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("CMC / %", "2.5"), ("CMC", "2.5 %"), ("CMC as a fraction", "0.025")],
)
def test_a_relative_claim_stays_relative(heading, cell):
    found = first_result(f"Lab;Value / mg;u / mg;{heading}", f"20.0;0.2;{cell}")
    assert found == {"value": 20, "u": 0.2, "cmc_relative": 0.025}


@pytest.mark.parametrize(
    "headings", ["Response;u(Response)", "response;response_u", "Response / mV;u(response) / mV"]
)
def test_a_response(headings):
    found = first_result(f"Lab;Value;u;{headings}", "20.0;0.2;7.5;0.1")
    assert found == {"value": 20, "u": 0.2, "response": 7.5, "response_u": 0.1}


def test_a_response_alone_is_the_result():
    assert first_result("Lab;Response;u(Response)", "7.5;0.1") == {"value": 7.5, "u": 0.1}
