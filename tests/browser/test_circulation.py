"""Two made-up loops, from the protocol through a delay and a damaged artefact to Draft A."""

import docx
import pytest
from playwright.sync_api import expect

from tests.support.accessibility import faults_of
from tests.support.browser import go, paste, tab
from tests.support.circulation import PICTURE, day
from tests.support.people import Cast
from tests.support.responses import ok


def follow(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name).first.click()


def check_on_a_phone(page):
    page.set_viewport_size({"width": 400, "height": 900})
    assert list(faults_of(page)) == []
    page.set_viewport_size({"width": 1200, "height": 900})


def plan(pilot):
    follow(pilot, "Circulation")
    go(pilot, "Plan the circulation")
    paste(pilot.get_by_label("Name, row 1"), "Loop A\t101\nLoop B\t102")
    expect(pilot.get_by_label("Kind")).to_have_value("loops")
    pilot.get_by_label("First day").fill(day(-100))
    pilot.get_by_label("Order of the laboratories").fill("ALPHA\nBETA")
    go(pilot, "Generate the legs")
    expect(pilot.get_by_label("From, row 2")).to_have_value(day(-58))
    pilot.get_by_label("To, row 2").fill(day(-99))
    pilot.get_by_label("until its results are due").fill("42")
    go(pilot, "Save")
    expect(pilot.get_by_role("alert")).to_contain_text("Legs, row 2, To")
    check_on_a_phone(pilot)
    pilot.get_by_label("To, row 2").fill(day(-31))
    go(pilot, "Save")
    expect(pilot.locator(".lane .planned")).to_have_count(6)


def record(page, on, **fields):
    page.get_by_label("Date", exact=True).fill(day(on))
    for label, text in fields.items():
        page.get_by_label(label).fill(text)
    go(page, "Record it")


def hand_in(page, values, proposed):
    follow(page, "Our results")
    go(page, "Enter results")
    for row, (value, artefact) in enumerate(zip(values, proposed, strict=True), 1):
        expect(page.get_by_label(f"Artefact, row {row}")).to_have_value(artefact)
        paste(page.get_by_label(f"Value, row {row}", exact=True), f"{value}\t0.1")
    go(page, "Preview")
    expect(page.get_by_text("By the schedule")).to_have_count(0)
    go(page, "Confirm and hand in")


def test_two_loops_go_from_the_protocol_to_draft_a(browser, one_server):
    cast = Cast(one_server)
    comparison = cast.comparison(design={})
    people = (cast.pilot, cast.alpha, cast.beta)
    tabs = [tab(browser, one_server.url, sign_in=each.sign_in()) for each in people]
    with tabs[0] as pilot, tabs[1] as alpha, tabs[2] as beta:
        pilot.goto(comparison.path)
        plan(pilot)

        follow(pilot, "Protocol")
        with pilot.expect_download() as draft:
            pilot.get_by_role("link", name="Download a first draft in Word").click()
        assert "Loop B" in " ".join(
            c.text
            for t in docx.Document(draft.value.path()).tables
            for r in t.rows
            for c in r.cells
        )
        pilot.get_by_label("File").set_input_files(draft.value.path())
        go(pilot, "Upload")
        for page, street in ((alpha, "1 Alpha Road"), (beta, "2 Beta Road")):
            page.goto(comparison.path)
            go(page, "Read and accept version 1 of the protocol")
            go(page, "Accept version 1")
            follow(page, "Overview")
            go(page, "Give your shipping address")
            page.get_by_label("Address").fill(street)
            go(page, "Save")

        follow(pilot, "Overview")
        go(pilot, "Open measuring")
        go(pilot, "Record the overdue dispatch of “Loop A” and “Loop B”")
        expect(pilot.locator("address")).to_contain_text("1 Alpha Road")
        pilot.get_by_role("checkbox", name="Loop B").check()
        record(pilot, -72, Carrier="AWB-77")

        # Loop A is held up at customs.
        follow(pilot, "Overview")
        follow(pilot, "To arrive at ALPHA")
        pilot.get_by_label("Days").fill("10")
        go(pilot, "Move the legs")
        follow(alpha, "Overview")
        expect(alpha.get_by_text(f"To arrive at ALPHA on {day(-48)}")).to_be_visible()
        go(alpha, "Record the overdue receipt of “Loop A”")
        expect(alpha.get_by_text("Carrier: AWB-77")).to_be_visible()
        record(alpha, -47)
        record(alpha, -20)

        # Loop B arrives damaged.
        follow(beta, "Overview")
        go(beta, "Record the overdue receipt of “Loop B”")
        beta.get_by_label("Condition").select_option("damaged")
        picture = {"name": "dent.png", "mimeType": "image/png", "buffer": PICTURE}
        beta.locator("form.medium [type=file]").set_input_files(picture)
        record(beta, -57, Note="The case is dented")
        follow(pilot, "Overview")
        go(pilot, "Decide on the damage to “Loop B”")
        pilot.wait_for_function(
            "() => document.querySelector('.photographs img').naturalWidth == 1"
        )
        check_on_a_phone(pilot)
        pilot.get_by_label("Remedy").select_option("jump")
        go(pilot, "Carry it out")
        beta.reload()
        expect(beta.get_by_text(f"a jump in its value from {day(-57)} on")).to_be_visible()
        record(beta, -30)

        follow(pilot, "Circulation")
        expect(pilot.locator(".lane .damaged")).to_have_count(1)
        expect(pilot.locator(".warning")).to_have_count(0)
        check_on_a_phone(pilot)

        hand_in(alpha, ["10.2"], ["Loop A"])
        hand_in(beta, ["22.9"], ["Loop B"])
        hand_in(pilot, ["10.0", "20.0", "23.0", "10.0"], ["Loop A", "Loop B", "Loop B", "Loop A"])
        follow(pilot, "Overview")
        go(pilot, "Close measuring and start the analysis")
        go(pilot, "Evaluate")
        expect(pilot.get_by_role("table", name="One value for each laboratory")).to_be_visible()
        follow(pilot, "Overview")
        go(pilot, "Release Draft A")
        go(pilot, "Release")

        follow(beta, "Overview")
        follow(beta, "Draft A, version 1")
        beta.locator("summary", has_text="Artefacts and circulation").click()
        expect(beta.get_by_text(f"“Loop B” was found damaged on {day(-57)}")).to_be_visible()

    [release] = ok(comparison.get("/releases"))
    [answer] = ok(comparison.get(f"/releases/{release['id']}"))["result"]["measurands"]
    d = {row["lab"]: row["d"] for row in answer["doe"]}
    # Each against the pilot on the same artefact, and on the same side of the jump.
    assert (d["ALPHA"] - d["PIL"], d["BETA"] - d["PIL"]) == pytest.approx((0.2, -0.1))
