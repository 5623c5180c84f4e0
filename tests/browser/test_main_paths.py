import re

from playwright.sync_api import expect

from keycomp.reading.examples import EXAMPLES
from tests.support.browser import fills, paste, points, press, tab
from tests.support.people import PASSWORD, Cast, Person
from tests.support.responses import ok
from tests.support.server import Installation


def choose_password(page, name):
    page.get_by_label("Your name").fill(name)
    page.get_by_label("New password").fill(PASSWORD)
    page.get_by_label("The same again").fill(PASSWORD)


def test_from_the_first_start_to_a_drawn_chart(browser, tmp_path):
    table = tmp_path / "results.csv"
    _heading, *water = EXAMPLES["cct-k7"].table.splitlines()
    all_included = "".join(f"{row},yes\n" for row in water)
    table.write_text(EXAMPLES["ccqm-k88"].table + all_included, "utf-8")
    with Installation(tmp_path).serve() as server, tab(browser, server.url) as page:
        page.goto(server.set_up_link)
        choose_password(page, "First user")
        page.get_by_label("E-mail address").fill("first@example.org")
        page.get_by_label("acronym").fill("NMIJ")
        press(page, "Create the account")
        press(page, "New comparison")
        page.get_by_role("textbox", name="Code").fill("TRIAL-K1")
        press(page, "Create the comparison")
        press(page, "Upload results")
        page.get_by_label("choose a file").set_input_files(table)
        press(page, "Preview")
        expect(page.get_by_role("status")).to_contain_text("31 results for 2 measurands")
        press(page, "Store these results")
        press(page, "Evaluate")

        expect(points(page, "doe")).to_have_count(10)
        expect(page.locator(".facts")).to_contain_text("198.01 mg/kg")
        assert fills(page, "doe").count("rgb(255, 255, 255)") == 5  # The excluded results.
        page.get_by_role("link", name="Triple point of water").click()
        expect(page.locator(".lead")).to_contain_text("Procedure B")
        expect(page.locator('.chart[data-key="distribution"] .barlayer .point')).to_have_count(80)
        expect(page.locator('.chart[data-key="pairs"] image')).to_have_count(1)
        assert "cloud" not in page.locator(".modebar").first.inner_html().lower()
        with page.expect_download() as download:
            page.get_by_role("link", name="Word report").click()
        assert download.value.suggested_filename == "TRIAL-K1_Evaluation-1_report.docx"


def create_a_comparison(page, pilot):
    """Returns its address."""
    page.goto("/comparisons/new")
    page.get_by_label("E-mail address").fill(pilot.email)
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Sign in")
    page.get_by_role("textbox", name="Code").fill("WALK-K1")
    page.get_by_text("Measurands and participants", exact=True).click()
    paste(page.get_by_label("Name, row 1"), "Pb\tnmol/kg\r\nCd\tnmol/kg\r\n")
    press(page, "Create the comparison")
    page.wait_for_url(re.compile(r"/comparisons/\w{16}$"))
    return page.url


def invite(page, theirs, lab, email):
    page.get_by_role("link", name="People").click()
    page.get_by_label("E-mail address").fill(email)
    page.get_by_label("acronym").fill(lab)
    press(page, "Invite")
    page.get_by_role("button", name="Yes, for").click()
    theirs.goto(page.get_by_label("invitation’s link").input_value())
    choose_password(theirs, f"Someone at {lab}")
    press(theirs, "Accept the invitation")


def preview_results(page, cells):
    page.reload()
    press(page, "Hand in your results")
    paste(page.get_by_label("Value, row 1", exact=True), cells)
    press(page, "Preview")


def mend_the_second_u_and_attach_a_file(page):
    faulty = page.get_by_label("Standard uncertainty u, row 2").first
    expect(faulty).to_have_attribute("aria-invalid", "true")
    expect(page.get_by_label("Value, row 1", exact=True)).to_have_value("62.70")
    faulty.fill("0.2")
    file = {"name": "budget.txt", "mimeType": "text/plain", "buffer": b"x"}
    page.get_by_label("Add files").set_input_files(file)
    press(page, "Preview")


