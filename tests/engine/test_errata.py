"""Answers recorded from version 0.1.0: the right ones stand, and the wrong ones are found."""

import gzip
import json
from pathlib import Path

import pytest

from keycomp import evaluate
from keycomp.engine import limits
from keycomp.engine.errata.finding import find, notices
from keycomp.engine.errata.known import ERRATA
from keycomp.engine.request.evaluation import EvaluationRequest

FILE = Path(__file__).parents[1] / "fixtures/errata/answers.json.gz"
RECORDED = json.loads(gzip.decompress(FILE.read_bytes()))


def found_in(name):
    case = RECORDED[name]
    return list(find(EvaluationRequest.parse(case["request"]), case["answer"]["measurands"]))


def numbers(node, path=""):
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from numbers(child, f"{path}/{key}")
    elif not isinstance(node, str):
        yield path, -1 if node is None else float(node)


@pytest.mark.parametrize("name", RECORDED)
def test_just_the_wrong_figures_are_named(name):
    kinds = {kind.name for each in found_in(name) for kind in each.figures}
    assert kinds == set(RECORDED[name]["wrong"])


@pytest.mark.parametrize("name", [name for name in RECORDED if not RECORDED[name]["wrong"]])
def test_a_plain_request_is_answered_as_it_was(name):
    [then] = RECORDED[name]["answer"]["measurands"]
    [now] = evaluate(RECORDED[name]["request"])["measurands"]
    old, new = dict(numbers(then)), dict(numbers(now))
    assert {path: new[path] for path in old} == pytest.approx(old, rel=1e-8, abs=1e-7)
    assert now["verdict"] == then["verdict"]


def test_every_erratum_has_a_case():
    assert {each.erratum for name in RECORDED for each in found_in(name)} == set(ERRATA)


def test_past_the_limit_on_work_the_settings_alone_decide(monkeypatch):
    monkeypatch.setattr(limits, "IMMEDIATE_DRAWS", -1)
    for name, case in RECORDED.items():
        kinds = {kind.name for each in found_in(name) for kind in each.figures}
        assert kinds >= set(case["wrong"])
    assert "may be wrong" in notices(found_in("a link where τ is zero") + found_in("transfer"))[0]
    assert found_in("a link") == found_in("procedure-b") == []


def test_many_measurands_share_one_notice():
    case = RECORDED["transfer"]
    [measurand] = case["request"]["measurands"]
    many = [{**measurand, "name": f"{n} nm"} for n in range(400, 415)]
    request = EvaluationRequest.parse({**case["request"], "measurands": many})
    [notice] = notices(list(find(request, case["answer"]["measurands"] * 15)))
    assert "“400 nm”" in notice
    assert "“411 nm” and 3 more measurands" in notice
