"""What a server answers about all that it has stored, to be held against a later version."""

import csv
import hashlib
import io
import re

from tests.support.compatibility import lost
from tests.support.responses import ok
from tests.support.server import client

# These are worked out or written anew at each call, and are not what is stored.
_MADE_ANEW = re.compile(r"/(archive|template|calendar|draft\.docx|survey|pair|mandel|capability)$")
# A link as it would come out now, and who has read a submission until now.
_PASSING = {"preview", "readers"}
_READ = "submission.read"
_PARAMETER = re.compile(r"\{(\w+)\}")


def record(server, tokens):
    """For each token, its answer at every path, refusals too. The first must be the pilot's."""
    paths = _paths(server, server.api_with(tokens[0]))
    clients = {token: server.api_with(token) for token in tokens}
    return {token: {p: _answer(api.get(p)) for p in paths} for token, api in clients.items()}


def differences(recorded, server):
    """Every part of those answers that this server lacks or has changed."""
    for token, answers in recorded.items():
        api = server.api_with(token)
        for path, answer in answers.items():
            now = _answer(api.get(path))
            if path.endswith("/events") and isinstance(now, list):
                # A pilot's reading adds to the history.
                now[len(answer) :] = [e for e in now[len(answer) :] if e["action"] != _READ]
            yield from lost(answer, now, path)


def differences_of_twin(answers, path, archive, api):
    """The same for the comparison at that path, once `api` has opened its archive."""
    twin = ok(api.post("/comparisons/archives", files={"file": archive}))
    yield from lost({key: answers[path][key] for key in ("code", "title", "stage")}, twin, path)
    twins_path = f"/comparisons/{twin['id']}"
    releases = ok(api.get(f"{twins_path}/releases"))
    for old, new in zip(answers[f"{path}/releases"], releases, strict=True):
        release = f"{path}/releases/{old['id']}"
        frozen = {key: answers[release][key] for key in ("sha256", "result")}
        yield from lost(frozen, ok(api.get(f"{twins_path}/releases/{new['id']}")), release)
    for part, answer in answers.items():
        if part.startswith(path) and re.search(r"/(receipts/\d+|address|responses|file)$", part):
            yield from lost(answer, _answer(api.get(part.replace(path, twins_path))), part)


def _answer(response):
    kind = response.headers["content-type"]
    if not response.is_success:
        assert response.is_client_error, response.text
        return {"refused": response.status_code}
    if "json" in kind:
        return response.json(object_hook=_lasting)
    if "csv" in kind:
        return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))
    return {"sha256": hashlib.sha256(response.content).hexdigest()}


def _lasting(fields):
    return {key: value for key, value in fields.items() if key not in _PASSING}


def _paths(server, api):
    """Every route that reads something in a comparison, with every value of its parameters."""
    known = {}

    def read(path):
        if path not in known:
            known[path] = _answer(api.get(path))
        return known[path]

    def filled(template):
        if not (found := _PARAMETER.search(template)):
            yield template
            return
        before, after = template[: found.start()], template[found.end() :]
        for value in _values(found[1], before.rstrip("/"), read):
            yield from filled(f"{before}{value}{after}")

    routes = ok(client(server.url).get("/openapi.json"))["paths"]
    templates = [
        route.removeprefix("/api/v1")
        for route, methods in routes.items()
        if "get" in methods and "/comparisons" in route and not _MADE_ANEW.search(route)
    ]
    own = ["/account", "/account/tokens", "/account/second-factor", "/account/preferences"]
    paths = [path for path in [*own, "/published"] if f"/api/v1{path}" in routes]
    return paths + [path for template in templates for path in filled(template)]


def _values(parameter, parent, read):
    """`parent` is the path up to the parameter."""
    comparison = "/".join(parent.split("/")[:3])
    above = parent.rpartition("/")[0]

    def column(rows, key="id"):
        return [row[key] for row in rows]

    match parameter:
        case "comparison_id" | "evaluation_id" | "release_id" | "series_id":
            return column(read(parent))
        case "measurand_id":
            return column(read(comparison)["measurands"])
        case "acronym":
            return column(read(comparison)["participants"], "acronym")
        case "revision":
            return column(read(above).get("revisions", ()), "revision")
        case "attachment_id":
            return column(read(above).get("attachments", ()))
        case "position":
            return [0]
        case "name":
            return ["doe.csv", "pairs.csv"]
        case "number":
            return column(read(above)["versions"], "number")
        case "leg_id":
            return column(read(f"{above}/status")["legs"])
        case "hand_over_id" | "photograph_id":
            legs = (
                read(f"{comparison}/circulation/legs/{leg}")
                for leg in column(read(f"{comparison}/circulation/status")["legs"])
            )
            records = [each for leg in legs for each in leg["hand_overs"]]
            if parameter == "hand_over_id":
                return column(records)
            return column(next(r for r in records if r["id"] in parent)["photographs"])
    raise AssertionError(f"Say here which values {parameter} takes.")
