"""Numbers, uncertainties, dates and flags, and the questions that they can raise."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.tables import figures, first, refusal, table


@pytest.mark.parametrize(
    ("cell", "value", "u"),
    [
        ("5980.8(64)", "5980.8", "6.4"),
        ("74800(280)", "74800", "280"),
        ("638.681 (0.075)", "638.681", "0.075"),
        ("6.626 070 15(81)e-34", "6.62607015e-34", "8.1e-41"),
        ("1.2(3)·10⁻⁶", "1.2e-6", "3e-7"),
        ("−1,20(5) × 10^3", "-1200", "50"),
        ("429 228 004 229 873.13(8)", "429228004229873.13", "0.08"),
    ],
)
def test_values_with_their_uncertainty_in_brackets(cell, value, u):
    assert figures(f"lab\tvalue\nA\t{cell}") == [("A", Decimal(value), Decimal(u))]


@pytest.mark.parametrize(
    ("heading", "cell", "u"),
    [
        ("u (%)", "0.5", 1),
        ("Standard uncertainty (%)", "0.5", 1),
        ("Standardunsicherheit in %", "0.5", 1),
        ("Standard uncertainty %", "0.5", 1),
        ("u_rel / ppm", "25", 0.005),
        ("U rel. (%, k=2)", "3", 3),
        ("Relative standard uncertainty / 10⁻⁶", "5", 0.001),
        ("u", "0.5 %", 1),
    ],
)
def test_relative_uncertainties(heading, cell, u):
    assert float(first(f"lab;value;{heading}\nA;-200;{cell}").standard_u) == pytest.approx(u)


@pytest.mark.parametrize(
    ("text", "option", "answers"),
    [
        (
            "lab,value,Uncertainty\nA,62.3,0.4",
            "uncertainty",
            [({"uncertainty": "standard"}, 0.4), ({"k": 2}, 0.2)],
        ),
        (
            "LAB,VALUE,U\nA,62.3,0.4",
            "uncertainty",
            [({"uncertainty": "standard"}, 0.4), ({"k": 4}, 0.1)],
        ),
        ("lab,value,U (95 %)\nA,62.3,0.4", "uncertainty", [({"k": 2}, 0.2)]),
        (
            "lab,value,u,k\nA,62.3,0.4,2",
            "uncertainty",
            [({"uncertainty": "standard"}, 0.4), ({"uncertainty": "expanded"}, 0.2)],
        ),
        ("lab,value,u (k=2)\nA,62.3,0.4", "uncertainty", [({"uncertainty": "expanded"}, 0.2)]),
        (
            "lab,value\nA,62.3 ± 0.4",
            "uncertainty",
            [({"uncertainty": "standard"}, 0.4), ({"k": 2}, 0.2)],
        ),
        (
            "lab,value (%),u (%)\nA,50.0,0.4",
            "relative",
            [({"relative": "no"}, 0.4), ({"relative": "percent"}, 0.2)],
        ),
        (
            "lab,value,u_rel\nA,50.0,0.4",
            "relative",
            [({"relative": "fraction"}, 20), ({"relative": "percent"}, 0.2)],
        ),
        (
            "lab;value;u\nA;7077;1.234",
            "decimal",
            [({"decimal": "point"}, 1.234), ({"decimal": "comma"}, 1234)],
        ),
        ('lab,value,u\nA,62.3,"1,234"', "decimal", [({"decimal": "point"}, 1234)]),
    ],
)
def test_what_is_ambiguous_is_asked(text, option, answers):
    assert list(table(text).questions) == [option]
    assert f"“{option}”" in refusal(text)
    for answer, u in answers:
        assert float(first(text, **answer).standard_u) == pytest.approx(u)


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-13",
        "13.03.2024",
        "13/03/2024",
        "3/13/24",
        "13 März 2024",
        "March 13, 2024",
        "13-Mar-24",
        "20240313",
        "45364",
        "2024-03-13T10:00:00",
        "13 de marzo de 2024",
    ],
)
def test_dates(cell):
    assert first(f"lab;value;u;date\nA;1;1;{cell}").date == date(2024, 3, 13)


def test_day_and_month_are_never_guessed():
    text = "lab,value,u,date\nA,1,1,01/02/2024\n"
    assert first(text).date is None
    assert "day or the month" in table(text).notes[0]
    assert first(text, dates="month-first").date == date(2024, 1, 2)
    assert first(text + "B,1,1,13/02/2024").date == date(2024, 2, 1)


@pytest.mark.parametrize(
    ("heading", "cell", "included"),
    [
        ("included", "no", False),
        ("Include", "1", True),
        ("in KCRV", "Nein", False),
        ("excluded", "yes", False),
    ],
)
def test_flags(heading, cell, included):
    assert first(f"lab,value,u,{heading}\nA,1,1,{cell}").included is included


@given(
    st.decimals(-(10**9), 10**9, places=4),
    st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (".", "'")]),
)
def test_a_number_survives_every_countrys_spelling(number, marks):
    decimal_mark, grouping = marks
    text = f"{number:,}".translate({ord("."): decimal_mark, ord(","): grouping})
    assert first(f"lab\tvalue\tu\nA\t{text}\t1").value == number
