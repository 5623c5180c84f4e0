"""Makes a check of each entry in real_comparisons.toml."""

import tomllib
from functools import partial
from pathlib import Path

from keycomp.engine.methods import METHODS
from tests.support.evaluating import evaluated
from tests.validation.registry import CHECKS, Check, Figure

FILE = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
DATA = {name: entry["results"] for name, entry in FILE["data"].items()}


def figure_at(answer, path, expectation):
    """The path is like "doe.U". Where it passes a list, the expectation begins with an index."""
    part, *keys = path.split(".")
    rest = list(expectation)
    node = answer[part]
    if part in ("doe", "pairs"):
        node = node[rest.pop(0)]
    unit = node.get("u", 1)
    for key in keys:
        node = node[key]
    if isinstance(node, list):
        node = node[rest.pop(0)]
    return Figure(node, *rest, unit=unit)


def figures_of(entry):
    answer = evaluated(DATA[entry["data"]], **entry["settings"])
    for path, expectations in entry["expect"].items():
        for expectation in expectations:
            yield figure_at(answer, path, expectation)


def title_of(entry):
    settings = entry["settings"]
    if "consistency.largest_subsets" in entry["expect"]:
        return "Largest consistent subsets"
    if settings.get("advice"):
        return "Advice"
    variant = [
        value for key, value in settings.items() if key not in ("method", "trials", "interval")
    ]
    return ", ".join([METHODS[settings["method"]].title, *variant])


def check_of(entry):
    title = title_of(entry)
    return Check(
        method=title,
        against=entry["against"],
        source=entry["source"],
        measure="p" if title == "Advice" else "u",
        figures=partial(figures_of, entry),
        name=f"{entry['data']}: {title}",
    )


CHECKS.extend(map(check_of, FILE["check"]))
