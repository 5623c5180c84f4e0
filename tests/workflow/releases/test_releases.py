"""Drafts, their comments and approvals, and the final report."""

from tests.support.comparisons import VALUES
from tests.support.people import Cast
from tests.support.responses import ok, refused


def test_draft_a_needs_everyone_to_have_submitted_or_withdrawn(cast):
    comparison = cast.comparison("analysis", participants=[*VALUES, "SLOW"])
    comparison.evaluate()
    refused(comparison.release("draft-a"), 409, "SLOW")
    refused(comparison.post("/participants/BETA/withdrawal", cast.alpha), 403)
    ok(comparison.post("/participants/SLOW/withdrawal"))
    ok(comparison.post("/participants/BETA/withdrawal", cast.beta))
    comparison.evaluate()
    refused(comparison.release("draft-b"), 409)
    ok(comparison.release("draft-a"))
    draft = comparison.get(comparison.releases["draft-a"], cast.alpha).text
    assert VALUES["PIL"] in draft
    assert "BETA" not in draft
    refused(comparison.get(comparison.releases["draft-a"], cast.beta), 404)


def test_an_open_query_holds_up_draft_a_unless_overridden(cast):
    comparison = cast.comparison("analysis")
    ok(comparison.post("/participants/ALPHA/queries"))
    comparison.evaluate()
    refused(comparison.release("draft-a"), 409, "override")
    ok(comparison.release("draft-a", override_open_queries=True))
    assert "without waiting" in comparison.history()
    assert "ALPHA" not in comparison.history(cast.beta)


def test_comments_and_approvals_reach_the_pilot(cast):
    comparison = cast.comparison("draft-a")
    draft = comparison.releases["draft-a"]
    ok(comparison.post(f"{draft}/comments", cast.alpha, text="A remark"), 201)
    ok(comparison.post(f"{draft}/approvals", cast.alpha))
    refused(comparison.post(f"{draft}/approvals", cast.reviewer), 404)
    approvals = ok(comparison.get(f"{draft}/feedback"))["approvals"]
    has_approved = {each["giver"]: bool(each["at"]) for each in approvals}
    assert has_approved == {"ALPHA": True, "BETA": False, "PIL": False}
    seen = ok(comparison.get(f"{draft}/feedback", cast.beta))
    assert [comment["text"] for comment in seen["comments"]] == ["A remark"]
    assert [approval["giver"] for approval in seen["approvals"]] == ["BETA"]

    ok(comparison.release("draft-a"))
    refused(comparison.post(f"{draft}/approvals", cast.beta), 409, "newer")
    approvals = ok(comparison.get(f"{comparison.releases['draft-a']}/feedback"))["approvals"]
    assert [each["at"] for each in approvals] == [None] * 3


def test_the_final_report_is_immutable_and_public_only_when_published(cast):
    comparison = cast.comparison("final")
    final = comparison.path + comparison.releases["final"]
    refused(comparison.release("final"), 409)
    refused(comparison.submit(cast.pilot), 409)
    refused(comparison.treat(), 409)
    refused(comparison.patch(title="x"), 409)
    refused(cast.server.api.get(final), 401)
    ok(comparison.put("/publication", published=True))
    assert ok(cast.server.api.get(final))["stage"] == "final"
    refused(cast.outsider.api.get(comparison.path + comparison.releases["draft-b"]), 404)
    ok(comparison.put("/publication", published=False))
    refused(cast.outsider.api.get(final), 404)


def test_a_participant_sees_its_own_figures_of_every_measurand_at_once(one_server):
    cast = Cast(one_server)
    comparison = cast.empty_comparison(measurands=[{"name": n, "unit": "g"} for n in ("Pb", "Cd")])
    comparison.add(cast.alpha, "participant")
    ok(comparison.post("/stage", stage="measuring"))
    ok(comparison.upload("lab,Pb value,Pb u,Cd value,Cd u\nALPHA,10,0.3,5,3\nBETA,10.5,0.4,5,4"))
    ok(comparison.post("/stage", stage="analysis"))
    comparison.evaluate()
    ok(comparison.release("draft-a"))
    page = ok(cast.alpha.pages.get(comparison.path + comparison.releases["draft-a"])).text
    page = page.replace("\N{NO-BREAK SPACE}", " ")
    # x(ref) = 10.18 with u = 0.24, so U(d) = 2·√(0.3² − 0.24²).
    assert "(−0.18 ± 0.36) g" in page
    assert "(0.0 ± 3.6) g" in page


def test_a_release_states_who_came_after_draft_a(cast):
    comparison = cast.comparison("draft-a")
    ok(comparison.post("/participants", institute="LATE"))
    ok(comparison.submit(cast.pilot, "10.1", lab="LATE"))
    comparison.evaluate()
    ok(comparison.release("draft-a"))
    notes = ok(comparison.get(comparison.releases["draft-a"], cast.beta))["notes"]
    assert notes == ["LATE first handed in results after Draft A had been released."]
