"""Hashes: of secrets that are stored, and of content that must not change unnoticed."""

import hashlib
import json
import secrets
import struct
from collections.abc import Mapping, Sequence

from keycomp.workflow.errors import EditedMeanwhileError


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def sha256(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()


def canonical(content: object) -> str:
    """The same JSON text for the same content, on any machine."""
    return json.dumps(
        content, sort_keys=True, separators=(",", ":"), ensure_ascii=False, default=str
    )


def digest(content: object) -> str:
    return sha256(canonical(content))


def digest_of_rows(rows: Sequence[Mapping[str, object]]) -> str:
    """Quicker for a long table: a column of floats is hashed as bytes, and not as decimal text."""
    columns = {}
    for key in {key for row in rows for key in row}:
        column = [row.get(key) for row in rows]
        if set(map(type, column)) == {float}:
            columns[key] = hashlib.sha256(struct.pack(f"<{len(rows)}d", *column)).hexdigest()
        else:
            columns[key] = digest(column)
    return digest(columns)


def version_of(content: object) -> str:
    """Goes out with something editable and comes back with the edit."""
    return digest(content)[:16]


def check_version(seen: str | None, content: object, what: str) -> None:
    if seen is not None and seen != version_of(content):
        raise EditedMeanwhileError(what)
