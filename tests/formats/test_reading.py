import io
import zipfile
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from keycomp.engine.errors import InputError
from keycomp.formats.reading import Context, ReadOptions, read_table

CLEAN = [("Über", Decimal("62.21"), Decimal("0.3")), ("B", Decimal("-1234.5"), Decimal("0.62"))]


def table(content, **options):
    return read_table(
        content.encode() if isinstance(content, str) else content, ReadOptions.parse(options)
    )


def figures(content, **options):
    [measurand] = table(content, **options).checked().measurands
    return [(r.lab, r.estimate, r.standard_u) for r in measurand.results]


def first(content, **options):
    return table(content, **options).checked().measurands[0].results[0]


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        table(content, **options).checked()
    return str(caught.value)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_character_sets_and_line_ends(encoding, newline):
    assert (
        figures(newline.join(["lab,value,u", "Über,62.21,0.30", "B,-1234.5,0.62"]).encode(encoding))
        == CLEAN
    )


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
        "Lead, 2024, "
        "results\n\nlab;value;u\n;mg;mg\nÜber;62,21;0,30\n;;\n\nB;-1234,5;0,62\n;;;;\n* late, by "
        "post\n\nSigned",
        "Über,62.21,0.30\nB,-1234.5,0.62",
        "A title\nÜber;62,21;0,30;4\nB;-1234,5;0,62;inf",
        "u(x),Comment,RESULT,NMI\n0.30,ok,62.21,Über*\n0.62,,-1234.5,B\n,,-586,Mean",
        "Institute,x,U,k\nÜber,62.21,0.6,2\nB,-1234.5,1.86,3",
        "Lab,Value (mg),U (k=2) / mg\nÜber,62.21,0.6\nB,-1234.5,1.24",
        "Lab,Value,u,U\nÜber,62.21,0.3,0.6\nB,-1234.5,0.62,1.24",
        "Labor;Messwert;Erweiterte Messunsicherheit (k = 2)\nÜber;62,21;0,6\nB;-1234,5;1,24",
        "Laboratoire;Valeur mesurée;Incertitude-type\nÜber;62,21;0,3\nB;-1234,5;0,62",
        "Laboratorio;Resultado;Incertidumbre expandida;Factor de "
        "cobertura\nÜber;62,21;0,6;2\nB;-1234,5;1,24;2",
        "Laboratory,MeasuredValues,StdUnc,DegreesOfFreedom\nÜber,62.21,0.3,10\nB,-1234.5,0.62,10",
        "lab,value\nÜber,62.21(30)\nB,-1234.5 (0.62)",
        "lab,Mass / g,u / g\nÜber,62.21 g,0.3\nB,-1234.5 g,±0.62",
        "se=0.30, 0.62\nNICOB version=1.3\ndf=\nmean=62.21, -1234.5\nlablabels=Über, B",
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one(text):
    assert figures(text) == CLEAN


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


def test_the_bipms_list_with_its_flag_partial_dates_and_repeats():
    read = table(
        "KCRV;Lab;Date;A;u\n1;ANSTO;01/09/1978;43910;160\n0;ANSTO;??/??/1984;43906;170\n1;BEV;25/06/1998;43670;320\n;;;;\n"
    )
    results = read.checked().measurands[0].results
    assert [(r.value, r.included, r.date) for r in results[:2]] == [
        (43910, True, date(1978, 9, 1)),
        (43906, False, None),
    ]
    assert "more than one result" in read.notes[0]


def test_a_consensus_builder_file_excludes_by_a_minus_and_says_what_it_left():
    read = table(
        "lablabels=-A, B\nmean=1.234, 2\nse=1, 1\ndf=Inf, 4\nunits=mg\nniters=250000\npoolweights="
    ).checked()
    [measurand] = read.measurands
    assert [(r.lab, r.included, r.dof) for r in measurand.results] == [
        ("A", False, None),
        ("B", True, 4),
    ]
    assert (measurand.unit, read.notes[0].endswith("niters=250000.")) == ("mg", True)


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
    found = {
        m.name: [(r.lab, float(r.estimate), float(r.standard_u)) for r in m.results]
        for m in table(text).checked().measurands
    }
    assert found == {"Pb": [("A", 1, 0.1), ("B", 3, 0.3)], "Cd": [("A", 2, 0.2)]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("lab,value,u", "no results"),
        ("lab,value,u\nA,1O.5,1", "Row 2, column 2 (value): must be a number"),
        ("lab,value,u\nA,NaN,1", "must be a number"),
        ("lab,value,u\nA,<0.5,1", "must be a number"),
        ("lab,value,u\nA,1 23,1", "must be a number"),
        ("lab,value,u\nA,1,1\nB,2 a,1", "ends in “a”"),
        ("lab,value,u\nA,1,", "column 3 (u): is required"),
        ("lab,value,u\n,1,1", "must not be empty"),
        ("lab,value,u\nA,#DIV/0!,1", "spreadsheet error #DIV/0!"),
        ("lab,value,u\nA,62,3,0,4", "decimal comma"),
        ('lab,value,u\n"A,1,1\nB,2,1', "never closed"),
        ("lab,value,u,u\nA,1,1,2", "two columns"),
        ("lab,value,u,U,k\nA,1,0.10,0.10,2", "k × u"),
        ("lab,value,u,unit\nA,1,1,mK\nB,1,1,K", "“K”, but other figures are in “mK”"),
        ("lab,value (g),u (mg)\nA,1,1", "“mg”, but other figures are in “g”"),
        ("lab,value,u,included\nA,1,1,yes\nB,1,1,", "Write yes or no"),
        ("lab,value,u,included,excluded\nA,1,1,no,no", "contradicts the column “included”"),
        ("lab,value,u\nA,1,1\nCd\nlab,value,u\nA,2,1", "second table"),
        ("1.5,0.1,4\n1.6,0.1,5", "no column for the laboratory"),
        ("Who,What,How\nA,1,1", "“columns”"),
        ("mean=1,2\nse=1", "2 entries"),
        (b"\xd0\xcf\x11\xe0", "old or password-protected"),
        (b"PK\x03\x04junk", "cannot be opened"),
    ],
)
def test_faults_are_named(text, words):
    assert words in refusal(text)


