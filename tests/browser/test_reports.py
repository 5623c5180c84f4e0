"""Choosing a report's sections, and waiting for it."""

import docx
from playwright.sync_api import expect

from tests.support.browser import fill_table, press, tab
from tests.support.people import Cast
from tests.support.reports import spectrum
from tests.support.scenes import eventful_comparison


def titles_after_pressing_word(page):
    with page.expect_download(timeout=120_000) as download:
        page.get_by_role("button", name="Word", exact=True).click()
    paragraphs = docx.Document(download.value.path()).paragraphs
    return [each.text for each in paragraphs if each.style.name == "Heading 1"]


def test_sections_are_chosen_for_a_release(browser, one_server):
    cast = Cast(one_server)
    comparison = eventful_comparison(cast)
    with tab(browser, one_server.url, sign_in=cast.pilot.sign_in()) as page:
        page.goto(comparison.path + comparison.releases["draft-a"])
        page.get_by_text("the report’s sections").click()
        page.get_by_role("checkbox", name="Pairs").uncheck()
        titles = titles_after_pressing_word(page)
    assert "Further figures" in titles
    assert "Pairs" not in titles


def test_the_calculator_shows_the_progress_of_a_long_report(browser, one_server):
    rows = (
        f"{point['name']},{each['lab']},{each['value']},{each['u']}"
        for point in spectrum(10, 30)
        for each in point["results"]
    )
    with tab(browser, one_server.url, refusals=[404]) as page:
        page.goto("/calculator")
        fill_table(page, "\n".join(["measurand,lab,value,u", *rows]))
        press(page, "Evaluate")
        page.get_by_text("the report’s sections").click()
        page.get_by_role("checkbox", name="Further figures").check()
        page.evaluate(
            """() => new MutationObserver(([{ target }]) => (window.shown ||= target.value))
                .observe(document.querySelector(".writing progress"), { attributes: true })"""
        )
        assert "Further figures" in titles_after_pressing_word(page)
        assert 0 < page.evaluate("window.shown") < 1
        expect(page.locator(".writing")).to_be_hidden()
