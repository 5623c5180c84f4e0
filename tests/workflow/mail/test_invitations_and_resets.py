"""Invitations, resets and notices, on a server that sends e-mail."""

from keycomp.store import tables
from tests.support.accounts import path_of
from tests.support.comparisons import VALUES
from tests.support.people import PASSWORD, Cast, Pages, Person, new_address
from tests.support.responses import ok, refused


def test_an_invitation_goes_by_mail_alone_and_verifies_the_account(mailing):
    server, mailbox = mailing
    cast = Cast(server)
    email = new_address()
    assert cast.comparison().invite(email)["link"] is None
    link = path_of(mailbox.link_to(email, "invitation"))
    ok(server.api.post(link, json={"name": "New", "password": PASSWORD}))
    assert cast.comparison().invite(email)["status"] == "member"


def test_a_link_that_cannot_be_mailed_is_shown(mailing):
    server, _ = mailing
    assert Cast(server).comparison().invite(f"refused-{new_address()}")["link"]


def test_a_mailed_link_wins_back_an_account_that_a_pilot_made(mailing):
    server, mailbox = mailing
    squatter = Person(server, "ALPHA").with_password()
    with squatter.site.database.writing() as db:
        db.get(tables.User, squatter.identity.id).verified = False
    Cast(server).comparison().invite(squatter.email)
    link = path_of(mailbox.link_to(squatter.email, "invitation"))
    refused(squatter.api.post(link), 422, "name")
    ok(server.api.post(link, json={"name": "The owner", "password": "the owner's own"}))
    refused(squatter.api.get("/account"), 401)


def test_a_forgotten_password_is_reset_by_a_link_to_our_own_address(mailing):
    server, mailbox = mailing
    person = Person(server, "ALPHA").with_password()
    other_host = {"Host": "elsewhere.example"}
    for email in (new_address(), person.email):
        ok(server.api.post("/password-resets", json={"email": email}, headers=other_host), 202)
    link = mailbox.link_to(person.email, "Reset")
    assert link.startswith(server.url)
    secret = link.rpartition("/")[2]
    ok(server.api.put(f"/passwords/{secret}", json={"password": "another password"}))
    assert Pages(server).get(path_of(link)).status_code == 404
    assert Pages(server).sign_in(person.email, "another password").status_code == 303


def test_notices_go_to_those_concerned_and_hold_no_result(mailing):
    server, mailbox = mailing
    cast = Cast(server)
    comparison = cast.comparison("measuring", code="K1 =?utf-8?q?=0ABcc:_x@example.org?=")
    ok(comparison.submit(cast.beta))
    assert ok(comparison.post("/reminders"))["emailed"] == ["ALPHA"]
    comparison.advance_to("analysis")
    ok(comparison.post("/participants/ALPHA/queries"))
    mailbox.next_to(cast.alpha.email, "please check")
    comparison.evaluate()
    ok(comparison.release("draft-a", override_open_queries=True))
    comparison.advance_to("draft-b")
    mailbox.next_to(cast.reviewer.email, "Draft B")
    mailbox.next_to(cast.beta.email, "Draft A")

    assert not mailbox.to(cast.reviewer.email, "Draft A")
    assert not mailbox.to(cast.beta.email, "check")
    assert not mailbox.to(cast.beta.email, "reminder")
    for recipients, message in mailbox.messages:
        assert len(recipients) == 1
        assert message["Bcc"] is None
        assert not [value for value in VALUES.values() if value in message.get_content()]


def test_a_refusal_is_mailed_to_the_proposer_without_who_refused(mailing):
    server, mailbox = mailing
    cast = Cast(server)
    comparison = cast.comparison("draft-a")
    proposal = ok(comparison.post("/proposals", cast.alpha, change="withdraw", reason="A fault"))
    ok(comparison.post(f"/proposals/{proposal['id']}/consents", cast.beta, agrees=False))
    for person in (cast.alpha, cast.pilot):
        text = mailbox.next_to(person.email, "is decided").get_content()
        assert "refused" in text
        assert "BETA" not in text
