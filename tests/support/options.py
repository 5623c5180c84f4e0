"""Every setting of every method with values to try, made from the registry's own schemas."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations

from keycomp.engine.methods import METHODS


@dataclass(frozen=True)
class Size:
    """An amount in the measurand's unit, which scales with it."""

    amount: str


@dataclass(frozen=True)
class Position:
    """A value in the measurand's unit, which also shifts with it."""

    amount: str


@dataclass(frozen=True)
class Option:
    name: str
    # The first is tried with every other option. The rest serve only to show an effect.
    values: tuple

    def __str__(self):
        return f"{self.name}={str(self.values[0])[:30]}"


def in_unit(node, shift=0, scale=1):
    """A request with its sizes and positions as text, in a frame."""
    if isinstance(node, Size | Position):
        return str(Decimal(node.amount) * scale + (shift if isinstance(node, Position) else 0))
    if isinstance(node, dict):
        return {key: in_unit(child, shift, scale) for key, child in node.items()}
    return [in_unit(each, shift, scale) for each in node] if isinstance(node, list) else node


def options_of(model, base, named):
    """`base` holds what every request sets, and `named` values for what names a thing."""
    for name, schema in model.model_json_schema()["properties"].items():
        if name in named:
            yield from (Option(name, (value,)) for value in named[name])
            continue
        usual = base.get(name, schema.get("default"))
        kinds = [each for each in schema.get("anyOf", [schema]) if each.get("type") != "null"]
        yield from (Option(name, values) for values in _values(name, kinds, usual))


def _values(name, kinds, usual):
    kind = kinds[0]
    low, high = (
        kind.get(bound, kind.get(f"exclusive{bound.title()}")) for bound in ("minimum", "maximum")
    )
    if "const" in kind:
        return []
    if "enum" in kind:
        return [(each,) for each in kind["enum"] if each != usual]
    if kind.get("type") == "boolean":
        return [(not usual,)]
    if kind.get("type") == "integer":
        return [(usual + 1000,)]
    if [each.get("type") for each in kinds] == ["number", "string"]:
        return [(Position("20.3"),)]
    if kind.get("type") == "number" and high is None:
        return [(Size("0.17"),)]
    if kind.get("type") == "number":
        margin = 1e-9 * (high - low)
        near = (usual + (low if usual else high)) / 2
        return [(near, low + margin, high - margin, (low + high) / 2)]
    raise AssertionError(f"No value to try is known for {name}. Add one to the named values.")


def alone_and_in_pairs(options):
    yield ()
    yield from ((option,) for option in options)
    yield from (pair for pair in combinations(options, 2) if pair[0].name != pair[1].name)


def base_of(method):
    """What it requires, and few trials."""
    fields = METHODS[method].model_fields
    base = {"method": method} | ({"trials": 4000} if "trials" in fields else {})
    return base | ({"value": Position("20.1"), "u": Size("0.05")} if "value" in fields else {})
