"""Jumps of a travelling standard, on made-up data."""

import pytest

from keycomp import evaluate


@pytest.mark.parametrize(
    ("date", "idle"), [("2024-03-01", False), ("2024-01-01", True), ("2025-03-01", True)]
)
def test_a_jump_with_all_results_on_one_side_gets_a_warning(date, idle):
    results = [{"lab": f"L{n}", "value": n, "u": 1, "date": f"2024-0{n}-01"} for n in range(1, 5)]
    settings = {"method": "least-squares", "jumps": date}
    [answer] = evaluate({"measurands": [{"results": results}], "settings": settings})["measurands"]
    assert any("“jumps” has no effect" in warning for warning in answer["warnings"]) == idle
    assert date in answer["description"]
