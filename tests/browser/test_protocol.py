"""Agreeing the protocol, and discussing a draft."""

from playwright.sync_api import expect

from tests.support.browser import press, tab
from tests.support.people import Cast
from tests.support.responses import ok
from tests.support.server import until

MEASURANDS = [{"name": "Pb", "unit": "nmol/kg"}, {"name": "Cd", "unit": "nmol/kg"}]


def send(page, button, answer):
    with page.expect_navigation():
        press(page, button)
    expect(page.get_by_text(answer).first).to_be_visible()


def test_a_protocol_is_drafted_discussed_changed_and_accepted(browser, one_server):
    cast = Cast(one_server)
    home = cast.comparison(measurands=MEASURANDS).path
    with (
        tab(browser, one_server.url, sign_in=cast.pilot.sign_in()) as pilot,
        tab(browser, one_server.url, sign_in=cast.alpha.sign_in(), width=400) as alpha,
    ):
        pilot.goto(home)
        pilot.get_by_role("link", name="Protocol").click()
        with pilot.expect_download() as download:
            pilot.get_by_role("link", name="Download a first draft in Word").click()
        assert download.value.suggested_filename == "TEST-K1_protocol.docx"
        pilot.get_by_label("File").set_input_files(download.value.path())
        send(pilot, "Upload", "Acceptance: 1 of 3")

        alpha.goto(home)
        press(alpha, "Read and accept version 1 of the protocol")
        send(alpha, "Accept version 1", "ALPHA accepted")
        alpha.get_by_label("Your comment").fill("At which temperature?")
        alpha.get_by_label("Measurand (optional)").select_option("Cd")
        alpha.get_by_label("Section (optional)").fill("Measurands")
        send(alpha, "Add the comment", "on version 1 · Cd · section: Measurands")

        pilot.goto(home)
        press(pilot, "See 1 open comment")
        pilot.get_by_text("Reply", exact=True).click()
        pilot.get_by_label("Your reply").fill("At 20 °C; see version 2.")
        send(pilot, "Reply and settle", "No comment is open")
        pilot.get_by_role("link", name="Protocol").click()
        pilot.get_by_text("Upload a new version").click()
        file = {"name": "second.pdf", "mimeType": "application/pdf", "buffer": b"second"}
        pilot.get_by_label("File").set_input_files(file)
        pilot.get_by_label("What is new").fill("The temperature")
        send(pilot, "Upload", "only version 1")

        alpha.goto(home)
        press(alpha, "Read and accept version 2 of the protocol")
        expect(alpha.get_by_text("New in version 2: The temperature")).to_be_visible()
        expect(alpha.locator(".thread")).to_contain_text("Settled by the pilot")
        expect(alpha.locator(".reply")).to_contain_text("At 20 °C")
        send(alpha, "Accept version 2", "ALPHA accepted")

        pilot.reload()
        pilot.get_by_text("Record it for others").click()
        pilot.get_by_label("BETA").check()
        pilot.get_by_label("How and when").fill("By telephone, today")
        send(pilot, "Record it", "Acceptance: 3 of 3")


def test_a_comment_that_is_typed_during_a_release_is_offered_again(browser, one_server):
    cast = Cast(one_server)
    comparison = cast.comparison("draft-a")

    def open_and_type(stage, text):
        page.goto(comparison.path + comparison.releases[stage])
        page.get_by_label("Your comment").fill(text)
        form = {"form": f"{comparison.path}/comments"}
        until(
            lambda: (
                page.wait_for_timeout(50)
                or text in cast.alpha.pages.get("/drafts", params=form).text
            )
        )

    with tab(browser, one_server.url, sign_in=cast.alpha.sign_in()) as page:
        # It is sent too late.
        open_and_type("draft-a", "The first thought")
        ok(comparison.release("draft-a"))
        send(page, "Add the comment", "Your comment is kept below")
        expect(page.get_by_role("heading", level=1)).to_have_text("Draft A, version 2")
        send(page, "Add the comment", "Your comment is added")
        expect(page.locator(".thread")).to_contain_text("The first thought")
        expect(page.get_by_label("Your comment")).to_have_value("")
        expect(page.locator('#sections [value="Degrees of equivalence"]')).to_be_attached()

        # It is not sent at all.
        open_and_type("draft-a", "The second thought")
        ok(comparison.release("draft-b"))
        page.reload()
        expect(page.get_by_label("Your unsent comment")).to_have_value("The second thought")
        page.goto(comparison.path + comparison.releases["draft-b"])
        expect(page.get_by_label("Your comment")).to_have_value("The second thought")

        # The final report takes no comment, but the text can still be copied.
        ok(comparison.release("final"))
        send(page, "Add the comment", "Nobody may comment")
        expect(page.get_by_label("What you typed")).to_have_value("The second thought")
        page.goto(comparison.path + comparison.releases["final"])
        expect(page.get_by_label("Your unsent comment")).to_have_value("The second thought")
