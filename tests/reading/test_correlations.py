"""Correlation matrices, however they are pasted. All figures are made up."""

import pytest

from keycomp.engine.errors import InputError
from keycomp.reading import read_matrix
from tests.support.tables import refusal, table, workbook

IDS = ["AA", "Lab 2", "CC"]
EXPECTED = {frozenset(("AA", "Lab 2")): 0.25, frozenset(("Lab 2", "CC")): -0.4}


def coefficients(content):
    matrix = read_matrix(content.encode() if isinstance(content, str) else content)
    return {frozenset((c.a, c.b)): c.r for c in matrix.among(IDS).correlations()}


@pytest.mark.parametrize(
    "content",
    [
        "\tAA\tLab 2\tCC\nAA\t1\nLab 2\t0.25\t1\nCC\t0\t-0.4\t1",
        "A title\nr;AA;Lab 2;CC\nAA;1,000;0,250;0\nLab 2;;1,000;−0,400\nCC;;;1,000",
        ",CC,aa,Lab2\nAA,0,1,0.25\nLab 2,-0.4,0.25,1\nCC,1,0,-0.4",
        ";AA;Lab 2\nLab 2;25 %\nCC;0;-40 %",
        "AA Lab 2 CC\nAA 1 0.25 0\nLab 2 1 -0.4\nCC 1",
        "       AA    Lab 2  CC\nAA     1\nLab 2  0.25  1\nCC     0     -0.4   1",
        "||AA|Lab 2|CC|\n|-|-|-|-|\n|AA|–|0.25||\n|Lab 2||–|-0.4|\n|CC|||–|",
        "AA,1\nLab 2,0.25,1\nCC,0,-0.4,1",
        "1\t0.25\t0\n0.25\t1\t-0.4\n0\t-0.4\t1",
        "a,b,r\nAA,Lab 2,0.25\nCC,Lab 2,-0.4",
        workbook(
            Results=[["lab", "value", "u"], ["AA", 1, 1]],
            R=[[None, *IDS], ["AA", 1], ["Lab 2", 0.25, 1], ["CC", 0, -0.4, 1]],
        ),
    ],
    ids=lambda content: repr(content)[:30],
)
def test_a_matrix_is_read_in_any_of_its_forms(content):
    assert coefficients(content) == EXPECTED
    as_text = read_matrix(content.encode() if isinstance(content, str) else content).as_text()
    assert coefficients(as_text) == EXPECTED


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",AA,CC\nAA,1,0.3\nCC,0.2,1", "row 3, column 2: is 0.2, but “CC” and “AA” also have 0.3"),
        (",AA,CC\nAA,0.04\nCC,0.01,0.09", "covariances"),
        (",AA,CC\nAA,1\nCC,1.2,1", "between −1 and 1"),
        (",AA,CC\nAA,1\nCC,high,1", "must be a number"),
        (",AA,DD\nAA,1\nDD,0.2,1", "no result is called “DD”"),
        ("1,0.2\n0.2,1", "2 rows for 3 results"),
        ("lab,value,u\nAA,31.7,0.2\nCC,31.9,0.4", "Correlations"),
        ("", "is empty"),
    ],
)
def test_a_faulty_matrix_is_refused_with_the_cause(text, words):
    with pytest.raises(InputError) as caught:
        coefficients(text)
    assert words in str(caught.value)


def test_each_measurand_takes_the_pairs_that_it_has():
    read = table("measurand,lab,value,u\nZz,AA,1,1\nZz,BB,1,1\nQq,AA,1,1\nQq,CC,1,1")
    read_matrix(b",AA,BB,CC\nAA,1\nBB,0.3,1\nCC,0.1,0.2,1").add_to(read)
    assert [each["correlations"] for each in read.request()["measurands"]] == [
        [{"a": "AA", "b": "BB", "r": 0.3}],
        [{"a": "AA", "b": "CC", "r": 0.1}],
    ]


def test_a_matrix_is_not_taken_for_results():
    assert "matrix of correlations" in refusal(",AA,BB,CC\nAA,1\nBB,0.3,1\nCC,0.1,0.2,1")
