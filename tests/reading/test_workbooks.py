"""What a workbook has beside its values, in each format. All figures are made up."""

import io
import shutil
import subprocess
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
import xlsxwriter
import xlwt
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from tests.support.tables import first, refusal, summary, table, workbook

HEADINGS = ["lab", "value", "u", "dof"]


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


def awkward_workbook():
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Round 2"
    footnoted = CellRichText("31.9", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    sheet.append(["A title across the table"])
    sheet.append([*HEADINGS, "date", "Remark"])
    sheet.append(["AA", 31.7, 0.2, 6, date(2023, 9, 14), "x"])
    sheet.append(["BB", footnoted, 0.4])
    sheet.append(["CC", 200, 0.005])
    sheet.merge_cells("A1:E1")
    sheet.merge_cells("D3:D5")
    sheet["C3"].number_format = "0.00_%"
    sheet["C5"].number_format = "0.0%"
    sheet.row_dimensions[4].hidden = True
    sheet.column_dimensions["F"].hidden = True
    secret = book.create_sheet("Old")
    secret.append(HEADINGS)
    secret.sheet_state = "hidden"
    return saved(book)


@pytest.fixture(scope="module", params=["as written", "xlsx", "xls", "ods"])
def awkward(request, tmp_path_factory):
    """As openpyxl writes it, and as LibreOffice saves it again."""
    if request.param == "as written":
        return awkward_workbook()
    if not shutil.which("soffice"):
        pytest.skip("soffice is not on PATH")
    folder = tmp_path_factory.mktemp("workbook")
    (folder / "made.xlsx").write_bytes(awkward_workbook())
    profile = f"-env:UserInstallation={(tmp_path_factory.getbasetemp() / 'office').as_uri()}"
    convert = ["--headless", "--convert-to", request.param, "--outdir", folder / "out"]
    subprocess.run(["soffice", profile, *convert, folder / "made.xlsx"], check=True, timeout=300)
    return (folder / "out" / f"made.{request.param}").read_bytes()


def test_every_format_reads_alike(awkward):
    assert summary(awkward) == {"": [("AA", 31.7, 0.2), ("BB", 31.9, 0.4), ("CC", 200, 1)]}
    read = table(awkward)
    assert [result.dof for result in read.measurands[0].results] == [6, 6, 6]
    assert first(awkward).date == date(2023, 9, 14)
    for words in ("Row 4 is hidden", "Column F is hidden", "the hidden “Old”", "Footnote marks"):
        assert words in " ".join(read.notes)
    assert [lab for lab, _, _ in summary(awkward, skip="4")[""]] == ["AA", "CC"]


def test_a_damaged_workbook_is_refused_or_read(awkward):
    for at in range(8, len(awkward), len(awkward) // 25):
        for content in (awkward[:at], awkward[:at] + b"\xff" * 8 + awkward[at + 8 :]):
            read = table(content)
            assert read.measurands or read.problems


@pytest.mark.parametrize(
    ("row", "cell"),
    [
        (["BB", 31.9, 0.4, "=3+3"], "D3"),
        (["BB", "=B2", "=C2"], "B3"),
        (["=A2", "=B2", "=C2"], "A3"),
    ],
)
def test_a_formula_without_a_stored_value_is_refused(row, cell):
    message = refusal(workbook(Data=[HEADINGS, ["AA", 31.7, 0.2], row]))
    assert message.startswith(f"Cell {cell} of sheet “Data”: holds a formula whose value is not")


def test_a_formula_does_not_matter_where_nothing_is_read():
    rows = [[*HEADINGS, "En"], ["AA", 31.7, 0.2, 6, "=B2/C2"], ["Mean", "=B2"]]
    assert summary(workbook(Data=rows)) == {"": [("AA", 31.7, 0.2)]}


def with_formula(*value):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADINGS)
        sheet.write_row(1, 0, ["AA", None, 0.2])
        sheet.write_formula("B2", "=30+1.7", None, *value)
    return content.getvalue()


def test_xlsxwriters_placeholder_is_no_value():
    assert "Cell B2 of sheet “Sheet1”: holds a formula" in refusal(with_formula())
    assert first(with_formula(31.7)).value == Decimal("31.7")


def test_a_formula_that_xlwt_wrote_has_no_value():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Old")
    for number, row in enumerate([HEADINGS, ["AA", 31.7, 0.2, xlwt.Formula("3+3")]]):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    assert "Cell D2 of sheet “Old”: holds a formula" in refusal(saved(book))


def test_a_zero_that_was_computed_is_a_value():
    with (
        zipfile.ZipFile(io.BytesIO(with_formula())) as source,
        zipfile.ZipFile(content := io.BytesIO(), "w") as target,
    ):
        for name in source.namelist():  # Excel takes this away once it has computed.
            target.writestr(name, source.read(name).replace(b'fullCalcOnLoad="1"', b""))
    assert first(content.getvalue()).value == 0


def test_merged_rows_give_no_second_result():
    book = openpyxl.Workbook()
    for row in (
        ["lab", "value", "u", "Remark"],
        ["AA", 31.7, 0.2, "one"],
        [None, None, None, "two"],
    ):
        book.active.append(row)
    for column in "ABC":
        book.active.merge_cells(f"{column}2:{column}3")
    assert summary(saved(book)) == {"": [("AA", 31.7, 0.2)]}


def test_a_cell_merged_across_laboratories_holds_for_each():
    book = openpyxl.Workbook()
    for row in (["lab", "AA", "BB"], ["value", 1, 2], ["u", 1, 1], ["dof", 6]):
        book.active.append(row)
    book.active.merge_cells("B4:C4")
    assert [result.dof for result in table(saved(book)).measurands[0].results] == [6, 6]


def ods(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        sheet = f'<table:table table:name="S">{rows}</table:table>'
        archive.writestr("content.xml", f"<office:body {spaces}>{sheet}</office:body>")
    return content.getvalue()


def test_an_ods_file_cannot_repeat_its_way_past_the_limits():
    cell = (
        '<table:table-cell table:number-columns-repeated="{}"><text:p>1</text:p></table:table-cell>'
    )
    row = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row>'
    assert "limit" in refusal(ods(row.format(1, cell.format(10**9))))
    assert "limit" in refusal(ods(row.format(10**9, cell.format(1))))


def test_a_formula_in_an_ods_file_needs_its_value_too():
    cell = '<table:table-cell table:formula="of:=1+1"/>'
    assert "Cell A1 of sheet “S”: holds a formula" in refusal(
        ods(f"<table:table-row>{cell}</table:table-row>")
    )
