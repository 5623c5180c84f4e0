"""Nothing that is typed into a long form is lost."""

import json

from playwright.sync_api import expect

from keycomp.store.tables import SignIn
from tests.support.accounts import expire
from tests.support.browser import paste, press, tab
from tests.support.people import PASSWORD, Cast
from tests.support.responses import ok
from tests.support.server import until

BUDGET = "\n".join(f"Pb\tPart {n}\t0.01" for n in range(1, 13))


def type_results(page):
    page.get_by_label("Value, row 1", exact=True).fill("10.1234")
    page.locator('[name="results.u"]').first.fill("0.25")
    page.locator('[name="budget.measurand"]').first.evaluate(
        "each => each.closest('details')?.setAttribute('open', '')"
    )
    paste(page.locator('[name="budget.measurand"]').first, BUDGET)


def expect_results(page):
    expect(page.get_by_label("Value, row 1", exact=True)).to_have_value("10.1234")
    expect(page.get_by_label("Component, row 12")).to_have_value("Part 12")


def draft_of(person, path):
    return person.pages.get("/drafts", params={"form": path})


def test_back_and_reload_keep_the_grid_until_it_is_handed_in(browser, one_server):
    cast = Cast(one_server)
    comparison = cast.comparison("measuring")
    path = f"{comparison.path}/submissions/ALPHA/edit"
    with tab(browser, one_server.url, sign_in=cast.alpha.sign_in()) as page:
        page.goto(path)
        type_results(page)
        until(lambda: page.wait_for_timeout(50) or "Part 12" in draft_of(cast.alpha, path).text)
        page.reload()
        expect_results(page)
        assert ok(draft_of(cast.pilot, path)) == []

        page.get_by_role("button", name="Preview", exact=False).last.click()
        expect(page.get_by_role("heading", name="Check the results")).to_be_visible()
        page.go_back()
        expect_results(page)
        page.get_by_role("button", name="Preview", exact=False).last.click()
        press(page, "Confirm and hand in")
        expect(page.get_by_text("This is the receipt")).to_be_visible()
    assert ok(draft_of(cast.alpha, path)) == []


def test_after_an_expired_sign_in_the_user_continues_where_they_were(browser, one_server):
    cast = Cast(one_server)
    path = f"{cast.comparison('measuring').path}/submissions/ALPHA/edit"
    alpha = cast.alpha.with_password()
    with tab(browser, one_server.url, sign_in=alpha.sign_in(), refusals=[401]) as page:
        page.goto(path)
        page.wait_for_load_state("networkidle")
        expire(one_server, SignIn, user_id=alpha.identity.id)
        type_results(page)
        page.get_by_role("button", name="Preview", exact=False).last.click()
        page.get_by_label("E-mail").fill(alpha.email)
        page.get_by_label("Password").fill(PASSWORD)
        press(page, "Sign in")
        expect_results(page)
        press(page, "Discard it")
        expect(page.get_by_label("Value, row 1", exact=True)).to_have_value("")


def test_a_draft_of_an_older_revision_is_offered_and_not_imposed(browser, one_server):
    cast = Cast(one_server)
    comparison = cast.comparison("measuring")
    path = f"{comparison.path}/submissions/ALPHA/edit"
    fields = json.dumps([["based_on", "0"], ["results.value", "77.7"]])
    ok(cast.alpha.pages.post("/drafts", form=path, fields=fields))
    ok(comparison.submit(cast.pilot, "11.5", lab="ALPHA"))
    with tab(browser, one_server.url, sign_in=cast.alpha.sign_in()) as page:
        page.goto(path)
        expect(page.get_by_text("The form has changed since")).to_be_visible()
        expect(page.get_by_label("Value, row 1", exact=True)).to_have_value("11.5")
        press(page, "Bring it back")
        expect(page.get_by_label("Value, row 1", exact=True)).to_have_value("77.7")

    # It began with ALPHA's results, so it does not go along to another laboratory.
    [member] = (each for each in ok(comparison.get("/members")) if each["institute"] == "ALPHA")
    ok(comparison.call("PATCH", f"/members/{member['id']}", json={"institute": "BETA"}))
    assert ok(draft_of(cast.alpha, path)) == []


def test_a_sign_in_that_expires_at_the_confirmation_returns_to_the_results(browser, one_server):
    cast = Cast(one_server)
    path = f"{cast.comparison('measuring').path}/submissions/ALPHA/edit"
    alpha = cast.alpha.with_password()
    with tab(browser, one_server.url, sign_in=alpha.sign_in(), refusals=[401]) as page:
        page.goto(path)
        type_results(page)
        page.get_by_role("button", name="Preview", exact=False).last.click()
        expect(page.get_by_role("heading", name="Check the results")).to_be_visible()
        expire(one_server, SignIn, user_id=alpha.identity.id)
        press(page, "Confirm and hand in")
        page.get_by_text("Sign in and continue").click()
        page.get_by_label("E-mail").fill(alpha.email)
        page.get_by_label("Password").fill(PASSWORD)
        press(page, "Sign in")
        expect_results(page)


def test_two_tabs_keep_their_own_drafts_and_both_are_offered(browser, one_server):
    cast = Cast(one_server)
    path = f"{cast.comparison('measuring').path}/submissions/ALPHA/edit"

    def saved(page, *values):
        until(
            lambda: (
                page.wait_for_timeout(50)
                or sorted(dict(each["fields"][::-1])["results.value"] for each in drafts())
                == list(values)
            )
        )

    def drafts():
        return ok(draft_of(cast.alpha, path))

    def value(page):
        return page.get_by_label("Value, row 1", exact=True)

    with tab(browser, one_server.url, sign_in=cast.alpha.sign_in()) as first:
        second = first.context.new_page()
        for page in (first, second):
            page.goto(path, wait_until="networkidle")
        value(first).fill("1.11")
        saved(first, "1.11")
        value(second).fill("2.22")
        saved(second, "1.11", "2.22")
        second.close()
        first.reload()
        expect(value(first)).to_have_value("1.11")
        press(first, "Bring it back")
        expect(value(first)).to_have_value("2.22")
        expect(first.get_by_role("button", name="Bring it back")).to_be_visible()
        saved(first, "1.11", "2.22")
