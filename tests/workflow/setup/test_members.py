"""Joining a comparison by a copied link, and being removed from it."""

from keycomp.store import tables
from tests.support.accounts import expire, path_of
from tests.support.people import PASSWORD, new_address
from tests.support.responses import ok, refused


def test_an_account_from_a_copied_link_needs_a_fresh_link_and_its_own_sign_in_each_time(cast):
    api = cast.server.api
    email = new_address()
    link = path_of(cast.comparison().invite(email)["link"])
    token = ok(api.post(link, json={"name": "New", "password": PASSWORD}))["token"]
    refused(api.post(link, json={"name": "Again", "password": PASSWORD}), 404)
    newcomer = cast.server.api_with(token)

    second = cast.comparison()
    again = second.invite(email)
    assert again["status"] == "invited"
    refused(newcomer.get(second.path), 404)
    fresh_link = path_of(again["link"])
    by_pilot = cast.pilot.api.post(fresh_link, json={"name": "x", "password": "the pilot's choice"})
    refused(by_pilot, 401, "Sign in")
    ok(newcomer.post(fresh_link))
    assert ok(newcomer.get(second.path))["institute"] == "ALPHA"


def test_an_invitation_expires_and_can_be_cancelled(cast):
    comparison = cast.comparison()
    late = comparison.invite(new_address())
    cancelled = comparison.invite(new_address())
    for invitation in (late, cancelled):
        ok(cast.server.api.get(path_of(invitation["link"])))
    expire(cast.server, tables.Invitation, id=late["id"])
    ok(comparison.delete(f"/members/{cancelled['id']}"))
    for invitation in (late, cancelled):
        refused(cast.server.api.get(path_of(invitation["link"])), 404)


def test_a_removed_member_is_an_outsider_and_the_last_pilot_stays(cast):
    comparison = cast.comparison("draft-a")
    ids = {member["email"]: member["id"] for member in ok(comparison.get("/members"))}
    seen_by_alpha = {member["email"] for member in ok(comparison.get("/members", cast.alpha))}
    assert seen_by_alpha == {cast.pilot.email, cast.alpha.email}
    ok(comparison.delete(f"/members/{ids[cast.alpha.email]}"))
    refused(comparison.get(comparison.releases["draft-a"], cast.alpha), 404)
    refused(comparison.delete(f"/members/{ids[cast.pilot.email]}"), 409, "needs a pilot")
