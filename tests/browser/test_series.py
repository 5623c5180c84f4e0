"""A series in the browser: making it, entering it, deciding on it, linking it and reading it."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.browser import fill_table, paste, points, press, tab
from tests.support.people import Cast
from tests.support.responses import ok
from tests.support.series import evaluated, published, table, uploaded


def send(page, button):
    with page.expect_navigation(wait_until="domcontentloaded"):
        press(page, button)


def unfold(page, summary):
    page.get_by_text(summary).click()
    return page.locator("details[open]", has_text=summary)


def click_point(page, chart, number):
    point = points(page, chart).nth(number)
    point.scroll_into_view_if_needed()
    box = point.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.locator(f'.chart[data-key="{chart}"] .hovertext').wait_for()
    with page.expect_navigation(wait_until="domcontentloaded"):
        page.mouse.down()
        page.mouse.up()


def test_a_series_is_made_and_entered(browser, one_server):
    cast = Cast(one_server)
    comparison = cast.comparison("measuring", measurands=[{"name": "Mass"}])
    with tab(browser, one_server.url, sign_in=cast.pilot.sign_in()) as page:
        page.goto(f"{comparison.path}/details")
        page.get_by_role("link", name="create a series").click()
        typed = {"axis": "wavelength", "axis_unit": "nm", "unit": "A/W", "range.from": "300"}
        for name, text in (typed | {"range.to": "500", "range.step": "100"}).items():
            page.locator(f'[name="{name}"]').fill(text)
        send(page, "Create the series")
        page.get_by_role("link", name="Add points").click()
        page.get_by_label("The points are given").select_option("list")
        page.locator("[name=points]").fill("0,35 µm; 600")
        send(page, "Add the points")
        expect(page.get_by_role("status")).to_have_text("The series has 5 points, 300–600 nm.")

    with tab(browser, one_server.url, sign_in=cast.alpha.sign_in()) as page:
        page.goto(comparison.path)
        expect(page.locator(".about")).to_contain_text("Wavelength: 5 points, 300–600 nm; Mass")
        page.goto(f"{comparison.path}/submissions/ALPHA/edit")
        paste(page.get_by_label("Measurand, row 2").first, "300\t0,2\t2\t1")
        expect(page.get_by_text("Nothing was pasted")).to_be_visible()
        page.get_by_label("The pasted columns are").select_option("u,u_random %")
        paste(page.get_by_label("Measurand, row 2").first, "300\t0,2\t2\t0,5")
        page.get_by_label("The pasted columns are").select_option("U %")
        cells = "λ\tS\tU\n600\t0,4\t1\n300\t0,2\t2\n305\t0,2\t2\n"
        paste(page.get_by_label("Measurand, row 2").first, cells)
        expect(page.get_by_text("Points filled in: 2.")).to_contain_text("“λ”, “305”")
        page.get_by_label("give all results").fill("2")
        press(page, "Fill in")
        send(page, "Preview")
        expect(page.get_by_text("no result in Wavelength at 3 points, 350–500 nm")).to_be_visible()
        send(page, "Confirm and hand in")
    results = ok(comparison.get("/submissions/ALPHA", cast.alpha))["results"]
    stated = [(each["measurand"], each["value"], float(each["U"]), each["k"]) for each in results]
    assert stated == [("300 nm", "0.2", 0.004, "2"), ("600 nm", "0.4", 0.004, "2")]
    assert float(results[0]["u_random"]) == 0.001


def test_names_become_a_series_and_parts_of_it_are_decided(browser, one_server):
    cast = Cast(one_server)
    text = table(["300 nm", "400 nm", "500 nm"]).replace("wavelength / nm", "measurand")
    comparison, _ = uploaded(cast, text)
    with tab(browser, one_server.url, sign_in=cast.pilot.sign_in()) as page:
        page.goto(f"{comparison.path}/evaluations")
        page.get_by_role("link", name="Make a series of them").click()
        send(page, "Make them a series")
        page.get_by_role("link", name="Wavelength").click()

        form = unfold(page, "Leave results out, or count them again")
        form.locator("[name=to]").select_option("400")
        form.get_by_label("A", exact=True).check()
        send(page, "Save the decision")
        expect(page.get_by_role("alert")).to_contain_text("Reason: is required")
        page.locator("[name=reason]").fill("Stray light")
        send(page, "Save the decision")
        expect(page.get_by_role("row", name="Stray light")).to_contain_text("300 and 400 nm")

        unfold(page, "Set correlations").locator("[name=matrix]").fill("\tC\tD\nC\t1\nD\t0.5\t1")
        send(page, "Save the correlations")
        form = unfold(page, "Choose a method for some points")
        form.locator("[name=from]").select_option("500")
        form.locator("[name=method]").select_option("mean")
        send(page, "Save the method")
        form = unfold(page, "Choose a design for some points")
        form.locator("[name=to]").select_option("300")
        form.get_by_label("Which design").select_option("own")
        form.get_by_role("radio", name="Loops").check()
        send(page, "Save the design")

        # A point's own page shows what it has got, and keeps it.
        page.goto(f"{comparison.path}/results")
        expect(page.get_by_role("radio", name="Loops")).to_be_checked()
        send(page, "Save")
    answers = list(evaluated(comparison, method="procedure-a").values())
    assert [each["method"] for each in answers] == ["procedure-a", "procedure-a", "mean"]
    assert ["design" in each for each in answers] == [True, False, False]
    assert [each["results"][0]["included"] for each in answers] == [False, False, True]
    assert answers[2]["correlations"] == [{"a": "C", "b": "D", "r": 0.5}]


def test_a_series_is_linked_to_a_report_here_and_to_a_table(browser, one_server):
    cast = Cast(one_server)
    root = published(cast, table([400, 500]))
    comparison, _ = uploaded(cast, table([0.3, 0.4, 0.5], {"A": 0, "E": 0.3}, unit="µm"))
    with tab(browser, one_server.url, sign_in=cast.pilot.sign_in()) as page:
        page.goto(f"{comparison.path}/links")
        page.get_by_role("link", name="in one step").click()
        page.get_by_label("Its matching series").select_option(f"{root.id} 1")
        send(page, "Match the points and link")
        expect(page.get_by_role("status")).to_contain_text("Without a partner in ROOT: 0.3 µm.")

        page.get_by_label("Where it comes from").select_option("entered")
        page.get_by_label("Its code").fill("OLD")
        fill_table(page, "Wavelength / nm,Lab,d / V,U (k = 2) / V\n300,A,1,0.2\n350,A,2,0.2")
        paste(unfold(page, "Its reference values").get_by_label("Point, row 1"), "0.3 µm\t\t0.05")
        send(page, "Match the points and link")
        expect(page.get_by_text("Not saved yet")).to_be_visible()
        send(page, "Match the points and link")
        expect(page.get_by_role("status")).to_contain_text("Only in OLD: 350 nm.")
    links = [each["link"] for each in evaluated(comparison, method="procedure-a").values()]
    assert [each["successor"]["doe"][1]["d"] for each in links] == pytest.approx([1.3, 0.5, 0.5])
    assert links[0]["chain"]["root"]["reference"]["u"] == 0.05


def test_a_participant_meets_the_own_curve_first_even_under_codes(browser, one_server):
    cast = Cast(one_server)
    comparison = cast.comparison(measurands=[])
    offsets = {"PIL": 0.1, "ALPHA": 0.5, "BETA": -0.1}
    ok(comparison.upload(table([300, 400, 500, 600], offsets, missed=[("ALPHA", 300)])))
    for stage in ("measuring", "analysis"):
        ok(comparison.post("/stage", stage=stage))
    comparison.evaluate(method="procedure-a")
    ok(comparison.release("draft-a", coded=True, text="A long text.\n" * 60))
    with tab(browser, one_server.url, sign_in=cast.alpha.sign_in(), width=400) as page:
        page.goto(comparison.path + comparison.releases["draft-a"])
        own = page.locator("#own-curve")
        expect(own.locator(".lead")).to_contain_text("discrepant at 3 points, 400–600 nm")
        expect(own.locator(".point").first).to_be_in_viewport()
        figure = json.loads(own.locator(".chart").get_attribute("data-figure"))
        assert figure["data"][1]["y"][:3] == pytest.approx([0.5 - 0.5 / 3] * 3, rel=1e-4)
        assert not any(lab in page.locator("#series").inner_html() for lab in offsets)
        with page.expect_download() as file:
            own.get_by_role("link", name="SVG").click()
        assert b"<svg" in file.value.path().read_bytes()
        click_point(page, own.locator(".chart").get_attribute("data-key"), 1)
        expect(page.locator("#measurand h2")).to_have_text("500 nm")
    for reader in (cast.pilot, cast.beta):
        assert (
            "Your curve"
            in ok(reader.pages.get(comparison.path + comparison.releases["draft-a"])).text
        )


def test_the_calculator_recognises_a_series_and_decides_for_a_part(browser, one_server):
    with tab(browser, one_server.url) as page:
        page.goto("/calculator")
        fill_table(page, table(["1 Pa", "10 Pa", "100 Pa"]).replace("wavelength / nm", "measurand"))
        send(page, "Evaluate")
        send(page, "Chart them as a series")
        form = unfold(page, "Decide for a part of a series")
        paste(form.get_by_label("From, row 1"), "0.01 kPa\t10\tA; C\tprocedure-a")
        send(page, "Evaluate")
        figure = page.locator('[data-key="series-1-doe"]').get_attribute("data-figure")
        assert json.loads(figure)["layout"]["xaxis"]["type"] == "log"
        click_point(page, "series-1-consistency", 1)
        expect(page.locator("#measurand h2")).to_have_text("10 Pa")
        # The mean of B and D.
        expect(page.locator("#measurand .facts")).to_contain_text("9.850 V")
