from playwright.sync_api import expect

from tests.support.browser import points, press, tab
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
        styles = points(page, "link").evaluate_all("all => all.map(point => point.style.fill)")
        assert len(set(styles)) == 2  # One for each comparison.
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
        page.get_by_label("Paste from Excel").fill("A\t0.1\t2.4\nB\t-0.2\t1.0")
        press(page, "Find the anchors and link")
        expect(page.get_by_text("Not saved yet")).to_be_visible()
        page.get_by_label("Coverage factor k, if expanded").fill("2")
        press(page, "Find the anchors and link")
        press(page, "Go to evaluations")
        press(page, "Evaluate")
        # d = 20.5 − 20.2 + 0.1, and U = 2·√(0.4² + 0.3² + 1.2²).
        expect(page.get_by_role("row", name="E 0.4 2.6").first).to_be_visible()


def test_the_calculator_leaves_out_what_is_ticked(browser, one_server):
    with tab(browser, one_server.url) as page:
        page.goto("/calculator")
        page.get_by_label("Paste from Excel").fill("lab,value,u\nA,10,0.3\nB,10.5,0.4\nC,11,0.9")
        press(page, "Evaluate")
        page.get_by_text("Leave results out").click()
        page.get_by_role("checkbox", name="C", exact=True).check()
        press(page, "Evaluate")
        expect(page.locator(".facts")).to_contain_text("10.18")
        # The tick was for that table's third row, and not for another's.
        page.get_by_label("Paste from Excel").fill("lab,value,u\nA,1,2\nB,2,2\nD,3,2")
        press(page, "Evaluate")
        expect(page.locator(".lead")).to_contain_text("The 3 included results")


def test_advice_is_applied_only_when_asked(browser, one_server):
    with tab(browser, one_server.url) as page:
        page.goto("/calculator?example=ccqm-k25")
        page.get_by_text("Settings", exact=True).first.click()
        page.get_by_role("checkbox", name="Advice").check()
        press(page, "Evaluate")
        expect(page.locator(".tree .taken").first).to_be_visible()
        expect(page.get_by_label("Method")).to_have_value("auto")
        page.get_by_role("button", name="Evaluate as suggested").click()
        expect(page.get_by_label("Method")).to_have_value("bayes")
        expect(page.locator('.chart[data-key="tau"] .barlayer .point').first).to_be_attached()
        press(page, "Show the pair")
        expect(page.get_by_text("From this comparison, similar measurements by")).to_be_visible()
