"""Every route × role × stage, with marked data that must show only where the rules allow."""

import io
import re
import zipfile
from functools import cache
from itertools import product

import pytest
from fastapi.routing import iter_route_contexts

from keycomp.server.application import create_app
from tests.support.people import VALUES, Pages, Person, ok
from tests.support.server import client

# ALPHA's value and the pilot's reason show in releases. Nothing else of either ever does.
IN_RELEASES = (VALUES["ALPHA"], "marked-reason")
NEVER_RELEASED = ("marked-component", "marked-attachment", "777.4242")
STAGES = [
    "planned",
    "measuring",
    "sealed",
    "analysis",
    "draft-a",
    "draft-b",
    "final",
    "published",
    "abandoned",
]
READERS = {
    "draft-a": {"pilot", "participant"},
    "draft-b": {"pilot", "participant", "reviewer"},
    "final": {"pilot", "participant", "reviewer"},
}

PAIR = {"a": "ALPHA", "b": "BETA"}
_RESULTS = {"results": [{"measurand": "Pb", "value": 1, "u": 1}]}
_TABLE = {"files": {"file": ("t.csv", "lab,value,u\nALPHA,1,1")}}
# What to send to each route of a comparison that takes more than an address. A page gets a form
# with all of FORM. A new route that changes something fails the test until it is listed here.
BODIES = {
    "PATCH ": {"json": {"title": "x"}},
    "POST /stage": {"json": {"stage": "abandoned"}},
    "POST /measurands": {"json": [{"name": "x"}]},
    "PUT /measurands/{measurand_id}": {"json": {"name": "x"}},
    "DELETE /measurands/{measurand_id}": {},
    "PUT /measurands/{measurand_id}/treatment": {"json": {}},
    "PUT /measurands/{measurand_id}/link": {"json": {"root": {"name": "x"}}},
    "DELETE /measurands/{measurand_id}/link": {},
    "POST /participants": {"json": {"institute": "x"}},
    "DELETE /participants/{acronym}": {},
    "POST /participants/{acronym}/withdrawal": {},
    "POST /participants/{acronym}/queries": {},
    "POST /reminders": {},
    "POST /members": {"json": {"email": "x@example.org", "role": "pilot"}},
    "DELETE /members/{member_id}": {},
    "PUT /submissions/{acronym}": {"json": _RESULTS},
    "POST /submissions/{acronym}/preview": {"json": _RESULTS},
    "POST /submissions/{acronym}/read": _TABLE,
    "POST /submissions/{acronym}/confirmation": {},
    "POST /submissions/{acronym}/attachments": _TABLE,
    "DELETE /submissions/{acronym}/attachments/{attachment_id}": {},
    "POST /imports": _TABLE,
    "POST /evaluations": {},
    "POST /evaluations/{evaluation_id}/cancel": {},
    "POST /releases": {"json": {"stage": "draft-b", "evaluation": "x"}},
    "POST /releases/{release_id}/comments": {"json": {"text": "x"}},
    "POST /releases/{release_id}/approvals": {},
    "PUT /publication": {"json": {"published": True}},
    "POST /proposals": {"json": {"change": "withdraw", "reason": "x", "institute": "ALPHA"}},
    "POST /proposals/{proposal_id}/consents": {"json": {"agrees": True, "institute": "ALPHA"}},
    "POST /proposals/{proposal_id}/retraction": {},
}
FORM = {
    "code": "x",
    "name": "x",
    "stage": "abandoned",
    "email": "x@example.org",
    "role": "pilot",
    "institute": "ALPHA",
    "table": "lab,value,u\nALPHA,1,1",
    "carried_results": '[{"measurand": "Pb", "value": 1, "u": 1}]',
    "text": "x",
    "evaluation": "x",
    "change": "withdraw:ALPHA",
    "reason": "x",
    "agrees": "true",
    "published": "on",
}
# The only things that a member who is no pilot may change in this walk, which is aimed at ALPHA.
OWN_DOINGS = {"release.commented", "release.approved"}


@cache
def all_routes(installation):
    routes = iter_route_contexts(create_app(installation.site).routes)
    found = {(method, route.path_format) for route in routes for method in route.methods - {"HEAD"}}
    # Reading first, and signing out last of all.
    return sorted(found, key=lambda route: (route[1] == "/sign-out", route[0] != "GET", route))


