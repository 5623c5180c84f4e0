import re
import secrets
import time
from datetime import timedelta

import pyotp
import pytest
from sqlalchemy import select, update

from keycomp.store import tables
from keycomp.store.base import now
from tests.support.people import PASSWORD, VALUES, Cast, Pages, Person, ok, refused
from tests.support.server import until


def address():
    return f"new-{secrets.token_hex(4)}@example.org"


def invite(comparison, email, by=None):
    return ok(
        comparison.post("/members", by, email=email, role="participant", institute="ALPHA"), 201
    )


def path_of(link):
    return re.sub(r"^http://[^/]+", "", link)


def expire(server, table, **where):
    with server.installation.site.database.writing() as db:
        db.execute(update(table).filter_by(**where).values(expires_at=now() - timedelta(seconds=1)))


def test_the_first_start_prints_a_link_that_works_once(new_installation):
    installation = new_installation()
    first = {
        "email": "first@example.org",
        "name": "First",
        "institute": "PIL",
        "password": PASSWORD,
    }
    with installation.serve() as server:
        refused(server.api.post("/set-up/guess", json=first), 404)
        refused(
            server.api.post(path_of(server.set_up_link), json=first | {"password": "short"}),
            422,
            "password",
        )
        ok(server.api.post(path_of(server.set_up_link), json=first))
        refused(
            server.api.post(path_of(server.set_up_link), json=first | {"email": "b@example.org"}),
            404,
        )
        pages = Pages(server)
        pages.sign_in("First@example.org")
        assert pages.get("/admin").status_code == 200
    assert PASSWORD not in server.log


def test_secrets_are_stored_only_as_hashes(cast):
    person = cast.alpha.with_password()
    cookie = person.pages.http.cookies["keycomp"]
    with person.site.database.reading() as db:
        assert db.get(tables.User, person.identity.id).password_hash.startswith("$argon2id$")
        stored = str(
            [
                db.execute(select(t.__table__)).all()
                for t in (tables.SignIn, tables.ApiToken, tables.OneTimeLink)
            ]
        )
    assert person.identity.id in stored
    assert not [secret for secret in (cookie, person.token, person.link_secret) if secret in stored]


def test_signing_in_is_throttled_and_does_not_show_which_addresses_exist(cast):
    pages, known, unknown = Pages(cast.server), cast.alpha.with_password().email, address()
    for attempt in range(6):
        one, other = (pages.sign_in(email, "wrong password") for email in (known, unknown))
        assert one.status_code == other.status_code == (401 if attempt < 5 else 429)
        assert one.text.replace(known, "") == other.text.replace(unknown, "")
    assert pages.sign_in(known).status_code == 429


def test_a_sign_in_ends_on_the_server(cast):
    cookie = cast.alpha.pages.http.cookies["keycomp"]
    cast.alpha.pages.post("/sign-out")
    assert not Pages(cast.server, cookie).signed_in
    assert cast.beta.pages.signed_in
    expire(cast.server, tables.SignIn, user_id=cast.beta.identity.id)
    assert not cast.beta.pages.signed_in


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [
        ("/account?a=b", "/account?a=b"),
        ("//example.org", "/"),
        ("/\\example.org", "/"),
        ("https://example.org", "/"),
    ],
)
def test_signing_in_leads_only_to_our_own_pages(cast, wanted, reached):
    response = Pages(cast.server).post(
        "/sign-in", email=cast.alpha.with_password().email, password=PASSWORD, next=wanted
    )
    assert response.headers["location"] == reached
    assert "HttpOnly" in response.headers["set-cookie"]


def test_changing_the_password_signs_other_browsers_out(cast):
    person = cast.alpha.with_password()
    assert person.pages.signed_in
    refused(
        person.api.put(
            "/account/password", json={"current": "wrong", "password": "another password"}
        ),
        422,
        "current",
    )
    ok(
        person.api.put(
            "/account/password", json={"current": PASSWORD, "password": "another password"}
        )
    )
    assert not person.pages.signed_in
    assert Pages(cast.server).sign_in(person.email, "another password").status_code == 303


