"""Linking a comparison to an earlier one, in the browser."""

from playwright.sync_api import expect

from tests.support.browser import fill_table, fills, points, press, tab
from tests.support.people import Cast
from tests.support.scenes import publish, with_results


def test_linking_two_comparisons_draws_both_charts(browser, one_server):
    cast = Cast(one_server)
    root = publish(cast, "BROWSED-K1", "A,10.2,0.1 B,9.8,0.1 C,10.1,0.1 D,9.9,0.1")
    later = with_results(cast, "BROWSED-K1.1", "A,20.2,0.1 B,19.8,0.1 E,20.31,0.1")
    with tab(browser, one_server.url, sign_in=cast.pilot.sign_in()) as page:
        page.goto(later.path)
        page.get_by_role("link", name="Links").click()
        page.locator("main table a").click()
        page.get_by_label("Its matching measurand").select_option(f"{root.id} Pb")
        press(page, "Find the anchors and link")
        expect(page.locator(".lead")).to_contain_text("2 anchors, which agree")
        press(page, "Go to evaluations")
        press(page, "Evaluate")
        expect(points(page, "link")).to_have_count(7)
        assert len(set(fills(page, "link"))) == 2  # One for each comparison.
        expect(page.get_by_role("row", name="E 0.31").first).to_be_visible()
        page.get_by_role("link", name="Capabilities").click()
        expect(points(page, "capability").first).to_be_visible()
        expect(page.get_by_role("row", name="E BROWSED-K1.1 0.31")).to_be_visible()


def test_a_root_is_entered_from_its_table_of_doe(browser, one_server):
    cast = Cast(one_server)
    later = with_results(cast, "ENTERED-K1.1", "A,20.2,0.3 E,20.5,0.4")
    with tab(browser, one_server.url, sign_in=cast.pilot.sign_in()) as page:
        page.goto(f"{later.path}/links")
        page.locator("main table a").click()
        page.get_by_label("Where it comes from").select_option("entered")
        page.get_by_label("Its code").fill("OLD-K1")
        page.get_by_label("The table holds").select_option("doe")
        fill_table(page, "A\t0.1\t2.4\nB\t-0.2\t1.0")
        press(page, "Find the anchors and link")
        expect(page.get_by_text("Not saved yet")).to_be_visible()
        page.get_by_label("Coverage factor k, if expanded").fill("2")
        press(page, "Find the anchors and link")

        # A corrected table leaves the anchor's correlation as it was.
        page.get_by_label("Correlation of A").fill("0.25")
        fill_table(page, "lab,d,U (k=2)\nA,0.3,2.4\nB,-0.2,1.0")
        press(page, "Save the link")
        expect(page.get_by_role("row", name="A OLD-K1 0.25")).to_be_visible()
        page.get_by_label("Use A").uncheck()
        press(page, "Save the link")
        expect(page.get_by_role("alert")).to_contain_text("at least one must be ticked")

        press(page, "Go to evaluations")
        press(page, "Evaluate")
        # d = 20.5 − 20.2 + 0.3, and U = 2·√(0.4² + 0.3² + 1.2² − 2·0.25·0.3·1.2).
        expect(page.get_by_role("row", name="E 0.6 2.5").first).to_be_visible()
