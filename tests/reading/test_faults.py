"""A faulty table is refused with the place and the cause, and never crashes the reader."""

import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.tables import refusal, table, workbook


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
        ("lab,value (g),u (mL)\nA,1,1", "“mL”, but other figures are in “g”"),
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
    problems = table("lab,value,u\nA,x,1\nB,1,0\nC,y,z").problems
    assert [problem.cell for problem in problems] == [(2, 2), (3, 3), (4, 2), (4, 3)]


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


HEADINGS = [
    "lab", "value", "u", "U", "k", "dof", "date", "unit", "included", "measurand",
    "u (%)", "u(Pb)", "Pb", "readings",
]  # fmt: skip
ENTRIES = [
    "A", "1", "0", "1,234", "1.5", "1e249", "1e-249", "1(2)", "1 ± 2", "5 %", "inf",
    "01/02/03", "99 May 9", "yes", "", " ", '"', "*", "²",
]  # fmt: skip
CELLS = st.sampled_from(HEADINGS + ENTRIES) | st.text(max_size=6)


@settings(max_examples=600)
@given(st.lists(st.lists(CELLS, max_size=6), max_size=5), st.sampled_from(",;\t "), st.booleans())
def test_no_table_crashes_the_reader(rows, delimiter, headed):
    if rows and headed:
        rows = [["lab", "value", "u", *rows[0]], *rows[1:]]
    read = table("\n".join(map(delimiter.join, rows)), k=2)
    assert read.measurands or not read.usable


@given(st.binary(max_size=200), st.integers(0, 4000))
def test_no_bytes_crash_the_reader(junk, at):
    book = workbook(A=[["lab", "value", "u"], ["A", 1, 1]])
    for content in (junk, book[:at] + junk + book[at + len(junk) :]):
        read = table(content)
        assert read.measurands or not read.usable


def test_one_empty_k_is_pointed_out():
    assert "Row 3, column 4 (k): is required" in refusal("lab,value,U,k\nA,1,1,2\nB,1,1,")
