"""What a link is made of."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from keycomp.engine import limits
from keycomp.engine.errors import InputError
from keycomp.engine.fields import (
    AS_FLOAT,
    Coefficient,
    Label,
    Model,
    Number,
    Positive,
    PositiveSize,
    Size,
)
from keycomp.engine.inputs.results import Result
from keycomp.engine.methods import Settings, sampling
from keycomp.engine.methods.auto import Auto
from keycomp.engine.request.measurand import Measurand, Results

LinkMethod = Literal["national-standard", "capability", "least-squares"]


class PublishedReference(Model):
    value: Number | None = None
    u: Size


class PublishedDoe(Model):
    lab: Label
    id: Label | None = None
    d: Annotated[float, AS_FLOAT]
    U: Size
    k: Annotated[float, Field(ge=0.1, le=1000), AS_FLOAT] = 2
    included: bool = True


class Root(Measurand):
    """With a published `reference` or `doe`, those stand, and `settings` of its own say only how
    the reference value depends on the results."""

    results: list[Result] = Field([], max_length=limits.RESULTS_PER_MEASURAND)
    reference: PublishedReference | None = None
    doe: list[PublishedDoe] = Field([], max_length=limits.RESULTS_PER_MEASURAND)

    @property
    def is_published(self) -> bool:
        return bool(self.reference or self.doe)

    @property
    def has_value(self) -> bool:
        """Whether the reference value itself is known, and not only deviations from it."""
        return bool(self.results or (self.reference and self.reference.value is not None))

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.results and not self.doe:
            message = "are required, unless the published DoE are given"
            raise InputError.at("results", message=message)
        if self.design and not self.results:
            raise InputError.at("design", message="needs the root's results")
        if self.design and (self.reference or (self.doe and self.design.ratio)):
            message = "does not go with a design, which gives it from the results"
            raise InputError.at("reference" if self.reference else "doe", message=message)
        if self.reference and self.reference.value is None and not self.doe:
            message = "is required, unless the published DoE are given"
            raise InputError.at("reference", "value", message=message)
        return self


class Corrected(Model):
    value: Number
    u: Positive


class Anchor(Model):
    """A laboratory that has a result in both comparisons."""

    model_config = {"serialize_by_alias": True}

    lab: Label
    id: Label | None = Field(None, description="Its result in the successor, if it has several.")
    source: Label | None = Field(
        None, alias="from", description="An earlier successor. By default the root."
    )
    from_id: Label | None = Field(
        None, description="Its result there, if it has several or had another name."
    )
    r: Coefficient = Field(0, description="The correlation of its two results. For least-squares.")
    reproducibility: PositiveSize | None = Field(
        None,
        description="Instead of r: the standard uncertainty of the difference of its two results.",
    )
    corrected: Corrected | None = Field(None, description="Stands for its result in the root.")

    @model_validator(mode="after")
    def _one_of_two(self) -> Self:
        if self.r and self.reproducibility:
            message = "and r say the same thing. Give one of them"
            raise InputError.at("reproducibility", message=message)
        return self


class Linkage(Model):
    """How one comparison is tied to earlier ones."""

    method: LinkMethod = "least-squares"
    anchors: list[Anchor] = Field(min_length=1, max_length=100)
    estimator: Literal["mean", "dersimonian-laird"] = Field(
        "mean", description="Of the anchors, unless by least squares."
    )
    rho: Coefficient = Field(0, description="For national-standard: ρ in Duewer (12).")
    leave_one_out: bool = Field(
        False, description="Link each anchor through the other anchors alone."
    )

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.method == "least-squares" and self.estimator != "mean":
            raise InputError.at("estimator", message="does not apply to least-squares")
        if self.method != "national-standard" and self.rho:
            raise InputError.at("rho", message="applies only to national-standard")
        return self


# Settings that hold for a whole chain.
CHAIN_WIDE = ("k", "probability", "pairs", "vertex_u", "advice")


class Successor(Linkage, Results):
    name: Label
    settings: Settings | None = Field(
        None,
        description="How it was evaluated by itself. The link takes over its transfer and dark "
        "uncertainty, and what it says of drift, loops or own samples. By default none of them.",
    )

    @model_validator(mode="after")
    def _only_its_own(self) -> Self:
        own = self.settings
        for name in CHAIN_WIDE:
            if own and name in type(own).model_fields and own.is_set(name):
                message = "is not for one successor. Give it in the settings of the whole request"
                raise InputError.at("settings", name, message=message)
        return self


class Chain(Model):
    root: Root
    ratio: bool = Field(
        False,
        description="Link by ratios. Deviations are then fractions of the reference value. The "
        "setting `relative` asks for the same.",
    )
    uncertainty: Literal["formula", "bootstrap"] = "formula"
    trials: sampling.Trials = 20_000
    seed: sampling.Seed = 1


class LinkRequest(Chain):
    settings: Settings = Field(
        default_factory=Auto, description="For the root. Its k and probability hold throughout."
    )
    successors: list[Successor] = Field(min_length=1, max_length=20)

    @property
    def by_ratios(self) -> bool:
        settings = (self.settings, *(successor.settings for successor in self.successors))
        designs = (each.design for each in (self.root, *self.successors))
        if any(design and design.ratio for design in designs):
            return True
        return self.ratio or any(each and each.relative for each in settings)


class Link(Chain, Linkage):
    """Makes the measurand that has it the last successor of a chain."""

    name: Label = Field("This comparison", description="Of the comparison that is linked.")
    earlier: list[Successor] = Field([], max_length=19)
