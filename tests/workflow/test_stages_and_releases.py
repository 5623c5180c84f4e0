import json

import pytest

from tests.support.people import VALUES, Cast, Person, ok, refused


def test_stages_follow_in_order_and_measuring_can_reopen(cast):
    comparison = cast.comparison()
    refused(comparison.submit(cast.alpha), 409, "not opened")
    refused(comparison.post("/stage", stage="analysis"), 409, "cannot follow")
    refused(comparison.post("/stage", cast.alpha, stage="measuring"), 403)
    comparison.advance_to("analysis")
    refused(comparison.submit(cast.alpha), 409, "closed")
    ok(comparison.post("/stage", stage="measuring"))
    ok(comparison.submit(cast.alpha))
    ok(comparison.post("/stage", stage="abandoned"))
    refused(comparison.post("/stage", stage="measuring"), 409)
    assert comparison.evaluate()["status"] == "done"


def test_an_evaluation_is_frozen_and_becomes_outdated(cast):
    comparison = cast.comparison("analysis")
    before = comparison.evaluate()
    request = ok(comparison.get(f"/evaluations/{before['id']}/request"))
    assert ok(cast.server.api.post("/evaluate", json=request)) == before["result"]
    ok(comparison.submit(cast.pilot, "10.2"))
    after = ok(comparison.get(f"/evaluations/{before['id']}"))
    assert (before["outdated"], after["outdated"], after["result"]) == (
        False,
        True,
        before["result"],
    )
    refused(comparison.release("draft-a"), 409, "outdated")


def test_the_protocols_method_is_the_default_and_a_departure_is_recorded(cast):
    comparison = cast.comparison("analysis", settings={"method": "procedure-b", "trials": 2000})
    agreed = comparison.evaluate()
    assert (agreed["result"]["measurands"][0]["method"], agreed["notes"]) == ("procedure-b", [])
    comparison.evaluate(method="procedure-a")
    assert "departing from the protocol" in comparison.history()
    ok(comparison.release("draft-a"))
    assert "depart" in ok(comparison.get(comparison.releases["draft-a"], cast.alpha))["notes"][0]


def test_too_few_results_queue_nothing(cast):
    comparison = cast.comparison()
    refused(comparison.post("/evaluations"), 422, "included results")
    assert ok(comparison.get("/evaluations")) == []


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


def test_who_joins_later_sees_no_release_until_their_results_are_lodged(cast):
    comparison, late = cast.comparison("draft-b"), Person(cast.server, "LATE")
    comparison.add(late, "participant")
    comparison.add(colleague := Person(cast.server, "LATE"), "reviewer")
    for person in (late, colleague):
        assert ok(comparison.get("/releases", person)) == []
        refused(comparison.get(comparison.releases["draft-b"], person), 404)
    ok(comparison.submit(late, "10"))
    ok(comparison.get(comparison.releases["draft-a"], late))
    refused(comparison.submit(late, "10.1"), 409, "consent")
    comparison.evaluate()
    refused(comparison.release("final"), 409, "new version of Draft B")


def test_a_laboratory_asked_to_check_confirms_or_revises_unseen_by_others(cast):
    comparison = cast.comparison("analysis")
    seen_before = [comparison.get(path, cast.beta).text for path in ("", "/events")]
    asked = ok(comparison.post("/participants/ALPHA/queries"), 201)
    assert not any(character.isdigit() for character in asked["text"])
    assert comparison.standing("ALPHA", cast.alpha)["query"]["text"] == asked["text"]
    ok(comparison.submit(cast.alpha, "10.2"))
    assert comparison.standing("ALPHA")["query"]["reply"] == "revised"
    refused(comparison.submit(cast.alpha, "10.3"), 409)
    ok(comparison.post("/participants/ALPHA/queries"))
    ok(comparison.post("/submissions/ALPHA/confirmation", cast.alpha))
    assert comparison.standing("ALPHA")["query"]["reply"] == "confirmed"
    comparison.evaluate()
    assert [comparison.get(path, cast.beta).text for path in ("", "/events")] == seen_before


