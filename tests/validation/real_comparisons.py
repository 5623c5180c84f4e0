import tomllib
from functools import partial
from pathlib import Path

from keycomp.engine.methods import METHODS
from tests.validation.registry import CHECKS, Check, Figure, evaluated

FILE = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
DATA = {name: entry["results"] for name, entry in FILE["data"].items()}


def figures_of(entry):
    answer = evaluated(DATA[entry["data"]], **entry["settings"])
    for path, expectations in entry["expect"].items():
        part, *keys = path.split(".")
        for expected in map(list, expectations):
            node = answer[part][expected.pop(0)] if part in ("doe", "pairs") else answer[part]
            unit = node.get("u", 1)
            for key in keys:
                node = node[key]
            node = node[expected.pop(0)] if isinstance(node, list) else node
            yield Figure(node, *expected, unit=unit)


def title(entry):
    settings = {
        key: value
        for key, value in entry["settings"].items()
        if key not in ("method", "trials", "interval")
    }
    if "consistency.largest_subsets" in entry["expect"]:
        return "Largest consistent subsets"
    if settings.get("advice"):
        return "Advice"
    return ", ".join([METHODS[entry["settings"]["method"]].title, *settings.values()])


for each in FILE["check"]:
    measure = "p" if title(each) == "Advice" else "u"
    CHECKS.append(
        Check(
            title(each),
            each["against"],
            each["source"],
            measure,
            partial(figures_of, each),
            f"{each['data']}: {title(each)}",
        )
    )
