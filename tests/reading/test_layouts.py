"""Files as people and other programs write them: encodings, headings, rows and sheets."""

from datetime import date, datetime
from decimal import Decimal

import pytest

from keycomp.reading import Context, read_table
from tests.support.tables import figures, first, refusal, table, workbook

CLEAN = [("Über", Decimal("62.21"), Decimal("0.3")), ("B", Decimal("-1234.5"), Decimal("0.62"))]


def as_floats(measurand):
    return [(r.lab, float(r.estimate), float(r.standard_u)) for r in measurand.results]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_character_sets_and_line_ends(encoding, newline):
    text = newline.join(["lab,value,u", "Über,62.21,0.30", "B,-1234.5,0.62"])
    assert figures(text.encode(encoding)) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        "lab;value;u\nÜber;62,21;0,30\nB;-1234,5;0,62",
        "lab\tvalue\tu\nÜber\t62,21\t0,30\nB\t−1 234,5\t0,62\n",
        'lab,value,u\nÜber,"62,21","0,30"\nB,"-1.234,5","0,62"',
        'lab, value, u\nÜber, 62.21, .3\nB, "-1,234.5", 6.2E-01',
        "sep=;\nlab;value;u\nÜber;62.21;0.30\nB;-1'234.5;0.62",
        "lab   value    standard uncertainty\nÜber  62.21    0.30\nB     -1234.5  0.62",
        "lab value u\nÜber 62.21 0.30\nB -1234.5 0.62",
        (
            "Lead, 2024, results\n\n"
            "lab;value;u\n;mg;mg\nÜber;62,21;0,30\n;;\n\nB;-1234,5;0,62\n"
            ";;;;\n* late, by post\n\nSigned"
        ),
        "Über,62.21,0.30\nB,-1234.5,0.62",
        "A title\nÜber;62,21;0,30;4\nB;-1234,5;0,62;inf",
        "u(x),Comment,RESULT,NMI\n0.30,ok,62.21,Über*\n0.62,,-1234.5,B\n,,-586,Mean",
        "Institute,x,U,k\nÜber,62.21,0.6,2\nB,-1234.5,1.86,3",
        "Lab,Value (mg),U (k=2) / mg\nÜber,62.21,0.6\nB,-1234.5,1.24",
        "Lab,Value,u,U\nÜber,62.21,0.3,0.6\nB,-1234.5,0.62,1.24",
        "Labor;Messwert;Erweiterte Messunsicherheit (k = 2)\nÜber;62,21;0,6\nB;-1234,5;1,24",
        "Laboratoire;Valeur mesurée;Incertitude-type\nÜber;62,21;0,3\nB;-1234,5;0,62",
        (
            "Laboratorio;Resultado;Incertidumbre expandida;Factor de cobertura\n"
            "Über;62,21;0,6;2\nB;-1234,5;1,24;2"
        ),
        "Laboratory,MeasuredValues,StdUnc,DegreesOfFreedom\nÜber,62.21,0.3,10\nB,-1234.5,0.62,10",
        "lab,value\nÜber,62.21(30)\nB,-1234.5 (0.62)",
        "lab,Mass / g,u / g\nÜber,62.21 g,0.3\nB,-1234.5 g,±0.62",
        "se=0.30, 0.62\nNICOB version=1.3\ndf=\nmean=62.21, -1234.5\nlablabels=Über, B",
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one(text):
    assert figures(text) == CLEAN


def test_the_bipms_list_with_its_flag_partial_dates_and_repeats():
    read = table(
        "KCRV;Lab;Date;A;u\n"
        "1;ANSTO;01/09/1978;43910;160\n"
        "0;ANSTO;??/??/1984;43906;170\n"
        "1;BEV;25/06/1998;43670;320\n"
        ";;;;\n"
    )
    results = read.checked().measurands[0].results
    assert [(r.value, r.included, r.date) for r in results[:2]] == [
        (43910, True, date(1978, 9, 1)),
        (43906, False, None),
    ]
    assert "more than one result" in read.notes[0]


def test_a_consensus_builder_file_excludes_by_a_minus_and_says_what_it_left():
    results = "lablabels=-A, B\nmean=1.234, 2\nse=1, 1\ndf=Inf, 4\nunits=mg\n"
    settings = "niters=250000\npoolweights="
    read = table(results + settings).checked()
    [measurand] = read.measurands
    found = [(r.lab, r.included, r.dof) for r in measurand.results]
    assert found == [("A", False, None), ("B", True, 4)]
    assert measurand.unit == "mg"
    assert read.notes[0].endswith("niters=250000.")