def test_an_open_query_holds_up_draft_a_unless_overridden(cast):
    comparison = cast.comparison("analysis")
    ok(comparison.post("/participants/ALPHA/queries"))
    comparison.evaluate()
    refused(comparison.release("draft-a"), 409, "override")
    ok(comparison.release("draft-a", override_open_queries=True))
    assert "without waiting" in comparison.history()
    assert "ALPHA" not in comparison.history(cast.beta)


def test_a_seal_holds_until_the_pilots_results_are_lodged(cast):
    comparison = cast.comparison("measuring", sealed=True)
    for person in (cast.alpha, cast.beta):
        ok(comparison.submit(person))
    for path in (
        "/submissions/ALPHA",
        "/submissions/ALPHA/template",
        "/evaluations",
        "/archive",
        f"/measurands/{comparison.measurands['Pb']}/treatment",
    ):
        refused(comparison.get(path), 403, "sealed")
    refused(comparison.post("/evaluations"), 403, "sealed")
    refused(comparison.upload("lab,value,u\nALPHA,1,1", query="?preview=true"), 403, "sealed")
    refused(comparison.call("PATCH", json={"sealed": False}), 409)
    refused(comparison.call("DELETE", "/participants/PIL"), 409)
    ok(comparison.submit(cast.pilot))
    ok(comparison.get("/submissions/ALPHA"))

    ok(comparison.post("/stage", stage="analysis"))
    comparison.evaluate()
    ok(comparison.release("draft-a"))
    assert "revised" not in str(ok(comparison.get(comparison.releases["draft-a"]))["notes"])


def test_a_co_pilots_laboratory_closes_the_seal_and_a_later_revision_is_noted(cast):
    comparison = cast.comparison("analysis", sealed=True, participants=[*VALUES, "CO"])
    comparison.add(co_pilot := Person(cast.server, "CO"), "pilot")
    for person in (cast.pilot, co_pilot):
        refused(comparison.get("/submissions/ALPHA", person), 403, "sealed")
    ok(comparison.submit(co_pilot, "10"))
    comparison.advance_to("draft-a")
    assert "after the seal had opened" in str(
        ok(comparison.get(comparison.releases["draft-a"], cast.beta))["notes"]
    )


def test_a_seal_is_refused_once_the_pilot_has_seen_others_results(cast):
    refused(cast.comparison("analysis").call("PATCH", json={"sealed": True}), 409, "too late")


def test_comments_and_approvals_reach_the_pilot(cast):
    comparison = cast.comparison("draft-a")
    draft = comparison.releases["draft-a"]
    ok(comparison.post(f"{draft}/comments", cast.alpha, text="A remark"), 201)
    ok(comparison.post(f"{draft}/approvals", cast.alpha))
    refused(comparison.post(f"{draft}/approvals", cast.reviewer), 404)
    approvals = ok(comparison.get(f"{draft}/feedback"))["approvals"]
    assert {each["giver"]: bool(each["at"]) for each in approvals} == {
        "ALPHA": True,
        "BETA": False,
        "PIL": False,
    }
    seen = ok(comparison.get(f"{draft}/feedback", cast.beta))
    assert ([c["text"] for c in seen["comments"]], [a["giver"] for a in seen["approvals"]]) == (
        ["A remark"],
        ["BETA"],
    )
    ok(comparison.release("draft-a"))
    refused(comparison.post(f"{draft}/approvals", cast.beta), 409, "newer")
    assert not any(
        each["at"]
        for each in ok(comparison.get(f"{comparison.releases['draft-a']}/feedback"))["approvals"]
    )


def propose(comparison, by, **proposal):
    return (
        "/proposals/"
        + ok(comparison.post("/proposals", by, reason="A typing error", **proposal), 201)["id"]
    )


