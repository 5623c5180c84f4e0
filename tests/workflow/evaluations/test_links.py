"""Links between stored comparisons. The data is made up, so that it can be worked out by hand."""

import csv
import io
from math import sqrt

import pytest
from docx import Document

from tests.support.comparisons import UNUSED_ID
from tests.support.people import Cast
from tests.support.responses import ok, ok_text, refused
from tests.support.scenes import publish, sources, with_results

# Its weighted mean is 10, with u = 0.05.
ROOT = "A,10.2,0.1 B,9.8,0.1 C,10.1,0.1 D,9.9,0.1"


def linked_doe(comparison):
    successor = comparison.evaluate()["result"]["measurands"][0]["link"]["successor"]
    return {row["id"]: row for row in successor["doe"]}


def test_a_chain_of_published_reports(cast):
    root = publish(cast, "ROOT", ROOT)
    second = publish(cast, "SECOND", "A,20,0.1 E,20.3,0.1", anchors_in=[root])
    third = with_results(cast, "THIRD", "E,30,0.1 F,29.6,0.2")
    view = ok(third.link(sources=sources(second)))
    assert [(each["lab"], each["from"]) for each in view["plan"]["anchors"]] == [("E", "SECOND")]
    # F − E, then E − A, then A less the reference value.
    f = linked_doe(third)["F"]
    assert f["d"] == pytest.approx(-0.4 + 0.3 + 0.2)
    assert f["u"] == pytest.approx(sqrt(0.2**2 + 3 * 0.1**2 + 0.1**2 - 0.05**2))

    ok(third.post("/stage", stage="analysis"))
    third.evaluate()
    ok(third.release("draft-a"))
    release = third.releases["draft-a"]
    frozen = ok(third.get(release))["result"]
    ok(third.delete(f"{third.measurand_path()}/link"))
    assert ok(third.get(release))["result"] == frozen
    assert "THIRD,F" in ok(third.get(f"{release}/files/linked.csv")).text
    [capability] = ok(third.get(f"{release}/capability"))
    assert [lab["lab"] for lab in capability["labs"]] == list("ABCDEF")


@pytest.mark.parametrize(
    "table",
    [
        {"results": [{"lab": "A", "value": 10.2, "u": 0.1}], "reference": {"value": 10, "u": 0}},
        {"doe": [{"lab": "A", "d": 0.2, "U": 0.2}]},
    ],
)
def test_a_root_entered_from_its_report(cast, table):
    comparison = with_results(cast, "LATER", "A,20,0.1 E,20.3,0.1")
    ok(comparison.link(root={"name": "ELSEWHERE", **table}))
    e = linked_doe(comparison)["E"]
    assert e["d"] == pytest.approx(0.5)
    assert e["u"] == pytest.approx(sqrt(0.03))


def test_an_anchor_is_found_under_its_former_acronym(one_server):
    cast = Cast(one_server)
    renamed = {"acronym": "NEW", "former_acronyms": ["OLD"]}
    ok(cast.admin.api.post("/admin/institutes", json=renamed))
    comparison = with_results(cast, "LATER", "NEW,20,0.1 E,20.3,0.1")
    root = {"name": "EARLIER", "doe": [{"lab": "OLD", "d": 0.2, "U": 0.2}]}
    [anchor] = ok(comparison.link(root=root))["plan"]["anchors"]
    assert anchor["lab"] == "NEW"
    assert anchor["from_id"] == "OLD"


def test_only_a_published_report_can_be_linked_to_even_by_its_own_pilot(cast):
    comparison = with_results(cast, "LATER", "ALPHA,1,1 E,2,1")
    earlier = cast.comparison("final")
    hidden = refused(comparison.link(sources=sources(earlier)), 422, "published")
    absent = comparison.link(sources=[{"comparison": UNUSED_ID, "measurand": "Pb"}])
    assert absent.json() == hidden
    assert earlier.id not in ok_text(cast.pilot.api.get("/published"))
    ok(earlier.put("/publication", published=True))
    assert earlier.id in ok_text(cast.pilot.api.get("/published"))
    ok(comparison.link(sources=sources(earlier)))


