"""What every method has in common."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Self

from pydantic import Field
from pydantic.fields import FieldInfo

from keycomp.engine.data import Data
from keycomp.engine.fields import AS_FLOAT, Model
from keycomp.engine.outcome import Outcome, Progress


@dataclass(frozen=True)
class Work:
    """How many random numbers a method needs."""

    # Results × trials.
    draws: int = 0
    # (Sampled pairs + resampled readings) × trials.
    extra_draws: int = 0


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
    # Under which heading the form lists it.
    family: ClassVar[str] = "The guideline’s procedures"
    fewest_included: ClassVar[int] = 2

    method: str
    significance: Annotated[float, Field(gt=0, lt=1), AS_FLOAT] = Field(
        0.05,
        title="Significance level",
        description="The chi-squared check fails where its p-value is below this.",
    )
    pairs: bool = Field(
        True, title="Pairs", description="Also give the degree of equivalence of every pair."
    )

    def choose(self, data: Data) -> Choice:
        """The method to apply to these results: this one, unless it is a rule for choosing."""
        return Choice(self)

    def check(self, data: Data) -> Work:
        """Refuse results that this method cannot take, before any long work starts."""
        return Work()

    def compute(self, data: Data, progress: Progress) -> Outcome:
        raise NotImplementedError

    @classmethod
    def summary(cls) -> str:
        return " ".join((cls.__doc__ or "").split("\n\n")[0].split())

    @classmethod
    def own_settings_first(cls) -> dict[str, FieldInfo]:
        fields = [(key, info) for key, info in cls.model_fields.items() if key != "method"]
        return dict(sorted(fields, key=lambda field: field[0] in Method.model_fields))

    @classmethod
    def like(cls, other: "Method") -> Self:
        """This method with those settings of another that apply to it."""
        return cls(**other.model_dump(include=set(cls.model_fields) - {"method"}))
