"""The JSON request of the NIST Decision Tree: a list for each column, and settings."""

from collections.abc import Mapping
from typing import Any

from keycomp.engine.errors import quote
from keycomp.reading.files.text import clean
from keycomp.reading.grid import Exact, Grid, bounded, refusal, some

_LISTS = {
    "laboratory": "lab",
    "measured_values": "value",
    "standard_uncertainties": "u",
    "std_unc": "u",
    "dof": "dof",
    "exclude": "excluded",
}


def is_request(document: object) -> bool:
    return isinstance(document, dict) and "measured_values" in document


def grid(request: Mapping[str, Any]) -> Grid:
    """Row n holds the n-th entry of each list. Numbers must have been parsed as `Exact`."""
    lists = {key: request[key] for key in _LISTS if request.get(key) not in (None, [])}
    for key, items in lists.items():
        if not isinstance(items, list) or any(isinstance(item, list | dict) for item in items):
            raise refusal(f"must have a plain list for {quote(key)}")
    count = len(lists.get("measured_values", []))
    for key, items in lists.items():
        if len(items) != count:
            raise refusal(
                f"has {count} entries for “measured_values”, but {len(items)} for “{key}”"
            )
    lists = {"laboratory": [f"Lab {n + 1}" for n in range(count)]} | lists
    rows = [[_LISTS[key] for key in lists], *zip(*lists.values(), strict=True)]
    left = [clean(f"{key[:40]}={str(v)[:40]}") for key, v in request.items() if key not in _LISTS]
    notes = (
        [f"These settings of the Decision Tree were not taken over: {some(left, 40)}."]
        if left
        else []
    )
    return Grid(bounded(enumerate(list(map(_cell, row)) for row in rows)), notes=notes)


def _cell(item: object) -> str:
    return item if isinstance(item, Exact) else "" if item is None else clean(str(item)).strip()
