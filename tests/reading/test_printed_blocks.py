"""The DoE of several gauge blocks side by side, copied from a PDF. The figures are made up."""

import pytest

from keycomp.reading import ReadOptions, read_table


@pytest.mark.parametrize(
    "above", ["1 mm 5 mm 100 mm", "Nominal length 1 mm 5 mm 100 mm", "Nominal length / mm 1 5 100"]
)
@pytest.mark.parametrize("units", [3, 6])
def test_each_block_keeps_its_length(above, units):
    lines = [above, "Lab i Di Ui Di Ui Di Ui", " ".join(["/ nm"] * units)]
    text = "\n".join([*lines, "LAB-A -4 17 -9 18 2 23", "LAB-B 1 19 6 20 5 30"])
    table = read_table(text.encode(), ReadOptions.parse({"k": 2})).checked()
    assert table.holds_deviations
    assert [(m.axis.value, m.axis.unit, m.unit) for m in table.measurands] == [
        (length, "mm", "nm") for length in (1, 5, 100)
    ]
    assert [(m.results[0].value, m.results[0].U) for m in table.measurands] == [
        (-4, 17),
        (-9, 18),
        (2, 23),
    ]
