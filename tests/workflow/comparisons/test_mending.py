"""Names, units, measurands and attachments, put right after results have arrived."""

import pytest

from keycomp.store.tables import Comparison
from keycomp.workflow.archives import integrity
from tests.support.responses import ok, ok_text, refused
from tests.support.scenes import with_results


def rename(comparison, old, **naming):
    return comparison.call("PATCH", f"/participants/{old}", json=naming)


def faults(comparison):
    with comparison.pilot.site.database.reading() as db:
        return list(integrity.faults_in(db, db.get(Comparison, comparison.id)))


def twin_of(comparison):
    archive = {"file": ok(comparison.get("/archive")).content}
    return ok(comparison.pilot.api.post("/comparisons/archives", files=archive))


def test_decisions_follow_a_new_acronym_and_earlier_releases_stay(cast):
    comparison = with_results(cast, "RENAMED-K1", "PBT,10.2,0.1 NPL,9.8,0.1 LNE,10,0.1")
    two = [
        {"measurand": "Pb", "id": name, "value": x, "u": 0.1}
        for name, x in (("PBT-1", 10.2), ("b", 10.4))
    ]
    ok(comparison.put("/submissions/PBT", results=two))
    excluded = {"id": "PBT b", "included": False, "reason": "A repeat"}
    ok(comparison.treat(results=[excluded], correlations=[{"a": "PBT-1", "b": "NPL", "r": 0.3}]))
    root = {"name": "K0", "doe": [{"lab": "PBT", "d": 0.1, "U": 0.4}]}
    ok(comparison.link(root=root, anchors=[{"lab": "PBT", "id": "PBT-1", "r": 0.5}]))
    ok(comparison.post("/stage", stage="analysis"))
    given = comparison.evaluate(method="external", value=10, u=0.1, values="PBT-1 10.1 0.05")
    ok(comparison.release("draft-a"))
    draft = comparison.read_release("draft-a")

    refused(rename(comparison, "PBT", acronym="npl"), 422, "stands for the participant")
    ok(rename(comparison, "PBT", acronym="PTB", name="Physikalisch-Technische Bundesanstalt"))
    assert ok(comparison.get(f"/evaluations/{comparison.evaluation}"))["outdated"]
    started = cast.pilot.pages.post(f"{comparison.path}/evaluations").headers["location"]
    again = comparison.wait_for(started.rpartition("/")[2])
    [then], [now] = (each["result"]["measurands"] for each in (given, again))
    assert [row["id"] for row in now["doe"]] == ["LNE", "NPL", "PTB-1", "PTB b"]
    for rows in (lambda m: m["doe"], lambda m: m["link"]["successor"]["doe"]):
        for old, new in zip(rows(then), rows(now), strict=True):
            assert [new[key] for key in "du"] == pytest.approx([old[key] for key in "du"])
            assert new["included"] == old["included"]

    comparison.evaluation = again["id"]
    ok(comparison.release("draft-b"))
    named = {"acronym": "PTB", "name": "Physikalisch-Technische Bundesanstalt"}
    assert named in comparison.read_release("draft-b")["participants"]
    assert comparison.read_release("draft-a") == draft | {"superseded": True}
    assert faults(comparison) == []
    assert named.items() <= twin_of(comparison)["participants"][2].items()
    assert ok(comparison.post("/participants", institute="PTB"))["standing"]["revision"] == 2


def test_under_codes_both_acronyms_and_the_name_are_blanked(cast):
    comparison = cast.comparison("analysis")
    ok(rename(comparison, "ALPHA", acronym="ALFA", name="Ruritanian Metrology"))
    reason = "ALPHA, now ALFA, is Ruritanian Metrology"
    ok(comparison.treat(results=[{"id": "ALFA", "included": False, "reason": reason}]))
    comparison.evaluate()
    ok(comparison.release("draft-a", coded=True))
    text = ok_text(comparison.get(comparison.releases["draft-a"], cast.beta))
    assert [name for name in ("ALPHA", "ALFA", "Ruritanian") if name in text] == []
    assert ok(comparison.get(by=cast.alpha))["institute"] == "ALFA"


def test_the_institute_of_a_mistaken_acronym_gains_nothing(cast):
    comparison = cast.comparison("measuring")
    ok(comparison.submit(cast.alpha))
    ok(rename(comparison, "ALPHA", acronym="NMIA"))
    for acronym in ("NMIA", "ALPHA"):
        assert ok(comparison.get(f"/submissions/{acronym}", cast.alpha))["institute"] == "NMIA"
    asked = comparison.upload("lab,value,u\nALPHA,55,1")
    refused(asked, 422, "Is “ALPHA” the laboratory “NMIA”")
    assert ok(comparison.post("/participants", institute="ALPHA"))["standing"]["revision"] == 0
    ok(
        comparison.post(
            "/members", email=cast.outsider.email, role="participant", institute="ALPHA"
        )
    )
    refused(comparison.get("/submissions/NMIA", cast.outsider), 403)


def test_two_acronyms_are_swapped_through_a_third(cast):
    comparison = with_results(cast, "SWAPPED-K1", "ONE,1,0.1 TWO,2,0.1")
    for old, new in (("ONE", "THIRD"), ("TWO", "ONE"), ("THIRD", "TWO")):
        ok(rename(comparison, old, acronym=new))
    assert ok(comparison.get("/submissions/ONE"))["results"][0]["value"] == "2"


