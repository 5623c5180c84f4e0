"""The form for a laboratory's results, which takes a table or typed figures."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import fill_table, press, tab
from tests.support.people import Cast
from tests.support.responses import ok


@pytest.fixture
def page(browser, one_server):
    """The form of ALPHA, which has handed in 10.125 before."""
    cast = Cast(one_server)
    comparison = cast.comparison("measuring")
    ok(comparison.submit(cast.alpha, "10.125"))
    with tab(browser, one_server.url, sign_in=cast.alpha.sign_in()) as page:
        page.goto(f"{comparison.path}/submissions/ALPHA/edit")
        yield page


def test_a_pasted_table_outlasts_the_question_about_it(page):
    page.get_by_text("From a file").click()
    fill_table(page, "Measurand,Value,U\nPb,99.1,0.5")
    press(page, "Preview")
    page.get_by_label("Coverage factor k, if expanded").fill("2")
    press(page, "Preview")
    expect(page.get_by_role("row", name="99.1")).to_contain_text("value was 10.125")


def test_neither_a_table_nor_typed_figures_are_dropped_without_asking(page):
    page.get_by_label("Value, row 1", exact=True).fill("11.5")
    page.get_by_text("From a file").click()
    fill_table(page, "Measurand,Value,u\nPb,99.1,0.5")
    press(page, "Preview")
    expect(page.get_by_label("Value, row 1", exact=True)).to_have_value("11.5")
    page.get_by_label("The figures typed below").check()
    page.get_by_label("The figures typed below").press("Enter")
    expect(page.get_by_role("row", name="11.5")).to_contain_text("value was 10.125")
