"""Points in a pasted list, and in the names of measurands."""

import pytest

from keycomp.engine.errors import InputError
from keycomp.reading.series.listed import points_in
from keycomp.reading.series.recognised import recognised


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("300, 310, 320", "300|310|320"),
        ("300,310,320", "300|310|320"),
        ("0,5; 1", "0.5|1"),
        ("0,5\n1,0", "0.5|1.0"),
        ("1 000\n2 000", "1000|2000"),
        ("1 kHz 10 kHz", "1 kHz|10 kHz"),
        ("Wavelength / nm\n300\n310.5", "300 nm|310.5 nm"),
        ("Remark,λ / µm\na,0.3\nb,0.4", "0.3 µm|0.4 µm"),
    ],
)
def test_listed_points(text, expected):
    assert points_in(text.encode(), "wavelength") == expected.split("|")


@pytest.mark.parametrize(
    ("text", "words"),
    [("1,000\n2,000", "a thousand"), ("300\t1\n400\t2", "several columns"), ("1\nx\n2", "“x”")],
)
def test_a_doubtful_list_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        points_in(text.encode(), "wavelength")


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["Lamp 1 300nm", "Lamp 1 0.5 µm"], [("Lamp 1", "300", "nm"), ("Lamp 1", "0.5", "µm")]),
        (["R at λ = 300 nm", "R (310 nm)"], [("R", "300", "nm"), ("R", "310", "nm")]),
        (["T -20 °C", "T −10 °C"], [("T", "-20", "°C"), ("T", "-10", "°C")]),
        (
            ["1 kHz, 10 V", "2 kHz, 10 V", "3 kHz, 10 V", "1 kHz, 1 V"],
            [("10 V", "1", "kHz"), ("10 V", "2", "kHz"), ("10 V", "3", "kHz"), None],
        ),
        (["PCB 28", "PCB 52", "Co-60 A", "Co-57 A", "1 kg", "1 V"], [None] * 6),
        (["500 nm", "0.5 µm"], [None, None]),
    ],
)
def test_points_in_names(names, expected):
    found = recognised([(name, "", "") for name in names])
    assert [e and (e.group, str(e.axis.value), e.axis.unit) for e in found] == expected
