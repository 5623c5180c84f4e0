"""Tables as reports and the key comparison database lay them out. All figures are made up."""

from decimal import Decimal
from string import ascii_uppercase

import pytest

from tests.support.tables import first, refusal, summary, table

TWO = {"": [("AA", 31.7, 0.2), ("BB", 31.9, 0.4)]}
AT_POINTS = {
    "380 nm": [("AA", 1.1, 0.1), ("BB", 1.2, 0.2)],
    "780 nm": [("AA", 2.1, 0.3), ("BB", 2.2, 0.4)],
}


def notes(text, **options):
    return " ".join(table(text, **options).checked().notes)


@pytest.mark.parametrize("columns", [None, "lab,value,u"])
@pytest.mark.parametrize(
    ("value", "uncertainty", "u"),
    [
        ("m / g", "u / µg", "0.000025"),
        ("m (kg)", "u (mg)", "0.000025"),
        ("x / 10⁻³ g", "u µg", "0.025"),
        ("t / °C", "u / mK", "0.025"),
        ("w / (mg/kg)", "u / (ng/g)", "0.025"),
        ("p / hPa", "u / mbar", "25"),
        ("V / cm³", "u / µL", "0.025"),
        ("α / °", "u / ″", "0.00694444444444444"),
        ("A / dB", "u / mdB", "0.025"),
        ("R / Ω", "u / (µΩ/Ω)", "0.005"),
        ("A / kBq", "u / %", "50"),
        ("A / kBq", "u / ppm", "0.005"),
    ],
)
def test_an_uncertainty_is_converted_to_the_unit_of_its_value(value, uncertainty, u, columns):
    text = f"Place\t{value}\t{uncertainty}\nAA\t200\t25"
    assert first(text, columns=columns).u == Decimal(u)
    assert ("converted" in notes(text, columns=columns)) == (u != "25")


@pytest.mark.parametrize(
    "text",
    [
        "lab;value;u\n;g;mg\nAA;200;25",
        "lab;value;u\n;/ g;/ mg\nAA;200;25",
        "lab;value / g;u / mg\n;g;mg\nAA;200;25",
        "u / mg;Mass / g;lab\n25;200;AA",
        "lab;value;unit;u;unit\nAA;200;g;25;mg",
        "lab;value;u\nAA;200 g;25 mg",
        "lab;value ± u\nAA;200 g ± 25 mg",
        "lab;Mass g;u mg\nAA;200;25",
        "Lab;Result;Standard\n;;uncertainty\n;g;mg\nAA;200;25",
        "lab value u\n/ g / mg\nAA 200 25",
    ],
)
def test_the_units_may_stand_anywhere(text):
    assert first(text).u == Decimal("0.025")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lab,w / (g/g),u / (mmol/mol)\nAA,1,1", "Use one unit"),
        ("lab,w / (mg/kg),u / ppm\nAA,1,1", "relative"),
        ("lab,Length / mm,u(m)\nAA,1,1", "a symbol or a unit"),
        ("lab,value / G,u / MG\nAA,1,1", "Use one unit"),
        ("lab x u k\n/ g / mg / 1 / 1 / 1\nAA 1 1 2", "under which headings"),
    ],
)
def test_a_doubtful_unit_is_not_converted(text, words):
    assert words in refusal(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("AA 7 012 8\nBB 7 140 31", [("AA", 7012, 8), ("BB", 7140, 31)]),
        ("lab A u(A) dof\nAA 7 012 8\nBB 7 140 31", [("AA", 7012, 8), ("BB", 7140, 31)]),
        ("lab x u\nAA 1.000 23 0.000 12", [("AA", 1.00023, 0.00012)]),
        ("Lab 4 31.7 0.2\nLab 5 31.9 0.4", [("Lab 4", 31.7, 0.2), ("Lab 5", 31.9, 0.4)]),
        ("NMI x u\nUpper Freedonia 31.7 0.2", [("Upper Freedonia", 31.7, 0.2)]),
        ("lab 𝑇 𝑢(𝑇) 𝜈\nAA 31.7 0.2 8", [("AA", 31.7, 0.2)]),
        ("Lab i x ± U (k = 2)\nAA 7 012 ± 16", [("AA", 7012, 8)]),
        ("Lab Date x u\nAA 31 Mar 2024 1.2 × 10⁻⁶ 3 × 10⁻⁸", [("AA", 1.2e-6, 3e-8)]),
        ("Lab Mass fraction Expanded uncertainty k\nAA 31.7 0.4 2", [("AA", 31.7, 0.2)]),
        (
            "lab x u lab x u\nAA 1.5 0.2 CC 1.7 0.1\nBB 1.6 0.3",
            [("AA", 1.5, 0.2), ("CC", 1.7, 0.1), ("BB", 1.6, 0.3)],
        ),
        ("Each lab, value and u is given.\nlab x u\nAA 31.7 0.2", [("AA", 31.7, 0.2)]),
        # As they stand, these are plain.
        ("lab x u dof\nAA 15 140 119\nBB 30 10 119", [("AA", 15, 140), ("BB", 30, 10)]),
        ("AA 31.700 0.200 14\nBB 31.900 0.400 30", [("AA", 31.7, 0.2), ("BB", 31.9, 0.4)]),
        ("NMi 129 2\nINM 17 3", [("NMi", 129, 2), ("INM", 17, 3)]),
    ],
)
def test_text_copied_from_a_pdf(text, expected):
    assert list(summary(text).values()) == [expected]


