"""The kinds of number and text that requests are made of."""

import datetime
import re
import unicodedata
from decimal import Context, Decimal
from numbers import Real
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    StringConstraints,
    WithJsonSchema,
)

from keycomp.engine.errors import quote, validating

_MOST_DIGITS = 60
_LARGEST_EXPONENT = 250
_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,6})?")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")

# Wide enough for the exact sum of any two numbers accepted.
EXACT = Context(prec=2 * _LARGEST_EXPONENT + 2 * _MOST_DIGITS)
# For quotients and roots, which end up as floats.
ROUNDED = Context(prec=40)


class Model(BaseModel):
    """A part of a request. Unknown fields are refused, so that a misspelling never passes."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def parse(cls, data: object) -> Self:
        with validating():
            return cls.model_validate(data)

    def as_given(self) -> dict[str, Any]:
        """The fields that differ from their defaults, as JSON."""
        return self.model_dump(mode="json", exclude_defaults=True)


def to_decimal(value: object) -> Decimal:
    """A finite number with every digit that was typed."""
    text = str(value).strip() if isinstance(value, str | Decimal | Real) else ""
    if len(text) > _MOST_DIGITS:
        raise ValueError(f"{quote(text)} is longer than the limit of {_MOST_DIGITS} characters")
    if not _DECIMAL.fullmatch(text):
        raise ValueError(f"must be a finite number, not {quote(value)}")
    number = Decimal(text)
    if abs(number.adjusted()) > _LARGEST_EXPONENT:
        raise ValueError(f"{quote(text)} is outside the range of 1e±{_LARGEST_EXPONENT}")
    return number


def decimal_text(number: Decimal) -> str:
    """Positional notation where that adds no digit and stays readable."""
    positional = int(number.as_tuple().exponent) <= 0 and number.adjusted() > -10
    return f"{number:f}" if positional else f"{number:e}"


def _to_float(value: object) -> float:
    return float(to_decimal(value))


def _to_int(value: object) -> int:
    number = to_decimal(value)
    if number != int(number):
        raise ValueError(f"must be a whole number, not {quote(value)}")
    return int(number)


def _positive(number: Decimal) -> Decimal:
    if number <= 0:
        raise ValueError(f"must be greater than zero, not {quote(number)}")
    return number


def _not_negative(number: Decimal) -> Decimal:
    if number < 0:
        raise ValueError(f"must not be negative, and is {quote(number)}")
    return number


def _infinite_is_none(value: object) -> object:
    return None if str(value).strip().lower() in {"inf", "infinity", "∞"} else value


def _to_date(value: object) -> datetime.date:
    if type(value) is datetime.date:
        return value
    try:
        return datetime.date.fromisoformat(value.strip() if isinstance(value, str) else "")
    except ValueError:
        raise ValueError(f"must be a date written as 2024-03-31, not {quote(value)}") from None


def entries_of(text: str) -> list[str]:
    """A list as a form or a command line has it, with semicolons or line breaks between."""
    return [entry for entry in re.split("[;\n]", text) if entry.strip()]


def _number_as_text(given: object) -> object:
    return str(given) if isinstance(given, int | float | Decimal) else given


def _one_line(text: str) -> str:
    if _CONTROL.search(text):
        raise ValueError(f"{quote(text)} contains a line break or another control character")
    return unicodedata.normalize("NFC", text)


def _lines(text: str) -> str:
    lines = text.expandtabs(4).splitlines()
    return "\n".join(map(_one_line, lines))


Number = Annotated[
    Decimal,
    BeforeValidator(to_decimal),
    PlainSerializer(decimal_text, when_used="json"),
    WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string"}]}, mode="validation"),
]
Positive = Annotated[Number, AfterValidator(_positive)]
NotNegative = Annotated[Number, AfterValidator(_not_negative)]
Dof = Annotated[Positive | None, BeforeValidator(_infinite_is_none)]
Date = Annotated[datetime.date, BeforeValidator(_to_date)]

# Put these last in an Annotated, after the bounds, so that the bounds reach the API's schema.
AS_FLOAT = BeforeValidator(_to_float)
AS_INT = BeforeValidator(_to_int)
AS_LABEL = BeforeValidator(_number_as_text)

Label = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=200),
    AfterValidator(_one_line),
]
Line = Annotated[
    str, StringConstraints(strip_whitespace=True, max_length=500), AfterValidator(_one_line)
]
Prose = Annotated[
    str, StringConstraints(strip_whitespace=True, max_length=100_000), AfterValidator(_lines)
]
# In the measurand's unit.
Size = Annotated[float, Field(ge=0), AS_FLOAT]
PositiveSize = Annotated[float, Field(gt=0), AS_FLOAT]
Coefficient = Annotated[float, Field(ge=-1, le=1), AS_FLOAT]
Probability = Annotated[float, Field(ge=0.5, lt=1), AS_FLOAT]
Count = Annotated[int, Field(ge=0, lt=2**31), AS_INT]
