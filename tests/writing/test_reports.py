import csv
import io
import subprocess

import docx
import openpyxl
import pytest

from keycomp import evaluate
from keycomp.presenting.evaluation import pairs
from keycomp.reading import read_table
from keycomp.reading.examples import EXAMPLES
from keycomp.writing.reports import Report, render
from tests.support.reports import converted, program, report_of

# Other alphabets, and the markup of spreadsheets, Typst, HTML and Word.
NAMES = [
    "ВНИИМ",
    "ΕΙΜ Ελλάς",
    "TÜBİTAK",
    "=1+1",
    "#panic() $x^$",
    "<b>&amp;",
    "<r><t>x</t></r>",
    "_x;=2",
]


def example(key, **settings):
    [measurand] = read_table(EXAMPLES[key].table.encode()).request()["measurands"]
    return measurand | {"settings": settings}


@pytest.fixture(scope="module")
def report():
    results = [{"lab": name, "value": 10 + n / 10, "u": 0.3} for n, name in enumerate(NAMES)]
    results[0] |= {"included": False, "reason": "Not *yet* a member"}
    measurands = [
        {"name": "$a$ #b", "unit": "$", "results": results},
        example("ccqm-k25", trials=20_000),
    ]
    return Report(
        evaluate({"measurands": measurands}),
        code="K/1",
        title="#title",
        edition="Draft A",
        mark="CONFIDENTIAL",
        text="= One\n@two",
    )


def workbook_of(report):
    return openpyxl.load_workbook(io.BytesIO(render(report, "results.xlsx").content))


def test_the_pdf_marks_every_page_and_keeps_text_as_text(report):
    command = [program("pdftotext"), "-layout", "-", "-"]
    text = subprocess.check_output(command, input=render(report, "report.pdf").content).decode()
    pages = text.split("\f")[:-1]
    assert len(pages) > 3
    assert all("CONFIDENTIAL" in page for page in pages)
    wanted = [*NAMES, "#title", "= One", "@two", "Not *yet* a member", "seed = 1"]
    assert [each for each in wanted if each not in text] == []


def test_the_word_report_has_its_parts_in_order(report):
    download = render(report, "report.docx")
    document = docx.Document(io.BytesIO(download.content))
    assert download.name == "K-1_Draft-A_report.docx"
    assert [p.text for p in document.paragraphs if p.style.name == "Heading 1"] == [
        "Summary", "The pilot’s remarks", "Participants", "Method", "Reference values",
        "Reported results", "Degrees of equivalence", "Compatibility and agreement", "Figures",
        "Further figures", "Pairs", "Reproducing this report", "Sources",
    ]  # fmt: skip
    assert "CONFIDENTIAL" in document.sections[0].header.paragraphs[0].text
    assert set(NAMES) <= {row.cells[0].text for table in document.tables for row in table.rows}
    assert len(document.inline_shapes) == 8


def test_no_text_becomes_a_formula_in_the_workbook_or_the_csv_file(report):
    sheet = workbook_of(report)["DoE"]
    assert [cell.value for cell in sheet[1]][2:7] == ["Lab i", "Di", "Ui", "Uneg", "Upos"]
    labs = sheet["C"][1:9]
    assert [cell.value.strip() for cell in labs] == NAMES
    assert {cell.data_type for cell in labs} == {"s"}

    text = render(report, "doe.csv").content.decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert rows[3]["Lab i"] == "'=1+1"
    assert rows[7]["Lab i"] == "_x;'=2"
    assert float(rows[1]["Di"]) == pytest.approx(-0.3)


def test_a_figure_shows_dollar_signs_instead_of_parsing_them(report):
    svg = render(report, "1-doe.svg").content
    assert b"<svg" in svg
    assert b"#panic() $x^$" in svg
    assert render(report, "overview.png").content.startswith(b"\x89PNG")


def recalculated(book, folder):
    # Saving with openpyxl drops the cached values, so that every one must be calculated.
    book.save(folder / "in.xlsx")
    [saved] = converted(folder, "xlsx", "in.xlsx")
    return openpyxl.load_workbook(saved, data_only=True)


def test_the_live_formulae_recalculated_in_libreoffice_equal_the_engine(tmp_path):
    frequencies = [
        {"lab": "A", "value": "429228004229873.13", "u": 0.08},
        {"lab": "B", "value": "429228004229873.31", "u": 0.15},
    ]
    measurands = [
        example("ccqm-k88"),
        example("cct-k7", method="procedure-a", uncertainty="larger", k=3),
        {"results": frequencies},
    ]
    answer = evaluate({"measurands": measurands})
    rows = list(recalculated(workbook_of(Report(answer)), tmp_path)["Check"].values)

    def labelled(label):
        return [row[1] for row in rows if row[0] == label]

    ours = answer["measurands"]
    our_doe = [row[key] for each in ours for row in each["doe"] for key in ("d", "U")]
    doe = [figure for row in rows if isinstance(row[6], int | float) for figure in row[6:8]]
    assert doe == pytest.approx(our_doe, rel=1e-9)
    assert labelled("p") == pytest.approx([each["consistency"]["p"] for each in ours])
    assert labelled("u(reference value)") == pytest.approx(
        [each["reference"]["u"] for each in ours]
    )


def test_the_table_of_pairs_changes_sign_across_its_diagonal():
    results = [{"lab": "A", "value": 1, "u": 3}, {"lab": "B", "value": 8, "u": 4}]
    [answer] = evaluate({"measurands": [{"results": results}]})["measurands"]
    [[_, a_less_b], [b_less_a, _]] = pairs.matrix(answer, answer["doe"], answer["pairs"]).cells
    assert a_less_b.above == "−7"
    assert b_less_a.above == "7"
    assert a_less_b.below == "10"


def test_the_workbook_has_one_long_table_to_filter_and_the_pairs_as_matrices():
    measurands = [
        {
            "name": f"{at} Hz",
            "axis": {"name": "frequency", "value": at, "unit": "Hz"},
            "results": [{"lab": "A", "value": 0, "u": 3}, {"lab": "B", "value": b, "u": 4}],
        }
        for at, b in ((50, 5), (400, 25))
    ]
    book = workbook_of(report_of(measurands))
    headings, *rows = book["All results"].values
    assert book["All results"].auto_filter.ref == "A1:Z5"
    last = dict(zip(headings, rows[-1], strict=True))
    wanted = {"Point": 400, "Lab": "B", "Value": 25, "Reference value": 9, "Di": 16, "Ui": 6.4}
    assert {key: last[key] for key in wanted} == pytest.approx(wanted)
    assert (last["En"], last["Discrepant"]) == (pytest.approx(2.5), "yes")
    *_, a, b = book["Pair matrices"].values
    assert a == pytest.approx(("A", -9, 3.6, None, None, -25, 10))
    assert b == pytest.approx(("B", 16, 6.4, 25, 10, None, None))
