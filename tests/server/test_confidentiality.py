"""Every route × role × stage, with marked data that must show only where the rules allow."""

import io
import re
import zipfile
from dataclasses import dataclass
from functools import cache
from itertools import product

import pytest
from fastapi.routing import iter_route_contexts

from keycomp.server.application import create_app
from keycomp.store.tables import QueuedLetter
from keycomp.workflow import outbox
from keycomp.workflow.mailer import Letter
from tests.support.circulation import PICTURE, Circulation, day, tour
from tests.support.comparisons import UNUSED_ID, VALUES, Comparison
from tests.support.people import Pages, Person
from tests.support.responses import ok
from tests.support.server import client

# ALPHA's value and the pilot's reason show in releases. Nothing else of either ever does.
IN_RELEASES = (VALUES["ALPHA"], "marked-reason")
NEVER_RELEASED = ("marked-component", "marked-attachment", "777.4242", "0.7654")
MARKED_RESULT = {
    "measurand": "Pb",
    "value": "777.4242",
    "u": "0.25",
    "cmc": "0.7654",
    "components": [{"name": "marked-component", "u": 0.25}],
}
MARKS = {*IN_RELEASES, *NEVER_RELEASED}
# What ALPHA has typed and not sent. Not even the pilot may read that.
IN_A_DRAFT = "marked-draft"
# For every member and nobody else, also once the report is published.
IN_THE_PROTOCOL = "marked-protocol"
# ALPHA's comment on a draft, for those who may read that draft.
IN_A_COMMENT = "marked-comment"
# ALPHA's note, photograph and reason for another slot: for the pilot, even under a seal.
IN_A_HAND_OVER = "marked-hand-over"
# ALPHA's, whose only neighbour in the schedule is the pilot.
IN_AN_ADDRESS = "marked-address"
FOR_PILOTS = {IN_A_HAND_OVER, IN_AN_ADDRESS}
# For every member, and for the public only in the final report.
IN_THE_SCHEDULE = "marked-artefact"
# What only the pilot and ALPHA may read in the history.
PRIVATE_EVENTS = re.compile(
    "evision [0-9] of ALPHA|asked to check|Evaluation [0-9]|first read|marked-letter"
    "|ALPHA accepted|marked-evidence|ALPHA received|ALPHA asks"
)

RELEASED = ["draft-a", "draft-b", "final", "published"]
STAGES = ["planned", "measuring", "sealed", "analysis", *RELEASED, "abandoned"]
READERS = {
    "draft-a": {"pilot", "participant"},
    "draft-b": {"pilot", "participant", "reviewer"},
    "final": {"pilot", "participant", "reviewer"},
}

