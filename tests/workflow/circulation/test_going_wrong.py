"""Delays, damage, other slots, withdrawing and joining late."""

import re

import pytest

from tests.support.circulation import Circulation, day, one_round, tour
from tests.support.responses import ok, refused

BEGUN = [("PIL", -30, -21), ("ALPHA", -16, -7)]


def test_a_delay_moves_all_later_legs_once(cast):
    comparison, circulation = one_round(cast)
    ok(circulation.record(cast.pilot, "dispatch", -20))
    path, seen = f"{circulation.leg('ALPHA')}/delay", circulation.status()["version"]
    refused(comparison.post(path, cast.alpha, days=20), 403)
    ok(comparison.post(path, days=20, version=seen))
    refused(comparison.post(path, days=20, version=seen), 409)
    assert circulation.route() == [
        ("PIL", -30, -21),
        ("ALPHA", 4, 13),
        ("BETA", 18, 27),
        ("PIL", 32, 41),
    ]
    assert "From ALPHA on, the legs of “X” are 20 days later." in comparison.history(cast.beta)
    refused(comparison.post(path, days=-40), 422, "before one that has to precede it")
    ok(comparison.post(path, days=-20))
    assert circulation.route()[:2] == BEGUN
    ok(circulation.record(cast.beta, "receipt"))
    refused(comparison.post(path, days=1), 409, "past this leg")


def test_damage_becomes_a_jump_that_the_evaluation_allows_for(cast):
    comparison, circulation = one_round(cast)
    refused(circulation.record(cast.beta, "receipt", condition="damaged"), 422, "say what")
    remedies = f"{circulation.damage(cast.beta, -2)}/remedies"
    assert comparison.next_steps()[0] == "damage"
    refused(comparison.post(remedies, cast.beta, remedy="jump"), 403)
    refused(comparison.post(remedies, remedy="jump"), 409, "Choose a design first")
    ok(comparison.patch(design={"pilot": "PIL", "drift": "between"}))
    refused(comparison.post(remedies, remedy="jump", name="Y"), 422, "does not go with “jump”")
    ok(comparison.post(remedies, remedy="jump"), 201)
    refused(comparison.post(remedies, remedy="jump"), 409, "done already")
    assert "damage" not in comparison.next_steps()

    rows = [("PIL", 10, -25), ("ALPHA", 10.2, -12), ("BETA", 14.9, 0), ("PIL", 15, 15)]
    table = [f"{lab},{value},0.1,{day(on)}" for lab, value, on in rows]
    ok(comparison.upload("\n".join(["lab,value,u,date", *table])))
    # The jump follows a new name, as the results do.
    artefact = circulation.status()["artefacts"][0]["id"]
    ok(comparison.call("PATCH", f"/circulation/artefacts/{artefact}", json={"name": "Cell 7"}))
    [answer] = comparison.evaluate(method="procedure-a")["result"]["measurands"]
    d = {row["lab"]: row["d"] for row in answer["doe"]}
    assert d["ALPHA"] - d["BETA"] == pytest.approx((10.2 - 10) - (14.9 - 15))
    assert {each["artefact"] for each in answer["results"]} == {"Cell 7"}


@pytest.mark.parametrize("then", ["jump", "none"])
def test_a_return_alone_is_pointed_out_as_leaving_the_damage_in_the_fit(cast, then):
    comparison, circulation = one_round(cast, design={"pilot": "PIL", "drift": "between"})
    remedies = f"{circulation.damage(cast.beta)}/remedies"
    ok(comparison.post(remedies, remedy="return", start=day(10), end=day(15)))
    [warning] = circulation.status()["warnings"]
    assert "the design has no jump for it" in warning
    ok(comparison.post(remedies, remedy=then))
    assert circulation.status()["warnings"] == []


def test_a_jump_spares_the_measurands_that_its_artefact_does_not_serve(cast):
    measurands = [{"name": "1 kg"}, {"name": "2 g"}]
    comparison = cast.comparison("measuring", measurands=measurands, design={"pilot": "PIL"})
    labs = "PIL ALPHA BETA PIL"
    circulation = Circulation(comparison, tour("X", labs) + tour("Y", labs))
    ok(comparison.post(f"{circulation.damage(cast.beta, -2)}/remedies", remedy="jump"))
    rows = [("PIL", 10, -25), ("ALPHA", 10.2, -12), ("BETA", 14.9, 0), ("PIL", 15, 15)]
    table = [f"1 kg,X,{lab},{value},0.1,{day(on)}" for lab, value, on in rows]
    table += [f"2 g,Y,{lab},2,0.1,{day(on)}" for lab, _, on in rows]
    ok(comparison.upload("\n".join(["measurand,artefact,lab,value,u,date", *table])))
    answers = comparison.evaluate(method="mean")["result"]["measurands"]
    assert [len(each["design"]["artefacts"]) for each in answers] == [2, 1]
    page = cast.pilot.pages.get(f"{comparison.path}/circulation").text.partition("figures legs")[2]
    in_turn = ["X", "Y (late)", "X, Y", "X (damaged)", "Y", "X, Y"]
    assert re.findall("<td>([XY].*?)</td>", page) == in_turn


def test_a_jump_goes_into_a_measurands_own_design_and_follows_a_name(cast):
    comparison, circulation = one_round(cast)
    ok(comparison.treat(design={"pilot": "PIL"}))
    ok(comparison.post(f"{circulation.damage(cast.beta)}/remedies", remedy="jump"))
    artefact = circulation.status()["artefacts"][0]["id"]
    ok(comparison.call("PATCH", f"/circulation/artefacts/{artefact}", json={"name": "Y"}))
    own = ok(comparison.get(f"{comparison.measurand_path()}/treatment"))["design"]
    assert own["jumps"] == [{"date": day(0), "artefact": "Y"}]


