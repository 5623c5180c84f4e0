"""What a report says. The data is made up."""

import re
from dataclasses import replace

import pytest

from keycomp import InputError
from keycomp.engine import limits
from keycomp.engine.guidance import Guidance
from keycomp.engine.methods import METHODS
from keycomp.presenting.blocks import Formulae, Title
from keycomp.presenting.charts.model import Chart
from keycomp.presenting.circulation import record
from keycomp.presenting.report import sections
from keycomp.writing.reports import render
from tests.support import designs
from tests.support.reports import (
    analytes,
    by_method,
    designed,
    linked,
    report_of,
    spectrum,
    tables_of,
    words_of,
)


def cells_of(table):
    """By the line's name, the heading above and the heading."""
    return {
        (line.cells[0], heading.over, heading.text): cell
        for line in table.lines
        for heading, cell in zip(table.headings, line.cells, strict=True)
    }


def titles_of(report, *asked):
    blocks = sections.blocks(report, asked)
    return [each.text for each in blocks if isinstance(each, Title) and each.level == 1]


def pair(a, b, **more):
    """With uncertainties of 3 and 4: weights of 0.64 and 0.36, and U(d) of 3.6 and 6.4."""
    return [{"lab": "A", "value": a, "u": 3, **more}, {"lab": "B", "value": b, "u": 4}]


def points(*results):
    return [
        {"name": f"P{n}", "unit": "K", "axis": {"name": "time", "value": n, "unit": "s"}}
        | {"results": own}
        for n, own in enumerate(results, 1)
    ]


def test_a_series_has_its_points_down_the_side_and_each_figure_in_its_place():
    report = report_of(
        points(pair(0, 5), pair(10, 0), pair(0, 25), pair(0, 5, included=False))[::-1]
    )
    [table] = tables_of(report, "Degrees of equivalence")
    cells = cells_of(table)
    assert table.caption == "Degrees of equivalence (d and U(d) in K)"
    assert [line.cells[0] for line in table.lines] == ["1", "2", "3", "4"]
    assert [cells[n, "A", "d"] for n in "1234"] == ["−1.8", "3.6", "−9.0", "†\xa0−5"]
    assert [cells[n, "B", "U(d)"] for n in "123"] == ["6.4"] * 3
    assert [bool(line.bold) for line in table.lines] == [False, False, True, False]
    assert "Bold: discrepant. †\xa0Not in the reference value." in table.note
    [references] = tables_of(report, "Reference values")
    assert [cells_of(references)[n, "", "x(ref)"] for n in "123"] == ["1.8", "6.4", "9.0"]
    assert [cells_of(references)[n, "", "Check"] for n in "134"] == ["passed", "failed", "none"]


def test_measurands_in_different_units_keep_theirs():
    tiny = [{"lab": "A", "value": 0, "u": "3e-9"}, {"lab": "B", "value": "5e-9", "u": "4e-9"}]
    measurands = [
        {"name": "Zn", "unit": "mg/kg", "results": pair(0, 5)},
        {"name": "Hg", "unit": "g", "results": tiny},
    ]
    [across] = tables_of(report_of(measurands), "Degrees of equivalence")
    assert cells_of(across)["B", "Zn (mg/kg)", "d"] == "3.2"
    assert cells_of(across)["B", "Hg (10⁻⁹ g)", "d"] == "3.2"
    third = {"name": "Cu", "unit": "%", "results": pair(0, 10)}
    [down] = tables_of(report_of([*measurands, third]), "Degrees of equivalence")
    assert [line.cells[:3] for line in down.lines] == [
        ["Zn", "mg/kg", "−1.8"], ["Hg", "10⁻⁹ g", "−1.8"], ["Cu", "%", "−3.6"],
    ]  # fmt: skip


