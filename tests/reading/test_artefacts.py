"""Tables that name a comparison's declared artefacts in their own way. All are made up."""

import pytest

from keycomp.reading import Context, read_table

UNITS = {"300 nm": "A/W", "400 nm": "A/W"}
LAMPS = ("Lamp 1", "Lamp 2", "Lamp 3")


def read(text, lab="A", artefacts=LAMPS, units=UNITS):
    context = Context(lab, units=units, labs={"A": ""}, artefacts=artefacts)
    return read_table(text.encode(), context=context)


def found(table):
    return [
        (each.name, result.artefact, float(result.value), float(result.u))
        for each in table.checked().measurands
        for result in each.results
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Wavelength / nm,Lamp 1,Lamp 2,u / %\n300,1,2,1\n400,,4,2",
        "Wavelength / nm,u / %,Lamp 1 / (A/W),Lamp 2 / (A/W)\n300,1,1,2\n400,2,,4",
        "Wavelength / nm,Lamp 1,u,Lamp 2,u\n300,1,0.01,2,0.02\n400,,,4,0.08",
        "Wavelength / nm,Lamp 1,Lamp 2,u(Lamp 1),u(Lamp 2)\n300,1,2,0.01,0.02\n400,,4,,0.08",
        "Wavelength / nm,Source,x,u / %\n300,Lamp 1,1,1\n300,Lamp 2,2,1\n400,Lamp 2,4,2",
    ],
)
def test_each_result_gets_its_artefact(text):
    table = read(text)
    assert found(table) == [
        ("300 nm", "Lamp 1", 1, 0.01),
        ("300 nm", "Lamp 2", 2, 0.02),
        ("400 nm", "Lamp 2", 4, 0.08),
    ]
    assert not [note for note in table.notes if note.startswith("Not used")]


def test_artefacts_across_the_top_are_no_laboratories():
    table = read("Wavelength / nm,Lamp 1,Lamp 2,u\n300,1,2,0.1", lab=None)
    assert "has no column for the laboratory" in table.problems[0].message


def test_an_artefact_that_is_called_as_its_measurand_stays_a_measurand():
    table = read(
        "Lab,Ring,u,Plug,u\nA,1,0.1,2,0.2", None, ("Ring", "Plug"), {"Ring": "", "Plug": ""}
    )
    assert found(table) == [("Ring", None, 1, 0.1), ("Plug", None, 2, 0.2)]


@pytest.mark.parametrize(
    "text",
    [
        "Wavelength / nm,Lamp 1,Lamp 2,Lmap 3,u / %\n300,1,2,3,1",
        "Wavelength / nm,Lamp 1,Lmap 2,Lamp 3,u / %\n300,1,2,3,1",
        "Wavelength / nm,Lamp 1,u,Lmap 2,u\n300,1,0.1,2,0.2",
    ],
)
def test_a_misspelt_artefact_among_the_others_is_named(text):
    table = read(text)
    assert "Lmap" in table.problems[0].message