def test_all_faults_are_listed_at_once():
    assert [p.cell for p in table("lab,value,u\nA,x,1\nB,1,0\nC,y,z").problems] == [
        (2, 2),
        (3, 3),
        (4, 2),
        (4, 3),
    ]


def test_columns_can_be_assigned():
    assert figures("Who,No,What,How\nA,7,1.5,0.4", columns="lab,ignore,value,U", k=2) == [
        ("A", 1.5, Decimal("0.2"))
    ]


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
    assert (result.value, result.u, result.date) == (
        Decimal("1.234"),
        Decimal("0.3"),
        date(2024, 1, 2),
    )
    both = workbook(Good=good, Bad=bad)
    assert list(table(both).questions["sheet"].choices) == ["Good", "Bad"]
    assert (
        refusal(both, sheet="Bad")
        == "Cell B2 (Value) of sheet “Bad”: holds the spreadsheet error #REF!"
    )


def with_sheet_xml(xml):
    with (
        zipfile.ZipFile(io.BytesIO(workbook(A=[["x"]]))) as source,
        zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            target.writestr(name, xml if name.endswith("sheet1.xml") else source.read(name))
    return content.getvalue()


def test_oversized_files_are_refused_by_their_limit():
    assert "10 MB" in refusal(b"a" * 10_000_001)
    assert "50 MB" in refusal(with_sheet_xml(b" " * 50_000_001))
    assert "more cells" in refusal(with_sheet_xml(b"<worksheet><row>" + b"<c/>" * 300_000))
    assert "document type" in refusal(with_sheet_xml(b'<!DOCTYPE a [<!ENTITY b "c">]><a/>'))
    assert "limit of 500" in refusal("lab,value,u" + "\nA,1,1" * 501)


PIECES = [
    *(
        "lab",
        "value",
        "u",
        "U",
        "k",
        "dof",
        "date",
        "unit",
        "included",
        "measurand",
        "u (%)",
        "u(Pb)",
        "Pb",
        "readings",
    ),
    *(
        "A",
        "1",
        "0",
        "1,234",
        "1.5",
        "1e249",
        "1e-249",
        "1(2)",
        "1 ± 2",
        "5 %",
        "inf",
        "01/02/03",
        "99 May 9",
        "yes",
        "",
        " ",
        '"',
        "*",
        "²",
    ),
]
CELLS = st.sampled_from(PIECES) | st.text(max_size=6)


@settings(max_examples=600)
@given(st.lists(st.lists(CELLS, max_size=6), max_size=5), st.sampled_from(",;\t "), st.booleans())
def test_no_table_crashes_the_reader(rows, delimiter, headed):
    lines = [["lab", "value", "u"] * headed + rows[0], *rows[1:]] if rows else []
    read = table("\n".join(map(delimiter.join, lines)), k=2)
    assert bool(read.measurands) or not read.usable


@given(st.binary(max_size=200), st.integers(0, 4000))
def test_no_bytes_crash_the_reader(junk, at):
    book = workbook(A=[["lab", "value", "u"], ["A", 1, 1]])
    for content in (junk, book[:at] + junk + book[at + len(junk) :]):
        read = table(content)
        assert bool(read.measurands) or not read.usable


@given(
    st.decimals(-(10**9), 10**9, places=4),
    st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (".", "'")]),
)
def test_a_number_survives_every_countrys_spelling(number, marks):
    text = f"{number:,}".translate({ord("."): marks[0], ord(","): marks[1]})
    assert first(f"lab\tvalue\tu\nA\t{text}\t1").value == number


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
    table = read_table(f"{headings}\nA;-0.5;0.4\nB;0.1;0.6".encode(), ReadOptions(k=2)).checked()
    [measurand] = table.measurands
    found = [(r.lab, float(r.estimate), float(r.standard_u)) for r in measurand.results]
    assert found == [("A", -0.5, 0.2), ("B", 0.1, 0.3)]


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


def test_one_empty_k_is_pointed_out():
    assert "Row 3, column 4 (k): is required" in refusal("lab,value,U,k\nA,1,1,2\nB,1,1,")
