import pytest

from tests.validation.registry import all_checks


@pytest.mark.parametrize("check", all_checks(), ids=lambda check: check.name)
def test_the_numbers_are_right(check):
    figures = list(check.figures())
    assert figures
    assert [figure for figure in figures if not figure.holds] == []
