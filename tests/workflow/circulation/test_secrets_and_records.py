"""What the circulation must not give away, and what reports and archives keep of it."""

import io
import re
import zipfile

import docx
import pytest

from tests.support.circulation import PICTURE, Circulation, day, one_round, tour
from tests.support.people import Cast
from tests.support.responses import ok, ok_text, refused


def test_nothing_that_others_see_changes_with_a_submission(cast):
    comparison = cast.comparison("measuring")
    circulation = Circulation(comparison, tour("X", "PIL ALPHA BETA PIL"), days_to_report=1)
    ok(circulation.record(cast.alpha, "dispatch", -5))
    own = circulation.leg("BETA")

    def seen():
        paths = ["", "/circulation", own]
        pages = [ok_text(cast.beta.pages.get(comparison.path + path)) for path in paths]
        paths += ["/circulation/status", "/events", "/circulation/labs/BETA/calendar"]
        texts = [ok_text(comparison.get(path, cast.beta)) for path in paths]
        return [re.sub(r"(DTSTAMP|SEQUENCE):\w+", "", text) for text in pages + texts]

    before = seen()
    assert comparison.standing("ALPHA")["overdue"]
    ok(comparison.submit(cast.alpha))
    assert seen() == before
    ok(comparison.post("/participants/ALPHA/withdrawal", cast.alpha))
    assert seen() == before


def test_a_sealed_pilot_learns_no_name_from_results(cast):
    comparison = cast.comparison("measuring", sealed=True)
    results = [{"measurand": "Pb", "value": 1, "u": 1, "artefact": "secret-name"}]
    ok(comparison.put("/submissions/ALPHA", cast.alpha, results=results))
    Circulation(comparison, tour("X", "PIL ALPHA"))
    refused(comparison.get("/circulation/names"), 403, "sealed")
    for path in ("/circulation", "/circulation/names", "/circulation/edit"):
        assert "secret-name" not in ok_text(cast.pilot.pages.get(comparison.path + path))


def evaluated(cast, legs, design):
    """Every leg has given a result, with an uncertainty that a reader does not know."""
    comparison = cast.empty_comparison(design=design, measurands=[{"name": "Pb"}])
    rows = [
        f"{leg['lab']},{leg['artefact']},{leg['start']},{10 + n / 50},{0.1 + n % 3 / 70},0.05"
        for n, leg in enumerate(legs)
    ]
    ok(comparison.upload("\n".join(["lab,artefact,date,value,u,u_random", *rows])))
    for stage in ("measuring", "analysis"):
        ok(comparison.post("/stage", stage=stage))
    comparison.evaluate(method="procedure-a")
    return comparison


def test_the_pairs_of_a_drift_would_decode_a_release_with_the_schedule(cast):
    legs = tour("X", "PIL A B C D PIL")
    comparison = evaluated(cast, legs, {"pilot": "PIL", "drift": "linear"})
    ok(comparison.release("draft-a", coded=True))
    release = comparison.read_release("draft-a")
    [answer] = release["result"]["measurands"]
    own = {row["lab"]: float(row["u"]) for row in answer["results"]}
    key = release["codes"]
    drift = {
        frozenset((key[p["a"]], key[p["b"]])): p["u"] ** 2 - own[p["a"]] ** 2 - own[p["b"]] ** 2
        for p in answer["pairs"]
        if "PIL" not in (key[p["a"]], key[p["b"]])
    }
    # What is left of u² grows with the square of the time between the two.
    assert drift[frozenset("AD")] == pytest.approx(9 * drift[frozenset("BC")], rel=1e-3)
    assert drift[frozenset("BC")] > 1e-6
    refused(Circulation(comparison).save(legs), 409, "when each laboratory measured")
    assert ok(comparison.get("/circulation"))["legs"] == []