def test_spaces_that_can_be_read_in_several_ways_are_asked_about():
    text = "lab x u dof\nAA 7 112 8\nBB 7 140 31"
    assert list(table(text).questions["spaces"].choices) == ["cells", "digits", "names"]
    assert summary(text, spaces="cells")[""][0] == ("AA", 7, 112)
    assert summary(text, spaces="digits")[""][0] == ("AA", 7112, 8)
    assert summary(text, spaces="names")[""][0] == ("AA 7", 112, 8)
    assert "spaces" in table("lab x u\nAA 998.5 0.1\nBB 1 101.2 0.1").questions


@pytest.mark.parametrize("line", ["BB 3l.9 0.4 8", "BB <31.9 0.4 8", "BB NaN 0.4 8"])
def test_a_faulty_value_is_not_taken_for_part_of_a_name(line):
    assert "must be a number" in refusal(f"lab x u dof\nAA 31.7 0.2 8\n{line}")


@pytest.mark.parametrize("cell", ["31.7²", "31.7 ¹,³", "31.7ᵇ", "31.7 (a)", "31.7[4]", "31.7†"])
def test_a_footnote_mark_is_dropped_with_a_note(cell):
    text = f"lab\tvalue\tu\nAA¹\t{cell}\t0.2\nBB\t31.9\t0.4"
    assert summary(text) == TWO
    assert "Footnote marks" in notes(text)


def test_markdown():
    text = (
        "# Findings\n\nSome; prose, here\n\n| **ID** | *x* | $u$ |\n|:--|--:|--:|\n"
        "| AA | **31.7**<sup>a</sup> | 0.2 |\n| BB | 31.9 | 0.4 |\n\nMore prose, from 2024."
    )
    assert summary(text) == summary(text, columns="lab,value,u") == TWO
    assert table(text).measurands[0].unit == ""


@pytest.mark.parametrize(
    "text",
    [
        "Lab,Wavelength / nm,x,u\nAA,380,1.1,0.1\nBB,380.0,1.2,0.2\nAA,780,2.1,0.3\nBB,780,2.2,0.4",
        "Lab,λ,x,u\nAA,380 nm,1.1,0.1\n,780nm,2.1,0.3\nBB,0.38 µm,1.2,0.2\n,780 nm,2.2,0.4",
        "Lab,Gain,λ / nm,u\nAA,1.1,380.0,0.1\nBB,1.2,380.0,0.2\nAA,2.1,780,0.3\nBB,2.2,780,0.4",
        "λ / nm,AA,u,BB,u\n380,1.1,0.1,1.2,0.2\n780,2.1,0.3,2.2,0.4",
        "λ / nm,AA,,BB,,KCRV,\n,x,u,x,u,x,u\n380,1.1,0.1,1.2,0.2,1,1\n780,2.1,0.3,2.2,0.4,2,1",
        "λ / nm,380,,780,\nLab,x,u,x,u\nAA,1.1,0.1,2.1,0.3\nBB,1.2,0.2,2.2,0.4",
        "λ / nm,380,380,780,780\nLab,AA,BB,AA,BB\nx,1.1,1.2,2.1,2.2\nu,0.1,0.2,0.3,0.4",
    ],
)
def test_points_split_the_measurands_and_become_their_axis(text):
    assert summary(text) == AT_POINTS
    axes = [each["axis"] for each in table(text).request()["measurands"]]
    assert [(axis["value"], axis["unit"]) for axis in axes] == [("380", "nm"), ("780", "nm")]


