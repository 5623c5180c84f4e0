"""What every method has in common."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field
from pydantic.fields import FieldInfo

from keycomp.engine.errors import InputError
from keycomp.engine.fields import AS_FLOAT, Model, Probability, Size
from keycomp.engine.inputs.data import Data
from keycomp.engine.methods.outcome import Outcome
from keycomp.engine.numerics.arrays import Indices
from keycomp.engine.numerics.chi_squared import Criterion
from keycomp.engine.numerics.progress import Progress

# For a field's `json_schema_extra`: the form shows it in the open.
PROMINENT: dict[str, Any] = {"x-prominent": True}


def only_when(**values: list[str]) -> dict[str, Any]:
    """For a field's `json_schema_extra`: the form shows it only with these other settings."""
    return {"x-when": values}


class Family(StrEnum):
    """The situations that methods suit, under which the form lists them."""

    GUIDELINE = "The usual case: the guideline’s procedures"
    OUTLIERS = "A few results may be far off"
    UNCERTAINTIES = "Some uncertainties look too small to weight by"
    SCATTER = "All scatter more than their uncertainties explain"
    OWN_VALUES = "Own samples, a known value or several artefacts"


@dataclass(frozen=True)
class Work:
    """How many random numbers a method needs, or how many would take as long."""

    # Results × trials.
    draws: int = 0
    # For sampled pairs, resampled readings, leaving one out, and integration.
    extra_draws: int = 0

    def plus(self, extra_draws: int) -> "Work":
        return Work(self.draws, self.extra_draws + extra_draws)


@dataclass(frozen=True)
class Choice:
    method: "Method"
    # Sentences for the description, and warnings, where there was a choice to make.
    reason: str = ""
    warnings: tuple[str, ...] = ()


class Method(Model):
    """A method is its settings, with the computation that they steer.

    A field's title and description are what the settings form, the API's schema and the command
    line's help show. The first paragraph of the class's docstring introduces the method there.
    """

    title: ClassVar[str]
    family: ClassVar[Family] = Family.GUIDELINE
    fewest_to_fit: ClassVar[int] = 2
    # Whether it can take one value for each laboratory from a design.
    takes_design: ClassVar[bool] = True
    takes_responses: ClassVar[bool] = False

    method: str
    probability: Probability = Field(
        0.95,
        title="Coverage probability",
        description="Of the intervals of agreement, and of every interval that is not ±k·u.",
    )
    outliers: Literal["keep", "largest-en", "largest-subset"] = Field(
        "keep",
        title="Rule for outliers",
        description="While the check fails, leave out the result with the largest |En|; or keep "
        "only the largest consistent subset. Those left out still get a DoE.",
    )
    check: Literal["chi-squared", "birge"] = Field(
        "chi-squared",
        title="Check of consistency",
        description="By the p-value of χ², or by the Birge ratio: χ²/ν < 1 + √(8/ν), with ν "
        "degrees of freedom.",
    )
    significance: Annotated[float, Field(gt=0, lt=1), AS_FLOAT] = Field(
        0.05,
        title="Significance level",
        description="The chi-squared check fails where its p-value is below this.",
        json_schema_extra=only_when(check=["chi-squared"]),
    )
    kappa: Annotated[float, Field(ge=0.01, le=1000), AS_FLOAT] = Field(
        2.0,
        title="Threshold κ",
        description="Results are compatible where ζ = |d|/u(d) is at most this.",
    )
    transfer_u: Size = Field(
        0.0,
        title="Transfer uncertainty",
        description="The travelling standard's own standard uncertainty, added to each result's in "
        "quadrature.",
    )
    vertex_u: Size = Field(
        0.0,
        title="Stability of a vertex laboratory",
        description="Where all were compared through one laboratory: it widens the pairs' "
        "intervals of agreement.",
    )
    relative: bool = Field(
        False,
        title="Relative DoE",
        description="Give deviations as fractions of the reference value.",
    )
    pairs: bool = Field(
        True, title="Pairs", description="Also give the degree of equivalence of every pair."
    )
    advice: bool = Field(
        False, title="Advice", description="Test the results, and suggest a model for them."
    )

    @property
    def criterion(self) -> Criterion:
        return Criterion(self.significance, by_birge=self.check == "birge")

    @property
    def k_or_two(self) -> float:
        """The coverage factor for what follows by formula, also from a method that samples."""
        return float(getattr(self, "k", 2.0))

    @property
    def has_rule(self) -> bool:
        """Whether a rule may leave results out."""
        return self.outliers != "keep"

    @property
    def fewest_included(self) -> int:
        return self.fewest_to_fit

    @property
    def takes_one(self) -> bool:
        """Whether one included result can be the reference for the others, as in a bilateral."""
        return False

    @property
    def needs_independent(self) -> bool:
        """Whether it takes a design's values with their own uncertainties, and no covariance."""
        return True

    def fewest_among(self, results: int) -> int:
        """How many of so many results must be included."""
        return 1 if self.takes_one and results > 1 else self.fewest_included

    def idle(self, data: Data) -> Iterator[tuple[str, str]]:
        """The settings that the others, or these results, leave without effect, each with why."""
        for name, field in type(self).model_fields.items():
            extra: Any = field.json_schema_extra or {}
            for other, values in extra.get("x-when", {}).items():
                if getattr(self, other) not in values:
                    yield name, f"it applies only where {other} is {' or '.join(values)}"
        if not self.pairs:
            yield "vertex_u", "it applies only to pairs, which are switched off"

    def is_set(self, name: str) -> bool:
        """Whether it differs from its default. Stored settings name every one."""
        return bool(getattr(self, name) != type(self).model_fields[name].default)

    def choose(self, data: Data) -> Choice:
        """The method to apply to these results: this one, unless it is a rule for choosing."""
        return Choice(self)

    def work_for(self, data: Data) -> Work:
        """Also refuses results that this method cannot take, before any long work starts."""
        return Work()

    def refuse_subsets(self) -> None:
        """For a method that gives the results different reference values."""
        if self.outliers == "largest-subset":
            message = (
                "cannot be “largest-subset” where results have different reference values. Take "
                "“largest-en”"
            )
            raise InputError.at("settings", "outliers", message=message)

    @abstractmethod
    def compute(self, data: Data, progress: Progress) -> Outcome:
        """The reference value and the degrees of equivalence."""

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    @classmethod
    def summary(cls) -> str:
        return " ".join((cls.__doc__ or "").split("\n\n")[0].split())

    @classmethod
    def own_settings_first(cls) -> dict[str, FieldInfo]:
        names = [name for name in cls.model_fields if name != "method"]
        names.sort(key=lambda name: (name in Method.model_fields, name == "leave_one_out"))
        return {name: cls.model_fields[name] for name in names}

    @classmethod
    def like(cls, other: "Method", **changes: object) -> Self:
        """This method with those settings of another that apply to it."""
        return cls.parse(other.model_dump(include=set(cls.model_fields) - {"method"}) | changes)


class LeavingOneOut(Method):
    leave_one_out: bool = Field(
        False,
        title="Leave one out",
        description="Compare each result with a reference value from the other results alone.",
    )

    @property
    def fewest_included(self) -> int:
        return self.fewest_to_fit + self.leave_one_out

    def left_out(self, data: Data) -> Indices:
        """The rows whose DoE need a reference value of their own."""
        return np.flatnonzero(data.included & self.leave_one_out)
