"""Laboratories, artefacts and dates in labelled rows above the headings. All are made up."""

import pytest

from keycomp.reading import Context, read_table

FIGURES = "400,1.1,0.1,1.2,0.2,1.3,0.3\n500,2.1,0.1,,,2.3,0.3"
DATES = "Date,1/2/25,,13/3/25,,4/5/25,"
HEADINGS = "Wavelength / nm,value,u,value,u,value,u"


def read(*rows, lab=None):
    return read_table("\n".join([*rows, FIGURES]).encode(), context=Context(lab))


def found(table):
    return [
        (each.name, r.lab, r.artefact, r.date and str(r.date), float(r.value), float(r.u))
        for each in table.checked().measurands
        for r in each.results
    ]


@pytest.mark.parametrize(
    "rows",
    [
        ("Lab,P,P,A,A,P,P", "Artefact,D1,D1,D1,D1,D2,D2", DATES, HEADINGS),
        (DATES, "Artefact,D1,,D1,,D2,", "Laboratory,P,,A,,P,", HEADINGS),
        ("A title", "Lab,,P,,A,,P", "Artefact,,D1,,D1,,D2", DATES, HEADINGS),
        ("Artefact,D1,,D1,,D2,", DATES, "Wavelength / nm,P,u,A,u,P,u"),
    ],
)
def test_each_column_gets_what_stands_above_it(rows):
    table = read(*rows)
    assert found(table) == [
        ("400 nm", "P", "D1", "2025-02-01", 1.1, 0.1),
        ("400 nm", "A", "D1", "2025-03-13", 1.2, 0.2),
        ("400 nm", "P", "D2", "2025-05-04", 1.3, 0.3),
        ("500 nm", "P", "D1", "2025-02-01", 2.1, 0.1),
        ("500 nm", "P", "D2", "2025-05-04", 2.3, 0.3),
    ]
    assert len([note for note in table.notes if "not used" in note.lower()]) == ("A title" in rows)


def test_an_empty_cell_repeats_its_neighbour_only_under_one_laboratory():
    table = read("Lab,P,,,,A,", "Artefact,D1,,D2,,D1,", "Date,2025-01-10,,,,,", HEADINGS)
    assert [row[1:4] for row in found(table)[:3]] == [
        ("P", "D1", "2025-01-10"),
        ("P", "D2", "2025-01-10"),
        ("A", "D1", None),
    ]


def test_a_participant_needs_no_row_of_laboratories():
    table = read("Artefact,D1,,,,D2,", "Date,2025-01-10,,2025-06-10,,,", HEADINGS, lab="A")
    assert [row[1:4] for row in found(table)[:3]] == [
        ("A", "D1", "2025-01-10"),
        ("A", "D1", "2025-06-10"),
        ("A", "D2", "2025-06-10"),
    ]


def test_a_date_in_a_title_is_no_such_row():
    table = read("Date,2025-01-10", "Wavelength / nm,P,u,A,u,B,u")
    assert {row[3] for row in found(table)} == {None}
    assert "“Date 2025-01-10” is taken for a title, and not used (row 1)." in table.notes


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (("Lab,P,A,B,,C,", "Artefact,D1,,D1,,D1,"), "differs from “P”"),
        (("Artefact,D1,,D2,,D3,",), "has no column for the laboratory"),
        (("Lab,,,A,,B,", "Artefact,D1,,D1,,D1,"), "has no column for the laboratory"),
        (("Lab,P,,A,,B,", "Date,2025-01-10,,soon,,2025-05-10,"), "not “soon”"),
    ],
)
def test_a_fault_above_the_headings_is_named(rows, cause):
    assert cause in read(*rows, HEADINGS).problems[0].message
