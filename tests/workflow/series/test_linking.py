"""Linking a series. In the root, A stands at +0.2 and B at −0.2."""

from math import hypot, sqrt

import pytest

from tests.support.people import Cast
from tests.support.responses import ok, refused
from tests.support.series import evaluated, published, table, uploaded

LATER = {"A": 0, "B": -0.4, "E": 0.3}


def linked_doe(comparison, lab="E"):
    """By the names of the linked points."""
    answers = evaluated(comparison, method="procedure-a")
    return {
        name: next(row for row in each["link"]["successor"]["doe"] if row["lab"] == lab)
        for name, each in answers.items()
        if "link" in each
    }


def test_points_are_matched_across_units(cast):
    root = published(cast, table([400, 500, 600, 633]))
    text = table([0.3, 0.4, 0.5, 0.6], LATER, unit="µm", level=20, missed=[("B", 0.5)])
    comparison, path = uploaded(cast, text)
    view = ok(comparison.put(f"{path}/link", sources=[{"comparison": root.id}]))
    assert view["without_partner"] == ["0.3 µm"]
    assert view["notes"] == ["Without a partner in ROOT: 0.3 µm.", "Only in ROOT: 633 nm."]
    anchors = {each["points"]: each["anchors"] for each in view["linked"]}
    assert anchors == {"0.4 and 0.6 µm": ["A", "B"], "0.5 µm": ["A"]}
    doe = linked_doe(comparison)
    assert {name: row["d"] for name, row in doe.items()} == pytest.approx(
        dict.fromkeys(["0.4 µm", "0.5 µm", "0.6 µm"], 0.5)
    )
    # E − A here, then A less the reference value there.
    assert doe["0.5 µm"]["u"] == pytest.approx(sqrt(3 * 0.1**2 - 0.05**2))

    ok(comparison.delete(f"{path}/link?from=0.5"))
    assert ok(comparison.get(f"{path}/link"))["unlinked"] == "0.3, 0.5 and 0.6 µm"


def test_chosen_anchors_serve_where_they_can(one_server):
    cast = Cast(one_server)
    sources = [{"comparison": published(cast, table([400, 500, 600])).id}]
    comparison, path = uploaded(cast, table([400, 500, 600], LATER, missed=[("B", 500)]))
    link = f"{path}/link"
    refused(comparison.put(link, sources=sources, anchors=[{"lab": "A"}, {"lab": "E"}]), 422, "“E”")
    assert ok(comparison.get(link))["linked"] == []

    view = ok(comparison.put(link, sources=sources, anchors=[{"lab": "B", "r": 0.5}], to=500))
    assert view["notes"] == [
        "Not linked at 500 nm: no anchor has an included result in both comparisons."
    ]
    assert view["plan"]["anchors"][0]["r"] == 0.5
    assert list(linked_doe(comparison)) == ["400 nm"]


def test_a_report_without_axes_is_matched_by_its_names(one_server):
    cast = Cast(one_server)
    root = published(cast, table(["400 nm", "500 nm"]).replace("wavelength / nm", "measurand"))
    assert ok(root.get("/series")) == []
    comparison, path = uploaded(cast, table([0.4, 0.5], LATER, unit="µm"))
    ok(comparison.put(f"{path}/link", sources=[{"comparison": root.id}]))
    assert [row["d"] for row in linked_doe(comparison).values()] == pytest.approx([0.5, 0.5])


def test_a_root_entered_from_its_report_in_another_scale_of_temperature(one_server):
    text = table([15, 25], LATER, unit="°C").replace("wavelength", "temperature")
    comparison, path = uploaded(Cast(one_server), text)
    roots = [
        {
            "name": "OLD",
            "axis": {"name": "T", "value": t, "unit": "K"},
            "doe": [{"lab": "A", "d": d, "U": 0.2}],
        }
        for t, d in [("298.15", 0.1), ("288.15", 0.2)]
    ]
    ok(comparison.put(f"{path}/link", root=roots))
    doe = {name: row["d"] for name, row in linked_doe(comparison).items()}
    assert doe == pytest.approx({"15 °C": 0.5, "25 °C": 0.4})


def test_published_deviations_in_percent_link_by_ratios(one_server):
    comparison, path = uploaded(Cast(one_server), table([400, 500], LATER))
    axis, doe = {"name": "λ", "value": 400, "unit": "nm"}, [{"lab": "A", "d": 2, "U": 1}]
    root = {"name": "OLD", "axis": axis, "unit": "%", "doe": doe}
    in_volts = root | {"reference": {"value": 10, "u": 0.01}}
    refused(comparison.put(f"{path}/link", root=[in_volts]), 422, "since the DoE are in %")
    ok(comparison.put(f"{path}/link", root=[root]))
    row = linked_doe(comparison)["400 nm"]
    ratio = 10.3 / 10 * 1.02
    assert row["d"] == pytest.approx(ratio - 1)
    assert row["u"] == pytest.approx(ratio * hypot(0.1 / 10.3, 0.1 / 10, 0.005 / 1.02), rel=1e-3)


def test_what_cannot_be_matched_is_refused(one_server):
    cast = Cast(one_server)
    comparison, path = uploaded(cast, table([400, 500], LATER))

    def link_to(root):
        return comparison.put(f"{path}/link", sources=[{"comparison": root.id}])

    in_hertz = table([400, 500], unit="Hz").replace("wavelength", "frequency")
    refused(link_to(published(cast, in_hertz)), 422, "no such series on an axis like")
    refused(link_to(published(cast, table([401, 501]))), 422, "Without a partner in ROOT")
    in_amperes = table([400, 500]).replace("/ V", "/ A")
    refused(link_to(published(cast, in_amperes)), 422, "Not linked at 400 and 500 nm")
    refused(link_to(uploaded(cast, table([400, 500]))[0]), 422, "no published final report")
