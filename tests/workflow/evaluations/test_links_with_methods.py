"""Stored links of comparisons whose method has a say in them. The data is made up."""

from math import sqrt

import pytest

from tests.support.people import Cast
from tests.support.responses import ok, ok_text, refused
from tests.support.scenes import publish, sources, with_results

A = {"method": "procedure-a"}


def published(comparison, **settings):
    ok(comparison.post("/stage", stage="analysis"))
    comparison.evaluate(**settings)
    for stage in ("draft-a", "draft-b", "final"):
        ok(comparison.release(stage))
    ok(comparison.put("/publication", published=True))


def linked_row(link, name):
    return next(row for row in link["successor"]["doe"] if row["id"] == name)


def test_the_preview_and_the_next_link_of_the_chain_hold_the_transfer(cast):
    root = publish(cast, "CARRIED-K1", "A,10.05,0.1 B,9.95,0.1")
    middle = with_results(cast, "CARRIED-K1.1", "A,20.2,0.1 E,20.5,0.2")
    ok(middle.patch(settings=A | {"transfer_u": 0.3}))
    preview = ok(middle.link(sources=sources(root)))["preview"]
    variance = 0.1**2 / 2 + 0.1**2 + 0.2**2 + 2 * 0.3**2
    assert linked_row(preview, "E")["u"] == pytest.approx(sqrt(variance))
    assert [row["inconclusive"] for row in preview["successor"]["doe"]] == [True, False]
    published(middle)

    last = with_results(cast, "CARRIED-K1.2", "E,30.0,0.1 F,30.1,0.1")
    ok(last.link(sources=sources(middle)))
    row = linked_row(last.evaluate()["result"]["measurands"][0]["link"], "F")
    assert [row["d"], row["u"]] == pytest.approx([0.45, sqrt(variance + 2 * 0.1**2)])


def test_a_report_of_relative_doe_on_own_samples_is_a_root(one_server):
    cast = Cast(one_server)
    root = with_results(cast, "SAMPLES-K1", "A,10.1,0.01 B,1030,1")
    published(root, method="external", values="A 10 0; B 1000 0", relative=True)
    later = with_results(cast, "SAMPLES-K1.1", "A,50,0.05 E,51,0.05")
    ok(later.link(sources=sources(root)))
    link = later.evaluate(**A, relative=True)["result"]["measurands"][0]["link"]
    assert [row["d"] for row in link["earlier"][0]["doe"]] == pytest.approx([0.01, 0.03])
    assert linked_row(link, "E")["d"] == pytest.approx(1.01 * 1.02 - 1)


def test_a_link_is_set_up_before_its_method_can_be_applied(one_server):
    later = with_results(Cast(one_server), "EARLY-K1.1", "A,20.2,0.1 E,20.5,0.2")
    ok(later.patch(settings={"method": "bayes"}))
    link = ok(later.link(root={"name": "K1", "doe": [{"lab": "A", "d": 0.1, "U": 0.4}]}))
    assert "at least 3 included results" in link["preview"]["successor"]["warnings"][-1]
    refused(later.post("/evaluations", settings=A | {"relative": True}), 422, "relative DoE")


def test_a_linked_bilateral_against_its_pilot_goes_into_every_file(one_server):
    cast = Cast(one_server)
    root = publish(cast, "BILATERAL-K1", "A,10.2,0.1 B,9.8,0.1")
    later = with_results(cast, "BILATERAL-K1.1", "A,5.0,0.3 E,5.2,0.4")
    ok(later.treat(results=[{"id": "E", "included": False, "reason": "Compared with the pilot"}]))
    ok(later.link(sources=sources(root)))
    published(later)
    [answer] = later.read_release("final")["result"]["measurands"]
    assert [answer["doe"][1][key] for key in "du"] == pytest.approx([0.2, 0.5])
    assert linked_row(answer["link"], "E")["d"] == pytest.approx(0.4)
    page = ok_text(cast.pilot.pages.get(later.path + later.releases["final"]))
    assert "The reference value is the result of “A”" in page
    for name in ("report.pdf", "report.docx", "results.xlsx", "doe.csv", "1-doe.svg"):
        assert ok(later.get(f"{later.releases['final']}/files/{name}")).content

    third = with_results(cast, "BILATERAL-K2", "A,5.0,0.3 E,5.2,0.4")
    ok(third.treat(results=[{"id": "E", "included": False, "reason": "Compared with the pilot"}]))
    published(third)
    heir = with_results(cast, "BILATERAL-K2.1", "A,7.0,0.3 F,7.5,0.4")
    row = linked_row(ok(heir.link(sources=sources(third)))["preview"], "F")
    assert [row["d"], row["u"]] == pytest.approx([0.5, 0.5])
