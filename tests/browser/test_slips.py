"""Slips that are made in the browser, and put right there."""

from playwright.sync_api import expect

from tests.support.browser import fill_table, paste, press, tab
from tests.support.people import Cast
from tests.support.responses import ok

JANUARY = "measurand,lab,value,u,date\nPb,PIL,10.1,0.1,2026-01-15"
FEBRUARY = "measurand,lab,value,u,date\nPb,PIL,10.2,0.1,2026-02-15"
MARCH = "measurand,value,u,date\nPb,10.3,0.1,2026-03-15"


def test_a_later_upload_does_not_drop_an_earlier_one_unasked(browser, one_server):
    cast = Cast(one_server)
    comparison = cast.comparison()
    ok(comparison.upload(JANUARY))
    with tab(browser, one_server.url, sign_in=cast.pilot.sign_in()) as page:
        page.goto(f"{comparison.path}/import")
        fill_table(page, FEBRUARY)
        press(page, "Preview")
        expect(page.get_by_text("PIL, Pb: 10.1 on 2026-01-15")).to_be_visible()
        page.get_by_label("Add the table").check()
        press(page, "Store these results")
        expect(page.get_by_text("1 result is imported")).to_be_visible()

        page.goto(f"{comparison.path}/submissions/PIL/edit")
        page.get_by_text("From a file").click()
        fill_table(page, MARCH)
        press(page, "Preview the file")
        press(page, "Keep them too")
        expect(page.get_by_text("would go from")).to_have_count(0)
        press(page, "Confirm and hand in")
        expect(page.get_by_text("This is the receipt")).to_be_visible()
    stored = ok(comparison.get("/submissions/PIL"))["results"]
    assert [each["value"] for each in stored] == ["10.1", "10.2", "10.3"]


def test_one_budget_row_serves_every_measurand(browser, one_server):
    cast = Cast(one_server)
    comparison = cast.comparison("measuring", measurands=[{"name": "Pb"}, {"name": "Cd"}])
    with tab(browser, one_server.url, sign_in=cast.alpha.sign_in()) as page:
        page.goto(f"{comparison.path}/submissions/ALPHA/edit")
        paste(page.get_by_label("Value, row 1", exact=True), "1.5\t0.5\n2.5\t0.4")
        first = page.locator('[name="budget.measurand"]').first
        first.evaluate("each => each.closest('details')?.setAttribute('open', '')")
        paste(first, "All\tBalance\t0.4\nPb\tBlank\t0.3")
        page.get_by_role("button", name="Preview", exact=False).last.click()
        press(page, "Confirm and hand in")
        expect(page.get_by_text("This is the receipt")).to_be_visible()
    stored = ok(comparison.get("/submissions/ALPHA"))["results"]
    names = [[line["name"] for line in each["components"]] for each in stored]
    assert names == [["Blank", "Balance"], ["Balance"]]


def test_an_acronym_and_a_wrong_invitation_are_put_right(browser, one_server):
    cast = Cast(one_server)
    comparison = cast.comparison("measuring")
    with tab(browser, one_server.url, sign_in=cast.pilot.sign_in()) as page:
        page.goto(comparison.path)
        page.locator(".actions summary").first.click()
        page.get_by_role("link", name="Rename").first.click()
        page.get_by_label("Acronym").fill("ALFA")
        press(page, "Save")
        page.get_by_role("link", name="People").click()
        page.get_by_label("E-mail address").fill(cast.outsider.email)
        page.get_by_label("Institute’s acronym").fill("ALFA")
        press(page, "Invite")
        expect(page.get_by_text("Their account belongs to ELSEWHERE")).to_be_visible()
        press(page, "Yes, for ALFA")
        expect(page.get_by_text("is now a member, for ALFA")).to_be_visible()
    with tab(browser, one_server.url, sign_in=cast.alpha.sign_in()) as page:
        page.goto(f"{comparison.path}/people")
        press(page, "Object")
        expect(page.get_by_text("They no longer have access")).to_be_visible()
    assert comparison.get(by=cast.outsider).status_code == 404


def test_what_is_typed_after_a_first_preview_is_kept_and_so_is_an_attachment(browser, one_server):
    cast = Cast(one_server)
    comparison = cast.comparison("measuring")
    with tab(browser, one_server.url, sign_in=cast.alpha.sign_in()) as page:
        page.goto(f"{comparison.path}/submissions/ALPHA/edit")
        value = page.get_by_label("Value, row 1", exact=True)
        paste(value, "1.5\t0.5")
        report = {"name": "report.txt", "mimeType": "text/plain", "buffer": b"A report"}
        page.get_by_label("Add files").set_input_files(report)
        page.get_by_role("button", name="Preview", exact=True).click()
        press(page, "Edit, or attach files")
        with page.expect_response("**/drafts"):
            value.fill("55.5")
        page.reload()
        expect(value).to_have_value("55.5")
        expect(page.get_by_label("report.txt")).to_be_checked()