def test_two_key_columns_give_groups_of_points():
    rows = ["AA,Zz,1 kHz", "BB,Zz,1000 Hz", "AA,Zz,1 MHz", "BB,Zz,1 MHz", "AA,Qq,1 kHz"]
    text = "Lab,Analyte,Frequency,value,u\n" + "\n".join(f"{row},1,1" for row in rows)
    found = [(m.name, m.group, m.axis.value, len(m.results)) for m in table(text).measurands]
    assert found == [
        ("Zz 1 kHz", "Zz", 1, 2),
        ("Zz 1 MHz", "Zz", 1000, 2),
        ("Qq 1 kHz", "Qq", 1, 1),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Lab,Gadget,x,u\nAA,p,1,1\nBB,p,1,1\nAA,q,2,1\nBB,q,2,1",
        "Lab,Gadget,x,u\nAA,,1,1\nBB,,1,1\nAA,q,2,1\nBB,q,2,1",
        "Lab,Set value,x,u\nAA,5,1,1\nBB,5,1,1\nAA,9,2,1\nBB,9,2,1",
        "Lab,Gadget,x,u\nAA,p,1,1\nBB,,1,1\nAA,q,2,1\nBB,,2,1",
        "Lab,x,u\np\nAA,1,1\nBB,1,1\nq\nAA,2,1\nBB,2,1",
        "p\nLab,x,u\nAA,1,1\nBB,1,1\n\nq\nLab,x,u\nAA,2,1\nBB,2,1",
        "Lab,x,u\nAA,1,1\nBB,1,1\nLab,x,u\nAA,2,1\nBB,2,1",
        "Lab,x,u,Lab,x,u\nAA,1,1,AA,2,1\nBB,1,1,BB,2,1",
        "Lab,Wavelength,x,u\nAA,380,1,1\nBB,380,1,1\nCC,780,2,1\nDD,780,2,1",
    ],
)
def test_what_may_tell_measurands_apart_is_asked_about_and_never_pooled(text):
    assert list(table(text).questions) == ["repeats"]
    apart = summary(text, repeats="measurands").values()
    assert [[value for _, value, _ in results] for results in apart] == [[1, 1], [2, 2]]
    assert [len(results) for results in summary(text, repeats="results").values()] == [4]


def test_measurands_called_a_and_b_are_no_types_of_uncertainty():
    assert summary("lab,A,u(A),B,u(B)\nAA,1,3,2,4") == {"A": [("AA", 1, 3)], "B": [("AA", 2, 4)]}


def test_the_weather_splits_nothing():
    text = "Lab,Temperature,x,u\nAA,20.1,31.7,0.2\nBB,23.4,31.9,0.4"
    assert summary(text) == TWO
    assert "Not used: “Temperature”" in notes(text)


def test_it_is_asked_whether_rows_or_columns_are_the_laboratories():
    text = "Thing,ABC,u,DEF,u\np,1,1,2,1\nq,3,1,4,1"
    assert list(table(text).questions) == ["orientation"]
    assert summary(text, orientation="rows")["ABC"] == [("p", 1, 1), ("q", 3, 1)]
    across = summary(text, orientation="columns", repeats="measurands")
    assert across["p"] == [("ABC", 1, 1), ("DEF", 2, 1)]


def test_a_fault_in_a_turned_table_is_named_where_the_file_has_it():
    assert "Row 4, column 3 (u): must be" in refusal("Title\nLab,AA,BB\nx,1,2\nu,1,?")


@pytest.mark.parametrize("word", ["not measured", "n.m.", "—", "N/A", "nicht gemessen"])
def test_a_point_that_was_not_measured(word):
    text = f"Lab,λ / nm,x,u\nAA,380,1,1\nBB,380,1,1\nAA,780,2,1\nBB,780,{word},"
    assert summary(text)["780 nm"] == [("AA", 2, 1)]
    assert "“BB” has no result for “780 nm” (row 5)" in notes(text)


