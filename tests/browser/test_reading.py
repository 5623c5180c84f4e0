"""The preview of a table, and putting its reading right. All figures are made up."""

from playwright.sync_api import expect

from tests.support.browser import fill_table, press, tab
from tests.support.people import Cast
from tests.support.responses import ok
from tests.support.scenes import with_results
from tests.support.tables import certificate, quantity

MATRIX = "\tAA\tBB\nAA\t1\nBB\t0.25\t1"


def file(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def test_the_preview_marks_each_cell_and_the_shape_can_be_corrected(browser, one_server):
    with tab(browser, one_server.url, width=400) as page:
        page.goto("/calculator")
        fill_table(page, "lab,value,u,dof\nWho,<b>What,How / mg\nAA,10,1\nBB,13,2\nxR,11,1")
        press(page, "Evaluate")
        expect(page.locator(".source .fault").first).to_contain_text("<b>What to put right")
        page.get_by_label("Rows of the headings").fill("2")
        for column, role in enumerate(("lab", "value", "u"), 1):
            page.get_by_label(f"What column {column} holds").select_option(role)
        press(page, "Evaluate")
        expect(page.locator(".facts")).to_contain_text("10.60")
        page.get_by_text("How the table is read", exact=True).click()
        rows = page.locator(".source tbody tr")
        expect(rows.nth(0).locator("small").first).to_have_text("title")
        expect(rows.nth(2).locator("small")).to_have_text(["laboratory", "value", "u"])
        expect(rows.nth(4).locator("small")).to_have_text(["passed over"] * 3)
        assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_answers_are_kept_until_all_questions_have_one(browser, one_server):
    with tab(browser, one_server.url) as page:
        page.goto("/calculator")
        fill_table(page, "Lab,Gadget,Mean,SD,n\nAA,p,10,2,4\nBB,p,13,4,4\nAA,q,1,2,4\nBB,q,1,2,4")
        press(page, "Evaluate")
        for answer in ("these are different measurands", "u = SD/√n"):
            page.get_by_role("radio", name=answer).check()
            press(page, "Evaluate")
        expect(page.locator(".facts").first).to_contain_text("10.60")


def test_the_calculator_takes_certificates_and_a_matrix(browser, one_server):
    with tab(browser, one_server.url) as page:
        page.goto("/calculator")
        results = {"AA": quantity(10, 2), "BB": quantity(13, 4)}
        files = [file(f"{lab}.xml", certificate(lab, each)) for lab, each in results.items()]
        page.get_by_label("Or choose a file:").set_input_files(files)
        press(page, "Evaluate")
        expect(page.locator(".facts")).to_contain_text("10.60")
        page.get_by_text("or give correlations").click()
        page.get_by_label("file with the matrix").set_input_files(file("r.tsv", MATRIX.encode()))
        for _ in range(2):  # Both files are still in use the second time.
            press(page, "Evaluate")
            expect(page.locator(".facts")).to_contain_text("10.38")


def test_the_pilot_settles_close_names_and_pastes_a_matrix(browser, one_server):
    cast = Cast(one_server)
    comparison = cast.empty_comparison(measurands=[{"name": "Cadmium"}], participants=["AA", "BB"])
    with tab(browser, one_server.url, sign_in=cast.pilot.sign_in()) as page:
        page.goto(f"{comparison.path}/import")
        fill_table(page, "measurand,lab,value,u\nCadmiun,AA (Aaland),10,1\nCadmiun,BB,13,2")
        press(page, "Preview")
        for answer in ("Yes, it is “Cadmium”", "Yes, it is “AA”"):
            page.get_by_role("radio", name=answer).check()
            press(page, "Preview again")
        press(page, "Store these results")
        expect(page.get_by_text("2 results are imported")).to_be_visible()

        page.goto(f"{comparison.path}/results")
        page.locator("summary", has_text="Correlations").click()
        page.get_by_label("Paste a correlation matrix").fill(MATRIX.replace("BB", "CC"))
        press(page, "Save")
        expect(page.get_by_role("alert")).to_contain_text("no result is called “CC”")
        page.get_by_label("Paste a correlation matrix").fill(MATRIX)
        press(page, "Save")
        expect(page.get_by_label("Coefficient r, row 1")).to_have_value("0.25")


def test_a_participant_hands_in_a_certificate(browser, one_server):
    cast = Cast(one_server)
    comparison = cast.comparison("measuring", measurands=[{"name": "Weight", "unit": "g"}])
    with tab(browser, one_server.url, sign_in=cast.alpha.sign_in()) as page:
        page.goto(f"{comparison.path}/submissions/ALPHA/edit")
        page.get_by_text("From a file, or the Excel template").click()
        content = certificate("ALPHA", quantity("200.000140", "0.000036"))
        page.get_by_label("Or choose a file:").set_input_files(file("c.xml", content))
        press(page, "Preview the file")
        press(page, "Confirm and hand in")
        expect(page.get_by_text("This is the receipt")).to_be_visible()
    [result] = ok(comparison.get("/submissions/ALPHA", cast.alpha))["results"]
    assert (result["value"], result["U"]) == ("200.000140", "0.000036")


def test_a_root_is_entered_as_results_beside_their_doe(browser, one_server):
    cast = Cast(one_server)
    later = with_results(cast, "BESIDE-K1.1", "A,20.0,0.2 E,20.4,0.2")
    with tab(browser, one_server.url, sign_in=cast.pilot.sign_in()) as page:
        page.goto(f"{later.path}/links")
        page.locator("main table a").click()
        page.get_by_label("Where it comes from").select_option("entered")
        page.get_by_label("Its code").fill("OLD-K2")
        fill_table(page, "Lab i xi ui Di Ui\nA 10.1 0.2 0.1 0.3\nB 9.8 0.3 −0.2 0.5")
        for _ in range(2):  # The first time shows how the table is read.
            with page.expect_navigation():
                press(page, "Find the anchors and link")
        expect(page.get_by_text("The link is saved")).to_be_visible()
    [measurand] = ok(later.get())["measurands"]
    root = ok(later.get(f"/measurands/{measurand['id']}/link"))["plan"]["root"]
    assert [row["value"] for row in root["results"]] == ["10.1", "9.8"]
    assert [(row["d"], row["U"]) for row in root["doe"]] == [(0.1, 0.3), (-0.2, 0.5)]
