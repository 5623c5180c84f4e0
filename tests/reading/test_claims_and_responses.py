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


def claimed_at_50_mm(formula, heading="CMC"):
    headings = f"Lab\tNominal length / mm\tValue / nm\tu / nm\t{heading}"
    return read_table(f"{headings}\nA\t50\t-7\t9\t{formula}\nA\t5\t3\t9\t".encode(), ReadOptions())


@pytest.mark.parametrize(
    ("heading", "formula"),
    [
        ("CMC", "Q[20 nm, 0.3 × 10⁻⁶ L]"),
        ("CMC", "Q[20nm; 0.3E-6·L]"),
        ("CMC", "Q[0.02 µm, 3e-7 L]"),
        ("CMC", "Q[20,0.3L]"),
        ("CMC", "Q[20, 0.3L] nm, L in mm"),
        ("CMC", "Q[0.02, 0.3 L] µm, L in m"),
        ("CMC", "Q[20 nm, 0.3 L], L in mm"),
        ("CMC / µm", "Q[0.02, 0.0003 L]"),
    ],
)
def test_a_claim_that_grows_with_the_length(heading, formula):
    [result] = claimed_at_50_mm(formula, heading).checked().measurands[0].results
    assert (result.cmc, result.cmc_relative) == (25, None)  # √(20² + 15²)


@pytest.mark.parametrize("formula", ["Q[0,3; 2 %]", "Q[300 µg, 2%]", "Q[0,3, 2 %]"])
def test_a_claim_with_a_relative_part(formula):
    table = read_table(f"Lab\tx / mg\tu\tCMC\nA\t20,0\t0,2\t{formula}".encode(), ReadOptions())
    assert float(table.checked().measurands[0].results[0].claim) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("formula", "fault"),
    [
        ("Q[20, 0.3e-6 L]", "adds nothing. For that fraction of L, write 0.3"),
        ("Q[20 nm, 0.3 L]", "the factor is a fraction of L"),
        ("Q[20,0,3 L]", "above zero"),
        ("Q[20,1,3 L]", "must be written like"),
        ("Q[20, 0.3 L", "must be written like"),
        ("Q[20, 0.3 D]", "must be written like"),
        ("Q[20 g, 3e-7 L]", "has a part in “g”"),
        ("Q[20, 0.3 L], L in s", "has L in “s”"),
    ],
)
def test_a_formula_that_could_be_misread_is_refused(formula, fault):
    [problem] = claimed_at_50_mm(formula).problems
    assert fault in problem.message


def test_a_length_is_needed_for_l():
    table = read_table(b"Lab;Value;u;CMC\nA;1;1;Q[20, 0.3 L]", ReadOptions())
    assert "needs a series" in table.problems[0].message
