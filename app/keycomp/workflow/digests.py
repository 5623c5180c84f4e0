"""Hashes: of secrets that are stored, and of content that must not change unnoticed."""

import hashlib
import json
import secrets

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


def version_of(content: object) -> str:
    """Goes out with something editable and comes back with the edit."""
    return digest(content)[:16]


def check_version(seen: str | None, content: object, what: str) -> None:
    if seen is not None and seen != version_of(content):
        raise EditedMeanwhileError(what)
