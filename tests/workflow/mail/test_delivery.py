"""Letters survive a mail server that defers and drops, and a restart."""

from datetime import timedelta

import pytest
from aiosmtpd.smtp import AuthResult
from sqlalchemy import select, update

from keycomp.store.base import now
from keycomp.store.tables import QueuedLetter
from tests.support.accounts import path_of
from tests.support.mailbox import Mailbox
from tests.support.people import PASSWORD, Cast, new_address
from tests.support.responses import ok, ok_text, refused
from tests.support.server import Installation, until


def let_time_pass(site, recipient):
    with site.database.writing() as db:
        waiting = update(QueuedLetter).where(QueuedLetter.due_at.is_not(None))
        db.execute(waiting.filter_by(recipient=recipient).values(due_at=now()))


def undelivered(comparison):
    return until(lambda: ok(comparison.get("/letters")))


@pytest.mark.parametrize("mishap", ["greylist", "defer", "drop"])
def test_a_mishap_spares_the_rest_of_the_batch_and_is_tried_again(mailing, mishap):
    server, mailbox = mailing
    cast = Cast(server)
    comparison = cast.comparison()
    mailbox.next_to(cast.alpha.email, "you are a member")
    mailbox.mishaps[cast.alpha.email] = mishap
    ok(comparison.post("/stage", stage="measuring"))
    mailbox.next_to(cast.beta.email, "can be handed in")

    [letter] = undelivered(comparison)
    assert letter["recipient"] == cast.alpha.email
    assert letter["due_at"] < (now() + timedelta(minutes=1)).isoformat()
    assert letter["problem"] in ok_text(cast.pilot.pages.get(comparison.path))
    refused(comparison.get("/letters", cast.alpha), 403)

    let_time_pass(cast.pilot.site, cast.alpha.email)
    mailbox.next_to(cast.alpha.email, "can be handed in")
    until(lambda: ok(comparison.get("/letters")) == [])
    assert len(mailbox.to(cast.alpha.email, "can be handed in")) == 1


def test_a_refused_letter_is_shown_until_the_pilot_drops_it(mailing):
    comparison = Cast(mailing[0]).comparison()
    comparison.invite(f"refused-{new_address()}")
    [letter] = undelivered(comparison)
    assert (letter["due_at"], letter["problem"]) == (
        None,
        "The mail server answered 550: No such user",
    )
    ok(comparison.post(f"/letters/{letter['id']}/retry"))
    until(lambda: undelivered(comparison)[0]["attempts"] == 2)
    ok(comparison.delete(f"/letters/{letter['id']}"))
    assert ok(comparison.get("/letters")) == []


def test_a_greylisted_invitation_goes_later_and_stores_no_secret(mailing):
    server, mailbox = mailing
    cast, email = Cast(server), new_address()
    comparison = cast.comparison()
    mailbox.mishaps[email] = "greylist"
    copied = comparison.invite(email)["link"]
    with cast.pilot.site.database.reading() as db:
        assert "/invitations/" not in db.scalar(
            select(QueuedLetter.text).filter_by(recipient=email)
        )
    let_time_pass(cast.pilot.site, email)
    mailed = mailbox.link_to(email, "invitation")
    assert [each["email"] for each in ok(comparison.get("/members"))].count(email) == 1
    ok(server.api.get(path_of(copied)))
    ok(server.api.post(path_of(mailed), json={"name": "New", "password": PASSWORD}))
    refused(server.api.get(path_of(copied)), 404)


def test_a_laboratory_is_reminded_only_once_a_letter_has_gone(mailing):
    server, mailbox = mailing
    cast = Cast(server)
    comparison = cast.comparison("measuring")
    mailbox.next_to(cast.alpha.email, "can be handed in")
    mailbox.mishaps[cast.alpha.email] = "defer"
    assert ok(comparison.post("/reminders"))["emailed"] == ["BETA"]
    assert comparison.standing("BETA")["reminded_at"]
    assert comparison.standing("ALPHA")["reminded_at"] is None
    let_time_pass(cast.pilot.site, cast.alpha.email)
    until(lambda: comparison.standing("ALPHA")["reminded_at"])


def test_letters_outlast_a_kill_and_the_overdue_are_reminded_once(new_installation):
    mailbox = Mailbox()
    installation = new_installation(**mailbox.settings)
    with installation.serve() as server:  # The mail server is not up yet.
        cast = Cast(server)
        comparison = cast.comparison("measuring", deadline=str(now().date() - timedelta(2)))
        ok(comparison.submit(cast.beta))
        assert "could not be reached" in undelivered(comparison)[0]["problem"]
        assert [comparison.standing(lab)["overdue"] for lab in ("ALPHA", "BETA")] == [True, False]
        assert "Hand in your overdue results" in ok_text(cast.alpha.pages.get(comparison.path))
        server.kill()
    let_time_pass(installation.site, cast.beta.email)
    with mailbox, installation.serve(), installation.worker():
        mailbox.next_to(cast.beta.email, "receipt")
        assert "were due on" in mailbox.next_to(cast.alpha.email, "reminder").get_content()
    assert len(mailbox.to(cast.alpha.email, "reminder")) == 1
    assert len(mailbox.to(cast.beta.email, "receipt")) == 1
    assert mailbox.to(cast.beta.email, "reminder") == []


@pytest.mark.parametrize("without", ["LOGIN", "PLAIN"])
@pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
def test_passwords_senders_and_bodies_need_not_be_ascii(tmp_path, without):
    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=given.password == "Paßwort-σ".encode(), handled=False)

    options = {
        "auth_required": True,
        "auth_require_tls": False,
        "auth_exclude_mechanism": [without],
    }
    with Mailbox(authenticator=check, **options) as mailbox:
        settings = mailbox.settings | {
            "smtp_from": "PTB, Braunschweig <kc@example.org>",
            "smtp_user": "kc",
            "smtp_password": "Paßwort-σ",
        }
        with Installation(tmp_path, **settings).serve() as server:
            email = new_address()
            assert Cast(server).empty_comparison(code="Свинец-K1").invite(email)["link"] is None
    [envelope], [message] = mailbox.envelopes, mailbox.to(email)
    assert envelope.mail_from == "kc@example.org"
    assert envelope.content.isascii()
    assert message["From"].addresses[0].display_name == "PTB, Braunschweig"
    assert "Свинец-K1" in message.get_content()
