"""The pilot's decisions on a series, each with the points that it holds for."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from keycomp.engine.methods import parse_settings
from keycomp.presenting.blocks import Line, TextTable, text_headings
from keycomp.presenting.display import typeset

Json = Mapping[str, Any]


def tables(treatment: Mapping[str, Sequence[Json]]) -> dict[str, TextTable]:
    """By the kind of decision, for those kinds that have any."""
    found = {}
    for kind, (caption, headings, cells) in _KINDS.items():
        if lines := [Line([*cells(each["what"]), each["points"]]) for each in treatment[kind]]:
            found[kind] = TextTable(caption, text_headings(*headings), lines)
    return found


def _exclusion(what: Json) -> list[str]:
    parts = {"not in the reference value": what["included"], "no DoE": what["has_doe"]}
    return [what["id"], ", ".join(text for text in parts if not parts[text]), what["reason"]]


def _method(what: Json) -> list[str]:
    method = parse_settings(what)
    changed = {name: value for name, value in method.as_given().items() if name != "method"}
    fields = type(method).model_fields
    words = (f"{fields[name].title or name}: {_plain(value)}" for name, value in changed.items())
    return [method.title, "; ".join(words) or "–"]


def _plain(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{len(value)} given" if isinstance(value, list) else str(value)


def _design(design: Json) -> Iterator[str]:
    yield f"repeats by {design['pilot']}" if design["pilot"] else "loops"
    if design["drift"] != "none":
        yield "petals" if design["drift"] == "between" else f"{design['drift']} drift"
    yield from (f"a jump on {jump['date']}" for jump in design["jumps"])
    yield "ratios" if design["ratio"] else "differences"
    if design["stability"] == "repeats":
        yield "stability from the repeats"


_KINDS: dict[str, tuple[str, Sequence[str], Callable[[Json], list[str]]]] = {
    "missed": ("Missed points", ("Laboratory", "No result at"), lambda what: [what["lab"]]),
    "exclusions": ("Results left out", ("Result", "Decision", "Reason", "At"), _exclusion),
    "correlations": (
        "Correlations",
        ("Result", "Other result", "r", "At"),
        lambda what: [what["a"], what["b"], typeset(f"{what['r']:g}")],
    ),
    "settings": ("Methods", ("Method", "Settings", "At"), _method),
    "designs": (
        "Designs",
        ("Design", "At"),
        lambda what: ["none" if what["design"] == "none" else ", ".join(_design(what["design"]))],
    ),
}