def test_artefacts_still_go_home_after_a_withdrawal(cast):
    comparison = cast.comparison("measuring")
    circulation = Circulation(
        comparison, tour("X", "ALPHA PIL ALPHA", -1) + tour("Y", "BETA PIL BETA", 1)
    )
    for lab in ("ALPHA", "BETA", "PIL"):
        ok(comparison.post(f"/participants/{lab}/withdrawal"))
    assert [leg["lab"] for leg in circulation.status()["legs"]] == ["ALPHA", "PIL", "ALPHA", "PIL"]


def test_a_jump_goes_into_agreed_least_squares(cast):
    comparison, circulation = one_round(cast, settings={"method": "least-squares"})
    ok(comparison.post(f"{circulation.damage(cast.beta)}/remedies", remedy="jump", date=day(-3)))
    assert ok(comparison.get())["settings"]["jumps"] == [{"date": day(-3), "artefact": "X"}]


def test_a_damaged_artefact_returns_to_the_pilot(cast):
    comparison, circulation = one_round(cast)
    report = circulation.damage(cast.alpha, -1)
    slot = {"remedy": "return", "start": day(3), "end": day(6)}
    refused(
        comparison.post(f"{report}/remedies", **slot | {"start": day(-20)}), 422, "must be after"
    )
    ok(comparison.post(f"{report}/remedies", **slot, again=True))
    after = [("PIL", 3, 6), ("ALPHA", 11, 20), ("BETA", 25, 34), ("PIL", 39, 48)]
    assert circulation.route() == BEGUN + after
    assert ok(comparison.get(circulation.leg("ALPHA"), cast.alpha))["recipient"]["lab"] == "PIL"
    refused(comparison.delete(report, cast.alpha), 409, "The pilot has acted")


def test_a_replacement_takes_over_the_legs_that_are_left(cast):
    comparison, circulation = one_round(cast)
    remedies = f"{circulation.damage(cast.alpha, -1)}/remedies"
    new = {"remedy": "replace", "serial": "9", "start": day(3), "end": day(6)}
    refused(comparison.post(remedies, **new), 422, "name: is required")
    refused(comparison.post(remedies, **new, name="x"), 422, "declared already")
    ok(comparison.post(remedies, **new, name="X2"))
    assert circulation.route() == [*BEGUN, ("PIL", 3, 6)]
    assert circulation.route("X2") == [("PIL", 3, 6), ("BETA", 11, 20), ("PIL", 25, 34)]
    assert circulation.status()["warnings"] == []


def test_a_laboratory_gets_another_slot(cast):
    comparison = cast.comparison("measuring")
    circulation = Circulation(comparison, tour("X", "PIL ALPHA BETA PIL", first=0))
    path = f"{circulation.leg('ALPHA')}/request"
    wish = {"start": day(60), "end": day(69), "reason": "Our balance is away"}
    refused(comparison.put(path, cast.beta, **wish), 403)
    ok(comparison.put(path, cast.alpha, **wish))
    assert "slot" in comparison.next_steps()
    assert "balance" not in str(circulation.status(cast.beta))
    ok(comparison.post(f"{path}/answer", granted=False))
    refused(comparison.post(f"{path}/answer", granted=True), 409, "No other slot")
    assert circulation.route()[1] == ("ALPHA", 14, 23)
    ok(comparison.put(path, cast.alpha, **wish))
    refused(comparison.post(f"{path}/answer", cast.alpha, granted=True), 403)
    ok(comparison.post(f"{path}/answer", granted=True))
    assert circulation.route() == [
        ("PIL", 0, 9),
        ("BETA", 28, 37),
        ("ALPHA", 60, 69),
        ("PIL", 74, 83),
    ]


def test_one_withdraws_and_another_joins_late(cast):
    comparison = cast.comparison("measuring")
    circulation = Circulation(comparison, tour("X", "PIL ALPHA BETA PIL", first=0))
    ok(circulation.record(cast.pilot, "dispatch"))
    ok(comparison.post("/participants/BETA/withdrawal", cast.beta))
    assert [lab for lab, *_ in circulation.route()] == ["PIL", "ALPHA", "PIL"]
    assert "BETA" not in str(ok(comparison.get("/events", cast.alpha)))
    # The artefact is on its way to ALPHA, which must still send it on.
    ok(comparison.post("/participants/ALPHA/withdrawal", cast.alpha))
    assert "still planned for ALPHA" in " ".join(circulation.status()["warnings"])
    ok(circulation.record(cast.alpha, "receipt"))
    refused(comparison.delete("/participants/ALPHA"), 409, "has had an artefact")

    late = {"lab": "GAMMA", "artefacts": ["X"], "start": day(35), "end": day(44)}
    refused(comparison.post("/circulation/legs", **late), 422, "is no participant")
    ok(comparison.post("/participants", institute="GAMMA"))
    ok(comparison.post("/circulation/legs", **late), 201)
    assert circulation.route()[2:] == [("GAMMA", 35, 44), ("PIL", 49, 58)]
    ok(comparison.call("PATCH", "/participants/GAMMA", json={"acronym": "DELTA"}))
    assert circulation.route()[2][0] == "DELTA"
    ok(comparison.delete("/participants/DELTA"))
    assert len(circulation.route()) == 3
