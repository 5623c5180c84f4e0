"""Someone is invited for the wrong laboratory."""

from tests.support.accounts import path_of
from tests.support.people import PASSWORD, new_address
from tests.support.responses import ok, ok_text, refused


def joined(comparison, email):
    """A new account that acts for ALPHA. Returns its client, and its id as a member."""
    server = comparison.cast.server
    link = path_of(comparison.invite(email)["link"])
    token = ok(server.api.post(link, json={"name": "New", "password": PASSWORD}))["token"]
    [member] = (each for each in ok(comparison.get("/members")) if each["email"] == email)
    return server.api_with(token), member["id"]


def test_the_pilot_is_shown_the_laboratory_and_what_looks_wrong(cast):
    comparison = cast.comparison("measuring")
    ok(comparison.submit(cast.alpha))
    found = ok(comparison.post("/members/preview", email=cast.outsider.email, institute="alpha"))
    assert (found["acronym"], found["has_results"]) == ("ALPHA", True)
    assert found["members"] == [f"Someone at ALPHA ({cast.alpha.email})"]
    assert found["warnings"] == ["Their account belongs to ELSEWHERE, and not to ALPHA."]
    found = ok(comparison.post("/members/preview", email="x@other.example", institute="ALPHA"))
    assert "other.example" in found["warnings"][0]

    form = {"email": cast.outsider.email, "role": "participant", "institute": "ALPHA"}
    asked = ok_text(cast.pilot.pages.post(f"{comparison.path}/members", **form))
    assert "Is ALPHA the right laboratory?" in asked
    refused(comparison.get(by=cast.outsider), 404)


def test_the_laboratory_sees_who_read_and_can_object(cast):
    comparison = cast.comparison("measuring")
    file = ok(comparison.post_file("/submissions/ALPHA/attachments", cast.alpha, ("a.txt", b"x")))
    ok(comparison.submit(cast.alpha))
    email = new_address()
    stranger, member_id = joined(comparison, email)
    for path in ("", "", "/receipts/1", "/template", f"/attachments/{file['id']}"):
        ok(stranger.get(f"{comparison.path}/submissions/ALPHA{path}"))

    readers = ok(comparison.get("/submissions/ALPHA", cast.alpha))["readers"]
    assert [each["text"] for each in readers] == [
        f"{email} first read revision 1 of the results of ALPHA.",
        f"{email} first read the attachment {file['sha256'][:8]} of ALPHA.",
    ]
    assert email in comparison.history()
    assert email not in comparison.history(cast.beta)

    [first] = (each for each in ok(comparison.get("/members")) if each["email"] == cast.alpha.email)
    refused(stranger.post(f"{comparison.path}/members/{first['id']}/objection"), 403, "after you")
    refused(comparison.post(f"/members/{member_id}/objection", cast.beta), 404)
    ok(comparison.post(f"/members/{member_id}/objection", cast.alpha))
    refused(stranger.get(f"{comparison.path}/submissions/ALPHA"), 404)
    assert "objected" in comparison.history()


def test_correcting_it_corrects_an_account_that_the_invitation_made(cast):
    comparison = cast.comparison("measuring")
    moved, member_id = joined(comparison, new_address())
    ok(comparison.call("PATCH", f"/members/{member_id}", json={"institute": "BETA"}))
    assert ok(moved.get("/account"))["institute"] == "BETA"
    refused(moved.get(f"{comparison.path}/submissions/ALPHA"), 403)

    email = new_address()
    again, member_id = joined(comparison, email)
    ok(comparison.delete(f"/members/{member_id}"))
    link = ok(comparison.post("/members", email=email, role="participant", institute="BETA"))[
        "link"
    ]
    ok(again.post(path_of(link)))
    assert ok(again.get("/account"))["institute"] == "BETA"


def test_an_account_that_an_administrator_made_keeps_its_institute(cast):
    comparison = cast.comparison()
    [member] = (
        each for each in ok(comparison.get("/members")) if each["email"] == cast.alpha.email
    )
    ok(comparison.call("PATCH", f"/members/{member['id']}", json={"institute": "BETA"}))
    assert ok(comparison.get(by=cast.alpha))["institute"] == "BETA"
    assert ok(cast.alpha.api.get("/account"))["institute"] == "ALPHA"