@pytest.mark.parametrize(
    "text",
    [
        "Lab i\tDi\tUi\n\t/ µg\t/ µg\nAA\t0.4\t1.8\nBB\t-1.1\t2.6\nxR\t0\t0.5",
        "LABi\tDi\tUneg,i\tUpos,i\n\tµg\tµg\tµg\nAA\t0.4\t1.8\t\nBB\t-1.1\t-2.6\t2.6",
        "LABi Di Uneg,i Upos,i\nµg µg µg\nAA 0.4 1.8\nBB −1.1 2.6",
        "Lab i\txi / mg\tui / µg\tDi / µg\tUi / µg\nAA\t5.1\t1\t400\t1800\nBB\t3.6\t1\t-1100\t2600",
    ],
)
def test_degrees_of_equivalence_as_a_root(text):
    read = table(text, k=2).checked()
    root = read.root(read.measurands[0])
    found = [(row["lab"], float(row["d"]), float(row["U"]), row["k"]) for row in root["doe"]]
    assert found == [("AA", 0.4, 1.8, "2"), ("BB", -1.1, 2.6, "2")]
    assert (root["unit"], "results" in root) in [("µg", False), ("mg", True)]


def test_results_beside_their_doe_need_no_answer():
    assert summary("Lab i,xi,ui,Di,Ui\nAA,31.7,0.2,-0.1,0.3\nBB,31.9,0.4,0.1,0.7") == TWO


def test_a_doe_in_percent_has_its_uncertainty_in_percent():
    assert first("Lab,Di / %,Ui / %\nAA,0.5,0.8", k=2).standard_u == Decimal("0.4")


def test_an_unequal_interval_is_asked_about():
    text = "Lab;Di;Uneg;Upos\nAA;0.1;0.3;0.5"
    assert list(table(text, k=2).questions) == ["asymmetric"]
    assert str(first(text, k=2, asymmetric="larger").U) == "0.5"
    assert str(first(text, k=2, asymmetric="mean").U) == "0.4"


@pytest.mark.parametrize(
    ("names", "footnote", "included"),
    [
        (("AA", "-BB"), "", [True, False]),
        (("(AA)", "BB"), "", [False, True]),
        (("AA", "BB (excluded)"), "", [True, False]),
        (("AA*", "BB"), "* Not included in the KCRV", [False, True]),
        (("AA*", "BB"), "* Arrived late", [True, True]),
        (("- AA", "- BB"), "", [True, True]),
    ],
)
def test_marked_exclusions(names, footnote, included):
    text = f"lab;value;u\n{names[0]};31.7;0.2\n{names[1]};31.9;0.4\n{footnote}"
    assert summary(text) == TWO
    assert [result.included for result in table(text).measurands[0].results] == included
    assert "exclude" in notes(text)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Lab,Run,value\nAA,1,4.1\nAA,2,4.5\nBB,1,5.0\nBB,2,5.6", {}),
        ("Lab,Reading\nAA,4.1\n,4.5\nBB,5.0\n,5.6", {}),
        ("Lab,x1,x2,x3\nAA,4.1,4.5,\nBB,5.0,,5.6", {}),
        ("Lab,1,2,Mean\nAA,4.1,4.5,4.3\nBB,5.0,5.6,5.3", {}),
        ("Lab;Readings;\nAA;4.1;4.5\nBB;5.0;5.6", {}),
        ("Replicate,AA,BB\n1,4.1,5.0\n2,4.5,5.6\nMean,4.3,5.3", {}),
        ("Lab,n,Mean,SD\nAA,2,4.3,0.2\nBB,2,5.3,0.3", {"sd": "mean"}),
    ],
)
def test_readings(text, options):
    assert list(summary(text, **options).values()) == [[("AA", 4.3, 0.2), ("BB", 5.3, 0.3)]]
    assert first(text, **options).effective_dof == 1


def test_it_is_asked_what_a_standard_deviation_is():
    text = "Lab,Mean,SD,n\nAA,4.3,0.8,16"
    assert "√n" in table(text).questions["sd"].text
    result = first(text, sd="readings")
    assert (result.u, result.dof) == (Decimal("0.2"), 15)
    assert "at least 2" in refusal(text.replace("16", "1"), sd="readings")
    without_n = "No  Result  StdDev\n1  4.3  0.8"
    assert "“StdDev”" in table(without_n).questions["uncertainty"].text
    assert summary(without_n, uncertainty="standard") == {"": [("1", 4.3, 0.8)]}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("lab;value\nAA;80.1 ± 0.8 ± 1.5", {"uncertainty": "standard"}),
        ("lab;value\nAA;80.1 ± 1.6 (stat) ± 3.0 (syst) mg", {"k": 2}),
        ("lab;value\nAA;80.1(8)(15)", {}),
        ("lab;value;u_A;u_B\nAA;80.1;0.8;1.5", {}),
        ("lab;value / g;Type A / mg;Type B / g\nAA;80.1;800;1.5", {"uncertainty": "standard"}),
        ("lab;value;u_A;u_B;u_c\nAA;80.1;0.1;0.1;1.7", {}),
        ("lab;value;p;q\nAA;80.1;0.8;1.5", {"columns": "lab,value,u-part,u-part"}),
    ],
)
def test_an_uncertainty_in_two_parts(text, options):
    assert first(text, **options).standard_u == Decimal("1.7")
    assert table(text).usable == (not options)