PAIR = {"a": "ALPHA", "b": "BETA"}
_RESULTS = {"results": [{"measurand": "Pb", "value": 1, "u": 1}]}
_SLOT = {"start": day(-16), "end": day(50)}
_TABLE = {"files": {"file": ("t.csv", "lab,value,u\nALPHA,1,1")}}
# What to send to each route of a comparison that takes more than an address. A page gets a form
# with all of FORM. A new route that changes something fails the test until it is listed here.
BODIES = {
    "PATCH ": {"json": {"title": "x"}},
    "DELETE ": {},
    "POST /stage": {"json": {"stage": "abandoned"}},
    "POST /measurands": {"json": [{"name": "x"}]},
    "PUT /measurands/{measurand_id}": {"json": {"name": "x"}},
    "DELETE /measurands/{measurand_id}": {},
    "PUT /measurands/{measurand_id}/treatment": {"json": {}},
    "PUT /measurands/{measurand_id}/link": {"json": {"root": {"name": "x"}}},
    "DELETE /measurands/{measurand_id}/link": {},
    "POST /series": {"json": {"axis": "x", "points": [1, 2]}},
    "POST /series/imports": {"data": {"axis": "x"}, "files": {"file": ("t.csv", "1\n2")}},
    "POST /series/suggestions/{series_id}": {},
    "PATCH /series/{series_id}": {"json": {"group": "x"}},
    "DELETE /series/{series_id}": {},
    "PATCH /series/{series_id}/treatment": {"json": {"settings": {"method": "procedure-a"}}},
    "PUT /series/{series_id}/link": {"json": {"sources": [{"comparison": "x"}]}},
    "DELETE /series/{series_id}/link": {},
    "POST /participants": {"json": {"institute": "x"}},
    "DELETE /participants/{acronym}": {},
    "POST /participants/{acronym}/withdrawal": {},
    "POST /participants/{acronym}/queries": {},
    "PATCH /participants/{acronym}": {"json": {"name": "x"}},
    "PUT /measurands/{measurand_id}/retirement": {},
    "DELETE /measurands/{measurand_id}/retirement": {},
    "POST /submissions/{acronym}/attachments/{attachment_id}/retraction": {},
    "PUT /responses": {"json": {"responses": []}},
    "POST /reminders": {},
    "POST /stability-checks": {},
    "POST /members": {"json": {"email": "x@example.org", "role": "pilot"}},
    "DELETE /members/{member_id}": {},
    "POST /members/preview": {"json": {"email": "x@example.org", "institute": "ALPHA"}},
    "PATCH /members/{member_id}": {"json": {"institute": "BETA"}},
    "POST /members/{member_id}/objection": {},
    "POST /letters/{letter_id}/retry": {},
    "DELETE /letters/{letter_id}": {},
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
    "POST /releases/preview": {"json": {"stage": "draft-b", "evaluation": "x"}},
    "DELETE /releases/{release_id}/approvals": {},
    "PUT /releases/{release_id}/comments/{comment_id}": {"json": {"text": "x"}},
    "DELETE /releases/{release_id}/comments/{comment_id}": {},
    "PUT /releases/{release_id}/comments/{comment_id}/settlement": {},
    "DELETE /releases/{release_id}/comments/{comment_id}/settlement": {},
    "POST /protocol/versions": _TABLE,
    "DELETE /protocol/versions/{number}": {},
    "POST /protocol/versions/{number}/acceptances": {
        "json": {"institutes": ["ALPHA"], "evidence": "x"}
    },
    "DELETE /protocol/versions/{number}/acceptances/{acronym}": {},
    "POST /protocol/comments": {"json": {"text": "x"}},
    "PUT /protocol/comments/{comment_id}": {"json": {"text": "x"}},
    "DELETE /protocol/comments/{comment_id}": {},
    "PUT /protocol/comments/{comment_id}/settlement": {},
    "DELETE /protocol/comments/{comment_id}/settlement": {},
    "POST /releases/{release_id}/corrigenda": {"json": {"text": "x"}},
    "PUT /publication": {"json": {"published": True}},
    "POST /proposals": {"json": {"change": "withdraw", "reason": "x", "institute": "ALPHA"}},
    "POST /proposals/{proposal_id}/consents": {"json": {"agrees": True, "institute": "ALPHA"}},
    "POST /proposals/{proposal_id}/retraction": {},
    "PUT /circulation": {"json": {}},
    "POST /circulation/plan": {
        "json": {
            "shape": "round",
            "pilot": "PIL",
            "order": [["ALPHA"]],
            "artefacts": [{"name": "x"}],
            "start": day(0),
        }
    },
    "POST /circulation/read": _TABLE,
    "PATCH /circulation/artefacts/{artefact_id}": {"json": {"name": "x"}},
    "PUT /circulation/names": {"json": {"names": {}}},
    "POST /circulation/legs": {"json": {"lab": "BETA", "artefacts": [IN_THE_SCHEDULE], **_SLOT}},
    "POST /circulation/legs/{leg_id}/delay": {"json": {"days": 1}},
    "PUT /circulation/legs/{leg_id}/request": {"json": _SLOT},
    "DELETE /circulation/legs/{leg_id}/request": {},
    "POST /circulation/legs/{leg_id}/request/answer": {"json": {"granted": False}},
    "POST /circulation/legs/{leg_id}/hand-overs": {"json": {"occasion": "dispatch"}},
    "DELETE /circulation/hand-overs/{hand_over_id}": {},
    "POST /circulation/hand-overs/{hand_over_id}/remedies": {"json": {"remedy": "none"}},
    "POST /circulation/hand-overs/{hand_over_id}/photographs": {"files": {"file": PICTURE}},
    "DELETE /circulation/hand-overs/{hand_over_id}/photographs/{photograph_id}": {},
    "PUT /circulation/labs/{acronym}/address": {"json": {"address": "x"}},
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
    "occasion": "dispatch",
    "remedy": "none",
    "granted": "false",
    "days": "1",
    **_SLOT,
}
# The only things that a member who is no pilot may change in this walk, which is aimed at ALPHA.
OWN_DOINGS = {
    "release.commented", "release.approved", "approval.taken-back", "comment.answered",
    "protocol.commented", "protocol.accepted",
}  # fmt: skip


