"""Institutes, found by any acronym that they have had."""

import re
import unicodedata
from typing import Annotated

from pydantic import AfterValidator
from sqlalchemy.orm import Session

from keycomp.engine.errors import quote
from keycomp.engine.fields import Label
from keycomp.store.database import Lock, lock
from keycomp.store.tables import Acronym, Institute


def _acronym(text: str) -> str:
    if len(text) > 80:
        raise ValueError(f"{quote(text)} is longer than the limit of 80 characters for an acronym")
    if not any(character.isalnum() for character in text):
        raise ValueError(f"{quote(text)} has no letter or digit")
    return " ".join(text.split())


AcronymText = Annotated[Label, AfterValidator(_acronym)]


def key_of(name: str) -> str:
    """Names that differ only in letter case or spacing are the same name."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def sort_key(name: str) -> tuple[str, str]:
    """LAB-2 comes before LAB-10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(12), key_of(name)), key_of(name)


def slug_of(acronym: str) -> str:
    """An acronym as one step of a path. Many have a slash, as CMS/ITRI does."""
    return acronym.replace("~", "~0").replace("/", "~1")


def from_slug(slug: str) -> str:
    return slug.replace("~1", "/").replace("~0", "~")


def find_institute(db: Session, acronym: str) -> Institute | None:
    # An address can hold what no acronym does, and what PostgreSQL would refuse to look for.
    storable = not re.search(r"[\0\ud800-\udfff]", acronym)
    found = db.get(Acronym, key_of(acronym)) if storable else None
    return found.institute if found else None


def institute_called(db: Session, acronym: str) -> Institute:
    """The institute with this acronym, made if there is none."""
    if found := find_institute(db, acronym):
        return found
    lock(db, Lock.DIRECTORY)
    if found := find_institute(db, acronym):
        return found
    institute = Institute(acronym=acronym, acronyms=[Acronym(key=key_of(acronym), text=acronym)])
    db.add(institute)
    db.flush()
    return institute
