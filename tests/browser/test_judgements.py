"""Claims, a reference line and a batch's homogeneity, in the browser. The data is made up."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import fill_table, paste, points, press, tab
from tests.support.people import Cast
from tests.support.responses import ok


def test_a_claim_goes_from_the_form_to_its_verdict(browser, one_server):
    cast = Cast(one_server)
    comparison = cast.comparison("measuring")
    with tab(browser, one_server.url, sign_in=cast.alpha.sign_in()) as page:
        page.goto(f"{comparison.path}/submissions/ALPHA/edit")
        page.get_by_label("Value, row 1", exact=True).fill("1000")
        page.locator('[name="results.u"]').first.fill("0.25")
        page.get_by_text("Your claims of capability").click()
        page.get_by_label("Absolute part, row 1").fill("0,3")
        page.get_by_label("Part in % of the value, row 1").fill("four")
        press(page, "Preview")
        expect(page.get_by_role("alert")).to_contain_text("Claims, row 1, “Part in % of the value”")
        page.get_by_label("Part in % of the value, row 1").fill("4 %")
        press(page, "Preview")
        press(page, "Confirm and hand in")
        expect(page.get_by_text("This is the receipt")).to_be_visible()
        page.goto(f"{comparison.path}/submissions/ALPHA/edit")
        page.get_by_label("Value, row 1", exact=True).fill("10")
        press(page, "Preview")
        press(page, "Confirm and hand in")
        expect(page.get_by_text("This is the receipt")).to_be_visible()

        for person in (cast.pilot, cast.beta):
            ok(comparison.submit(person))
        ok(comparison.post("/stage", stage="analysis"))
        comparison.evaluate()
        ok(comparison.release("draft-a"))
        page.goto(comparison.path + comparison.releases["draft-a"])
        page.get_by_role("link", name="Which of your claims").click()
        expect(page.get_by_text("Of 1 claim: 1 supported.")).to_be_visible()
        expect(page.get_by_role("cell", name="0.500", exact=True)).to_have_count(2)


def test_the_pilot_is_led_to_the_responses_and_gets_a_line(browser, one_server):
    cast = Cast(one_server)
    comparison = cast.comparison("analysis")
    with tab(browser, one_server.url, sign_in=cast.pilot.sign_in()) as page:

        def evaluate():
            page.get_by_label("Method", exact=False).first.select_option("regression")
            press(page, "Evaluate")

        page.goto(f"{comparison.path}/evaluations")
        evaluate()
        page.get_by_role("link", name="Mend it").first.click()
        paste(
            page.get_by_label("Response, row 1", exact=True), "5,14\t0,01\n4,98\t0,01\n5,08\t0,01"
        )
        press(page, "Save")
        expect(page.get_by_text("The responses are saved")).to_be_visible()
        page.get_by_role("button", name="Go to evaluations").click()
        evaluate()
        expect(points(page, "line")).to_have_count(3)


def test_a_batchs_inhomogeneity_becomes_the_transfer_uncertainty(browser, one_server):
    with tab(browser, one_server.url) as page:
        page.goto("/tools/homogeneity?example=true")
        page.get_by_role("link", name="In the calculator").click()
        field = page.locator('[name="settings.auto.transfer_u"]')
        assert float(field.input_value()) == pytest.approx(0.00060, abs=5e-6)  # ISO 13528, E.2
        fill_table(page, "lab,value,u\nA,0.187,0.001\nB,0.188,0.001")
        press(page, "Evaluate")
        expect(page.get_by_text("A transfer uncertainty of 0.0006")).to_be_visible()