@pytest.mark.parametrize(
    "cell",
    [
        "03/06/2019 and 17/06/2019",
        "2019-06-03 – 2019-06-17",
        "2019-06-03/2019-06-17",
        "03.06.2019-17.06.2019",
        "3-17 June 2019",
        "June–July 2019",
    ],
)
def test_two_dates_in_a_cell_give_no_date(cell):
    text = f"lab;value;u;date\nAA;1;1;{cell}"
    assert first(text).date is None
    assert "two dates" in notes(text)


@pytest.mark.parametrize(
    ("heading", "u"),
    [
        ("Unsicherheit u", 0.4),
        ("Incertitude, u(x)", 0.4),
        ("Uncertainty (u)", 0.4),
        ("Incertezza u", 0.4),
        ("Unsicherheit U (k = 2)", 0.2),
    ],
)
def test_the_symbol_after_the_word_decides(heading, u):
    assert float(first(f"Labor;Wert;{heading}\nAA;31,7;0,4").standard_u) == u


def test_every_cell_is_used_or_the_user_is_told():
    text = (
        "Round two\nLab\tvalue\tu\tU\tColour\n\tg\tg\nAA\t31.7\t0.2\t0.4\tred\n"
        "BB\t31.9\t0.4\nKCRV\t31.8\t0.1\n\nSigned"
    )
    read = table(text).checked()
    marks = [
        [read.marks[row.number, n] for n, cell in enumerate(row.cells) if cell]
        for row in read.source.rows
    ]
    assert marks == [
        ["title"],
        ["heading"] * 5,
        ["units"] * 2,
        ["lab", "value", "u", "not used", "not used"],
        ["lab", "value", "u"],
        ["passed over"] * 3,
        ["not used"],
    ]
    for words in ("“Round two”", "“U” and “Colour”", "“KCRV”", "(row 8)"):
        assert words in " ".join(read.notes)


def test_the_headings_can_be_pointed_out():
    text = "lab,value,u,dof\nWho,What,How\nAA,31.7,0.2\nBB,31.9,0.4"
    assert not table(text).usable
    assert list(summary(text, headings="2", columns="lab,value,u").values()) == [TWO[""]]
    assert summary(text, headings="none") == TWO
    assert "must name one row" in refusal(text, headings="9")


@pytest.mark.parametrize("pair", ["Di;Ui", "Di / %;Ui / %", "d;U(d)"])
def test_doe_of_laboratories_across_the_top(pair):
    text = f"Wavelength / nm;AA;;BB;\n;{pair};{pair}\n380;1.1;0.2;1.2;0.4\n780;2.1;0.6;2.2;0.8"
    assert summary(text, k=2) == AT_POINTS


def test_designated_institutes_in_blocks_side_by_side():
    text = "Wavelength / nm;DI;x;u;DI;x;u\n380;AA;1.1;0.1;BB;1.2;0.2\n780;AA;2.1;0.3;BB;2.2;0.4"
    assert summary(text) == AT_POINTS


@pytest.mark.parametrize("codes", ["ABD", "ABCD", "ABCDEFGHIJK", ascii_uppercase])
@pytest.mark.parametrize(
    ("top", "cells"), [("{};u", "{}.5;0.1"), ("{0};u({0})", "{}.5;0.1"), ("{}", "{}.5(1)")]
)
def test_letters_across_the_top_are_laboratories(codes, top, cells):
    row = ";".join(map(cells.format, range(len(codes))))
    text = f"Wavelength / nm;{';'.join(map(top.format, codes))}\n380;{row}\n780;{row}"
    results = [(code, n + 0.5, 0.1) for n, code in enumerate(codes)]
    assert summary(text) == {"380 nm": results, "780 nm": results}


def test_a_d_beside_one_named_value_is_said_to_be_its_doe():
    assert "“D” is taken for a DoE" in notes("Lab;C;u;D;U\nAA;31.7;0.2;-0.1;0.3", k=2)
