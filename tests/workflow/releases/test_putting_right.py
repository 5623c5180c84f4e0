"""Comments, approvals, a final report and a whole comparison, put right afterwards."""

import io

import docx

from keycomp.workflow.archives import integrity
from tests.support.people import Pages
from tests.support.responses import ok, ok_text, refused
from tests.support.scenes import eventful_comparison, with_results


def test_only_its_author_edits_or_retracts_a_comment(cast):
    comparison = cast.comparison("draft-a")
    draft = comparison.releases["draft-a"]
    [comment] = ok(comparison.post(f"{draft}/comments", cast.alpha, text="Frist"))["comments"]
    path = f"{draft}/comments/{comment['id']}"
    for other in (cast.beta, cast.pilot):
        refused(comparison.put(path, other, text="Not mine"), 403)
        refused(comparison.delete(path, other), 403)
    ok(comparison.put(path, cast.alpha, text="First"))
    [seen] = ok(comparison.get(f"{draft}/feedback", cast.beta))["comments"]
    assert (seen["text"], seen["as_written"], bool(seen["edited_at"])) == ("First", None, True)
    ok(comparison.delete(path, cast.alpha))
    assert ok(comparison.get(f"{draft}/feedback"))["comments"] == []
    assert "was edited" in comparison.history()
    assert "was retracted" in comparison.history()


def test_an_approval_is_taken_back(cast):
    comparison = cast.comparison("draft-a")
    path = f"{comparison.releases['draft-a']}/approvals"
    for person in (cast.alpha, cast.beta):
        ok(comparison.post(path, person))
    ok(comparison.delete(path, cast.alpha))
    assert ["approve" in comparison.next_steps(each) for each in (cast.alpha, cast.beta)] == [
        True,
        False,
    ]
    assert "ALPHA took back the approval" in comparison.history()


def test_a_corrigendum_stands_on_the_page_and_in_the_files_and_changes_no_hash(cast):
    comparison = cast.comparison("final")
    ok(comparison.put("/publication", published=True))
    final = comparison.releases["final"]
    before = comparison.read_release("final")
    ok(comparison.get(f"{final}/files/report.docx"))
    refused(comparison.post(f"{final}/corrigenda", cast.alpha, text="x"), 403)
    refused(comparison.post(f"{comparison.releases['draft-b']}/corrigenda", text="x"), 409)
    added = ok(comparison.post(f"{final}/corrigenda", text="Read <b>mol</b>."), 201)

    assert comparison.read_release("final") == before | {"corrigenda": [added]}
    assert "Read &lt;b&gt;mol" in ok_text(Pages(cast.server).get(comparison.path + final))
    report = docx.Document(io.BytesIO(ok(comparison.get(f"{final}/files/report.docx")).content))
    assert f"Corrigendum of {added['at'][:10]}: Read <b>mol</b>." in [
        p.text for p in report.paragraphs
    ]


def test_a_comparison_is_deleted_only_while_nobody_else_has_worked_in_it(cast):
    shared = eventful_comparison(cast)
    refused(shared.delete(""), 409, "holds work of Someone at ALPHA")
    archive = {"file": ok(shared.get("/archive")).content}
    twin = ok(cast.pilot.api.post("/comparisons/archives", files=archive))["id"]
    ok(cast.pilot.api.delete(f"/comparisons/{twin}"))
    refused(cast.pilot.api.get(f"/comparisons/{twin}"), 404)

    own = cast.comparison("measuring")
    ok(own.submit(cast.pilot, lab="ALPHA"))
    ok(own.get("/submissions/ALPHA", cast.alpha))
    refused(own.delete("", cast.alpha), 403)
    ok(own.delete(""))
    assert [each["id"] for each in ok(cast.pilot.api.get("/comparisons"))] == [shared.id]
    with cast.pilot.site.database.reading() as db:
        assert list(integrity.faults_in(db, db.get(integrity.Comparison, shared.id))) == []


def test_the_consents_of_several_laboratories_are_recorded_in_one_form(cast):
    comparison = with_results(cast, "CONSENTS-K1", "A,1,0.1 B,1.1,0.1 C,0.9,0.1")
    ok(comparison.post("/stage", stage="analysis"))
    comparison.evaluate()
    ok(comparison.release("draft-a"))
    proposal = comparison.propose(cast.pilot, change="withdraw", institute="C").rpartition("/")[2]
    path = f"{comparison.path}/changes/{proposal}/answer"
    form = {"recorded": ["A", "B", "C"], **{f"agrees.{n}": "true" for n in range(3)}}
    refusal = cast.pilot.pages.post(path, **form, **{"evidence.0": "By letter"})
    assert "say how and when B answered" in refusal.text
    assert [each["agrees"] for each in ok(comparison.get("/proposals"))[0]["consents"]] == [
        None
    ] * 3
    assert cast.pilot.pages.post(path, **form, evidence="At the meeting").status_code == 303
    assert ok(comparison.get("/proposals"))[0]["decision"] == "agreed"