def test_a_former_name_stays_blanked(cast):
    comparison = cast.comparison("analysis")
    ok(rename(comparison, "ALPHA", name="Ruritanian Ofice"))
    comparison.evaluate()
    ok(comparison.release("draft-a", coded=True))
    comments = f"{comparison.releases['draft-a']}/comments"
    ok(comparison.post(comments, cast.alpha, text="We at Ruritanian Ofice disagree"))
    ok(rename(comparison, "ALPHA", name="Ruritanian Office"))
    assert "We at [a laboratory] disagree" in ok_text(
        comparison.get(comments.replace("comments", "feedback"), cast.beta)
    )


def test_retiring_a_measurand_needs_a_new_version_of_the_draft(cast):
    comparison = cast.empty_comparison()
    rows = [f"{name},{lab},1,0.1" for name in ("Pb", "Cd") for lab in "AB"]
    ok(comparison.upload("\n".join(["measurand,lab,value,u", *rows])))
    for stage in ("measuring", "analysis"):
        ok(comparison.post("/stage", stage=stage))
    comparison.evaluate()
    ok(comparison.release("draft-a"))
    ok(comparison.put(f"/measurands/{ok(comparison.get())['measurands'][1]['id']}/retirement"))
    comparison.evaluate()
    refused(comparison.release("draft-b"), 409, "a new version of Draft A")


def test_a_laboratory_sees_who_took_an_archive(cast):
    comparison = cast.comparison("analysis")
    ok(comparison.get("/archive"))
    readers = ok(comparison.get("/submissions/ALPHA", cast.alpha))["readers"]
    assert readers[-1]["text"].endswith("of ALPHA in an archive.")


def test_a_unit_is_respelt_only_on_the_pilots_word(cast):
    comparison = cast.comparison("analysis")
    root = {"name": "K0", "unit": "nmol/kg", "doe": [{"lab": "ALPHA", "d": 0.1, "U": 0.4}]}
    ok(comparison.link(root=root))
    change = {"name": "Pb", "unit": "pmol/g"}
    refused(comparison.put(comparison.measurand_path(), **change), 409, "another spelling")
    ok(comparison.put(comparison.measurand_path(), **change, same_unit=True))
    [answer] = comparison.evaluate()["result"]["measurands"]
    assert (answer["unit"], answer["results"][0]["value"]) == ("pmol/g", "10.2842842")
    assert faults(comparison) == []


def test_a_retired_measurand_keeps_its_results_and_can_come_back(cast):
    comparison = cast.empty_comparison()
    rows = [f"{name},{lab},1,0.1" for name in ("Pb", "Cd") for lab in "AB"]
    ok(comparison.upload("\n".join(["measurand,lab,value,u", *rows])))
    path = f"/measurands/{ok(comparison.get())['measurands'][1]['id']}/retirement"
    first = comparison.evaluate()
    ok(comparison.put(path))
    assert ok(comparison.get(f"/evaluations/{first['id']}"))["outdated"]
    without = comparison.evaluate()
    assert [each["name"] for each in without["result"]["measurands"]] == ["Pb"]
    assert "retired them: “Cd”" in without["notes"][0]
    assert [each["retired"] for each in twin_of(comparison)["measurands"]] == [False, True]
    ok(comparison.delete(path))
    assert comparison.evaluate()["result"] == first["result"]


def test_a_wrong_attachment_is_erased_and_the_receipt_holds(cast):
    comparison = cast.comparison("measuring")
    file = ok(
        comparison.post_file("/submissions/ALPHA/attachments", cast.alpha, ("a", b"salaries"))
    )
    stored = ok(comparison.submit(cast.alpha))
    path = f"/submissions/ALPHA/attachments/{file['id']}"
    refused(comparison.post(f"{path}/retraction", cast.beta), 403)
    assert "Take it back" in ok_text(cast.alpha.pages.get(f"{comparison.path}/submissions/ALPHA"))
    assert cast.alpha.pages.post(f"{comparison.path}{path}/retract").status_code == 303
    refused(comparison.get(path), 404, "taken back")
    assert ok(comparison.get("/submissions/ALPHA"))["sha256"] == stored["sha256"]
    assert faults(comparison) == []
    assert b"attachments/" + file["sha256"][:16].encode() not in comparison.get("/archive").content
    assert twin_of(comparison)["stage"] == "measuring"
    assert ok(comparison.submit(cast.alpha))["attachments"] == []


def test_an_archive_holds_corrigenda(cast):
    comparison = cast.comparison("final")
    added = ok(comparison.post(f"{comparison.releases['final']}/corrigenda", text="Read mol."))
    twin = f"/comparisons/{twin_of(comparison)['id']}/releases"
    final = ok(cast.pilot.api.get(twin))[0]["id"]
    assert ok(cast.pilot.api.get(f"{twin}/{final}"))["corrigenda"] == [added]


def test_a_page_names_the_laboratory_and_leads_to_where_it_is_mended(cast):
    comparison = cast.empty_comparison()
    ok(
        comparison.upload(
            "measurand,lab,value,u,artefact\nPb,A,1,0.1,X\nPb,B/C,1,0.1,\nPb,D,1,0.1,X"
        )
    )
    page = cast.pilot.pages.post(f"{comparison.path}/evaluations", method="least-squares").text
    assert "“Pb”, “B/C”, artefact: is required" in page
    assert f'href="{comparison.path}/submissions/B~1C/edit">Mend it' in page
    assert "measurands[" not in page
    refusal = comparison.post("/evaluations", settings={"method": "least-squares"})
    assert refused(refusal, 422)["errors"][0]["field"] == "measurands[0].results[1].artefact"
