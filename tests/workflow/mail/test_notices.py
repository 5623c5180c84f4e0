"""Who is told of what, and that no letter holds a result."""

from sqlalchemy import select, update

from keycomp.store.base import now
from keycomp.store.tables import QueuedLetter
from tests.support.comparisons import VALUES
from tests.support.people import Cast
from tests.support.responses import ok
from tests.support.server import until


def test_pilots_and_participants_are_told_through_a_whole_comparison(mailing):
    server, mailbox = mailing
    cast = Cast(server)
    pilot, alpha, beta = (each.email for each in (cast.pilot, cast.alpha, cast.beta))
    comparison = cast.comparison("measuring")
    ok(comparison.patch(deadline="2099-01-31"))
    assert "2099-01-31" in mailbox.next_to(alpha, "deadline").get_content()

    stored = ok(comparison.submit(cast.alpha))
    receipt = mailbox.next_to(alpha, "receipt")
    assert stored["sha256"] in receipt.get_content()
    assert receipt["Reply-To"] == pilot
    assert mailbox.next_to(pilot, "results of ALPHA")["Reply-To"] == alpha
    ok(comparison.submit(cast.pilot, lab="BETA"))
    mailbox.next_to(beta, "the pilot entered")
    ok(comparison.post("/participants/BETA/withdrawal", cast.beta))
    mailbox.next_to(pilot, "BETA withdrew")

    comparison.advance_to("analysis")
    ok(comparison.post("/participants/ALPHA/queries"))
    ok(comparison.post("/submissions/ALPHA/confirmation", cast.alpha))
    assert "request to check" in mailbox.next_to(pilot, "ALPHA confirmed").get_content()
    comparison.advance_to("draft-a")
    draft = comparison.releases["draft-a"]
    ok(comparison.post(f"{draft}/comments", cast.beta, text=f"Ours is {VALUES['BETA']}"))
    ok(comparison.post(f"{draft}/approvals", cast.alpha))
    mailbox.next_to(pilot, "a comment")
    mailbox.next_to(pilot, "an approval")
    comparison.advance_to("final")
    ok(comparison.put("/publication", published=True))
    for address in (alpha, beta, cast.reviewer.email):
        mailbox.next_to(address, "published")

    for address, stranger in (
        (pilot, "nobody"),
        (alpha, "BETA"),
        (beta, "ALPHA"),
        (cast.reviewer.email, "ALPHA"),
    ):
        for message in mailbox.to(address):
            text = f"{message['Subject']} {message['Reply-To']} {message.get_content()}"
            assert [mark for mark in (*VALUES.values(), stranger) if mark in text] == []


def test_a_digest_gathers_a_pilots_notices(mailing):
    server, mailbox = mailing
    cast = Cast(server)
    ok(cast.pilot.api.put("/account/preferences", json={"daily_digest": True}))
    comparison = cast.comparison("measuring")
    for person in (cast.alpha, cast.beta):
        ok(comparison.submit(person))
        mailbox.next_to(person.email, "receipt")
    assert mailbox.to(cast.pilot.email) == []
    with cast.pilot.site.database.writing() as db:
        due = db.scalars(select(QueuedLetter.due_at).filter_by(recipient=cast.pilot.email)).all()
        assert [(each.hour, (each - now()).days) for each in due] == [(6, 0)] * 2
        db.execute(update(QueuedLetter).filter_by(recipient=cast.pilot.email).values(due_at=now()))
    [digest] = until(lambda: mailbox.to(cast.pilot.email))
    assert "ALPHA" in digest.get_content()
    assert "BETA" in digest.get_content()


def test_a_laboratory_is_told_who_else_is_invited_for_it(mailing):
    server, mailbox = mailing
    cast = Cast(server)
    comparison = cast.comparison()
    ok(
        comparison.post(
            "/members", email=cast.outsider.email, role="participant", institute="ALPHA"
        )
    )
    assert cast.outsider.email in mailbox.next_to(cast.alpha.email, "someone else").get_content()
    assert "participant for ALPHA" in mailbox.next_to(cast.outsider.email, "member").get_content()
    assert mailbox.to(cast.beta.email, "someone else") == []
