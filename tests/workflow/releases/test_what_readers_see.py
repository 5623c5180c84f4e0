"""A release holds what its readers must know, said once, and no advice to the pilot."""

import io

import docx

from keycomp.engine.guidance import Guidance
from tests.support.responses import ok, ok_text

BUDGET = [{"name": "scale", "u": 0.05, "shared": "Mispelt"}, {"name": "rest", "u": 0.3}]


def discrepant_comparison(cast):
    names = ["Pb", "Cd", "Hg"]
    comparison = cast.comparison("measuring", measurands=[{"name": name} for name in names])
    for person, value in ((cast.pilot, 10), (cast.alpha, 12), (cast.beta, 10.1)):
        more = {"components": BUDGET} if person is cast.alpha else {}
        results = [{"measurand": name, "value": value, "u": 0.1, **more} for name in names]
        ok(comparison.put(f"/submissions/{person.institute}", person, results=results))
    ok(comparison.post("/stage", stage="analysis"))
    return comparison, comparison.evaluate(method="procedure-a", advice=True)


def test_advice_stays_with_the_pilot_and_a_warning_is_said_once(cast):
    comparison, evaluation = discrepant_comparison(cast)
    advice = [Guidance.INVESTIGATE, "Check its spelling", "budget exceeds"]
    assert all(
        words in " ".join(evaluation["result"]["measurands"][0]["warnings"]) for words in advice
    )
    ok(comparison.release("draft-a"))
    for answer in comparison.read_release("draft-a", cast.beta)["result"]["measurands"]:
        assert "advice" not in answer
        assert answer["warnings"] == [
            "The chi-squared check fails, so the guideline does not accept the weighted mean as "
            "the reference value."
        ]
    file = ok(comparison.get(f"{comparison.releases['draft-a']}/files/report.docx")).content
    paragraphs = [each.text for each in docx.Document(io.BytesIO(file)).paragraphs]
    [said] = (text for text in paragraphs if "does not accept" in text)
    assert said.startswith("For every measurand: ")


def test_the_preview_is_what_is_then_released(cast):
    comparison, _ = discrepant_comparison(cast)
    new = {"stage": "draft-a", "evaluation": comparison.evaluation, "text": "Ours", "coded": True}
    preview = ok(comparison.post("/releases/preview", **new))
    path = f"{comparison.path}/releases/new"
    page = ok_text(cast.pilot.pages.post(path, **new, measurand="2", a="Lab 01", b="Lab 02"))
    assert "similar measurements by Lab 01 and Lab 02" in page
    assert "ALPHA" not in page
    assert cast.pilot.pages.post(path, **new, file="doe.csv").text.count("Lab 03") == 3
    assert ok(comparison.get("/releases")) == []

    ok(comparison.release("draft-a", text="Ours", coded=True))
    released = comparison.read_release("draft-a", cast.beta)
    for key in ("sha256", "result", "notes", "text", "participants"):
        assert preview[key] == released[key]
