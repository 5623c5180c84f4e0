"""Choosing a design among the pictures."""

import numpy as np
from playwright.sync_api import expect

from tests.support import designs
from tests.support.browser import fill_table, press, tab
from tests.support.people import Cast
from tests.support.responses import ok


def test_petals_are_proposed_and_evaluated(browser, one_server):
    cast = Cast(one_server)
    comparison = cast.empty_comparison()
    results = designs.measured(np.random.default_rng(1), designs.ROUND, lambda day: day / 300)
    rows = [
        ",".join(each[key] for key in ("lab", "value", "u", "u_random", "date")) for each in results
    ]
    ok(comparison.upload("\n".join(["lab,value,u,u_random,date", *rows])))
    with tab(browser, one_server.url, sign_in=cast.pilot.sign_in()) as page:
        page.goto(f"{comparison.path}/evaluations")
        page.get_by_role("link", name="Choose a design").click()
        expect(page.get_by_role("radio", name="Petals (likely here)")).to_be_checked()
        expect(page.get_by_label("Who measured the repeats")).to_have_value("P")
        press(page, "Save")
        press(page, "Evaluate")
        expect(page.get_by_role("table", name="One value for each laboratory")).to_be_visible()
    assert ok(comparison.get())["design"]["drift"] == "between"


def test_the_calculator_offers_a_design_only_where_there_is_need(browser, one_server):
    with tab(browser, one_server.url) as page:
        page.goto("/calculator")
        fill_table(page, "lab,value,u\nA,10.2,0.3\nB,9.9,0.4")
        press(page, "Evaluate")
        expect(page.locator(".lead")).to_be_visible()
        expect(page.get_by_text("choose a design")).to_have_count(0)
        fill_table(page, "lab,artefact,value,u\nP,X,10,0.5\nA,X,10.2,0.3\nP,Y,20,0.5\nB,Y,19.9,0.4")
        press(page, "Evaluate")
        page.get_by_role("radio", name="Star (likely here)").check()
        press(page, "Evaluate")
        expect(page.locator(".lead")).to_contain_text("The 3 included results are consistent")
        expect(page.locator('.chart[data-key="artefacts"] .point')).to_have_count(4)
