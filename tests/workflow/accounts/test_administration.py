"""What administrators do to accounts and institutes."""

import secrets

import pytest

from tests.support.accounts import path_of
from tests.support.people import PASSWORD, Pages, new_address
from tests.support.responses import ok, refused


def test_the_first_start_prints_a_link_that_works_once(new_installation):
    first = {
        "email": "first@example.org",
        "name": "First",
        "institute": "PIL",
        "password": PASSWORD,
    }
    with new_installation().serve() as server:
        link = path_of(server.set_up_link)
        refused(server.api.post("/set-up/guess", json=first), 404)
        refused(server.api.post(link, json=first | {"password": "short"}), 422, "password")
        ok(server.api.post(link, json=first))
        refused(server.api.post(link, json=first | {"email": "b@example.org"}), 404)
        pages = Pages(server)
        pages.sign_in("First@example.org")
        assert pages.get("/admin").status_code == 200
    assert PASSWORD not in server.log


@pytest.mark.parametrize("act", ["reset", "address"])
def test_an_administrators_reset_or_change_of_address_revokes_tokens_and_shows(cast, act):
    comparison = cast.comparison()
    user = f"/admin/users/{cast.alpha.identity.id}"
    assert cast.alpha.pages.signed_in
    refused(cast.pilot.api.post(f"{user}/reset"), 403)
    if act == "reset":
        ok(cast.admin.api.post(f"{user}/reset"))
    else:
        ok(cast.admin.api.put(user, json={"email": new_address(), "name": "x"}))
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
    renamed = {"acronym": new, "name": "Renamed", "former_acronyms": [old]}
    ok(cast.admin.api.post("/admin/institutes", json=renamed))
    found = ok(earlier.post("/participants", institute=new))
    found.pop("standing", None)
    assert found == {"acronym": old, "name": "Renamed"}

    cast.comparison()  # In which ALPHA and BETA both take part.
    ids = {each["acronym"]: each["id"] for each in ok(cast.admin.api.get("/admin/institutes"))}
    merged = {"acronym": "ALPHA", "former_acronyms": ["BETA"]}
    merging = cast.admin.api.put(f"/admin/institutes/{ids['ALPHA']}", json=merged)
    refused(merging, 409, "side by side")


def test_an_administrator_can_require_a_second_factor(cast):
    ok(cast.admin.api.put("/admin/policy", json={"require_second_factor": True}))
    try:
        assert cast.alpha.pages.get("/").headers["location"] == "/account/second-factor"
        assert "data:image/svg+xml" in cast.alpha.pages.get("/account/second-factor").text
    finally:
        ok(cast.admin.api.put("/admin/policy", json={"require_second_factor": False}))
