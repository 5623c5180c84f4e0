"""Word and PDF files, as LibreOffice and Poppler read them. The data is made up."""

import io
import os
import re
import subprocess
import sys
from dataclasses import replace

import docx
import pytest

from keycomp.engine.methods import METHODS
from keycomp.presenting.blocks import Formulae, Heading, Line, TextTable
from keycomp.presenting.charts.model import Chart, Dot, Dots, Panel
from keycomp.writing.documents import Document, write
from keycomp.writing.reports import render
from tests.support import designs
from tests.support.reports import (
    analytes,
    by_method,
    converted,
    designed,
    linked,
    pages_of,
    program,
    report_of,
    spectrum,
    word_of,
)

ASIAN = {"中国计量院": "Chinese", "한국표준": "Korean", "มาตร": "Thai"}


@pytest.fixture(scope="module")
def reports():
    mixed = [
        *(by_method(method, n) for n, method in enumerate(METHODS)),
        linked(designed("Loops", designs.LOOPS), ("P", "A")),
    ]
    return {
        "one": report_of(analytes(10, 1)),
        "spectrum": report_of(spectrum()),
        "analytes": report_of(analytes()),
        "mixed": report_of(mixed),
    }


@pytest.fixture(scope="module")
def from_word(reports, tmp_path_factory):
    """The pages of each report."""
    if "Liberation" not in subprocess.getoutput(f"{program('fc-match')} 'Times New Roman'"):
        pytest.skip("Liberation Serif, which stands in for Times New Roman, is not installed")
    folder = tmp_path_factory.mktemp("word")
    for name, report in reports.items():
        (folder / f"{name}.docx").write_bytes(render(report, "report.docx").content)
    files = converted(folder, "pdf", *(f"{name}.docx" for name in reports))
    return {file.stem: pages_of(file.read_bytes()) for file in files}


@pytest.mark.parametrize(("name", "most"), [("one", 6), ("spectrum", 30), ("analytes", 30)])
def test_a_report_is_short_and_both_files_have_the_same_figures(reports, from_word, name, most):
    pdf, word = pages_of(render(reports[name], "report.pdf").content), from_word[name]
    assert len(pdf) <= most
    assert len(word) <= most
    # In Word the figures are pictures, so only the PDF has the numbers on their axes.
    in_pdf, in_word = (set(re.findall(r"−?\d+\.\d+", "".join(each))) for each in (pdf, word))
    assert len(in_word) > 100
    assert in_word <= in_pdf


@pytest.mark.parametrize("name", ["one", "spectrum", "analytes", "mixed"])
def test_word_s_list_of_contents_has_the_right_pages(reports, from_word, name):
    entries = word_of(reports[name]).element.xpath("//w:sdt//w:hyperlink")
    assert len(entries) > 8
    for entry in entries:
        number, title, page = (text.text for text in entry.iterfind(".//{*}t"))
        heading = re.compile(rf"^\s*{number} +{re.escape(title)}$", re.MULTILINE)
        assert [n for n, text in enumerate(from_word[name], 1) if heading.search(text)] == [
            int(page)
        ]


def test_headings_repeat_on_every_page_of_a_long_table(reports, from_word):
    for pages in (
        from_word["spectrum"],
        pages_of(render(reports["spectrum"], "report.pdf").content),
    ):
        with_rows = [page for page in pages if re.search(r"^ *\d+0 +−?0\.\d+ +0\.\d+", page, re.M)]
        assert len(with_rows) > 8
        assert all(re.search(r"Wavelength /.*\n?.*(x|U\(d\))", page) for page in with_rows)


def test_word_has_styles_numbered_captions_and_equations(reports, from_word):
    document = word_of(reports["mixed"])
    body, defined = document.element, {style.style_id for style in document.styles}
    assert len(body.xpath("//w:p")) == len(body.xpath("//w:p/w:pPr/w:pStyle"))
    assert set(body.xpath("//w:pStyle/@w:val | //w:tblStyle/@w:val | //w:rStyle/@w:val")) <= defined
    captions = [each.text for each in document.paragraphs if each.style.name == "Caption"]
    for kind in ("Table", "Figure"):
        numbers = [int(found[1]) for c in captions if (found := re.match(rf"{kind} (\d+)\.", c))]
        assert numbers == list(
            range(1, 1 + len(body.xpath(f"//w:instrText[contains(., 'SEQ {kind}')]")))
        )
    assert len(body.xpath("//m:oMath")) > 50
    # LibreOffice puts this sign where it cannot read an equation.
    assert "¿" not in "".join(from_word["mixed"])