def test_a_token_can_be_revoked_by_its_owner_alone(cast):
    [token] = ok(cast.alpha.api.get("/account/tokens"))
    refused(cast.beta.api.delete(f"/account/tokens/{token['id']}"), 404)
    ok(cast.alpha.api.delete(f"/account/tokens/{token['id']}"))
    refused(cast.alpha.api.get("/account"), 401)


def test_an_account_from_a_copied_link_needs_a_fresh_link_and_its_own_sign_in_each_time(cast):
    first, second, email, api = cast.comparison(), cast.comparison(), address(), cast.server.api
    link = path_of(invite(first, email)["link"])
    token = ok(api.post(link, json={"name": "New", "password": PASSWORD}))["token"]
    refused(api.post(link, json={"name": "Again", "password": PASSWORD}), 404)
    as_newcomer = {"Authorization": f"Bearer {token}"}

    again = invite(second, email)
    assert again["status"] == "invited"
    refused(api.get(second.path, headers=as_newcomer), 404)
    refused(
        cast.pilot.api.post(
            path_of(again["link"]), json={"name": "x", "password": "the pilot's choice"}
        ),
        401,
        "Sign in",
    )
    ok(api.post(path_of(again["link"]), headers=as_newcomer))
    assert ok(api.get(second.path, headers=as_newcomer))["institute"] == "ALPHA"


def test_an_invitation_expires_and_can_be_cancelled(cast):
    comparison = cast.comparison()
    late, cancelled = invite(comparison, address()), invite(comparison, address())
    expire(cast.server, tables.Invitation, id=late["id"])
    ok(comparison.call("DELETE", f"/members/{cancelled['id']}"))
    for invitation in (late, cancelled):
        refused(cast.server.api.get(path_of(invitation["link"])), 404)


def test_a_removed_member_is_an_outsider_and_the_last_pilot_stays(cast):
    comparison = cast.comparison("draft-a")
    ids = {member["email"]: member["id"] for member in ok(comparison.get("/members"))}
    assert {m["email"] for m in ok(comparison.get("/members", cast.alpha))} == {
        cast.pilot.email,
        cast.alpha.email,
    }
    ok(comparison.call("DELETE", f"/members/{ids[cast.alpha.email]}"))
    refused(comparison.get(comparison.releases["draft-a"], cast.alpha), 404)
    refused(comparison.call("DELETE", f"/members/{ids[cast.pilot.email]}"), 409, "needs a pilot")


@pytest.mark.parametrize("act", ["reset", "address"])
def test_an_administrators_reset_or_change_of_address_revokes_tokens_and_shows(cast, act):
    comparison, user = cast.comparison(), f"/admin/users/{cast.alpha.identity.id}"
    assert cast.alpha.pages.signed_in
    refused(cast.pilot.api.post(f"{user}/reset"), 403)
    ok(
        cast.admin.api.post(f"{user}/reset")
        if act == "reset"
        else cast.admin.api.put(user, json={"email": address(), "name": "x"})
    )
    refused(cast.alpha.api.get("/account"), 401)
    assert not cast.alpha.pages.signed_in
    assert "An administrator" in comparison.history(cast.beta)
    refused(comparison.get(by=cast.admin), 404)


def test_a_renamed_institute_keeps_its_old_acronym(cast):
    old, new = (f"{name}{secrets.token_hex(3)}" for name in ("OLD", "NEW"))
    made = ok(cast.admin.api.post("/admin/institutes", json={"acronym": old}))
    renamed = ok(cast.admin.api.put(f"/admin/institutes/{made['id']}", json={"acronym": new}))
    assert renamed["former_acronyms"] == [old]


def test_a_former_acronym_finds_the_institute(cast):
    old, new = (f"{name}{secrets.token_hex(3)}" for name in ("OMH", "BKFH"))
    earlier = cast.empty_comparison(participants=[old])
    ok(
        cast.admin.api.post(
            "/admin/institutes", json={"acronym": new, "name": "Renamed", "former_acronyms": [old]}
        )
    )
    assert ok(earlier.post("/participants", institute=new)) | {"standing": None} == {
        "acronym": old,
        "name": "Renamed",
        "standing": None,
    }
    cast.comparison()
    alpha = next(
        each for each in ok(cast.admin.api.get("/admin/institutes")) if each["acronym"] == "ALPHA"
    )
    refused(
        cast.admin.api.put(
            f"/admin/institutes/{alpha['id']}",
            json={"acronym": "ALPHA", "former_acronyms": ["BETA"]},
        ),
        409,
        "side by side",
    )