def test_a_change_after_draft_a_takes_everyones_consent_and_a_new_version(cast):
    comparison = cast.comparison("draft-a")
    first = comparison.releases["draft-a"]
    for person in (cast.alpha, cast.pilot):
        refused(comparison.submit(person, "1", lab="ALPHA"), 409, "consent")
    refused(comparison.post("/participants/ALPHA/withdrawal", cast.alpha), 409)
    refused(comparison.post("/proposals", cast.alpha, change="withdraw", reason=" "), 422, "reason")
    revision = {"results": [{"measurand": "Pb", "value": "10.0777", "u": "0.25"}]}
    proposal = propose(comparison, cast.alpha, change="revise", revision=revision)
    assert "10.0777" not in comparison.get("/proposals", cast.beta).text
    [seen] = ok(comparison.get("/proposals", cast.beta))
    assert (seen["measurands"], seen["replaces"]) == (["Pb"], [])
    page = ok(cast.alpha.pages.get(f"{comparison.path}/changes"))
    assert f"value was {VALUES['ALPHA']}" in page.text
    refused(
        comparison.post(f"{proposal}/consents", agrees=True, institute="BETA", evidence="Said so"),
        403,
        "itself",
    )
    assert ok(comparison.post(f"{proposal}/consents", agrees=True))["decision"] == "open"
    assert comparison.standing("ALPHA")["revision"] == 1
    assert (
        ok(comparison.post(f"{proposal}/consents", cast.beta, agrees=True))["decision"] == "agreed"
    )

    comparison.evaluate()
    refused(comparison.release("draft-b"), 409, "new version of Draft A")
    assert ok(comparison.release("draft-a"))["version"] == 2
    second = comparison.releases["draft-a"]
    assert "A typing error" in ok(comparison.get(second, cast.beta))["notes"][0]
    assert (
        f"ALPHA was {VALUES['ALPHA']} with u = 0.25, and is now 10.0777"
        in comparison.get(f"{second}/changes").text
    )
    assert VALUES["ALPHA"] in comparison.get(first).text


def test_one_refusal_ends_a_proposal(cast):
    comparison = cast.comparison("draft-a")
    proposal = propose(comparison, cast.alpha, change="withdraw")
    refused(comparison.release("draft-b"), 409, "waiting for consent")
    assert (
        ok(comparison.post(f"{proposal}/consents", cast.beta, agrees=False))["decision"]
        == "refused"
    )
    refused(comparison.post(f"{proposal}/consents", agrees=True), 409)
    assert comparison.standing("ALPHA")["status"] == "submitted"
    assert "BETA" not in comparison.history(cast.alpha)


def test_abandoning_after_draft_a_takes_consent_too(cast):
    comparison = cast.comparison("analysis")
    ok(comparison.upload("lab,value,u\nABSENT,10,1"))
    comparison.advance_to("draft-a")
    refused(comparison.post("/stage", stage="abandoned"), 409, "consent")
    proposal = propose(comparison, cast.pilot, change="abandon")
    refused(
        comparison.post(f"{proposal}/consents", agrees=True, institute="ABSENT"), 422, "evidence"
    )
    ok(
        comparison.post(
            f"{proposal}/consents", agrees=True, institute="ABSENT", evidence="By letter"
        )
    )
    for person in (cast.alpha, cast.beta):
        ok(comparison.post(f"{proposal}/consents", person, agrees=True))
    assert ok(comparison.get())["stage"] == "abandoned"


def test_the_final_report_is_immutable_and_public_only_when_published(cast):
    comparison = cast.comparison("final")
    final = comparison.path + comparison.releases["final"]
    for response in (
        comparison.release("final"),
        comparison.submit(cast.pilot),
        comparison.treat(),
        comparison.call("PATCH", json={"title": "x"}),
    ):
        refused(response, 409)
    refused(cast.server.api.get(final), 401)
    ok(comparison.call("PUT", "/publication", json={"published": True}))
    assert ok(cast.server.api.get(final))["stage"] == "final"
    refused(cast.outsider.api.get(comparison.path + comparison.releases["draft-b"]), 404)
    ok(comparison.call("PUT", "/publication", json={"published": False}))
    refused(cast.outsider.api.get(final), 404)


