"""The NIST Consensus Builder's .ncb files: lines of key=value, with lists between commas."""

import re

from keycomp.engine.wording import listed
from keycomp.reading.grid import Exact, Grid, bounded, refusal

_LISTS = {"lablabels": "lab", "mean": "value", "se": "u", "df": "dof"}
_READ = {*_LISTS, "units", "nicob version"}


def is_ncb(text: str) -> bool:
    return all(re.search(rf"(?mi)^[ \t]*{key}[ \t]*=", text) for key in ("mean", "se"))


def ncb_grid(text: str) -> Grid:
    """The file's results as a table. Row n holds the n-th entry of each list."""
    entries, spelling = _entries(text)
    lists = {
        key: [item.strip() for item in entries[key].strip(", ").split(",")]
        for key in _LISTS
        if entries.get(key)
    }
    count = len(lists.get("mean", []))
    for key, items in lists.items():
        if len(items) != count:
            raise refusal(f"has {count} entries for “mean”, but {len(items)} for “{key}”")
    labels = lists.pop("lablabels", [f"Lab {n + 1}" for n in range(count)])
    rows: list[list[str]] = [["lab", "included", "unit", *(_LISTS[key] for key in lists)]]
    for n, label in enumerate(labels):
        included = "no" if label.startswith("-") else "yes"
        figures = (Exact(items[n]) for items in lists.values())
        rows.append([label.removeprefix("-").strip(), included, entries.get("units", ""), *figures])
    left = [
        f"{spelling[key][:40]}={value[:40]}"
        for key, value in entries.items()
        if key not in _READ and value
    ]
    notes = []
    if left:
        notes.append(
            f"These settings of the Consensus Builder were not taken over: {listed(left[:40])}."
        )
    return Grid(bounded(enumerate(rows)), notes=notes)


def _entries(text: str) -> tuple[dict[str, str], dict[str, str]]:
    """By each key in lower case: its value, and the key as the file spells it."""
    entries: dict[str, str] = {}
    spelling: dict[str, str] = {}
    for line in text.splitlines():
        key, equals, value = (part.strip() for part in line.partition("="))
        if equals:
            if entries.setdefault(key.lower(), value) != value:
                raise refusal(f"sets “{key[:40]}” twice")
            spelling[key.lower()] = key
    return entries, spelling
