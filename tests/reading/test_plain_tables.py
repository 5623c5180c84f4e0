import pytest

from keycomp.engine.errors import InputError
from keycomp.reading import ReadOptions
from keycomp.reading.plain import PlainTable


def table(text):
    return PlainTable(text.encode(), ReadOptions())


@pytest.mark.parametrize("delimiter", ["\t", ";", ","])
def test_a_single_row_is_split_into_its_cells(delimiter):
    assert table(delimiter.join(["R", "1.5", "0.1"])).numbers(1) == [1.5]


@pytest.mark.parametrize("heading", ["", "reading\n"])
def test_a_comma_on_every_line_is_a_decimal_mark(heading):
    assert table(f"{heading}1,5\n2,5").numbers(0) == [1.5, 2.5]


@pytest.mark.parametrize(("first", "noted"), [("1O", True), ("1.5 mg", True), ("Mass", False)])
def test_a_heading_that_may_be_a_reading_is_noted(first, noted):
    read = table(f"{first}\n2\n3")
    assert read.numbers(0) == [2, 3]
    assert any(first in note for note in read.notes) is noted


def test_labels_hold_nothing_that_would_break_a_report():
    assert table("name,u\na\vb,1").labels(0) == ["a b"]
    with pytest.raises(InputError, match="Row 2, column 1: must not contain control characters"):
        table("name,u\na\x01b,1").labels(0)
