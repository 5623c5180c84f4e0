"""What a person can tell the reader, and what the reader can ask."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from pydantic import Field

from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.fields import Label, Line, Model, Positive, Prose
from keycomp.engine.request.measurand import Axis

Encoding = Literal["utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "mac-roman", "shift-jis", "gbk"]
Relative = Literal["no", "fraction", "percent", "ppm"]
Role = Literal[
    "lab", "measurand", "unit", "value", "u", "U", "k", "u-percent", "U-percent", "u-ppm", "U-ppm",
    "dof", "id", "included", "excluded", "has_doe", "reason", "date", "artefact", "distribution",
    "readings", "component", "shared", "ignore", "point", "u-part", "u-unit", "sd", "n", "U-pos",
    "d", "U-d", "u_random", "transfer_u", "cmc", "cmc_relative", "response", "response_u",
]  # fmt: skip
# The unit for which the end of a role such as "u-percent" stands.
FRACTION_UNITS = {"percent": "%", "ppm": "ppm"}

ROLE_TITLES: dict[Role, str] = {
    "lab": "Laboratory",
    "measurand": "Measurand",
    "point": "Point, such as a wavelength",
    "unit": "Unit",
    "value": "Value",
    "u": "Standard uncertainty u",
    "U": "Expanded uncertainty U",
    "k": "Coverage factor k",
    "u-percent": "Relative u, in %",
    "U-percent": "Relative U, in %",
    "u-ppm": "Relative u, in ppm",
    "U-ppm": "Relative U, in ppm",
    "u-part": "One part of u",
    "u_random": "Random part of u",
    "transfer_u": "Transfer uncertainty",
    "cmc": "Claimed capability (CMC)",
    "cmc_relative": "Its part that is a fraction of the value",
    "response": "The pilot’s response to the sample",
    "response_u": "u of that response",
    "u-unit": "Unit of the uncertainty",
    "U-pos": "U upwards, if it differs",
    "sd": "Standard deviation",
    "n": "Number of readings",
    "dof": "Degrees of freedom",
    "d": "DoE beside a result",
    "U-d": "U of that DoE",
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
    headings: Line | None = Field(
        None, description="The row or rows of the headings, such as 3 or 3-4, or none."
    )
    orientation: Literal["rows", "columns"] | None = Field(
        None, description="Whether each laboratory has rows, or columns under its name."
    )
    spaces: Literal["cells", "digits", "names"] | None = Field(
        None,
        description="In text such as “A 5 123 9”: whether spaces only part cells, also group "
        "digits, or also stand between a name and its number.",
    )
    repeats: Literal["measurands", "results"] | None = Field(
        None,
        description="Where an unknown column or a title explains why laboratories repeat: whether "
        "it names measurands, or the rows are all results of one.",
    )
    sd: Literal["readings", "mean"] | None = Field(
        None,
        description="Whether a standard deviation is that of the n readings, so that u = SD/√n, "
        "or already that of their mean.",
    )
    asymmetric: Literal["larger", "mean"] | None = Field(
        None, description="What to take for U where Uneg and Upos differ."
    )
    names: Prose | None = Field(
        None,
        description="What names of laboratories and measurands stand for, such as "
        "“Cadmiun=Cadmium; LNE=LNE”. A name that stands for itself is a new one.",
    )


@dataclass(frozen=True)
class Context:
    """What is known before the table is read."""

    # Whose results these are, if the table need not say.
    lab: str | None = None
    # The unit of each measurand that exists already.
    units: Mapping[str, str] = field(default_factory=dict)
    # Of those of them that have one.
    axes: Mapping[str, Axis] = field(default_factory=dict)
    # The full name of each laboratory that takes part, by its acronym. None outside a comparison.
    labs: Mapping[str, str] | None = None
    # The present acronym of each that was renamed, by its former ones.
    renamed: Mapping[str, str] = field(default_factory=dict)
    # The names of those that the comparison has declared.
    artefacts: tuple[str, ...] = ()


@dataclass(frozen=True)
class Question:
    option: str
    text: str
    # The option's possible values, with their wording. Empty where a number is wanted.
    choices: Mapping[str, str] = field(default_factory=dict)
    # A table can be used without an answer to some questions.
    required: bool = True
    # Tells apart several questions that one option answers.
    about: str = ""

    @property
    def key(self) -> str:
        return f"{self.option}.{self.about}" if self.about else self.option

    @property
    def problem(self) -> Problem:
        choices = (f"“{choice}”" if self.about else choice for choice in self.choices)
        answers = " or ".join(choices) or "a number"
        message = f"{self.text} Set the option “{self.option}” to {answers}."
        return Problem(message, (self.option,), place="The table")


class UnansweredError(Exception):
    """The reading cannot go on until a question is answered."""

    def __init__(self, question: Question) -> None:
        super().__init__(question.text)
        self.question = question


def row_spans(numbers: str, option: str) -> list[range]:
    """The rows that an option names as in 16,20-22."""
    spans = []
    for part in re.sub(r"\s*[-–]\s*", "-", numbers).replace(",", " ").split():
        if not (found := re.fullmatch(r"([0-9]{1,7})(?:-([0-9]{1,7}))?", part)):
            message = f"must be numbers of rows such as 16,20-22, not {quote(part)}"
            raise InputError.at(option, message=message)
        ends = int(found[1]), int(found[2] or found[1])
        spans.append(range(min(ends), max(ends) + 1))
    return spans
