"""What the charts of a series draw. Expected figures are worked out by hand."""

from math import prod, sqrt

import pytest

from keycomp import evaluate
from keycomp.engine.methods import METHODS
from keycomp.presenting.blocks import Text
from keycomp.presenting.charts import plotly
from keycomp.presenting.charts.model import Track
from keycomp.presenting.evaluation.overview import overview, series_in
from keycomp.presenting.evaluation.series import sections as series_sections
from keycomp.presenting.evaluation.series.charts import SeriesCharts
from keycomp.presenting.series import naming
from keycomp.presenting.series.finding import find
from tests.support.series import OFFSETS


def point(value, *, unit="V", size=1, without="", axis_unit="nm", **more):
    """A stands 0.2 above a reference value of 10, in multiples of `size`."""
    results = [
        {"lab": lab, "value": f"{(10 + offset) * size:.6g}", "u": 0.1 * size}
        for lab, offset in OFFSETS.items()
        if lab not in without
    ]
    axis = {"name": "wavelength", "value": value, "unit": axis_unit}
    return {"name": f"{value} {axis_unit}", "unit": unit, "axis": axis, "results": results, **more}


def charts_of(*points, **settings):
    request = {"measurands": list(points), "settings": {"method": "procedure-a", **settings}}
    overviews = [overview(each) for each in evaluate(request)["measurands"]]
    [series] = series_in(overviews)
    return SeriesCharts(series, overviews)


def stretches(chart, figure="y"):
    tracks = [layer for layer in chart.layers if isinstance(layer, Track)]
    return [[getattr(dot, figure) for dot in each] for track in tracks for each in track.stretches]


def test_points_of_differing_units_share_one_scale():
    charts = charts_of(point("0.5", axis_unit="µm"), point(400, unit="mV", size=1000))
    chart = charts.laboratory("A")
    assert (chart.x_title, chart.y_title) == ("Wavelength / µm", "d / mV")
    assert stretches(chart, "x") == [[0.4, 0.5]]
    assert stretches(chart, "opens") == [[2, 1]]
    assert stretches(chart, "high") == [pytest.approx([200 + 2 * sqrt(100**2 - 50**2)] * 2)]
    assert stretches(next(charts.reference())) == [pytest.approx([50, 50])]


def test_without_a_common_unit_deviations_are_drawn_over_their_uncertainty():
    charts = charts_of(point(400), point(500, unit="A", size=3))
    assert stretches(next(charts.reference())) == [pytest.approx([0.5, 0.5])]
    chart = charts.laboratory("A")
    assert chart.y_title == "d/U"
    assert "no unit in common" in chart.caption
    assert stretches(chart) == [pytest.approx([0.2 / (2 * sqrt(0.0075))] * 2)]


def test_relative_deviations_need_no_common_unit():
    charts = charts_of(point(400), point(500, unit="A", size=3), relative=True)
    assert charts.together().y_title == "d / %"
    assert stretches(charts.laboratory("A")) == [pytest.approx([2, 2])]
    uncertainty, consistency = charts.reference()
    assert stretches(uncertainty) == [pytest.approx([0.5, 0.5])]
    assert stretches(consistency) == [pytest.approx([sqrt(10 / 3)] * 2)]


def test_a_missed_point_leaves_a_gap():
    charts = charts_of(point(300), point(400, without="A"), point(500), point(600))
    assert stretches(charts.laboratory("A"), "x") == [[300], [500, 600]]
    assert [ratio is None for ratio in charts.map().heat.ratios[0]] == [False, True, False, False]


def test_the_linked_deviation_is_drawn_and_its_end_is_said():
    link = {
        "root": {"name": "OLD", "doe": [{"lab": "B", "d": 1, "U": 0.2}]},
        "anchors": [{"lab": "B"}],
    }
    chart = charts_of(point(300), point(400, link=link), point(500, link=link)).laboratory("A")
    assert stretches(chart) == [pytest.approx([0.2]), pytest.approx([1.4, 1.4])]
    assert "that of OLD, but this comparison’s own at 300 nm." in chart.caption


def test_the_link_has_its_own_uncertainty_and_its_own_warning():
    doe = [{"lab": "B", "d": 1, "U": 0.2}, {"lab": "C", "d": -1, "U": 0.2}]
    link = {"root": {"name": "OLD", "doe": doe}, "anchors": [{"lab": "B"}, {"lab": "C"}]}
    charts = charts_of(point(300), point(400, link=link))
    # Each anchor's offset has two results with u = 0.1 in it, and there are two anchors.
    assert stretches(next(charts.reference())) == [pytest.approx([0.05] * 2), pytest.approx([0.1])]
    assert Text("The link’s anchors disagree at 400 nm.", "warning") in series_sections.whole(
        charts
    )


def test_a_design_by_ratios_is_drawn_in_percent():
    charts = charts_of(*(point(x, design={"ratio": True}) for x in (300, 400)), method="mean")
    mean = prod(10 + offset for offset in OFFSETS.values()) ** 0.25
    assert stretches(charts.laboratory("A")) == [pytest.approx([100 * (10.2 / mean - 1)] * 2)]
    assert stretches(next(charts.reference())) == [pytest.approx([0.5, 0.5], rel=1e-3)]


def test_a_wild_result_is_marked_at_the_edge():
    wild = point(400)
    wild["results"][0] |= {"value": 1000, "included": False}
    chart = charts_of(point(300), wild).together()
    assert chart.y_range[1] < 1
    assert [dot.opens for dot in chart.layers[-1].dots] == [2]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_can_be_charted(method):
    needs = {"external": {"value": 10, "u": 0.05}}.get(method, {})
    points = [point(300), point(400, without="D")]
    if method == "regression":
        for each in points:
            for n, result in enumerate(each["results"]):
                result |= {"response": n, "response_u": 0.01}
    charts = charts_of(*points, method=method, **needs)
    assert [len(each) for each in stretches(charts.together())] == [2, 2, 2, 1]
    assert all(plotly.figure(chart)["layout"] for chart in charts.all())


def series_at(values, unit="nm"):
    [found] = find((str(x), "", {"name": "x", "value": str(x), "unit": unit}) for x in values)
    return found


@pytest.mark.parametrize(
    ("values", "logarithmic"),
    [
        ([10, 100, 1000], True),
        (range(10, 1000, 10), False),
        ([0, 10, 1000], False),
        ([2, 4, 8], False),
    ],
)
def test_an_axis_is_logarithmic_where_that_spreads_the_points(values, logarithmic):
    assert series_at(values).logarithmic is logarithmic


@pytest.mark.parametrize(
    ("positions", "words"),
    [
        (range(12), "at 12 points, 300–410 nm"),
        ([0, 1, 2, 4], "at 4 points (300–320 and 340 nm)"),
        (range(0, 30, 2), "at 15 of the points between 300 and 580 nm"),
        (range(71), "at all 71 points"),
    ],
)
def test_points_are_named_in_few_words(positions, words):
    assert naming.at(series_at(range(300, 1010, 10)), set(positions)) == words