def hand_in(page):
    expect(page.locator(".warning")).to_contain_text("no uncertainty budget")
    press(page, "Confirm and hand in")
    expect(page.locator("dd.hash").first).to_have_text(re.compile("^[0-9a-f]{64}$"))


def release_draft_a(page):
    page.reload()
    press(page, "Close measuring and start the analysis")
    press(page, "Evaluate")
    press(page, "Release…")
    press(page, "Release")
    expect(page.locator(".stamp")).to_have_text("CONFIDENTIAL")


def comment_and_approve(page, home, lab):
    page.goto(home)
    press(page, "Read and approve Draft A, version 1")
    expect(page.locator("tr.own").last).to_contain_text(lab)
    page.get_by_label("Your comment").fill(f"{lab} agrees.")
    press(page, "Add the comment")
    press(page, "Approve Draft A, version 1")
    expect(page.get_by_role("status")).to_contain_text("approval is recorded")


def release(page, home, step, choice):
    page.goto(home)
    press(page, step)
    page.get_by_role("radio", name=re.compile(f"^{choice}")).check()
    press(page, "Release")
    expect(page.get_by_role("status")).to_contain_text("is released")


def test_a_pilot_and_two_participants_from_invitation_to_a_published_report(browser, one_server):
    pilot = Person(one_server, "PIL").with_password()
    url = one_server.url
    with tab(browser, url) as page, tab(browser, url) as one, tab(browser, url, width=400) as two:
        home = create_a_comparison(page, pilot)
        invite(page, one, "ONE", f"ONE-{pilot.email}")
        invite(page, two, "TWO", f"TWO-{pilot.email}")
        page.goto(home)
        press(page, "Open measuring")
        expect(page.locator("[aria-current=step]")).to_have_text("Measuring")

        preview_results(one, "62,21\t0,30\n8,1\t0,2")
        preview_results(two, "62.70\t0.40\n8.3\t0")
        mend_the_second_u_and_attach_a_file(two)
        hand_in(one)
        hand_in(two)
        expect(two.get_by_role("link", name="budget.txt")).to_be_visible()

        release_draft_a(page)
        comment_and_approve(one, home, "ONE")
        comment_and_approve(two, home, "TWO")
        page.reload()
        feedback = re.compile("TWO agrees.*ONE approved.*TWO approved", re.DOTALL)
        expect(page.locator("#comments")).to_contain_text(feedback)

        release(page, home, "Release Draft B", "Draft B Reviewers")
        release(page, home, "Release the final report", "The final report")
        page.goto(home)
        press(page, "Publish the final report")
        with tab(browser, url) as public:
            public.goto(page.get_by_label("public address").input_value())
            expect(points(public, "doe")).to_have_count(2)
            # (62.21/0.09 + 62.70/0.16) / (1/0.09 + 1/0.16) = 62.386
            expect(public.locator(".facts")).to_contain_text("62.39 nmol/kg")
            expect(public.locator(".stamp")).to_have_count(0)


def test_a_running_evaluation_shows_progress_and_can_be_cancelled(browser, one_server):
    cast = Cast(one_server)
    comparison = cast.empty_comparison()
    rows = "".join(f"\nM{m},L{n},{n},1" for m in range(30) for n in range(30))
    ok(comparison.upload(f"measurand,lab,value,u{rows}"))
    with tab(browser, one_server.url, sign_in=cast.pilot.sign_in()) as page:
        page.goto(f"{comparison.path}/evaluations")
        page.get_by_label("Method").select_option("procedure-b")
        expect(page.locator("[name='settings.auto.k']")).to_be_hidden()
        press(page, "Evaluate")
        expect(page.locator("progress")).not_to_have_js_property("value", 0)
        press(page, "Cancel")
        expect(page.locator("main")).to_contain_text("was cancelled")


def test_the_api_docs_load_from_this_host_alone(browser, one_server):
    with tab(browser, one_server.url) as page:
        page.goto("/docs")
        expect(page.get_by_text("/api/v1/evaluate", exact=True)).to_be_visible()
