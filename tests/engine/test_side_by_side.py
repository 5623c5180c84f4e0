"""Sampled measurands are computed on a core each. The data is made up."""

import threading

import pytest

from keycomp import evaluate
from keycomp.engine import pipeline
from keycomp.engine.numerics import threads
from tests.support.reports import analytes

REQUEST = {"measurands": analytes(5, 6), "settings": {"method": "procedure-b", "trials": 200_000}}


@pytest.fixture
def solvers(monkeypatch):
    """The thread that each measurand was solved in, on a machine with two cores."""
    seen, solve = [], pipeline.solve

    def noting(*arguments):
        seen.append(threading.get_ident())
        return solve(*arguments)

    monkeypatch.setattr(threads, "cores", lambda: 2)
    monkeypatch.setattr(pipeline, "solve", noting)
    return seen


def test_the_digits_are_those_of_one_after_another(solvers):
    reports = []
    together = evaluate(REQUEST, progress=lambda x: reports.append((x, threading.get_ident())))
    assert len(set(solvers)) == 2
    singly = [evaluate(REQUEST | {"measurands": [each]}) for each in REQUEST["measurands"]]
    assert together["measurands"] == [each["measurands"][0] for each in singly]
    fractions, callers = zip(*reports, strict=True)
    assert list(fractions) == sorted(fractions)
    assert fractions[-1] == 1
    assert set(callers) == {threading.get_ident()}


def test_an_exception_of_the_progress_ends_the_work(solvers):
    def cancel(fraction):
        raise KeyError

    before = threading.active_count()
    with pytest.raises(KeyError):
        evaluate(REQUEST | {"measurands": analytes(5, 40)}, progress=cancel)
    assert len(solvers) < 40
    assert threading.active_count() <= before
