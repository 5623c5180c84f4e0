"""Valid requests, all made up. A text in braces is filled in from the scene."""

import re
from typing import Any

from benchmarks.fuzzing.scene import Scene
from benchmarks.measuring import Json
from keycomp.api.tools import examples as offered
from keycomp.engine.methods import METHODS
from tests.support import designs
from tests.support.circulation import PICTURE, day, tour
from tests.support.people import PASSWORD

_LABS = ("PIL", "ALPHA", "BETA", "GAMMA", "DELTA")
_RESULTS = [{"lab": lab, "value": 10 + n % 3 / 5, "u": 0.2 + n / 20} for n, lab in enumerate(_LABS)]
_STAR = [
    {"id": f"{n}", "lab": lab, "value": 10 + n % 3 / 5, "u": 0.2, "u_random": 0.1}
    | {"artefact": artefact, "date": day(days)}
    for n, (lab, artefact, days) in enumerate(designs.ROUND)
]
_NEEDS: dict[str, Json] = {"external": {"value": 10, "u": 0.1}}
_SETTINGS = [
    {"method": name, **_NEEDS.get(name, {})}
    | ({"trials": 2000} if "trials" in method.model_fields and name != "dersimonian-laird" else {})
    for name, method in METHODS.items()
]
_RESPONDING = [each | {"response": n, "response_u": 0.1} for n, each in enumerate(_RESULTS)]
_CORRELATIONS = [{"a": "PIL", "b": "ALPHA", "r": 0.3}]
_ROOT = {"name": "K1", "results": _RESULTS}
_PUBLISHED = {"name": "K1", "doe": [{"lab": "PIL", "d": 0.1, "U": 0.4}]}
_EVALUATIONS = [
    *(
        {"measurands": [{"name": "Pb", "results": results}], "settings": settings}
        for settings in _SETTINGS
        for results in [_RESPONDING if settings["method"] == "regression" else _RESULTS]
    ),
    {"measurands": [{"results": _RESULTS, "correlations": _CORRELATIONS}]},
    {"measurands": [{"results": _STAR}], "design": {"pilot": "P", "drift": "linear"}},
    {"measurands": [{"results": _RESULTS, "link": {"root": _ROOT, "anchors": [{"lab": "PIL"}]}}]},
]
_TABLE = {"file": b"lab,value,u\nPIL,10.1,0.2\nALPHA,10.3,0.3\nBETA,9.9,0.2"}
_BUDGET = [{"name": "Weighing", "u": 0.25}]
_SUBMISSION = {
    "results": [{"measurand": "Pb", "value": "10.1", "u": "0.25", "components": _BUDGET}]
}
_TREATMENT = {
    "results": [{"id": "BETA", "included": False, "reason": "An outlier"}],
    "correlations": _CORRELATIONS,
    "settings": {"method": "procedure-a"},
}
_LINK = {"root": _ROOT, "anchors": [{"lab": "PIL", "r": 0.5}]}
_MEASURAND = {"name": "Cd", "unit": "nmol/kg", "axis": {"name": "depth", "value": 2}}
_RELEASE = {"stage": "draft-a", "evaluation": "{evaluation_id}", "text": "Some text"}
_USER = {"email": "{email}", "name": "A. User", "institute": "ALPHA"}
_SLOT = {"start": day(40), "end": day(45)}
_TEXT = {"text": "A remark"}

