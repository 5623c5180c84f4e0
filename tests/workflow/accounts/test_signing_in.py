"""Passwords, sign-ins, tokens and second factors."""

import time

import pyotp
import pytest
from sqlalchemy import select

from keycomp.store import tables
from tests.support.accounts import expire
from tests.support.people import PASSWORD, Pages, new_address
from tests.support.responses import ok, refused


def test_secrets_are_stored_only_as_hashes(cast):
    person = cast.alpha.with_password()
    cookie = person.pages.http.cookies["keycomp"]
    with person.site.database.reading() as db:
        assert db.get(tables.User, person.identity.id).password_hash.startswith("$argon2id$")
        holders = (tables.SignIn, tables.ApiToken, tables.OneTimeLink)
        stored = str([db.execute(select(each.__table__)).all() for each in holders])
    assert person.identity.id in stored
    for secret in (cookie, person.token, person.link_secret):
        assert secret not in stored


def test_signing_in_is_throttled_and_does_not_show_which_addresses_exist(cast):
    pages = Pages(cast.server)
    known = cast.alpha.with_password().email
    unknown = new_address()
    for attempt in range(6):
        one, other = (pages.sign_in(email, "wrong password") for email in (known, unknown))
        assert one.status_code == other.status_code == (401 if attempt < 5 else 429)
        assert one.text.replace(known, "") == other.text.replace(unknown, "")
    assert pages.sign_in(known).status_code == 429


def test_a_sign_in_ends_on_the_server(cast):
    cookie = cast.alpha.pages.http.cookies["keycomp"]
    assert Pages(cast.server, cookie).signed_in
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
    email = cast.alpha.with_password().email
    response = Pages(cast.server).post("/sign-in", email=email, password=PASSWORD, next=wanted)
    assert response.headers["location"] == reached
    assert "HttpOnly" in response.headers["set-cookie"]


def test_changing_the_password_signs_other_browsers_out(cast):
    person = cast.alpha.with_password()
    assert person.pages.signed_in
    change = {"current": PASSWORD, "password": "another password"}
    refused(person.api.put("/account/password", json=change | {"current": "wrong"}), 422, "current")
    ok(person.api.put("/account/password", json=change))
    assert not person.pages.signed_in
    assert Pages(cast.server).sign_in(person.email, "another password").status_code == 303


def test_a_token_can_be_revoked_by_its_owner_alone(cast):
    [token] = ok(cast.alpha.api.get("/account/tokens"))
    refused(cast.beta.api.delete(f"/account/tokens/{token['id']}"), 404)
    ok(cast.alpha.api.delete(f"/account/tokens/{token['id']}"))
    refused(cast.alpha.api.get("/account"), 401)


def test_a_second_factor_takes_each_code_once(cast):
    person = cast.alpha.with_password()
    app = pyotp.parse_uri(ok(person.api.post("/account/second-factor"))["uri"])

    def confirm(code):
        return person.api.put("/account/second-factor", json={"password": PASSWORD, "code": code})

    refused(confirm("x"), 422, "code")
    used = app.now()
    recovery = ok(confirm(used))["codes"][0]
    following = app.at(int(time.time()) + 30)
    for code, works in ((used, False), (following, True), (recovery, True), (recovery, False)):
        pages = Pages(cast.server)
        assert pages.sign_in(person.email).headers["location"].startswith("/sign-in/code")
        assert not pages.signed_in
        pages.post("/sign-in/code", code=code)
        assert pages.signed_in == works
