"""The calculator, which needs no account."""

from playwright.sync_api import expect

from tests.support.browser import fill_table, press, tab


def test_the_calculator_leaves_out_what_is_ticked(browser, one_server):
    with tab(browser, one_server.url) as page:
        page.goto("/calculator")
        fill_table(page, "lab,value,u\nA,10,0.3\nB,10.5,0.4\nC,11,0.9")
        press(page, "Evaluate")
        page.get_by_text("Leave results out").click()
        page.get_by_role("checkbox", name="C", exact=True).check()
        press(page, "Evaluate")
        expect(page.locator(".facts")).to_contain_text("10.18")
        # The tick follows its result, and not the number of its row.
        fill_table(page, "lab,value,u\nC,11,0.9\nA,10,0.3\nB,10.5,0.4\nE,10.18,0.24")
        press(page, "Evaluate")
        expect(page.locator(".facts")).to_contain_text("0.17")
        expect(page.get_by_role("checkbox", name="C", exact=True)).to_be_checked()
        fill_table(page, "lab,value,u\nA,1,2\nB,2,2\nD,3,2")
        press(page, "Evaluate")
        expect(page.locator(".lead")).to_contain_text("The 3 included results")


def test_advice_is_applied_only_when_asked(browser, one_server):
    with tab(browser, one_server.url) as page:
        page.goto("/calculator?example=ccqm-k25")
        page.get_by_text("Settings", exact=True).first.click()
        page.get_by_role("checkbox", name="Advice").check()
        press(page, "Evaluate")
        expect(page.locator(".tree .taken").first).to_be_visible()
        expect(page.get_by_role("combobox", name="Method")).to_have_value("auto")
        page.get_by_role("button", name="Evaluate as suggested").click()
        expect(page.get_by_role("combobox", name="Method")).to_have_value("bayes")
        expect(page.locator('.chart[data-key="tau"] .barlayer .point').first).to_be_attached()
        press(page, "Show the pair")
        expect(page.get_by_text("From this comparison, similar measurements by")).to_be_visible()


def test_the_calculator_asks_what_a_bare_uncertainty_is(browser, one_server):
    with tab(browser, one_server.url) as page:
        page.goto("/")
        fill_table(page, "NMI\tResult\tUncertainty\nA\t10,1\t0,6\nB\t10,6\t0,8")
        press(page, "Evaluate")
        expect(page.locator(".facts")).to_have_count(0)
        page.get_by_role("radio", name="Expanded uncertainties").check()
        page.get_by_label("Coverage factor k, if expanded").fill("2")
        press(page, "Evaluate")
        expect(page.locator(".facts")).to_contain_text("0.24")

        page.get_by_text("How the table is read", exact=True).click()
        page.get_by_label("What column 3 holds").select_option("u")
        press(page, "Evaluate")
        expect(page.locator(".facts")).to_contain_text("0.48")

        fill_table(page, "NMI\tResult\tUncertainty\nA\t1,1\t0,6\nB\t1,6\t0,8")
        press(page, "Evaluate")
        expect(page.get_by_role("radio", name="Expanded uncertainties")).to_be_visible()


def test_names_stay_text_in_charts(browser, one_server):
    names = ["<b>bold</b>", '<a href="//127.0.0.1:9">x</a>', "%{y}&amp;"]
    with tab(browser, one_server.url) as page:
        page.goto("/calculator")
        rows = "".join(f"\n{name}\t1.{n}\t0.5\t<i>g</i>" for n, name in enumerate(names))
        fill_table(page, f"lab\tvalue\tu\tunit{rows}")
        press(page, "Evaluate")
        chart = page.locator('.chart[data-key="doe"]')
        expect(chart.locator(".xtick text").first).to_have_text("<b>bold</b>")
        expect(chart.locator(".ytitle")).to_contain_text("<i>g</i>")
        expect(page.locator(".chart svg a")).to_have_count(0)
