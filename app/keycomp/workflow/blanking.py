"""Free text under codes. Names are blanked, since putting codes there would hand out the key."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from sqlalchemy import select

from keycomp.store.tables import Event
from keycomp.workflow.access import Access

_ADDRESS = re.compile(r"(?<![\w.+-])[\w.+-]+@[\w-]+(?:\.[\w-]+)+")
_DATE = re.compile(r"\b(?:\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})\b")
# A shorter part of a name is too often a word, or is shared by many.
_SHORTEST_PART = 4


def without_names(text: str, access: Access, *, also: Iterable[str] = ()) -> str:
    """Without e-mail addresses, the laboratories' names, and those of their people.

    What is blanked must not depend on who wrote the text, or trying names would find the author.
    """
    if not text:
        return text
    labs = {each.institute_id for each in access.participants}
    people = [*(m.user.name for m in access.comparison.members if m.institute_id in labs), *also]
    # A part of a name counts only with its capital, as Smith or Young may also be a word.
    parts = [part for name in people for part in _parts_of(name)]
    text = _without_whereabouts(_ADDRESS.sub("[an address]", text), access)
    text = _blanked(text, "[a person]", people)
    text = _blanked(text, "[a laboratory]", list(_names_of_labs(access)))
    return _blanked(text, "[a person]", parts, any_case=False)


def former_people(access: Access) -> list[str]:
    """Who acted in the comparison under a name that no member has now."""
    actors = select(Event.actor).filter_by(comparison_id=access.comparison.id).distinct()
    present = {member.user.name for member in access.comparison.members}
    return [name for name in access.db.scalars(actors) if name.strip() and name not in present]


def _parts_of(name: str) -> Iterator[str]:
    """Replies greet and sign with given names, and many of those are short."""
    *given, surname = name.split()
    yield from (part for part in given if part.istitle() and len(part.strip(".")) > 2)
    if len(surname) >= _SHORTEST_PART:
        yield surname


def _without_whereabouts(text: str, access: Access) -> str:
    """The schedule tells who had an artefact on a day."""
    comparison = access.comparison
    if not comparison.legs:
        return text
    names = [name for a in comparison.artefacts for name in (a.name, a.serial, *a.other_names)]
    return _blanked(_DATE.sub("[a date]", text), "[an artefact]", names)


def _names_of_labs(access: Access) -> Iterator[str]:
    for each in access.participants:
        yield from (each.name, each.institute.name, *(each.former_names or ()))
        for acronym in (*each.acronyms, *(former.text for former in each.institute.acronyms)):
            yield acronym
            yield from (part for part in re.split(r"\W+", acronym) if len(part) >= _SHORTEST_PART)


def _blanked(text: str, blank: str, names: list[str], *, any_case: bool = True) -> str:
    spellings = {spelling for name in names if name for spelling in (name, _unaccented(name))}
    # Short acronyms are also words, so they are matched only in their own letter case.
    pattern = "|".join(
        f"(?i:{re.escape(name)})" if any_case and len(name) > 2 else re.escape(name)
        for name in sorted(spellings, key=len, reverse=True)
    )
    return re.sub(rf"(?<!\w)(?:{pattern})(?!\w)", blank, text) if pattern else text


def _unaccented(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name)
    return "".join(letter for letter in letters if not unicodedata.combining(letter)) or name