@cache
def all_routes(installation):
    routes = iter_route_contexts(create_app(installation.site).routes)
    found = {(method, route.path_format) for route in routes for method in route.methods - {"HEAD"}}
    # Reading first, and signing out last of all.
    return sorted(found, key=lambda route: (route[1] == "/sign-out", route[0] != "GET", route))


def hand_in_marked_results(comparison, author):
    """ALPHA's two revisions. Returns the id of their attachment."""
    file = ("marked-attachment", "marked-attachment")
    attachment = ok(comparison.post_file("/submissions/ALPHA/attachments", author, file))
    for result in (MARKED_RESULT, MARKED_RESULT | {"value": VALUES["ALPHA"]}):
        ok(comparison.put("/submissions/ALPHA", author, results=[result]))
    return attachment["id"]


def agree_on_a_protocol(comparison, author):
    """Returns the id of a comment on it."""
    ok(comparison.post_file("/protocol/versions", comparison.pilot, (IN_THE_PROTOCOL,) * 2))
    recorded = {"institutes": ["ALPHA"], "evidence": "marked-evidence"}
    ok(comparison.post("/protocol/versions/1/acceptances", **recorded))
    return ok(comparison.post("/protocol/comments", author, text=IN_THE_PROTOCOL))["comments"][0][
        "id"
    ]


def circulate(comparison, author):
    """ALPHA has received the artefact damaged, and asks for more time. Returns the ids."""
    legs = tour(IN_THE_SCHEDULE, "PIL ALPHA PIL BETA PIL")
    circulation = Circulation(comparison, legs, days_to_report=1)
    leg = circulation.leg("ALPHA", IN_THE_SCHEDULE)
    damage = {"condition": "damaged", "note": IN_A_HAND_OVER}
    report = ok(circulation.record(author, "receipt", -9, IN_THE_SCHEDULE, **damage))["id"]
    file = (IN_A_HAND_OVER, PICTURE + IN_A_HAND_OVER.encode())
    added = ok(comparison.post_file(f"/circulation/hand-overs/{report}/photographs", author, file))
    ok(comparison.put(f"{leg}/request", author, **_SLOT, reason=IN_A_HAND_OVER))
    ok(comparison.put("/circulation/labs/ALPHA/address", author, address=IN_AN_ADDRESS))
    own = ok(comparison.get(circulation.leg("BETA", IN_THE_SCHEDULE), comparison.cast.beta))
    assert "marked" not in str(own).replace(IN_THE_SCHEDULE, "")
    return {
        "artefact_id": [circulation.status()["artefacts"][0]["id"]],
        "leg_id": [leg.rpartition("/")[2]],
        "hand_over_id": [report],
        "photograph_id": [added["id"]],
    }


def take_to(comparison, stage):
    """From the results of ALPHA and BETA on to the stage."""
    if stage == "sealed":
        return
    ok(comparison.submit(comparison.pilot))
    ok(comparison.treat(results=[{"id": "PIL", "included": False, "reason": "marked-reason"}]))
    comparison.evaluate()
    if stage in ("planned", "measuring"):
        return
    ok(comparison.post("/stage", stage="analysis"))
    ok(comparison.post("/participants/ALPHA/queries"))
    if stage == "abandoned":
        ok(comparison.post("/stage", stage=stage))
    if stage in RELEASED:
        ok(comparison.release("draft-a", override_open_queries=True))
        comparison.advance_to("final" if stage == "published" else stage)
    if stage == "published":
        ok(comparison.put("/publication", published=True))


