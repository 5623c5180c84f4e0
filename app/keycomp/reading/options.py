"""What a person can tell the reader, and what the reader can ask."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from pydantic import Field

from keycomp.engine.errors import Problem
from keycomp.engine.fields import Label, Line, Model, Positive

Encoding = Literal["utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "mac-roman", "shift-jis", "gbk"]
Relative = Literal["no", "fraction", "percent", "ppm"]
Role = Literal[
    "lab", "measurand", "unit", "value", "u", "U", "k", "u-percent", "U-percent", "u-ppm", "U-ppm",
    "dof", "id", "included", "excluded", "has_doe", "reason", "date", "artefact", "distribution",
    "readings", "component", "shared", "ignore",
]  # fmt: skip
# The unit for which the end of a role such as "u-percent" stands.
FRACTION_UNITS = {"percent": "%", "ppm": "ppm"}

ROLE_TITLES: dict[Role, str] = {
    "lab": "Laboratory",
    "measurand": "Measurand",
    "unit": "Unit",
    "value": "Value",
    "u": "Standard uncertainty u",
    "U": "Expanded uncertainty U",
    "k": "Coverage factor k",
    "u-percent": "Relative u, in %",
    "U-percent": "Relative U, in %",
    "u-ppm": "Relative u, in ppm",
    "U-ppm": "Relative U, in ppm",
    "dof": "Degrees of freedom",
    "id": "Result id",
    "included": "In the reference value",
    "excluded": "Left out of the reference value",
    "has_doe": "Gets a DoE",
    "reason": "Reason for leaving out",
    "date": "Date",
    "artefact": "Artefact",
    "distribution": "Distribution",
    "readings": "Readings",
    "ignore": "Not used",
}


class ReadOptions(Model):
    """Answers to what a table leaves open. None is needed for an unambiguous one."""

    uncertainty: Literal["standard", "expanded"] | None = Field(
        None, description="What an uncertainty is where the table does not say."
    )
    k: Positive | None = Field(
        None, description="The coverage factor of expanded uncertainties that have none."
    )
    relative: Relative | None = Field(
        None, description="Whether uncertainties are relative, where the heading leaves it open."
    )
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark, where numbers such as 1,234 leave it open."
    )
    dates: Literal["day-first", "month-first"] | None = Field(
        None, description="How to read a date such as 01/02/2024."
    )
    sheet: Label | None = Field(None, description="The sheet of a workbook.")
    encoding: Encoding | None = Field(None, description="The character set of a text file.")
    skip: Line | None = Field(
        None, description="The numbers of rows to pass over, such as 16,20-22."
    )
    columns: Line | None = Field(
        None,
        description="What each column holds, from the left and separated by commas, such as "
        "lab,ignore,value,U,k. An empty entry keeps what the heading says.",
    )


@dataclass(frozen=True)
class Context:
    """What is known before the table is read."""

    # Whose results these are, if the table need not say.
    lab: str | None = None
    # The unit of each measurand that exists already.
    units: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Question:
    option: str
    text: str
    # The option's possible values, with their wording. Empty where a number is wanted.
    choices: Mapping[str, str] = field(default_factory=dict)
    # A table can be used without an answer to some questions.
    required: bool = True

    @property
    def problem(self) -> Problem:
        answers = " or ".join(self.choices) or "a number"
        message = f"{self.text} Set the option “{self.option}” to {answers}."
        return Problem(message, (self.option,), place="The table")