@pytest.mark.parametrize(
    ("legs", "design", "clue"),
    [
        (tour("X", "PIL A B PIL"), {"pilot": "PIL", "drift": "between"}, "when each"),
        (tour("X", "PIL A B") + tour("Y", "PIL C"), {"pilot": "PIL"}, "the same artefacts"),
        (tour("X", "A B") + tour("Y", "B C"), {}, "the same artefacts"),
        (tour("X", "A B C A"), None, "more often"),
        (tour("Cell-7", "PIL A B C"), None, None),
        (tour("Cell-7", "PIL A PIL") + tour("Cell-8", "PIL B PIL"), {"pilot": "PIL"}, None),
    ],
)
def test_codes_are_refused_where_the_schedule_would_undo_them(one_server, legs, design, clue):
    comparison = evaluated(Cast(one_server), legs, design)
    Circulation(comparison, legs)
    if clue:
        refused(comparison.release("draft-a", coded=True), 409, clue)
        ok(comparison.release("draft-a"))
        return
    reason = f"It had cell-7 on {day(-16)}"
    ok(comparison.treat(results=[{"id": "A", "included": False, "reason": reason}]))
    comparison.evaluate(method="procedure-a")
    ok(comparison.release("draft-a", coded=True))
    path = comparison.releases["draft-a"]
    text = ok_text(comparison.get(path)) + report_text(comparison, path)
    assert [each for each in ("ell-", day(-16), "Planned from") if each in text] == []
    assert "It had [an artefact] on [a date]" in text


def report_text(comparison, path):
    word = docx.Document(io.BytesIO(ok(comparison.get(f"{path}/files/report.docx")).content))
    rows = (" ".join(cell.text for cell in row.cells) for t in word.tables for row in t.rows)
    return "\n".join([*(each.text for each in word.paragraphs), *rows])


def test_a_release_keeps_the_circulation_as_it_stood(one_server):
    cast = Cast(one_server)
    comparison, circulation = one_round(cast)
    ok(comparison.post(f"{circulation.damage(cast.alpha, -14)}/remedies", remedy="none"))
    ok(circulation.record(cast.alpha, "dispatch", -6))
    ok(circulation.record(cast.beta, "receipt", -1))
    comparison.advance_to("analysis")
    ok(comparison.post("/participants/BETA/withdrawal"))
    comparison.advance_to("draft-a")
    ok(circulation.record(cast.beta, "dispatch"))
    text = report_text(comparison, comparison.releases["draft-a"])
    assert f"ALPHA X {day(-16)} {day(-7)} {day(-14)} {day(-6)}" in text
    assert f"Another laboratory X {day(-2)} {day(7)} {day(-1)} \n" in text
    assert f"“X” was found damaged on {day(-14)}. The pilot saw no need to act." in text
    assert [each for each in ("cracked", "BETA") if each in text] == []
    page = ok_text(cast.alpha.pages.get(comparison.path + comparison.releases["draft-a"]))
    assert "was found damaged" in page


def test_an_archive_holds_all_of_it(cast):
    comparison = cast.comparison("measuring")
    circulation = Circulation(comparison, tour("X", "PIL ALPHA BETA PIL"), days_to_report=0)
    report = circulation.damage(cast.alpha, -3)
    ok(comparison.post_file(f"{report}/photographs", cast.alpha, ("Трещина.png", PICTURE)))
    ok(comparison.post(f"{report}/remedies", remedy="none"))
    ok(comparison.put("/circulation/labs/BETA/address", cast.beta, address="2 Beta Road\nUtopia"))
    ok(comparison.put(f"{circulation.leg('BETA')}/request", cast.beta, start=day(30), end=day(40)))
    ok(comparison.upload("lab,artefact,value,u\nALPHA,X,1,1\nBETA,X,2,1"))
    artefact = circulation.status()["artefacts"][0]["id"]
    ok(
        comparison.call(
            "PATCH", f"/circulation/artefacts/{artefact}", json={"name": "Y", "serial": "7"}
        )
    )

    def everything():
        legs = [circulation.leg(lab, "Y") for lab in ("ALPHA", "BETA")]
        paths = ["/circulation", "/circulation/status", "/circulation/names", *legs]
        return [re.sub(r"\b\w{16}\b", "", ok_text(comparison.get(path))) for path in paths]

    before, content = everything(), ok(comparison.get("/archive")).content
    twin = ok(cast.pilot.api.post("/comparisons/archives", files={"file": content}))
    comparison.path = f"/comparisons/{twin['id']}"
    assert everything() == before
    [record] = ok(comparison.get(circulation.leg("ALPHA", "Y")))["hand_overs"]
    path = f"/circulation/hand-overs/{record['id']}/photographs/{record['photographs'][0]['id']}"
    assert ok(comparison.get(path)).content == PICTURE
    ok(comparison.delete(""))

    altered = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(altered, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name) + b"x" * name.startswith("photographs/"))
    response = cast.pilot.api.post("/comparisons/archives", files={"file": altered.getvalue()})
    refused(response, 422, "a photograph of ALPHA differs from its hash")