def set_the_scene(cast, stage):
    """Returns the comparison, and the values to try for each parameter of a path."""
    planned = stage == "planned"  # Then only the pilot can enter results.
    point = {"name": "Pb", "unit": "nmol/kg", "axis": {"name": "depth", "value": 1}}
    comparison = cast.comparison(
        "planned" if planned else "measuring", sealed=stage == "sealed", measurands=[point]
    )
    attachment_id = hand_in_marked_results(comparison, cast.pilot if planned else cast.alpha)
    ok(comparison.submit(cast.pilot if planned else cast.beta, lab="BETA"))
    comment_ids = [agree_on_a_protocol(comparison, cast.alpha)]
    of_circulation = circulate(comparison, cast.alpha)
    take_to(comparison, stage)

    form = f"{comparison.path}/submissions/ALPHA/edit"
    ok(cast.alpha.pages.post("/drafts", form=form, fields=f'[["results.value", "{IN_A_DRAFT}"]]'))
    assert IN_A_DRAFT in cast.alpha.pages.get("/drafts", params={"form": form}).text
    with cast.pilot.site.database.writing() as db:
        letter = Letter(cast.alpha.email, "marked-letter", "")
        letter_id = outbox.queue(db, letter, comparison_id=comparison.id)
        db.get(QueuedLetter, letter_id).attempts = 1

    proposal_id = UNUSED_ID
    if stage in ("draft-a", "draft-b"):
        revision = {"results": [MARKED_RESULT]}
        proposal = comparison.propose(cast.alpha, change="revise", reason="x", revision=revision)
        proposal_id = proposal.removeprefix("/proposals/")
        said = comparison.post(
            f"{comparison.releases[stage]}/comments", cast.alpha, text=IN_A_COMMENT
        )
        comment_ids.append(ok(said)["comments"][0]["id"])
    release_ids = [path.removeprefix("/releases/") for path in comparison.releases.values()]
    return comparison, {
        "comparison_id": [comparison.id],
        "acronym": ["ALPHA"],
        "slug": ["ALPHA"],
        "revision": [1],
        "position": [0],
        "attachment_id": [attachment_id],
        "measurand_id": [comparison.measurands["Pb"]],
        "series_id": [comparison.measurands["Pb"]],
        "member_id": [ok(comparison.get("/members"))[1]["id"]],
        "evaluation_id": [comparison.evaluation or UNUSED_ID],
        "release_id": release_ids or [UNUSED_ID],
        "proposal_id": [proposal_id],
        "comment_id": comment_ids,
        "number": [1],
        "letter_id": [letter_id],
        **of_circulation,
        "name": ["results.xlsx"],
        "ticket": [UNUSED_ID],
        "tool_name": ["trend"],
        # Nobody's, so that the walk does not reset or disable its own people.
        **{name: [UNUSED_ID] for name in ("user_id", "institute_id", "token_id", "secret")},
    }


def text_of(response):
    """Its headers and its body, and what is packed in the body."""
    contents = [response.content]
    if response.content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
            contents += [archive.read(name) for name in archive.namelist()]
    return f"{response.headers} {b''.join(contents).decode('utf-8', 'replace')}"


def paths_of(template, parameters):
    names = re.findall(r"{(\w+)}", template)
    assert set(names) <= set(parameters), f"The walk has no values for {template}"
    for values in product(*(parameters[name] for name in names)):
        yield template.format(**dict(zip(names, values, strict=True)))


def body_for(method, template):
    _, of_a_comparison, rest = template.partition("/api/v1/comparisons/{comparison_id}")
    if method == "GET" or not of_a_comparison:
        return {}
    assert f"{method} {rest}" in BODIES, f"The walk has no body for {method} {template}"
    return BODIES[f"{method} {rest}"]