def test_an_equation_has_the_structure_of_its_formula():
    formulae = Formulae(["u²(x_{ref}) = 1 / Σ u⁻²(x_{j})", "C = A Σ B"])
    file = write(Document(title="", blocks=[formulae]), "docx")
    body = docx.Document(io.BytesIO(file)).element
    assert body.xpath("//m:oMath/m:sSup//m:t/text()") == ["u", "2"]
    assert body.xpath("//m:oMath/m:d//m:sub//m:t/text()") == ["ref"]
    assert body.xpath("//m:nary/m:e//m:t/text()") == ["u", "−", "2", "x", "j"]


def test_a_wide_table_is_cut_into_strips_and_loses_no_cell():
    headings = [Heading("Lab", numeric=False), *(Heading(f"C{n}") for n in range(40))]
    lines = [Line([lab, *(f"{k}{n:04}.5" for n in range(40))]) for k, lab in enumerate("AB", 1)]
    document = Document(title="", blocks=[TextTable("Wide", headings, lines)])
    text = "".join(pages_of(write(document, "pdf")))
    assert sorted(re.findall(r"\d+\.5", text)) == [c for line in lines for c in line.cells[1:]]
    assert text.count("Table 1 (continued)") == len(re.findall("^ *B ", text, re.M)) - 1 > 1


def test_a_cell_that_is_taller_than_a_page_loses_no_word():
    words = [f"w{n}" for n in range(3000)]
    table = TextTable("Tall", [Heading("Words", numeric=False)], [Line([" ".join(words)])])
    text = "".join(pages_of(write(Document(title="", blocks=[table]), "pdf")))
    assert re.findall(r"w\d+", text) == words


def test_more_panels_than_fit_a_page_go_on_in_further_figures():
    panels = [Panel(f"Lamp{n}", [Dots("", [Dot(0, 0), Dot(1, n)])]) for n in range(40)]
    chart = Chart(key="k", title="Lamps", caption="All.", layers=[], panels=panels)
    pages = pages_of(write(Document(title="", blocks=[chart]), "pdf"))
    assert [len(re.findall(r"Lamp\d", page)) for page in pages] == [18, 18, 4]


def test_errata_and_corrigenda_come_first_whatever_the_sections(reports):
    report = replace(reports["one"], errata=["An erratum."], corrigenda=["A corrigendum."])
    [page] = pages_of(render(report, "report.pdf", ["sources"]).content)
    texts = [each.text for each in word_of(report, "sources").paragraphs]
    assert texts[1:4] == ["An erratum.", "A corrigendum.", "Sources"]
    assert re.search("An erratum.*A corrigendum.*Sources", page, re.S)


def printed(tmp_path, **environment):
    """The text of a PDF with Asian names, and its fonts."""
    table = "lab,value,u\n" + "".join(f"{name},1,1\n" for name in ASIAN)
    command = [sys.executable, "-m", "keycomp", "evaluate", "-", "--output", tmp_path / "r.pdf"]
    subprocess.run(command, input=table.encode(), env=os.environ | environment, check=True)
    fonts = subprocess.check_output([program("pdffonts"), tmp_path / "r.pdf"], text=True)
    return " ".join("".join(pages_of((tmp_path / "r.pdf").read_bytes())).split()), fonts


def test_asian_names_are_set_in_the_system_s_fonts(tmp_path):
    if not all(subprocess.getoutput(f"{program('fc-list')} :lang={x}") for x in ("ko", "th")):
        pytest.skip("Fonts for Korean and Thai are not installed")
    text, fonts = printed(tmp_path)
    assert "boxes" not in text
    assert "CJK" in fonts
    # In the tables, and in three figures.
    assert all(text.count(name) > 6 for name in ASIAN)


@pytest.mark.skipif(sys.platform != "linux", reason="Only there can the fonts be hidden")
def test_without_such_fonts_the_report_says_which_are_needed(tmp_path):
    (tmp_path / "fonts.conf").write_text(f"<fontconfig><dir>{tmp_path}</dir></fontconfig>")
    text, _ = printed(tmp_path, FONTCONFIG_FILE=str(tmp_path / "fonts.conf"))
    assert "Chinese, Korean and Thai characters print as boxes" in text
    assert "Noto Sans CJK (fonts-noto-cjk) and Loma" in text