@pytest.mark.parametrize(
    "text",
    [
        "measurand,lab,value,u\nPb,A,1,0.1\nCd,A,2,0.2\nPb,B,3,0.3",
        "measurand,lab,value,u\nPb,A,1,0.1\n,B,3,0.3\nCd,A,2,0.2",
        "lab,Pb,u(Pb),Cd,u(Cd)\nA,1,0.1,2,0.2\nB,3,0.3,,",
        "lab,Pb,Cd,u(Cd),u(Pb)\nA,1,2,0.2,0.1\nB,3,-,-,0.3",
        "lab,Pb,u,Cd,u\nA,1,0.1,2,0.2\nB,3,0.3",
        "lab,Pb value,Pb U,Cd value,Cd U,k\nA,1,0.2,2,0.4,2\nB,3,0.9,,,3",
        ",Pb,,Cd,\nlab,value,u,value,u\nA,1,0.1,2,0.2\nB,3,0.3,,",
        "lab,Pb,Cd\nA,1.0(1),2.0(2)\nB,3.0(3),",
    ],
)
def test_long_and_wide_layouts(text):
    found = {each.name: as_floats(each) for each in table(text).checked().measurands}
    assert found == {"Pb": [("A", 1, 0.1), ("B", 3, 0.3)], "Cd": [("A", 2, 0.2)]}


def test_columns_can_be_assigned():
    found = figures("Who,No,What,How\nA,7,1.5,0.4", columns="lab,ignore,value,U", k=2)
    assert found == [("A", 1.5, Decimal("0.2"))]


def test_a_laboratorys_own_table_needs_no_name():
    read = read_table(b"measurand,value,u\nPb,1,1", context=Context(lab="OWN")).checked()
    assert read.measurands[0].results[0].lab == "OWN"


def test_a_workbook_with_a_choice_of_sheet_and_errors_by_cell():
    good = [
        ["A title"],
        [],
        [None, "Lab", "Value", "u", "Date"],
        [None, "A", 1.234, 0.1 + 0.2, datetime.fromisoformat("2024-01-02")],
    ]
    bad = [["Lab", "Value", "u"], ["A", "#REF!", 1]]
    result = first(workbook(Notes=[["Hello"]], Good=good))
    assert result.value == Decimal("1.234")
    assert result.u == Decimal("0.3")
    assert result.date == date(2024, 1, 2)

    both = workbook(Good=good, Bad=bad)
    assert list(table(both).questions["sheet"].choices) == ["Good", "Bad"]
    message = refusal(both, sheet="Bad")
    assert message == "Cell B2 (Value) of sheet “Bad”: holds the spreadsheet error #REF!"


@pytest.mark.parametrize(
    "headings",
    [
        "Lab;Di;Ui",
        "Lab i;D_i;U_i",
        "Lab;Di / mg/kg;Ui / mg/kg",
        "Laboratory;d / (mg/kg);U(d) / (mg/kg)",
        "Laboratory;x / (mg/kg);U(x) / (mg/kg)",
    ],
)
def test_a_published_table_of_doe_is_read(headings):
    [measurand] = table(f"{headings}\nA;-0.5;0.4\nB;0.1;0.6", k=2).checked().measurands
    assert as_floats(measurand) == [("A", -0.5, 0.2), ("B", 0.1, 0.3)]


@pytest.mark.parametrize(
    "label",
    ["KCRV (weighted mean)", "CRV", "x(ref)", "xref", "Wtd. mean", "Consensus value:", "Std dev"],
)
def test_a_summary_row_is_no_laboratory(label):
    found = table(f"lab;value;u\nA;10.1;0.5\nB (2);10.3;0.5\n{label};10.2;0.35").checked()
    assert [result.lab for result in found.measurands[0].results] == ["A", "B (2)"]
    assert "taken for a summary" in found.notes[0]


def test_rows_can_be_passed_over():
    rows = [["lab", "value", "u"], ["A", 1, 1], ["Spread", 3], ["B", 2, 1], ["C"], ["D", "?", 1]]
    assert "C3" in refusal(workbook(Data=rows))
    assert [lab for lab, _, _ in figures(workbook(Data=rows), skip="3, 5 - 6")] == ["A", "B"]
    assert "numbers of rows" in refusal(workbook(Data=rows), skip="last")