def walk(server, person, parameters, *, only_reading):
    """Yields the address and the response of every route."""
    api = client(server.url, headers=person.api.headers if person else {}, params=PAIR)
    pages = person.pages if person else Pages(server)
    csrf = pages.csrf

    def send(method, template, path):
        if template.startswith("/api/"):
            return api.request(method, path, **body_for(method, template))
        if method == "GET":
            draft = f"/comparisons/{parameters['comparison_id'][0]}/submissions/ALPHA/edit"
            return pages.get(path, params=PAIR | {"form": draft})
        form = FORM if "{comparison_id}" in template else {}
        return pages.http.post(path, data={"csrf": csrf, **form})

    for method, template in all_routes(server.installation):
        if method == "GET" or not only_reading:
            for path in paths_of(template, parameters):
                yield path, send(method, template, path)


@dataclass
class Rules:
    """What one role may see of a comparison at one stage."""

    comparison: Comparison
    stage: str
    role: str

    @property
    def sees_all(self):
        return self.role == "pilot" and self.stage != "sealed"

    @property
    def readable_releases(self):
        return [
            path
            for name, path in self.comparison.releases.items()
            if self.role in READERS[name] or (name == "final" and self.stage == "published")
        ]

    @property
    def visible_marks(self):
        if self.sees_all:
            return MARKS | FOR_PILOTS
        return set(IN_RELEASES) if self.readable_releases else set()

    def check(self, path, response):
        """Returns the marks that the response shows."""
        where = f"{self.role}: {response.request.method} {path}"
        assert response.status_code < 500, where
        if not path.startswith("/static/"):
            assert response.headers["cache-control"] == "no-store", where
        text = text_of(response)
        assert IN_A_DRAFT not in text, where
        found = {mark for mark in MARKS if mark in text}
        of_pilots = {mark for mark in FOR_PILOTS if mark in text}
        if self.sees_all:
            return found | of_pilots

        in_release = any(release in path for release in self.readable_releases)
        assert found <= set(IN_RELEASES if in_release else ()), where
        if "/evaluations" in path or ("ALPHA" in path and self.role != "pilot"):
            assert not response.is_success, where
        assert self.role == "pilot" or not of_pilots, where
        if self.role not in ("pilot", "participant", "reviewer") and not in_release:
            assert IN_THE_SCHEDULE not in text, where
        is_stranger = self.role in ("outsider", "administrator")
        if is_stranger or self.role == "signed out":
            assert IN_THE_PROTOCOL not in text, where
        if self.role not in READERS.get(self.stage, ()):
            assert IN_A_COMMENT not in text, where
        if is_stranger and self.comparison.id in path and not in_release:
            assert response.status_code == 404, where
        if self.role in ("participant", "reviewer"):
            assert not PRIVATE_EVENTS.search(text), where
        return found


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
        rules = Rules(comparison, stage, role)
        seen = set()
        for path, response in walk(cast.server, person, parameters, only_reading=role == "pilot"):
            seen |= rules.check(path, response)
        # The walk does find the marks wherever they may be seen.
        assert seen >= rules.visible_marks, role
        if role != "pilot":
            new_events = ok(comparison.get("/events"))[events_before:]
            assert {event["action"] for event in new_events} <= OWN_DOINGS, role


def test_every_form_needs_its_csrf_token(cast):
    pages = Person(cast.server, "HOST", is_admin=True).pages
    token = pages.csrf
    someone_elses = Pages(cast.server).csrf
    forms = [
        path
        for method, path in all_routes(cast.server.installation)
        if method == "POST" and not path.startswith("/api/")
    ]
    assert len(forms) > 30
    for path in (re.sub(r"{\w+}", "0", form) for form in forms):
        assert pages.http.post(path, data={"csrf": someone_elses}).status_code == 403, path
    cross_site = {"Sec-Fetch-Site": "cross-site"}
    assert pages.http.post("/sign-out", data={"csrf": token}, headers=cross_site).status_code == 403
    assert pages.get("/api/v1/account").status_code == 401