def test_a_release_under_codes_gives_no_name_away(cast):
    others = [f"NAME{letter}" for letter in "ABCDEFGHIJ"]
    comparison = cast.comparison("analysis")
    rows = "".join(
        f"\n{lab},{10 + n * n / 9},0.3,2024-01-{n + 13},rectangular"
        for n, lab in enumerate([*others, others[0]])
    )
    ok(comparison.upload(f"lab,value,u,date,distribution{rows}"))
    exclusion = {"id": "BETA", "included": False, "reason": "Beta is traceable to NAMEC"}
    ok(comparison.treat(results=[exclusion], correlations=[{"a": "NAMEB", "b": "PIL", "r": 0.2}]))
    [named] = comparison.evaluate(trials=2000)["result"]["measurands"]
    ok(comparison.release("draft-a", coded=True))
    draft = comparison.releases["draft-a"]
    ok(comparison.post(f"{draft}/comments", cast.beta, text="We at BETA agree"))
    ok(comparison.post(f"{draft}/approvals", cast.beta))
    propose(comparison, cast.beta, change="withdraw")

    seen = "".join(
        comparison.get(path, cast.alpha).text
        for path in (draft, f"{draft}/feedback", f"{draft}/files/doe.csv", "/proposals")
    )
    seen += cast.alpha.pages.get(comparison.path + draft).text
    assert not [name for name in ("NAME", "BETA", "Beta", "PIL", "2024-01") if name in seen]
    release, key = ok(comparison.get(draft, cast.alpha)), ok(comparison.get(draft))["codes"]
    assert (key[release["own_lab"]], release["codes"]) == ("ALPHA", None)
    [coded] = release["result"]["measurands"]
    assert [row["lab"] for row in coded["doe"]] == sorted(row["lab"] for row in coded["doe"])
    assert [key[code] for code in sorted(key)] != sorted(key.values())
    assert all(pair["a"] < pair["b"] for pair in coded["pairs"] + coded["correlations"])
    values = {result["id"]: float(result["value"]) for result in coded["results"]}
    for pair in coded["pairs"]:
        assert pair["d"] == pytest.approx(values[pair["a"]] - values[pair["b"]])
        assert pair["lower"] < pair["d"] < pair["upper"]
    assert sorted(json.dumps([key[r["lab"]], r["d"]]) for r in coded["doe"]) == sorted(
        json.dumps([r["lab"], r["d"]]) for r in named["doe"]
    )


def test_a_drift_would_give_the_dates_away_so_it_is_not_released_under_codes(cast):
    comparison = cast.comparison("measuring")
    rows = (f"{lab},{value},1,2024-0{n}-15" for n, (lab, value) in enumerate(VALUES.items(), 1))
    ok(comparison.upload("\n".join(["lab,value,u,date", *rows])))
    ok(comparison.post("/stage", stage="analysis"))
    comparison.evaluate(method="least-squares", drift="linear")
    refused(comparison.release("draft-a", coded=True), 409, "when it was measured")
    comparison.evaluate(method="least-squares")
    ok(comparison.release("draft-a", coded=True))
    seen = comparison.get(comparison.releases["draft-a"], cast.alpha).text
    assert not [name for name in ("BETA", "PIL", "2024-02") if name in seen]


def test_the_pilots_next_step_follows_a_change_after_draft_a(cast):
    def steps():
        return [task["step"] for task in ok(comparison.get())["tasks"]]

    comparison = cast.comparison("draft-a")
    proposal = ok(comparison.post("/proposals", cast.beta, change="withdraw", reason="Damaged"))
    consents = f"/proposals/{proposal['id']}/consents"
    ok(comparison.post(consents, agrees=True))
    assert steps() == ["approve", "consent"]
    ok(comparison.post(consents, cast.alpha, agrees=True))
    assert steps() == ["evaluate", "approve"]


def test_a_latecomer_and_the_pilot_are_told_that_measuring_must_reopen(cast):
    comparison = cast.comparison("analysis")
    comparison.add(cast.outsider, "participant")
    assert "ask the pilot to reopen it" in ok(cast.outsider.pages.get(comparison.path)).text
    assert "ask the pilot to reopen it" not in ok(cast.alpha.pages.get(comparison.path)).text
    assert "Reopen measuring to receive" in ok(cast.pilot.pages.get(comparison.path)).text


