"""Eight made-up results from Excel take no more steps, and show no more choices, than in 0.1.0.

The limits were counted in version 0.1.0, by these same steps.
"""

from playwright.sync_api import expect

from tests.support.browser import fill_table, go, tab
from tests.support.people import Person

TABLE = "Lab\tValue\tu\n" + "\n".join(
    f"LAB-{letter}\t{10 + 0.07 * n * (-1) ** n:.2f}\t{0.2 + 0.03 * n:.2f}"
    for n, letter in enumerate("ABCDEFGH")
)


def choices(page):
    controls = page.locator("main :is(a, button, input, select, summary, textarea)")
    return controls.evaluate_all(
        "all => all.filter(each => each.checkVisibility() && !each.closest('.chart')).length"
    )


def test_in_the_calculator(browser, one_server):
    with tab(browser, one_server.url) as page:
        page.goto("/calculator")
        assert choices(page) <= 13
        fill_table(page, TABLE)
        go(page, "Evaluate")
        expect(page.locator(".facts").first).to_contain_text("Reference value")
        assert choices(page) <= 35


def test_in_a_stored_comparison(browser, one_server):
    with tab(browser, one_server.url, sign_in=Person(one_server, "LAB-A").sign_in()) as page:
        page.goto("/comparisons/new")
        assert choices(page) <= 7
        page.locator("[name=code]").fill("TRIAL-K1")
        go(page, "Create the comparison")
        assert choices(page) <= 13
        go(page, "Upload results")
        assert choices(page) <= 11
        fill_table(page, TABLE)
        go(page, "Preview")
        assert choices(page) <= 18
        go(page, "Store these results")
        assert choices(page) <= 46
        go(page, "Evaluate")
        expect(page.locator(".facts").first).to_contain_text("Reference value")
        assert choices(page) <= 32

        page.get_by_text("More", exact=True).click()
        page.get_by_role("link", name="Protocol").click()
        expect(page.get_by_role("link", name="Protocol")).to_have_attribute("aria-current", "page")
