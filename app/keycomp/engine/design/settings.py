"""How the artefacts went round."""

from typing import Literal, Self

from pydantic import Field, model_validator

from keycomp.engine.design.stretches import Jumps
from keycomp.engine.errors import InputError
from keycomp.engine.fields import Label, Model


class Design(Model):
    """Makes one value of each laboratory's results, which any method can then take."""

    pilot: Label | None = Field(
        None,
        description="The artefacts' values are fitted to this laboratory's results alone. If "
        "empty, artefacts and laboratories are fitted together.",
    )
    drift: Literal["none", "linear", "quadratic", "between"] = Field(
        "none", description="Between: a straight line from each of the pilot's results to the next."
    )
    jumps: Jumps = Field([], max_length=100)
    ratio: bool = Field(False, description="Compare ratios. Deviations are then fractions.")
    stability: Literal["stated", "repeats"] = Field(
        "stated",
        description="Whether the stated transfer uncertainties stand, or the repeats add to them.",
    )

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.drift == "between" and not self.pilot:
            raise InputError.at("pilot", message="is required where the drift is “between”")
        return self