def test_what_cannot_be_linked_is_explained_and_not_stored(cast):
    root = sources(publish(cast, "ROOT", ROOT))
    for table, unit, more, words in (
        ("A,1,1 E,2,1", "mg/kg", {}, "unit"),
        ("E,1,1 F,2,1", "nmol/kg", {}, "there are none"),
        ("A,1,1 E,2,1", "nmol/kg", {"anchors": [{"lab": "E"}]}, "“E”"),
        ("A,1,1 E,2,1", "nmol/kg", {"anchors": [{"lab": "A", "from": "X"}]}, "cycle"),
    ):
        comparison = with_results(cast, "X", table, unit)
        refused(comparison.link(sources=root, **more), 422, words)
        assert ok(comparison.get(f"{comparison.measurand_path()}/link"))["plan"] is None


def test_a_cycle_is_named(one_server):
    results = [{"lab": lab, "value": 1, "u": 1} for lab in "AB"]
    successors = [
        {"name": "X", "results": results, "anchors": [{"lab": "A", "from": "Y"}]},
        {"name": "Y", "results": results, "anchors": [{"lab": "A", "from": "X"}]},
    ]
    request = {"root": {"results": results}, "successors": successors}
    refused(one_server.api.post("/link", json=request), 422, "cycle")


def test_an_institutes_capability_takes_only_what_the_viewer_may_read(cast):
    publish(cast, "OPEN-K1", "ALPHA,1,0.1 BETA,1.1,0.2")
    cast.comparison("draft-a", code="UNPUBLISHED-K1")
    for viewer, may_read in ((cast.beta, True), (cast.reviewer, False), (cast.outsider, False)):
        for client in (viewer.api, viewer.pages):
            seen = ok_text(client.get("/capability?institute=ALPHA"))
            assert ("UNPUBLISHED-K1" in seen) == may_read


def test_an_anchor_with_another_name_there_is_paired_and_reported(one_server):
    comparison = with_results(Cast(one_server), "LATER", "NMIJ,20,0.1 E,20.3,0.1")
    root = {"name": "EARLIER", "doe": [{"lab": "NMIJ/AIST", "d": 0.2, "U": 0.2}]}
    refused(comparison.link(root=root), 422, "another name")
    refused(comparison.link(root=root, called={"NMIJ": "AIST"}), 422, "“AIST” is no")
    [anchor] = ok(comparison.link(root=root, called={"NMIJ": "NMIJ/AIST"}))["plan"]["anchors"]
    ok(comparison.link(root=root, anchors=[anchor | {"r": 0.375}]))
    files = f"/evaluations/{comparison.evaluate()['id']}/files"
    rows = list(csv.DictReader(ok(comparison.get(f"{files}/doe.csv")).text.splitlines()))
    assert [(row["Lab i"], float(row["Di"]), row["Linked to"]) for row in rows] == [
        ("E", pytest.approx(0.5), "EARLIER"),
        ("NMIJ", pytest.approx(0.2), "EARLIER"),
    ]
    report = Document(io.BytesIO(ok(comparison.get(f"{files}/report.docx")).content))
    lines = [[cell.text.strip() for cell in row.cells] for t in report.tables for row in t.rows]
    assert ["NMIJ", "EARLIER, as NMIJ/AIST", "0.375"] in [line[:3] for line in lines]
    assert ["EARLIER", "NMIJ/AIST", "0.20", "0.20", "anchor"] in lines


def test_deviations_taken_for_results_get_a_warning(one_server):
    comparison = with_results(Cast(one_server), "LATER", "A,20,0.1 E,20.3,0.1")
    results = [{"lab": "A", "value": 0.2, "u": 0.1}, {"lab": "B", "value": -0.1, "u": 0.1}]
    root = {"name": "EARLIER", "results": results, "reference": {"value": 10, "u": 0.05}}
    warnings = ok(comparison.link(root=root))["preview"]["successor"]["warnings"]
    assert "Every result of the root is discrepant" in warnings[0]


def test_an_anchor_that_has_withdrawn_is_named_before_anything_is_evaluated(one_server):
    comparison = with_results(Cast(one_server), "LATER", "A,20,0.1 B,20.1,0.1 E,20.3,0.1")
    root = {"name": "EARLIER", "doe": [{"lab": lab, "d": 0.2, "U": 0.2} for lab in ("A", "OLD-B")]}
    plan = {"root": root, "called": {"B": "OLD-B"}}
    ok(comparison.link(**plan))
    ok(comparison.post("/participants/B/withdrawal"))
    refused(comparison.post("/evaluations"), 409, "The link of “Pb” rests on a result of B")
    ok(comparison.link(**plan))
    assert linked_doe(comparison)["E"]["d"] == pytest.approx(0.5)
