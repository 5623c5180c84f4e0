"""New results beside stored ones: which of those they stand for, and which they would drop."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

Stated = Mapping[str, Any]
_NUMBERS = ("value", "u", "U", "k", "dof", "u_random", "transfer_u", "cmc", "cmc_relative")


def says_again(new: Stated, old: Stated) -> bool:
    """Whether it only says what is stored, which may say more: a budget, say."""

    def same(key: str, one: Any, other: Any) -> bool:
        numeric = key in _NUMBERS and other is not None
        return bool(Decimal(one) == Decimal(other) if numeric else one == other)

    return all(same(key, value, old.get(key)) for key, value in new.items())


def _do_not_differ(new: Stated, old: Stated) -> bool:
    keys = ("measurand", "id", "date", "artefact")
    return all(new[key] == old[key] for key in keys if new.get(key) and old.get(key))


def _has_the_value(new: Stated, old: Stated) -> bool:
    return _do_not_differ(new, old) and all(new.get(k) == old.get(k) for k in ("value", "readings"))


def _is_of_the_occasion(new: Stated, old: Stated) -> bool:
    return _do_not_differ(new, old) and all(new.get(k) == old.get(k) for k in ("date", "artefact"))


def matches(old: Sequence[Stated], new: Sequence[Stated]) -> dict[int, int]:
    """By the place of a stored result, that of the new one which repeats or corrects it.

    One never stands for several, and where it could be either of two it stands for neither.
    """
    found: dict[int, int] = {}

    def candidates(row: Stated, rule: Callable[[Stated, Stated], bool]) -> list[int]:
        return [n for n, stored in enumerate(old) if n not in found and rule(row, stored)]

    for rule in (says_again, _has_the_value, _is_of_the_occasion):
        taken = set(found.values())
        for place, row in enumerate(new):
            possible = [] if place in taken else candidates(row, rule)
            if len(possible) == 1 or (possible and rule is says_again):
                found[possible[0]] = place
    return found


def merged(old: Sequence[Stated], new: Sequence[Stated]) -> tuple[list[dict[str, Any]], list[int]]:
    """With the place of each new one. Stored ones keep their places, which can be their ids."""
    results = [dict(each) for each in old]
    stored_at = {place: n for n, place in matches(old, new).items()}
    places = []
    for place, row in enumerate(new):
        if place not in stored_at:
            results.append(dict(row))
        elif not says_again(row, old[stored_at[place]]):
            results[stored_at[place]] = dict(row)
        places.append(stored_at.get(place, len(results) - 1))
    return results, places


def others(old: Sequence[Stated], new: Sequence[Stated]) -> list[Stated]:
    """The stored results that no new one stands for."""
    found = matches(old, new)
    return [each for n, each in enumerate(old) if n not in found]


def corrected(old: Sequence[Stated], new: Sequence[Stated]) -> list[Stated]:
    """The stored results that a new one changes."""
    return [
        old[n]
        for n, place in sorted(matches(old, new).items())
        if not says_again(new[place], old[n])
    ]


def described(result: Stated) -> str:
    words = {"id": "{}", "date": "on {}", "artefact": "of {}"}
    which = (form.format(result[key]) for key, form in words.items() if result.get(key))
    return " ".join([result.get("value") or "readings", *which])
