"""keycomp evaluate on files of other shapes. All figures are made up."""

import json

import pytest

from tests.support.server import run_keycomp
from tests.support.tables import certificate, quantity


def reference(*arguments, **more):
    done = run_keycomp("evaluate", *arguments, "--json", **more)
    assert done.returncode == 0, done.stderr
    return float(json.loads(done.stdout)["measurands"][0]["reference"]["value"])


def test_several_certificates_with_a_matrix(tmp_path):
    (tmp_path / "a.xml").write_bytes(certificate("AA", quantity(10, 2)))
    (tmp_path / "b.xml").write_bytes(certificate("BB", quantity(13, 4)))
    (tmp_path / "r.csv").write_text(",AA,BB\nAA,1\nBB,0.25,1")
    files = [tmp_path / "a.xml", tmp_path / "b.xml"]
    assert reference(*files) == pytest.approx(10.6)
    assert reference(*files, "--correlations", tmp_path / "r.csv") == pytest.approx(10.375)


def test_the_decision_trees_request_is_evaluated_and_other_json_is_named():
    request = {"laboratory": ["A", "B"], "measured_values": [10, 13], "std_unc": [1, 2]}
    assert reference("-", input=json.dumps(request)) == pytest.approx(10.6)
    done = run_keycomp("evaluate", "-", input='{"size": 3}')
    assert done.returncode == 2
    assert "seems to be JSON with the fields “size”" in done.stderr


def test_a_question_names_its_flag():
    table = "AA 7 112 8\nBB 7 140 8"
    assert "Set --spaces to cells or digits" in run_keycomp("evaluate", "-", input=table).stderr
    arguments = ("--spaces", "digits", "--method", "procedure-a")
    assert reference("-", *arguments, input=table) == pytest.approx(7126)
