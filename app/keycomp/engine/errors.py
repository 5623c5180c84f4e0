"""Refusals of input, each naming the place and the cause."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Self

from pydantic import ValidationError

Path = tuple[str | int, ...]


@dataclass(frozen=True)
class Problem:
    """One fault. `path` leads to it in the request; `place` says the same in a person's terms."""

    message: str
    path: Path = ()
    place: str = ""
    # Row and column, counted from 1, where the input was a table.
    cell: tuple[int, int] | None = None
    # The names along the path, where `place` is only the path with those added.
    measurand: str = ""
    lab: str = ""

    @property
    def field(self) -> str:
        """The path as a script would write it: `measurands[0].results[2].u`."""
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path)
        return "".join(steps).removeprefix(".")

    def __str__(self) -> str:
        where = self.place or self.field
        if where in ("The table", "The archive") and self.message[:1].islower():
            return f"{where} {self.message}"
        return f"{where}: {self.message}" if where else self.message


class InputError(ValueError):
    """The input cannot be used. The message lists the faults, one on each line."""

    _LISTED = 50

    def __init__(self, problems: Iterable[Problem]) -> None:
        found = list(problems)
        if (more := len(found) - self._LISTED) > 0:
            found[self._LISTED :] = [Problem(f"… and {more:,} more problems.")]
        super().__init__(found)
        self.problems = found

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    @classmethod
    def at(cls, *path: str | int, message: str) -> Self:
        return cls([Problem(message, path)])


@contextmanager
def within(*path: str | int) -> Iterator[None]:
    """Report the faults of a part under that part's path in the whole."""
    try:
        yield
    except InputError as error:
        raise InputError(replace(p, path=(*path, *p.path)) for p in error.problems) from None


def quote(value: object) -> str:
    """A refused value as it appears in a message: short, and safe to print."""
    text = str(value)
    text = text if len(text) <= 60 else text[:59] + "…"
    return "“" + "".join(c if c.isprintable() else repr(c)[1:-1] for c in text) + "”"


# pydantic's wording is for programmers. These replace the messages that users meet.
_WORDING = {
    "missing": "is required",
    "extra_forbidden": "is not a known field",
    "literal_error": "must be {expected}, not {input}",
    "enum": "must be {expected}, not {input}",
    "greater_than": "must be greater than {gt}, not {input}",
    "greater_than_equal": "must be at least {ge:,}, not {input}",
    "less_than": "must be less than {lt:,}, not {input}",
    "less_than_equal": "must be at most {le:,}, not {input}",
    "too_short": "needs at least {min_length}, and has {actual_length}",
    "too_long": "has more than the limit of {max_length:,}",
    "string_type": "must be text, not {input}",
    "string_too_short": "must not be empty",
    "string_too_long": "is longer than the limit of {max_length:,} characters",
    "bool_parsing": "must be true or false, not {input}",
    "bool_type": "must be true or false, not {input}",
    "list_type": "must be a list",
    "model_type": "must be an object with named fields",
    "model_attributes_type": "must be an object with named fields",
    "json_invalid": "is not valid JSON: {error}",
}


def problems_in(errors: Iterable[Mapping[str, Any]]) -> Iterator[Problem]:
    """pydantic's errors as problems. A validator may raise InputError to name a field."""
    for error in errors:
        path = tuple(error["loc"])
        context = error.get("ctx", {})
        cause = context.get("error")
        if isinstance(cause, InputError):
            yield from (replace(p, path=(*path, *p.path)) for p in cause.problems)
        elif isinstance(cause, ValueError):
            yield Problem(str(cause), path)
        elif wording := _WORDING.get(error["type"]):
            shown = quote(error["input"]) if "{input}" in wording else ""
            yield Problem(wording.format(**context, input=shown), path)
        else:
            yield Problem(error["msg"], path)


@contextmanager
def validating() -> Iterator[None]:
    """Turn pydantic's refusal into ours."""
    try:
        yield
    except ValidationError as error:
        raise InputError(problems_in(error.errors())) from None
