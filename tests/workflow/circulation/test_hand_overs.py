"""Receipt and dispatch, and who is told what."""

from keycomp.workflow.mail import reminders
from tests.support.circulation import PICTURE, Circulation, day, one_round, tour
from tests.support.people import Cast, Person
from tests.support.responses import ok, ok_text, refused
from tests.support.server import until


def where(circulation, by=None):
    [it] = circulation.status(by)["artefacts"]
    return it["state"], it["lab"], it["awaited"], it["days_late"]


def test_hand_overs_say_where_the_artefact_is_and_what_is_late(cast):
    comparison, circulation = one_round(cast)
    assert where(circulation) == ("unrecorded", "PIL", "dispatch", 21)
    ok(circulation.record(cast.pilot, "dispatch", -20), 201)
    assert where(circulation, cast.beta) == ("sent", "PIL", "receipt", 16)
    assert comparison.next_steps(cast.alpha) == ["hand-over", "address", "submit"]
    ok(circulation.record(cast.alpha, "receipt", -15))
    assert where(circulation) == ("held", "ALPHA", "dispatch", 7)
    refused(circulation.record(cast.alpha, "receipt"), 409, "recorded already")
    refused(circulation.record(cast.alpha, "dispatch", -16), 422, "before the receipt")
    refused(circulation.record(cast.alpha, "dispatch", 2), 422, "has not come yet")
    # ALPHA has forgotten its dispatch.
    assert comparison.next_steps(cast.beta)[0] == "hand-over"
    made = ok(circulation.record(cast.beta, "receipt"))
    assert where(circulation) == ("held", "BETA", "dispatch", 0)
    refused(comparison.delete(f"/circulation/hand-overs/{made['id']}", cast.alpha), 403)
    ok(comparison.delete(f"/circulation/hand-overs/{made['id']}", cast.beta))
    assert where(circulation)[:2] == ("held", "ALPHA")


def test_a_laboratory_is_not_asked_for_results_before_its_leg(cast):
    comparison = cast.comparison("measuring")
    Circulation(comparison, tour("X", "PIL ALPHA BETA", first=-16))
    assert "submit" in comparison.next_steps(cast.alpha)
    assert "submit" not in comparison.next_steps(cast.beta)
    assert ok(comparison.post("/reminders"))["outstanding"] == ["ALPHA", "PIL"]
    ok(comparison.submit(cast.beta))


def test_only_neighbours_see_an_address_and_nobody_a_note(cast):
    comparison = cast.comparison("measuring")
    gamma = Person(cast.server, "GAMMA")
    comparison.add(gamma, "participant")
    circulation = Circulation(comparison, tour("X", "PIL ALPHA BETA GAMMA"))
    ok(comparison.put("/circulation/labs/ALPHA/address", cast.alpha, address="1 Alpha Road"))
    made = ok(circulation.record(cast.alpha, "dispatch", note="We got 10.28", tracking="AWB-77"))
    photographs = f"/circulation/hand-overs/{made['id']}/photographs"
    photograph = ok(comparison.post_file(photographs, cast.alpha, ("a.png", PICTURE)), 201)
    script = ("a.png", b"<svg onload='x'/>")
    refused(comparison.post_file(photographs, cast.alpha, script), 422, "no JPEG, PNG or WebP")
    path = f"{photographs}/{photograph['id']}"
    assert ok(comparison.get(path)).content == PICTURE

    next_one = ok_text(comparison.get(circulation.leg("BETA"), cast.beta))
    assert ["1 Alpha Road" in next_one, "AWB-77" in next_one, "10.28" in next_one] == [
        True,
        True,
        False,
    ]
    assert "Alpha Road" not in ok_text(comparison.get(circulation.leg("GAMMA"), gamma))
    for closed in (path, circulation.leg("ALPHA"), "/circulation/labs/ALPHA/address"):
        refused(comparison.get(closed, cast.beta), 403)
    other = cast.comparison()
    refused(other.get(path, cast.alpha), 404)
    ok(comparison.delete(path, cast.alpha))
    refused(comparison.get(path), 404)


def test_artefacts_that_travel_together_are_recorded_and_delayed_together(cast):
    comparison = cast.comparison("measuring")
    way = "PIL ALPHA BETA"
    circulation = Circulation(
        comparison, tour("X", way) + tour("Y", way) + tour("Z", "PIL ALPHA PIL")
    )
    also = [circulation.leg("ALPHA", "Y").rpartition("/")[2]]
    ok(circulation.record(cast.alpha, "receipt", -3, also=also))
    refused(circulation.record(cast.beta, "receipt", also=also), 403)
    assert [each["lab"] for each in circulation.status()["artefacts"]] == ["ALPHA", "ALPHA", "PIL"]
    ok(comparison.post(f"{circulation.leg('ALPHA')}/delay", days=13))
    moved = [("PIL", -30, -21), ("ALPHA", -16, 6), ("BETA", 11, 20)]
    assert circulation.route("X") == circulation.route("Y") == moved
    assert circulation.route("Z")[1:] == [("ALPHA", -16, -7), ("PIL", -2, 7)]


def test_those_concerned_get_a_letter_without_the_note(mailing):
    server, mailbox = mailing
    cast = Cast(server)
    comparison, circulation = one_round(cast)
    ok(cast.pilot.api.put("/account/preferences", json={"daily_digest": True}))
    circulation.damage(cast.alpha, -3)
    for person in (cast.pilot, cast.beta):
        text = mailbox.next_to(person.email, "damage at ALPHA").get_content()
        assert f"ALPHA received “X” on {day(-3)}, damaged." in text
        assert "cracked" not in text
    ok(comparison.post(f"{circulation.leg('BETA')}/delay", days=10))
    until(lambda: len(mailbox.to(cast.beta.email, "your legs")) == 2)
    told = " ".join(each.get_content() for each in mailbox.to(cast.beta.email, "your legs"))
    assert f"“X”: {day(8)} to {day(17)}, from ALPHA, on to PIL." in told
    ok(circulation.record(cast.beta, "receipt"))
    mailbox.next_to(cast.alpha.email, "receipt at BETA")
    # Nothing of ALPHA's changed with that delay.
    assert len(mailbox.to(cast.alpha.email, "your legs")) == 1


def test_a_laboratory_is_reminded_of_its_own_day(mailing):
    server, mailbox = mailing
    cast = Cast(server)
    comparison = cast.comparison("measuring")
    Circulation(comparison, tour("X", "PIL ALPHA BETA PIL"), days_to_report=10)
    reminders.remind_when_due(server.installation.site)
    assert f"due on {day(3)}" in mailbox.next_to(cast.alpha.email, "reminder").get_content()
    assert mailbox.to(cast.beta.email, "reminder") == []