def test_under_codes_the_reason_for_abandoning_names_no_laboratory(cast):
    comparison = cast.comparison("analysis")
    comparison.evaluate()
    ok(comparison.release("draft-a", coded=True))
    ok(comparison.post("/proposals", change="abandon", reason="The lowest result is from BETA"))
    [seen] = ok(comparison.get("/proposals", cast.alpha))
    assert seen["reason"] == "The lowest result is from [a laboratory]"


def test_a_measurand_and_its_unit_stay_while_a_result_for_it_is_proposed(cast):
    comparison = cast.comparison("draft-a")
    [added] = ok(comparison.call("POST", "/measurands", json=[{"name": "Cd", "unit": "mg/kg"}]))
    measurand, other_unit = f"/measurands/{added['id']}", {"name": "Cd", "unit": "g/kg"}
    revision = {"results": [{"measurand": name, "value": 5, "u": 1} for name in ("Pb", "Cd")]}
    proposal = propose(comparison, cast.alpha, change="revise", revision=revision)
    refused(comparison.call("PUT", measurand, json=other_unit), 409, "unit cannot change")
    refused(comparison.call("DELETE", measurand), 409, "has results")
    ok(comparison.post(f"{proposal}/retraction"))
    ok(comparison.call("PUT", measurand, json=other_unit))
    ok(comparison.call("DELETE", measurand))


def test_a_laboratory_that_a_proposal_is_about_is_not_removed(cast):
    comparison = cast.comparison("analysis")
    ok(comparison.post("/participants", institute="LATE"))
    ok(comparison.post("/participants/LATE/withdrawal"))
    comparison.advance_to("draft-a")
    revision = {"results": [{"measurand": "Pb", "value": 10, "u": 1}]}
    propose(comparison, cast.pilot, change="revise", institute="LATE", revision=revision)
    refused(comparison.call("DELETE", "/participants/LATE"), 409, "proposed")


def test_under_codes_people_and_other_spellings_are_blanked(one_server):
    cast = Cast(one_server)
    comparison = cast.comparison("measuring")
    member = Person(one_server, "TÜBİTAK-UME", name="Made Upname")
    comparison.add(member, "participant")
    ok(comparison.submit(member, "10.1"))
    comparison.advance_to("analysis")
    reason = f"Tubitak asked for it, says Made Upname ({member.email}). Ask Dr Upname."
    ok(comparison.treat(results=[{"id": "BETA", "included": False, "reason": reason}]))
    comparison.evaluate()
    ok(comparison.release("draft-a", coded=True))
    [measurand] = ok(comparison.get(comparison.releases["draft-a"], cast.alpha))["result"][
        "measurands"
    ]
    assert [result["reason"] for result in measurand["results"] if result["reason"]] == [
        "[a laboratory] asked for it, says [a person] ([an address]). Ask Dr [a person]."
    ]


def test_the_pilot_is_told_before_opening_the_seal(cast):
    comparison = cast.comparison("measuring", sealed=True)

    def first_warning(person):
        results = [{"measurand": "Pb", "value": 1, "u": 1}]
        path = f"/submissions/{person.institute}/preview"
        return ok(comparison.post(path, person, results=results))["warnings"][0]

    assert "The seal opens" in first_warning(cast.pilot)
    ok(comparison.submit(cast.pilot))
    assert "The seal has opened" in first_warning(cast.pilot)
    assert "seal" not in first_warning(cast.alpha)


def test_the_overview_evaluates_as_last_time(cast):
    comparison = cast.comparison("analysis")
    comparison.evaluate(method="mandel-paule", k=3)
    started = cast.pilot.pages.post(f"{comparison.path}/evaluations").headers["location"]
    settings = comparison.wait_for(started.rpartition("/")[2])["settings"]
    assert (settings["method"], settings["k"]) == ("mandel-paule", 3)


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
