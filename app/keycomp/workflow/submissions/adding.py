"""New results beside stored ones: which of those they stand for, and which they would drop."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

Stated = TypeVar("Stated", bound=Mapping[str, Any])


def is_repeat(new: Mapping[str, Any], old: Mapping[str, Any]) -> bool:
    """Whether the two are one measurement, perhaps corrected.

    Where only one has a date or an artefact they are two, unless their values are the same.
    """
    keys = ("measurand", "id", "date", "artefact")
    if any(new[key] != old[key] for key in keys if new.get(key) and old.get(key)):
        return False
    same_occasion = all(new.get(key) == old.get(key) for key in ("date", "artefact"))
    return same_occasion or all(new.get(key) == old.get(key) for key in ("value", "readings"))


def others(old: Sequence[Stated], new: Sequence[Mapping[str, Any]]) -> list[Stated]:
    """The stored results that are other measurements than all of the new ones."""
    return [each for each in old if not any(is_repeat(row, each) for row in new)]


def described(result: Mapping[str, Any]) -> str:
    words = {"id": "{}", "date": "on {}", "artefact": "of {}"}
    which = (form.format(result[key]) for key, form in words.items() if result.get(key))
    return " ".join([result.get("value") or "readings", *which])
