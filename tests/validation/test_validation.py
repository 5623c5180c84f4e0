import pytest

from tests.validation.coverage import SCENES, coverage
from tests.validation.registry import all_checks

# These integrate again on a much finer grid. Quick checks hold the same methods to sampling.
LONG = {"doubling_the_grid", "exact_integration_has_converged"}
CHECKS = [
    pytest.param(check, id=check.name, marks=[pytest.mark.long] if check.name in LONG else [])
    for check in all_checks()
]


@pytest.mark.parametrize("check", CHECKS)
def test_the_numbers_are_right(check):
    figures = list(check.figures())
    assert figures
    assert [figure for figure in figures if not figure.holds] == []


@pytest.mark.long
@pytest.mark.parametrize("scene", SCENES, ids=lambda scene: scene.draw.__name__)
def test_intervals_cover_as_often_as_they_claim(scene):
    low, high = scene.bounds
    assert [share for share in coverage(scene) if not low <= share <= high] == []