def test_warnings_are_gathered_and_the_method_stands_once_with_its_exceptions():
    measurands = spectrum(5, 20)
    for n, measurand in enumerate(measurands):
        for result in measurand["results"]:
            result["value"] = 2 if n < 12 and result["lab"] == "L04" else 1
    measurands[15]["settings"] = {"method": "procedure-a", "k": 3}
    for measurand in measurands[17:]:
        measurand["results"][1] |= {"included": False, "reason": "The lamp failed"}
    report = report_of(measurands)
    words = words_of(report)
    assert words.count("At 12 points, 300–410 nm: The chi-squared check fails") == 1
    assert words.count("The chi-squared check fails") == words.count("by Procedure A of") == 1
    assert "k = 2 (300–440 and 460–490 nm) or 3 (450 nm)" in words
    [exceptions], [exclusions] = (
        tables_of(report, each) for each in ("Exceptions", "Results that")
    )
    assert [line.cells for line in exceptions.lines] == [["450 nm", "Procedure A", "k = 3.0"]]
    assert [line.cells for line in exclusions.lines] == [
        ["L01", "470–490 nm", "not in the reference value: The lamp failed"]
    ]


def test_many_names_such_as_300_nm_are_drawn_as_a_series():
    named = [{**each, "axis": None} for each in spectrum(3, 13)]
    charts = [b.key for b in sections.blocks(report_of(named), ()) if isinstance(b, Chart)]
    assert charts[:2] == ["series-1-doe", "series-1-panels"]


@pytest.fixture(scope="module")
def every_method():
    return report_of([by_method(method, n) for n, method in enumerate(METHODS)])


def test_every_method_has_its_formulae_its_figure_and_all_its_numbers(every_method):
    answers = every_method.answer["measurands"]
    blocks = sections.blocks(every_method, ())
    formulae = {line for each in blocks if isinstance(each, Formulae) for line in each.lines}
    assert formulae == {line for answer in answers for line in answer["formulae"]}
    captions = [each.caption for each in blocks if isinstance(each, Chart) and each.key == "doe"]
    assert [each.partition(".")[0] for each in captions] == [each["name"] for each in answers]
    cells = cells_of(tables_of(every_method, "Degrees of equivalence")[0])
    for answer in answers:
        for row in answer["doe"]:
            shown = (cells[answer["name"], row["id"], name] for name in ("d", "U(d)"))
            figures = [float(text.replace("−", "-")) for text in shown]
            assert figures == pytest.approx([row["d"], row["U"]], abs=0.05 * row["U"])


@pytest.mark.parametrize("count", [1, 2])
def test_no_report_holds_advice_to_the_pilot(count):
    results = [{"lab": lab, "value": 10 * n, "u": 1} for n, lab in enumerate("AABCD")]
    measurands = [{"name": f"M{n}", "results": results} for n in range(count)]
    report = report_of(measurands, method="auto", trials=20_000, advice=True, k=3)
    stored = str(report.answer)
    assert Guidance.REPEATS in stored
    assert "has no effect" in stored
    said = str(sections.blocks(report, ["all"]))
    assert "counts more than once" in said
    advice = [*Guidance, "has no effect", "Homogeneous?", "suggest"]
    assert [each for each in advice if each in said] == []


def test_a_design_is_followed_from_each_result_to_the_laboratory_s_value():
    report = report_of(
        [designed(name, designs.LOOPS, n, ratio=True) for n, name in enumerate("MN")]
    )
    assert words_of(report).count("This works on logarithms") == 1
    [steps], [values] = (tables_of(report, each) for each in ("Each result", "One value"))
    assert len(steps.lines) == len(designs.LOOPS)
    assert cells_of(steps)["A, Y, 2024-04-30", "N", "Share / %"] == "50.0"
    y = {
        lab["lab"]: lab["value"] for lab in report.answer["measurands"][1]["design"]["laboratories"]
    }
    shown = cells_of(values)["E", "N", "y"].replace("−", "-")
    assert float(shown) == pytest.approx(100 * float(y["E"]), abs=0.005)


def test_linked_and_unlinked_degrees_of_equivalence_never_share_a_table():
    first, second, third = analytes(4, 3)
    report = report_of([linked(first), linked(second), third])

    def measurands_in(caption):
        [table] = tables_of(report, caption)
        return {heading.over for heading in table.headings} - {""}

    assert measurands_in("Linked degrees") == {"Analyte 1", "Analyte 2"}
    assert measurands_in("Deviations without the link") == {"Analyte 1", "Analyte 2"}
    assert measurands_in("Degrees of equivalence (") == {"Analyte 3"}
    assert "linked to K1 for Analyte 1 and Analyte 2" in words_of(report)