def test_a_second_factor_takes_each_code_once(cast):
    person = cast.alpha.with_password()
    app = pyotp.parse_uri(ok(person.api.post("/account/second-factor"))["uri"])
    refused(
        person.api.put("/account/second-factor", json={"password": PASSWORD, "code": "x"}),
        422,
        "code",
    )
    used = app.now()
    recovery = ok(
        person.api.put("/account/second-factor", json={"password": PASSWORD, "code": used})
    )["codes"][0]
    for code, works in (
        (used, False),
        (app.at(int(time.time()) + 30), True),
        (recovery, True),
        (recovery, False),
    ):
        pages = Pages(cast.server)
        assert pages.sign_in(person.email).headers["location"].startswith("/sign-in/code")
        assert not pages.signed_in
        pages.post("/sign-in/code", code=code)
        assert pages.signed_in == works


def test_an_administrator_can_require_a_second_factor(cast):
    ok(cast.admin.api.put("/admin/policy", json={"require_second_factor": True}))
    try:
        assert cast.alpha.pages.get("/").headers["location"] == "/account/second-factor"
        assert "data:image/svg+xml" in cast.alpha.pages.get("/account/second-factor").text
    finally:
        ok(cast.admin.api.put("/admin/policy", json={"require_second_factor": False}))


class TestWithMail:
    def test_an_invitation_goes_by_mail_alone_and_verifies_the_account(self, mailing):
        server, mailbox = mailing
        cast, email = Cast(server), address()
        assert invite(cast.comparison(), email)["link"] is None
        ok(
            server.api.post(
                path_of(mailbox.link_to(email, "invitation")),
                json={"name": "New", "password": PASSWORD},
            )
        )
        assert invite(cast.comparison(), email)["status"] == "member"

    def test_a_link_that_cannot_be_mailed_is_shown(self, mailing):
        assert invite(Cast(mailing[0]).comparison(), f"refused-{address()}")["link"]

    def test_a_mailed_link_wins_back_an_account_that_a_pilot_made(self, mailing):
        server, mailbox = mailing
        squatter = Person(server, "ALPHA").with_password()
        with squatter.site.database.writing() as db:
            db.get(tables.User, squatter.identity.id).verified = False
        invite(Cast(server).comparison(), squatter.email)
        link = path_of(mailbox.link_to(squatter.email, "invitation"))
        refused(squatter.api.post(link), 422, "name")
        ok(server.api.post(link, json={"name": "The owner", "password": "the owner's own"}))
        refused(squatter.api.get("/account"), 401)

    def test_a_forgotten_password_is_reset_by_a_link_to_our_own_address(self, mailing):
        server, mailbox = mailing
        person = Person(server, "ALPHA").with_password()
        for email in (address(), person.email):
            ok(
                server.api.post(
                    "/password-resets", json={"email": email}, headers={"Host": "elsewhere.example"}
                ),
                202,
            )
        link = mailbox.link_to(person.email, "Reset")
        assert link.startswith(server.url)
        ok(
            server.api.put(
                f"/passwords/{link.rpartition('/')[2]}", json={"password": "another password"}
            )
        )
        assert Pages(server).get(path_of(link)).status_code == 404
        assert Pages(server).sign_in(person.email, "another password").status_code == 303

    def test_notices_go_to_those_concerned_and_hold_no_result(self, mailing):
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
        until(
            lambda: (
                mailbox.to(cast.reviewer.email, "Draft B")
                and mailbox.to(cast.beta.email, "Draft A")
            )
        )
        assert not mailbox.to(cast.reviewer.email, "Draft A")
        assert not mailbox.to(cast.beta.email, "check") + mailbox.to(cast.beta.email, "reminder")
        for recipients, message in mailbox.messages:
            assert (len(recipients), message["Bcc"]) == (1, None)
            assert not [value for value in VALUES.values() if value in message.get_content()]