# The first pattern that matches an operation gives its body, or a tuple of several.
_BODIES: dict[str, Any] = {
    "/evaluate|v1/survey": tuple(_EVALUATIONS),
    "v1/link": offered.LINK.examples[0],
    "v1/capability": offered.CAPABILITY.examples[0],
    "agreement": offered.AGREEMENT.examples[0],
    "bootstrap": offered.BOOTSTRAP.examples[0] | {"trials": 2000},
    "trend": offered.TREND.examples[0] | {"trials": 2000},
    "roundness": offered.ROUNDNESS.examples[0] | {"trials": 2000},
    "coverage-region": offered.COVERAGE.examples[0],
    "homogeneity": offered.HOMOGENEITY.examples[0],
    "mandel": offered.MANDEL.examples[0],
    "POST .*/comparisons$": {"code": "K1", "measurands": [_MEASURAND], "participants": ["PIL"]},
    "archives": {"file": "{archive}"},
    "comparison_id}$": {"title": "A title", "settings": {"method": "procedure-a"}},
    "stage$": {"stage": "measuring"},
    "measurands$": [_MEASURAND],
    "measurand_id}$": _MEASURAND,
    "treatment": _TREATMENT,
    "series.*link$": {"root": [_PUBLISHED | {"axis": {"name": "depth", "value": 1}}]},
    "link$": (_LINK, {"root": _PUBLISHED}),
    "responses": {"responses": [{"id": "PIL", "response": 1, "response_u": 0.1}]},
    "participants$": {"institute": "GAMMA"},
    "member_id}$": {"institute": "BETA"},
    "participants/": {"name": "A laboratory"},
    "members/preview": {"email": "{email}", "institute": "ALPHA"},
    "members": {"email": "{email}", "role": "participant", "institute": "ALPHA"},
    "invitations": {"name": "A. User", "password": PASSWORD},
    "series$": {"axis": "wavelength", "axis_unit": "nm", "points": [300, 400]},
    "series/imports": {"axis": "wavelength", "axis_unit": "nm", "file": b"300\n400"},
    "series_id}$": {"axis": "height"},
    "circulation$": {"artefacts": [{"name": "X"}], "legs": tour("X", "PIL ALPHA BETA PIL")},
    "plan$": {
        "shape": "round",
        "pilot": "PIL",
        "order": [["ALPHA", "BETA"]],
        "artefacts": [{"name": "X"}],
        "start": day(0),
    },
    "circulation/read": {"file": b"lab,artefact,start,end\nPIL,X,2030-01-01,2030-01-20"},
    "artefact_id}$": {"name": "Y"},
    "names$": {"names": {}},
    "legs$": {"lab": "ALPHA", "artefacts": ["X"], **_SLOT},
    "delay$": {"days": 3},
    "request$": _SLOT,
    "answer$": {"granted": True},
    "hand-overs$": {"occasion": "receipt", "note": "In good order"},
    "remedies$": ({"remedy": "jump"}, {"remedy": "replace", "name": "Z", **_SLOT}),
    "address$": {"contact": "A. User", "address": "1 Made-up Road"},
    "(attachments|photographs|versions)$": {"file": PICTURE},
    "submissions/.*read$": {"file": b"measurand,value,u\nPb,10.1,0.2"},
    "(read|imports)$": _TABLE,
    "confirmation": {},
    "submissions": _SUBMISSION,
    "evaluations$": tuple({"settings": each} for each in _SETTINGS),
    "releases(/preview)?$": _RELEASE,
    "corrigenda|comments": _TEXT,
    "publication": {"published": True},
    "proposals$": {"change": "revise", "reason": "A slip", "revision": _SUBMISSION},
    "consents": {"agrees": True},
    "acceptances": {"institutes": ["ALPHA"], "evidence": "By letter"},
    "preferences": {"daily_digest": True},
    "account/password": {"current": PASSWORD, "password": PASSWORD},
    "PUT .*second-factor": {"password": PASSWORD, "code": "{code}"},
    "removal|passwords/": {"password": PASSWORD},
    "tokens$": {"name": "A script"},
    "password-resets": {"email": "{email}"},
    "set-up": _USER | {"password": PASSWORD},
    "users": _USER,
    "institutes": {"acronym": "{acronym_unused}", "name": "An institute"},
    "policy": {"require_second_factor": False},
}
_QUERIES = {"pair$": {"a": "ALPHA", "b": "BETA"}, "GET .*v1/capability": {"institute": "PIL"}}


def _filled(example: Any, scene: Scene) -> Any:
    if isinstance(example, dict):
        return {key: _filled(value, scene) for key, value in example.items()}
    is_open = isinstance(example, str) and example.startswith("{")
    return scene[example.strip("{}")] if is_open else example


def examples_for(operation: Any, scene: Scene) -> list[Json]:
    def first(table: dict[str, Any]) -> Any:
        return next((table[key] for key in table if re.search(key, operation.label)), {})

    path = {name: scene[name] for name in re.findall(r"{(\w+)}", operation.path)}
    request = {"path_parameters": path, "query": first(_QUERIES)}
    if not operation.body:
        return [request]
    found = first(_BODIES)
    bodies = found if isinstance(found, tuple) else [found]
    return [request | {"body": _filled(body, scene)} for body in bodies]