def test_claims_and_the_steps_of_a_rule_are_reported():
    results = [{"lab": lab, "value": 0, "u": 1, "cmc": 2.5} for lab in "ABC"]
    results.append({"lab": "D", "value": 30, "u": 1, "cmc": 2.5})
    report = report_of([{"name": n, "results": results} for n in "MN"], outliers="largest-en")
    [rule], [claims] = (tables_of(report, each) for each in ("Steps of the rule", "Supported"))
    assert [line.cells[:3] for line in rule.lines] == [[m, *s] for m in "MN" for s in ("14", "23")]
    assert [line.cells[0] for line in claims.lines if line.bold] == ["D"]
    assert "Of 8 claims: 6 supported, 2 not supported." in words_of(report)


def test_sections_are_chosen_by_name_up_to_the_full_length():
    report = report_of(analytes(4, 5))
    assert "Pairs" not in titles_of(report)
    assert "pairs are in the workbook" in words_of(report)
    assert titles_of(report, "doe", "summary") == ["Summary", "Degrees of equivalence"]
    assert set(titles_of(report, "usual", "pairs")) == {*titles_of(report), "Pairs"}
    assert {"Pairs", "Further figures", "Compatibility and agreement"} < set(
        titles_of(report, "all")
    )
    with pytest.raises(InputError, match="sections: “pears” is none of usual, all, summary"):
        render(report, "report.pdf", ["doe,pears"])
    with pytest.raises(InputError, match=re.escape("go only with report.docx or report.pdf")):
        render(report, "results.xlsx", ["doe"])


def test_a_report_that_is_too_long_is_refused_and_a_shorter_one_is_not(monkeypatch):
    monkeypatch.setattr(limits, "REPORTED_CELLS", 1_000)
    report = replace(report_of(analytes(4, 5)), title="T")
    with pytest.raises(InputError, match="too long, from “figures” on"):
        render(report, "report.pdf")
    assert render(report, "report.pdf", ["doe"]).content.startswith(b"%PDF")


def test_thousands_of_single_results_are_printed_only_on_request():
    stars = [designed(f"{300 + 10 * n} nm", designs.STAR, n) for n in range(48)]
    few, many = report_of(stars[:13]), report_of(stars)
    for caption in ("Reported results", "The artefacts’ values"):
        assert tables_of(few, caption)
        assert not tables_of(many, caption)
        assert tables_of(many, caption, "steps")
    assert "sheet “Inputs”" in words_of(many)


def test_a_laboratory_that_is_left_out_with_all_its_results_is_named_once():
    star = designed("Gain", designs.STAR)
    for result in star["results"]:
        if result["lab"] == "A" or (result["lab"], result["artefact"]) == ("B", "B2"):
            result |= {"included": False, "reason": "Stray light"}
    [table] = tables_of(report_of([star]), "Results that were left out")
    assert [line.cells[0] for line in table.lines] == ["A", "B B2 100"]


def test_an_uncertainty_that_was_given_in_percent_is_rounded():
    results = [
        {"lab": "A", "value": "0.12602", "u": "0.000327652"},
        {"lab": "B", "value": "0.12571", "u": "0.0003265"},
    ]
    [table] = tables_of(report_of([{"results": results}]), "Reported results")
    assert [line.cells[2] for line in table.lines] == ["0.000328", "0.0003265"]


def test_exceptions_are_named_only_where_all_of_them_can_be():
    measurands = report_of(spectrum(3)).measurands
    assert measurands.where(range(1, 71)) == "everywhere except at 300 nm"
    scattered = [n for n in range(71) if n % 7 != 3]
    assert measurands.where(scattered) == "at 61 of the points between 300 and 1000 nm"


def test_many_bare_artefacts_take_a_sentence():
    artefacts = [{"name": f"D{n}", "serial": ""} for n in range(1, 8)]
    given = {"artefacts": artefacts, "legs": [], "damage": [], "days_to_report": None}
    [said] = record.actual(record.Record.parse(given))
    assert said.text == "The artefacts are D1, D2, D3, D4, D5, D6 and D7."


def test_every_part_of_a_laboratory_s_uncertainty_has_its_unit():
    report = report_of([designed("Gain", designs.STAR, ratio=True)])
    [table] = tables_of(report, "One value for each laboratory")
    assert all(" / " in each.text for each in table.headings if each.numeric)
