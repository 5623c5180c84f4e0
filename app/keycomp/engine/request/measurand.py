"""One measurand's results, as a request gives them."""

from pydantic import Field

from keycomp.engine import limits
from keycomp.engine.design.settings import Design
from keycomp.engine.fields import Label, Line, Model, Number
from keycomp.engine.inputs.results import Correlation, Result
from keycomp.engine.methods import Settings

UNNAMED = "Measurand"


class Results(Model):
    name: Label = UNNAMED
    unit: Line = ""
    results: list[Result] = Field(max_length=limits.RESULTS_PER_MEASURAND)
    correlations: list[Correlation] = []
    design: Design | None = Field(
        None, description="With one, even {}, each laboratory's results become one value."
    )


class Axis(Model):
    """Where a measurand lies in a range, such as wavelength, 633, nm."""

    name: Label
    value: Number
    unit: Line = ""


class Measurand(Results):
    group: Line = Field(
        "", description="Such as a buffer. Capabilities combine the points of a group."
    )
    point: Line = ""
    axis: Axis | None = None
    settings: Settings | None = Field(None, description="These replace the request's settings.")
