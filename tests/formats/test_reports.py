import csv
import io
import shutil
import subprocess

import docx
import openpyxl
import pytest

from keycomp import evaluate
from keycomp.formats import pairs
from keycomp.formats.examples import EXAMPLES
from keycomp.formats.reading import read_table
from keycomp.formats.reports import Report, render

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
    return {
        **read_table(EXAMPLES[key].table.encode()).request()["measurands"][0],
        "settings": settings,
    }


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


def program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def test_the_pdf_marks_every_page_and_keeps_text_as_text(report):
    command = [program("pdftotext"), "-layout", "-", "-"]
    text = subprocess.run(
        command, input=render(report, "report.pdf").content, capture_output=True, check=True
    ).stdout.decode()
    pages = text.split("\f")[:-1]
    assert len(pages) > 3
    assert all("CONFIDENTIAL" in page for page in pages)
    assert not [
        each
        for each in (*NAMES, "#title", "= One", "@two", "Not *yet* a member", "seed = 1")
        if each not in text
    ]


def test_the_word_report_has_its_parts_in_order(report):
    download = render(report, "report.docx")
    document = docx.Document(io.BytesIO(download.content))
    assert download.name == "K-1_Draft-A_report.docx"
    assert [p.text for p in document.paragraphs if p.style.name == "Heading 1"] == [
        "Summary", "The pilot’s remarks", "Participants", "$a$ #b", "PCB 28", "Exclusions",
        "Degrees of equivalence of pairs", "Reproducing this report", "Sources",
    ]  # fmt: skip
    assert "CONFIDENTIAL" in document.sections[0].header.paragraphs[0].text
    assert set(NAMES) <= {row.cells[0].text for table in document.tables for row in table.rows}
    assert len(document.inline_shapes) == 8


def test_no_text_becomes_a_formula_in_the_workbook_or_the_csv_file(report):
    book = openpyxl.load_workbook(io.BytesIO(render(report, "results.xlsx").content))
    assert [cell.value for cell in book["DoE"][1]][2:7] == ["Lab i", "Di", "Ui", "Uneg", "Upos"]
    assert [(cell.value.strip(), cell.data_type) for cell in book["DoE"]["C"][1:9]] == [
        (name, "s") for name in NAMES
    ]
    rows = list(csv.DictReader(io.StringIO(render(report, "doe.csv").content.decode("utf-8-sig"))))
    assert (rows[3]["Lab i"], rows[7]["Lab i"]) == ("'=1+1", "_x;'=2")
    assert float(rows[1]["Di"]) == pytest.approx(-0.3)


def test_a_figure_shows_dollar_signs_instead_of_parsing_them(report):
    assert b"<svg" in render(report, "1-doe.svg").content
    assert render(report, "overview.png").content.startswith(b"\x89PNG")


def test_the_live_formulae_recalculated_in_libreoffice_equal_the_engine(tmp_path):
    frequencies = [
        {"lab": lab, "value": f"429228004229873.{digits}", "u": u}
        for lab, digits, u in (("A", 13, 0.08), ("B", 31, 0.15))
    ]
    measurands = [
        example("ccqm-k88"),
        example("cct-k7", method="procedure-a", uncertainty="larger", k=3),
        {"results": frequencies},
    ]
    answer = evaluate({"measurands": measurands})
    # Saving with openpyxl drops the cached values, so that every one must be calculated.
    openpyxl.load_workbook(io.BytesIO(render(Report(answer), "results.xlsx").content)).save(
        tmp_path / "in.xlsx"
    )
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [
        program("soffice"),
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        "out",
        "in.xlsx",
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    rows = list(openpyxl.load_workbook(tmp_path / "out/in.xlsx", data_only=True)["Check"].values)
    found = [figure for row in rows if isinstance(row[6], int | float) for figure in row[6:8]]
    assert found == pytest.approx(
        [row[key] for m in answer["measurands"] for row in m["doe"] for key in "dU"], rel=1e-9
    )
    assert [row[1] for row in rows if row[0] == "p"] == pytest.approx(
        [m["consistency"]["p"] for m in answer["measurands"]]
    )
    assert [row[1] for row in rows if row[0] == "u(reference value)"] == pytest.approx(
        [m["reference"]["u"] for m in answer["measurands"]]
    )


def test_the_table_of_pairs_changes_sign_across_its_diagonal():
    results = [{"lab": "A", "value": 1, "u": 3}, {"lab": "B", "value": 8, "u": 4}]
    [answer] = evaluate({"measurands": [{"results": results}]})["measurands"]
    [[_, a_less_b], [b_less_a, _]] = pairs.matrix(answer, answer["doe"], answer["pairs"]).cells
    assert (a_less_b.above, b_less_a.above, a_less_b.below) == ("−7", "7", "10")