def set_the_scene(cast, stage):
    """Returns the comparison, and the values to try for each parameter of a path."""
    sealed = stage == "sealed"
    comparison = cast.comparison("planned" if stage == "planned" else "measuring", sealed=sealed)
    author, own = cast.pilot if stage == "planned" else cast.alpha, "/submissions/ALPHA"
    attachment = ok(
        comparison.call(
            "POST",
            f"{own}/attachments",
            author,
            files={"file": ("marked-attachment", "marked-attachment")},
        )
    )
    result = {
        "measurand": "Pb",
        "value": "777.4242",
        "u": "0.25",
        "components": [{"name": "marked-component", "u": 0.25}],
    }
    for value in ("777.4242", VALUES["ALPHA"]):
        ok(comparison.call("PUT", own, author, json={"results": [result | {"value": value}]}))
    ok(comparison.submit(cast.pilot if stage == "planned" else cast.beta, lab="BETA"))
    comparison.evaluation = proposal = "0" * 16
    if not sealed:
        ok(comparison.submit(cast.pilot))
        ok(comparison.treat(results=[{"id": "PIL", "included": False, "reason": "marked-reason"}]))
        comparison.evaluate()
    if stage in STAGES[3:]:
        ok(comparison.post("/stage", stage="analysis"))
        ok(comparison.post("/participants/ALPHA/queries"))
    if stage == "abandoned":
        ok(comparison.post("/stage", stage=stage))
    elif stage in STAGES[4:]:
        ok(comparison.release("draft-a", override_open_queries=True))
        comparison.advance_to("final" if stage == "published" else stage)
    if stage in ("draft-a", "draft-b"):
        proposal = ok(
            comparison.post(
                "/proposals",
                cast.alpha,
                change="revise",
                reason="x",
                revision={"results": [result]},
            )
        )["id"]
    if stage == "published":
        ok(comparison.call("PUT", "/publication", json={"published": True}))
    return comparison, {
        "comparison_id": [comparison.id],
        "acronym": ["ALPHA"],
        "slug": ["ALPHA"],
        "revision": [1],
        "position": [0],
        "attachment_id": [attachment["id"]],
        "measurand_id": [comparison.measurands["Pb"]],
        "member_id": [ok(comparison.get("/members"))[1]["id"]],
        "evaluation_id": [comparison.evaluation],
        "release_id": [path.rpartition("/")[2] for path in comparison.releases.values()]
        or ["0" * 16],
        "proposal_id": [proposal],
        "name": ["results.xlsx"],
        "tool_name": ["trend"],
        # Nobody's, so that the walk does not reset or disable its own people.
        **{name: ["0" * 16] for name in ("user_id", "institute_id", "token_id", "secret")},
    }


def text_of(response):
    text = f"{response.headers} {response.content.decode('utf-8', 'replace')}"
    if response.content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
            text += "".join(
                archive.read(name).decode("utf-8", "replace") for name in archive.namelist()
            )
    return text


def walk(server, person, parameters, *, only_reading):
    """Yields the address and the response of every route."""
    api = client(server.url, headers=person.api.headers if person else {}, params=PAIR)
    pages = person.pages if person else Pages(server)
    csrf = pages.csrf
    for method, template in all_routes(server.installation):
        if only_reading and method != "GET":
            continue
        names = re.findall(r"{(\w+)}", template)
        assert set(names) <= set(parameters), f"The walk has no values for {template}"
        _, inside, rest = template.partition("/api/v1/comparisons/{comparison_id}")
        if inside and method != "GET":
            assert f"{method} {rest}" in BODIES, f"The walk has no body for {method} {template}"
        for values in product(*(parameters[name] for name in names)):
            path = template.format(**dict(zip(names, values, strict=True)))
            if template.startswith("/api/"):
                yield (
                    path,
                    api.request(
                        method, path, **(BODIES.get(f"{method} {rest}", {}) if inside else {})
                    ),
                )
            elif method == "GET":
                yield path, pages.get(path, params=PAIR)
            else:
                yield (
                    path,
                    pages.http.post(
                        path, data={"csrf": csrf, **(FORM if "comparison_id" in names else {})}
                    ),
                )


@pytest.mark.long_on("postgresql")
@pytest.mark.parametrize("stage", STAGES)
def test_no_route_shows_what_a_role_may_not_see(cast, stage):
    comparison, parameters = set_the_scene(cast, stage)
    roles = {
        "signed out": None,
        "outsider": cast.outsider,
        "administrator": cast.admin,
        "reviewer": cast.reviewer,
        "participant": cast.beta,
        "pilot": cast.pilot,
    }
    events_before = len(ok(comparison.get("/events")))
    for role, person in roles.items():
        readable = [
            path
            for name, path in comparison.releases.items()
            if role in READERS[name] or (name, stage) == ("final", "published")
        ]
        sees_all, seen = role == "pilot" and stage != "sealed", set()
        for path, response in walk(cast.server, person, parameters, only_reading=role == "pilot"):
            where, text = f"{role}: {response.request.method} {path}", text_of(response)
            assert response.status_code < 500, where
            assert path.startswith("/static/") or response.headers["cache-control"] == "no-store", (
                where
            )
            found = {mark for mark in IN_RELEASES + NEVER_RELEASED if mark in text}
            seen |= found
            if sees_all:
                continue
            in_release = any(release in path for release in readable)
            assert found <= set(IN_RELEASES if in_release else ()), where
            if "/evaluations" in path or ("ALPHA" in path and role != "pilot"):
                assert not response.is_success, where
            if role in ("outsider", "administrator") and comparison.id in path and not in_release:
                assert response.status_code == 404, where
            if role in ("participant", "reviewer"):
                assert not re.search(
                    "evision [0-9] of ALPHA|asked to check|Evaluation [0-9]", text
                ), where
        # The walk does find the marks wherever they may be seen.
        assert seen >= set(
            IN_RELEASES + NEVER_RELEASED if sees_all else IN_RELEASES if readable else ()
        ), role
        if role != "pilot":
            assert {
                event["action"] for event in ok(comparison.get("/events"))[events_before:]
            } <= OWN_DOINGS, role


def test_every_form_needs_its_csrf_token(cast):
    pages = Person(cast.server, "HOST", is_admin=True).pages
    token, others = pages.csrf, Pages(cast.server).csrf
    forms = [
        path
        for method, path in all_routes(cast.server.installation)
        if method == "POST" and not path.startswith("/api/")
    ]
    assert len(forms) > 30
    for path in (re.sub(r"{\w+}", "0", form) for form in forms):
        assert pages.http.post(path, data={"csrf": others}).status_code == 403, path
    assert (
        pages.http.post(
            "/sign-out", data={"csrf": token}, headers={"Sec-Fetch-Site": "cross-site"}
        ).status_code
        == 403
    )
    assert pages.get("/api/v1/account").status_code == 401
